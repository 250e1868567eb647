//! Pack and packet headers, read and written.

use byteorder::{BigEndian, ByteOrder};
use nom::bytes::complete::{take, take_while_m_n};
use nom::combinator::{cond, verify};
use nom::multi::length_data;
use nom::number::complete::u8 as byte;
use nom::{IResult, Parser};

use crate::{Frame, Payload, Pts};

pub(crate) const START_CODE_PREFIX: &[u8; 3] = &[0, 0, 1];
pub(crate) const END_CODE: u8 = 0xb9;
pub(crate) const PACK: u8 = 0xba;
pub(crate) const PRIVATE_STREAM_1: u8 = 0xbd;
pub(crate) const PADDING: u8 = 0xbe;
pub(crate) const PRIVATE_STREAM_2: u8 = 0xbf;
/// The start code and the length field.
pub(crate) const PACKET_PREFIX_LEN: usize = 6;
/// An MPEG-2 pack header with all seven stuffing bytes.
pub(crate) const MAX_PACK_HEADER_LEN: usize = 21;

type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

pub(crate) fn is_video(stream_id: u8) -> bool {
    stream_id & 0xf0 == 0xe0
}

/// The id of the system start code that `bytes` begin with.
#[inline(always)]
pub(crate) fn start_code(bytes: &[u8]) -> Option<u8> {
    match *bytes {
        [0, 0, 1, id @ END_CODE..=0xff, ..] => Some(id),
        _ => None,
    }
}

/// The size of the packet that `bytes` begin with, by its length field.
#[inline(always)]
pub(crate) fn claimed_len(bytes: &[u8]) -> Option<usize> {
    Some(PACKET_PREFIX_LEN + usize::from(BigEndian::read_u16(bytes.get(4..PACKET_PREFIX_LEN)?)))
}

/// A system clock reference: when a pack is due at the decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scr {
    pub base: Pts,
    /// The remainder in 27 MHz ticks.
    extension: u16,
}

impl Scr {
    /// What ivtv and cx18 put in every VBI pack.
    pub(crate) const DRIVERS: Self = Self::new(Pts::new(36036));

    pub(crate) const fn new(base: Pts) -> Self {
        Self { base, extension: 0 }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PackHeader {
    pub scr: Scr,
    pub mpeg1: bool,
    /// Whether all marker bits are set, which random bytes seldom manage.
    pub well_marked: bool,
    pub len: usize,
}

/// The 48 bits of an MPEG-2 clock reference: `01`, 3 + 15 + 15 base bits and 9 extension bits, with markers.
const SCR_MARKERS: u64 = 0x4400_0400_0401;

impl PackHeader {
    /// Reads the header whose start code begins `bytes`.
    #[inline(always)]
    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        match bytes.get(4..)? {
            input @ [0x20..=0x2f, ..] => mpeg1_pack(input).ok().map(|(_, header)| header),
            _ => Self::parse_mpeg2(bytes),
        }
    }

    #[inline(always)]
    pub(crate) fn parse_mpeg2(bytes: &[u8]) -> Option<Self> {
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
    let (rest, (base, rate)) = (stamp, take(3usize)).parse(input)?;
    let well_marked = input[0] & input[2] & input[4] & rate[0] >> 7 & rate[2] & 1 == 1;
    Ok((rest, PackHeader { scr: Scr::new(base), mpeg1: true, well_marked, len: 12 }))
}

/// A 4-bit prefix, then 3 + 15 + 15 bits with a marker after each group.
#[inline(always)]
fn stamp(input: &[u8]) -> Parsed<'_, Pts> {
    let (input, bytes) = take(5usize)(input)?;
    let bits = BigEndian::read_uint(bytes, 5);
    Ok((input, Pts::new((bits >> 33 & 7) << 30 | (bits >> 17 & 0x7fff) << 15 | (bits >> 1 & 0x7fff))))
}

/// A packet of audio, video or private stream 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pes<'a> {
    pub pts: Option<Pts>,
    pub dts: Option<Pts>,
    pub payload: &'a [u8],
}

