//! Pack headers.

use byteorder::{BigEndian, ByteOrder};
use nom::Parser;
use nom::bytes::complete::take;
use nom::multi::length_data;
use nom::number::complete::u8 as byte;

use crate::Pts;
use crate::pes::{Parsed, spread, timestamp};

pub(super) const END_CODE: u8 = 0xb9;
/// The start code of a pack.
pub(crate) const PACK: u8 = 0xba;
/// The size of a DVD sector, which most encoders give their packs.
pub(super) const USUAL_PACK_LEN: usize = 2048;
/// An MPEG-2 pack header with all seven stuffing bytes.
pub(super) const MAX_PACK_HEADER_LEN: usize = 21;

/// The id of the system start code that `bytes` begin with.
#[inline(always)]
pub(super) fn start_code(bytes: &[u8]) -> Option<u8> {
    let code = u32::from_be_bytes(*bytes.first_chunk()?);
    (0x100 + u32::from(END_CODE)..=0x1ff).contains(&code).then_some(code as u8)
}

/// An SCR (system clock reference): when a pack is due at the decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scr {
    /// In 90 kHz ticks.
    pub base: Pts,
    /// The remainder in 27 MHz ticks.
    extension: u16,
}

impl Scr {
    /// An SCR with no remainder.
    pub const fn new(base: Pts) -> Self {
        Self { base, extension: 0 }
    }

    /// As an MPEG-2 pack header stores it.
    pub fn encode(self) -> [u8; 6] {
        let [_, _, bytes @ ..] = (SCR_MARKERS | spread(self.base) << 11 | u64::from(self.extension) << 1).to_be_bytes();
        bytes
    }
}

/// The header of an MPEG-1 or MPEG-2 pack.
#[derive(Clone, Copy, Debug)]
pub struct PackHeader {
    /// When the pack is due.
    pub scr: Scr,
    /// Whether it has MPEG-1's form.
    pub mpeg1: bool,
    /// Whether all marker bits are set, which random bytes seldom manage.
    pub(super) well_marked: bool,
    /// Its size, with any stuffing.
    pub len: usize,
}

/// The 48 bits of an MPEG-2 SCR: `01`, 3 + 15 + 15 base bits and 9 extension bits, with markers.
const SCR_MARKERS: u64 = 0x4400_0400_0401;

impl PackHeader {
    /// Reads the header whose start code begins `bytes`.
    #[inline(always)]
    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        match bytes.get(4..)? {
            input @ [0x20..=0x2f, ..] => mpeg1_pack(input).ok().map(|(_, header)| header),
            _ => Self::parse_mpeg2(bytes),
        }
    }

    #[inline(always)]
    pub(super) fn parse_mpeg2(bytes: &[u8]) -> Option<Self> {
        mpeg2_pack(bytes.get(4..).filter(|input| input.first().is_some_and(|first| first >> 6 == 0b01))?)
            .ok()
            .map(|(_, header)| header)
    }
}

#[inline(always)]
fn mpeg2_pack(input: &[u8]) -> Parsed<'_, PackHeader> {
    let (input, fixed) = take(9usize)(input)?;
    let (input, stuffing) = length_data(byte.map(|length| length & 7)).parse(input)?;
    let bits = BigEndian::read_u64(fixed) >> 16;
    let base = (bits >> 43 & 7) << 30 | (bits >> 27 & 0x7fff) << 15 | (bits >> 11 & 0x7fff);
    let scr = Scr { base: Pts::new(base), extension: (bits >> 1 & 0x1ff) as u16 };
    let well_marked = bits & SCR_MARKERS == SCR_MARKERS && fixed[8] & 3 == 3;
    Ok((input, PackHeader { scr, mpeg1: false, well_marked, len: 14 + stuffing.len() }))
}

fn mpeg1_pack(input: &[u8]) -> Parsed<'_, PackHeader> {
    let (rest, (base, rate)) = (timestamp, take(3usize)).parse(input)?;
    let well_marked = input[0] & input[2] & input[4] & rate[0] >> 7 & rate[2] & 1 == 1;
    Ok((rest, PackHeader { scr: Scr::new(base), mpeg1: true, well_marked, len: 12 }))
}
