//! The header of a PES packet, which both containers use.

use byteorder::{BigEndian, ByteOrder};
use nom::bytes::complete::{take, take_while_m_n};
use nom::combinator::{cond, verify};
use nom::multi::length_data;
use nom::number::complete::u8 as byte;
use nom::{IResult, Parser};

use crate::Pts;

/// The stream id of VBI, teletext, AC-3 and subpictures.
pub const PRIVATE_STREAM_1: u8 = 0xbd;
/// The stream id of filler.
pub const PADDING: u8 = 0xbe;
/// The stream id of DVD navigation.
pub const PRIVATE_STREAM_2: u8 = 0xbf;
/// The stream id that leaves the real one to the header's extension, as on Blu-ray.
pub const EXTENDED_STREAM_ID: u8 = 0xfd;
/// The start code and the length field.
pub const PACKET_PREFIX_LEN: usize = 6;

pub(crate) type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

/// Whether packets with this id hold video.
pub fn is_video(stream_id: u8) -> bool {
    stream_id & 0xf0 == 0xe0
}

/// Whether packets with this id hold MPEG audio or AAC.
pub fn is_audio(stream_id: u8) -> bool {
    stream_id & 0xe0 == 0xc0
}

/// The size of the packet that `bytes` begin with, by its length field.
#[inline(always)]
pub fn claimed_len(bytes: &[u8]) -> Option<usize> {
    Some(PACKET_PREFIX_LEN + usize::from(BigEndian::read_u16(bytes.get(4..PACKET_PREFIX_LEN)?)))
}

/// A PTS as a header stores it, after the 4 bits of `prefix`.
pub fn encode_timestamp(prefix: u8, timestamp: Pts) -> [u8; 5] {
    let [_, _, _, bytes @ ..] = (u64::from(prefix) << 36 | spread(timestamp) << 1 | 0x1_0001_0001).to_be_bytes();
    bytes
}

/// The 3 + 15 + 15 bits of a PTS, with room for a marker between them.
pub(crate) fn spread(timestamp: Pts) -> u64 {
    (timestamp.get() >> 30) << 32 | (timestamp.get() >> 15 & 0x7fff) << 16 | (timestamp.get() & 0x7fff)
}

/// A 4-bit prefix, then 3 + 15 + 15 bits with a marker after each group.
#[inline(always)]
pub(crate) fn timestamp(input: &[u8]) -> Parsed<'_, Pts> {
    let (input, bytes) = take(5usize)(input)?;
    let bits = BigEndian::read_uint(bytes, 5);
    Ok((input, Pts::new((bits >> 33 & 7) << 30 | (bits >> 17 & 0x7fff) << 15 | (bits >> 1 & 0x7fff))))
}

/// A packet of audio, video or private stream 1.
#[derive(Clone, Copy, Debug)]
pub struct Pes<'a> {
    /// When it is shown.
    pub pts: Option<Pts>,
    /// When it is decoded, if that is earlier.
    pub dts: Option<Pts>,
    /// All that follows the header.
    pub payload: &'a [u8],
}

impl<'a> Pes<'a> {
    /// Reads a packet from its start code on. Marker bits are not checked, as muxers get them wrong.
    #[inline(always)]
    pub fn parse(packet: &'a [u8]) -> Option<Self> {
        let input = packet.get(PACKET_PREFIX_LEN..)?;
        let parsed = if input.first()? >> 6 == 0b10 { mpeg2_timestamps(input) } else { mpeg1_timestamps(input) };
        parsed.ok().map(|(payload, (pts, dts))| Self { pts, dts, payload })
    }
}

type OptionalTimestamps = (Option<Pts>, Option<Pts>);

#[inline(always)]
fn mpeg2_timestamps(input: &[u8]) -> Parsed<'_, OptionalTimestamps> {
    let (payload, (_, flags, fields)) = (byte, byte, length_data(byte)).parse(input)?;
    if flags & 0x80 == 0 {
        return Ok((payload, (None, None)));
    }
    let timestamps = (timestamp.map(Some), cond(flags & 0xc0 == 0xc0, timestamp)).parse(fields);
    Ok((payload, timestamps.map_or((None, None), |(_, timestamps)| timestamps)))
}

#[cold]
fn mpeg1_timestamps(input: &[u8]) -> Parsed<'_, OptionalTimestamps> {
    let (input, _stuffing) = take_while_m_n(0, 16, |byte| byte == 0xff)(input)?;
    let has_buffer_size = input.first().is_some_and(|first| first >> 6 == 0b01);
    let (input, _) = cond(has_buffer_size, take(2usize)).parse(input)?;
    match input.first().map(|first| first >> 4) {
        Some(prefix @ (0b0010 | 0b0011)) => (timestamp.map(Some), cond(prefix == 0b0011, timestamp)).parse(input),
        _ => verify(byte, |&none| none == 0x0f).map(|_| (None, None)).parse(input),
    }
}
