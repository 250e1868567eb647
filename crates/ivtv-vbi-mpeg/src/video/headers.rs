//! Reads the headers that tell how long pictures show.

use crate::clock::{Header, Sequence};
use crate::{LineSystem, Ticks};

pub(super) const PICTURE: u8 = 0x00;
pub(super) const SEQUENCE: u8 = 0xb3;
pub(super) const EXTENSION: u8 = 0xb5;
const SEQUENCE_EXTENSION: u8 = 1;
const PICTURE_CODING_EXTENSION: u8 = 8;
const B_PICTURE: u8 = 3;
const FRAME_STRUCTURE: u8 = 3;
/// The last byte of a start code and the four after it hold all that is needed of any header.
pub(super) const HEADER_LEN: usize = 5;

/// Reads a header from the last byte of its start code on.
#[inline]
pub(super) fn parse(bytes: &[u8]) -> Option<Header> {
    match *bytes {
        [PICTURE, a, b, _, _, ..] => {
            Some(Header::Picture { temporal_reference: u16::from_be_bytes([a, b]) >> 6, is_b: b >> 3 & 7 == B_PICTURE })
        }
        [SEQUENCE, _, b, c, d, ..] => sequence(u16::from_be_bytes([b & 0x0f, c]), d & 0x0f).map(Header::Sequence),
        [EXTENSION, a, b, _, _, ..] if a >> 4 == SEQUENCE_EXTENSION => Some(Header::Progressive(b & 0x08 != 0)),
        [EXTENSION, a, _, c, d, ..] if a >> 4 == PICTURE_CODING_EXTENSION => Some(Header::Structure {
            is_field: c & 3 != FRAME_STRUCTURE,
            top_first: d & 0x80 != 0,
            repeats: d & 0x02 != 0,
        }),
        _ => None,
    }
}

fn sequence(height: u16, rate_code: u8) -> Option<Sequence> {
    let (period, system) = match rate_code {
        1 => (3754, LineSystem::Lines525),
        2 if height.is_multiple_of(288) => (3750, LineSystem::Lines625),
        2 => (3750, LineSystem::Lines525),
        3 => (3600, LineSystem::Lines625),
        4 => (3003, LineSystem::Lines525),
        5 => (3000, LineSystem::Lines525),
        6 => (1800, LineSystem::Lines625),
        7 => (1502, LineSystem::Lines525),
        8 => (1500, LineSystem::Lines525),
        _ => return None,
    };
    Some(Sequence { system, picture_period: Ticks::new(period), is_progressive: false })
}