impl<'a> Pes<'a> {
    /// Reads a packet from its start code on. The payload is all that follows the header.
    #[inline(always)]
    pub(crate) fn parse(packet: &'a [u8]) -> Option<Self> {
        let input = packet.get(PACKET_PREFIX_LEN..)?;
        let parsed = if input.first()? >> 6 == 0b10 { mpeg2_stamps(input) } else { mpeg1_stamps(input) };
        parsed.ok().map(|(payload, (pts, dts))| Self { pts, dts, payload })
    }
}

type Stamps = (Option<Pts>, Option<Pts>);

#[inline(always)]
fn mpeg2_stamps(input: &[u8]) -> Parsed<'_, Stamps> {
    let (payload, (_, flags, fields)) = (byte, byte, length_data(byte)).parse(input)?;
    if flags & 0x80 == 0 {
        return Ok((payload, (None, None)));
    }
    let stamps = (stamp.map(Some), cond(flags & 0xc0 == 0xc0, stamp)).parse(fields);
    Ok((payload, stamps.map_or((None, None), |(_, stamps)| stamps)))
}

#[cold]
fn mpeg1_stamps(input: &[u8]) -> Parsed<'_, Stamps> {
    let (input, _stuffing) = take_while_m_n(0, 16, |byte| byte == 0xff)(input)?;
    let has_buffer_size = input.first().is_some_and(|first| first >> 6 == 0b01);
    let (input, _) = cond(has_buffer_size, take(2usize)).parse(input)?;
    match input.first().map(|first| first >> 4) {
        Some(prefix @ (0b0010 | 0b0011)) => (stamp.map(Some), cond(prefix == 0b0011, stamp)).parse(input),
        _ => verify(byte, |&none| none == 0x0f).map(|_| (None, None)).parse(input),
    }
}

/// The drivers' layout: a pack header and a packet header with two stuffing bytes each.
/// The clock reference (4..10), the length (20..22) and the stamp (25..30) are filled in.
const VBI_HEADER: [u8; 32] = [
    0,
    0,
    1,
    PACK,
    0,
    0,
    0,
    0,
    0,
    0,
    0x01,
    0xd1,
    0xd3,
    0xfa,
    0xff,
    0xff,
    0,
    0,
    1,
    PRIVATE_STREAM_1,
    0,
    0,
    0x84,
    0x80,
    7,
    0,
    0,
    0,
    0,
    0,
    0xff,
    0xff,
];

/// Room for the largest VBI pack.
#[derive(Debug)]
pub(crate) struct VbiPack {
    bytes: [u8; VBI_HEADER.len() + Payload::MAX_LEN],
}

impl Default for VbiPack {
    fn default() -> Self {
        Self { bytes: [0; _] }
    }
}

impl VbiPack {
    pub(crate) fn encode(&mut self, frame: &Frame, scr: Scr, pts: Pts) -> &[u8] {
        let (header, payload) = self.bytes.split_last_chunk_mut().expect("the buffer has room for a payload");
        let payload_len = Payload::encode(frame, payload).len();
        header.copy_from_slice(&VBI_HEADER);

        let spread =
            |stamp: Pts| (stamp.get() >> 30) << 32 | (stamp.get() >> 15 & 0x7fff) << 16 | (stamp.get() & 0x7fff);
        BigEndian::write_u48(&mut header[4..10], SCR_MARKERS | spread(scr.base) << 11 | u64::from(scr.extension) << 1);
        BigEndian::write_u16(&mut header[20..22], payload_len as u16 + 10);
        BigEndian::write_uint(&mut header[25..30], 0x21_0001_0001 | spread(pts) << 1, 5);
        &self.bytes[..VBI_HEADER.len() + payload_len]
    }
}
