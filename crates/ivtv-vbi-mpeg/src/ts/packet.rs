//! One transport packet.

use byteorder::{BigEndian, ByteOrder};

use crate::pes::Pes;
use crate::{Pts, START_CODE_PREFIX};

/// The size of a packet.
pub const PACKET_LEN: usize = 188;
/// Its first byte.
pub const SYNC: u8 = 0x47;
const HEADER_LEN: usize = 4;
/// The payload of a packet with no adaptation field.
pub(crate) const PAYLOAD_LEN: usize = PACKET_LEN - HEADER_LEN;

/// A view of a packet.
#[derive(Clone, Copy, Debug)]
pub struct TsPacket<'a>(pub &'a [u8; PACKET_LEN]);

impl<'a> TsPacket<'a> {
    /// The stream that it belongs to.
    #[inline]
    pub fn pid(self) -> u16 {
        BigEndian::read_u16(&self.0[1..]) & 0x1fff
    }

    /// The transport error indicator: the receiver could not correct it.
    #[inline]
    pub fn has_transport_error(self) -> bool {
        self.0[1] & 0x80 != 0
    }

    /// Whether a PES packet or a section starts in it.
    #[inline]
    pub fn starts_unit(self) -> bool {
        self.0[1] & 0x40 != 0
    }

    /// Whether its payload is scrambled.
    #[inline]
    pub fn is_scrambled(self) -> bool {
        self.0[3] & 0xc0 != 0
    }

    #[inline]
    fn adaptation_field(self) -> Option<&'a [u8]> {
        self.0[HEADER_LEN + 1..].get(..usize::from(self.0[HEADER_LEN])).filter(|_| self.0[3] & 0x20 != 0)
    }

    /// The PCR, in 90 kHz ticks.
    #[inline]
    pub fn pcr(self) -> Option<Pts> {
        let field = self.adaptation_field().filter(|field| field.len() >= 7 && field[0] & 0x10 != 0)?;
        Some(Pts::new(BigEndian::read_u48(&field[1..]) >> 15))
    }

    /// Empty if it has none.
    #[inline]
    pub fn payload(self) -> &'a [u8] {
        match self.0[3] >> 4 & 3 {
            0b01 => &self.0[HEADER_LEN..],
            0b11 => self.0.get(HEADER_LEN + 1 + usize::from(self.0[HEADER_LEN])..).unwrap_or_default(),
            _ => &[],
        }
    }

    /// The header and the first data of the PES packet that starts in it.
    #[inline]
    pub fn pes(self) -> Option<Pes<'a>> {
        Some(self.payload())
            .filter(|payload| self.starts_unit() && payload.starts_with(START_CODE_PREFIX))
            .and_then(Pes::parse)
    }
}

/// How a packet follows the one before it in its stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Continuity {
    /// In order, or after a discontinuity indicator.
    Follows,
    /// Packets are missing before it.
    AfterLoss,
    /// It is the same packet again.
    Repeats,
}

/// The continuity counter of one PID.
#[derive(Debug)]
pub(crate) struct ContinuityCounter {
    number: Option<u8>,
    /// The latest packet with a payload. After a loss of 15 packets, only the payload shows that it is no repeat.
    last: [u8; PACKET_LEN],
}

impl Default for ContinuityCounter {
    fn default() -> Self {
        Self { number: None, last: [0; _] }
    }
}

impl ContinuityCounter {
    /// Whether `packet` has the next number.
    pub(crate) fn expects(&self, packet: TsPacket<'_>) -> bool {
        self.number.is_none_or(|last| (last + 1) % 16 == packet.0[3] & 0x0f)
    }

    /// Takes the packets that `bytes` start with, as long as each is the next of `pid`, is intact,
    /// has nothing but payload, and is followed by a sync byte.
    #[inline(always)]
    pub(crate) fn push_run<'b>(&mut self, pid: u16, bytes: &'b [u8]) -> &'b [[u8; PACKET_LEN]] {
        let Some(number) = self.number else { return &[] };
        let ([high, low], packets) = (pid.to_be_bytes(), bytes.as_chunks::<PACKET_LEN>().0);
        let is_next = |(packet, count): &(&[u8; PACKET_LEN], usize)| {
            packet[..HEADER_LEN] == [SYNC, high, low, 0x10 | (count % 16) as u8]
        };
        let mut len = packets.iter().zip(usize::from(number) + 1..).take_while(is_next).count();
        if bytes.get(len * PACKET_LEN) != Some(&SYNC) {
            len = len.saturating_sub(1);
        }
        if let Some(last) = packets[..len].last() {
            (self.number, self.last) = (Some(last[3] & 0x0f), *last);
        }
        &packets[..len]
    }

    /// Takes every other packet of the PID.
    #[inline(always)]
    pub(crate) fn push(&mut self, packet: TsPacket<'_>) -> Continuity {
        if packet.adaptation_field().and_then(<[u8]>::first).is_some_and(|flags| flags & 0x80 != 0) {
            self.number = None;
        }
        if packet.payload().is_empty() {
            return Continuity::Follows;
        }
        let number = packet.0[3] & 0x0f;
        let continuity = match self.number.replace(number) {
            Some(last) if last == number && TsPacket(&self.last).payload() == packet.payload() => Continuity::Repeats,
            Some(last) if (last + 1) % 16 != number => Continuity::AfterLoss,
            _ => Continuity::Follows,
        };
        self.last = *packet.0;
        continuity
    }
}
