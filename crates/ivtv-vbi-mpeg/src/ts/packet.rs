//! One transport packet.

use byteorder::{BigEndian, ByteOrder};

use crate::Pts;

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
}

/// How a packet follows the one before it in its stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Continuity {
    /// In order, or after a discontinuity that the sender flagged.
    Follows,
    /// It has the same number, as a packet that is sent twice does.
    SameNumber,
    /// Packets are missing before it.
    AfterLoss,
}

/// The continuity counter of one stream.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counter(Option<u8>);

impl Counter {
    /// Takes every packet of the stream, also those with no payload.
    #[inline]
    pub fn push(&mut self, packet: Packet<'_>) -> Continuity {
        if packet.adaptation_field().and_then(<[u8]>::first).is_some_and(|flags| flags & 0x80 != 0) {
            self.0 = None;
        }
        if packet.payload().is_empty() {
            return Continuity::Follows;
        }
        let number = packet.0[3] & 0x0f;
        match self.0.replace(number) {
            Some(last) if last == number => Continuity::SameNumber,
            Some(last) if (last + 1) % 16 != number => Continuity::AfterLoss,
            _ => Continuity::Follows,
        }
    }
}
