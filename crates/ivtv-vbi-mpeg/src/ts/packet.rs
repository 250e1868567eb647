//! One transport packet.

use byteorder::{BigEndian, ByteOrder};

use crate::pes::Pes;
use crate::{Pts, START_CODE_PREFIX};

/// The size of a packet.
pub const PACKET_LEN: usize = 188;
/// Its first byte.
pub const SYNC: u8 = 0x47;
const HEADER_LEN: usize = 4;

/// A view of a packet.
#[derive(Clone, Copy, Debug)]
pub struct Packet<'a>(pub &'a [u8; PACKET_LEN]);

impl<'a> Packet<'a> {
    /// The stream that it belongs to.
    #[inline]
    pub fn pid(self) -> u16 {
        BigEndian::read_u16(&self.0[1..]) & 0x1fff
    }

    /// Whether the receiver flagged it as damaged.
    #[inline]
    pub fn is_flagged(self) -> bool {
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

    /// The programme clock reference, in 90 kHz ticks.
    #[inline]
    pub fn reference(self) -> Option<Pts> {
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

    /// Whether a PES packet of video starts in it.
    #[inline]
    pub fn starts_video(self) -> bool {
        self.starts_unit() && matches!(self.payload(), [0, 0, 1, 0xe0..=0xef, ..])
    }
}

/// How a packet follows the one before it in its stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Continuity {
    /// In order, or after a discontinuity that the sender flagged.
    Follows,
    /// Packets are missing before it.
    AfterLoss,
}

/// The continuity counter of one stream.
#[derive(Debug)]
pub struct Counter {
    number: Option<u8>,
    /// The latest packet with a payload.
    last: [u8; PACKET_LEN],
}

impl Default for Counter {
    fn default() -> Self {
        Self { number: None, last: [0; _] }
    }
}

impl Counter {
    /// Takes every packet of the stream. `None` for one that has no payload, or is sent for the second time.
    #[inline]
    pub fn push(&mut self, packet: Packet<'_>) -> Option<Continuity> {
        if packet.adaptation_field().and_then(<[u8]>::first).is_some_and(|flags| flags & 0x80 != 0) {
            self.number = None;
        }
        if packet.payload().is_empty() {
            return None;
        }
        let number = packet.0[3] & 0x0f;
        let continuity = match self.number.replace(number) {
            Some(last) if last == number && Packet(&self.last).payload() == packet.payload() => return None,
            Some(last) if (last + 1) % 16 != number => Continuity::AfterLoss,
            _ => Continuity::Follows,
        };
        self.last = *packet.0;
        Some(continuity)
    }
}
