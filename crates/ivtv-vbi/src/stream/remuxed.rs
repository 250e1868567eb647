//! VBI that FFmpeg has copied into a subpicture substream.
//!
//! FFmpeg takes the first byte of each payload for a substream id and drops it. It then writes
//! the rests back to back, split over packets at will, with a PTS only for the first that
//! starts in a packet. `itv0` and `ITV0` payloads end up in two substreams.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use byteorder::{BigEndian, ByteOrder};

use crate::{Payload, Pts};

pub(super) const SUBPICTURE_IDS: RangeInclusive<u8> = 0x20..=0x3f;
const MAGIC_LEN: usize = 3;
/// The rest of the magic, and the mask.
const HEADER_LEN: usize = 11;
/// Past this length, a payload with no successor in sight is cut off.
const MAX_LEN: usize = 2 * Payload::MAX_LEN;

/// The byte that FFmpeg dropped before `bytes`, if they start a payload.
fn dropped_byte(bytes: &[u8]) -> Option<u8> {
    match bytes.first_chunk()? {
        b"tv0" => Some(b'i'),
        b"TV0" => Some(b'I'),
        _ => None,
    }
}

/// The lengths, with and without padding, that the mask announces for the payload that starts `bytes`.
fn announced_lens(bytes: &[u8]) -> Option<[usize; 2]> {
    let mut header = [dropped_byte(bytes)?; HEADER_LEN + 1];
    header[1..].copy_from_slice(bytes.get(..HEADER_LEN)?);
    Payload::announced_len(&header).map(|len| [len.next_multiple_of(4) - 1, len - 1])
}

fn payload_starts(bytes: &[u8]) -> impl Iterator<Item = usize> {
    memchr::memchr2_iter(b't', b'T', bytes).filter(|&at| announced_lens(&bytes[at..]).is_some())
}

/// Whether `bytes` are a payload that ends with them or at another payload.
fn is_proven_payload(bytes: &[u8]) -> bool {
    let ends_at = |len: usize| bytes.get(len..).is_some_and(|rest| rest.is_empty() || announced_lens(rest).is_some());
    // An empty frame may carry one stray line.
    announced_lens(bytes)
        .is_some_and(|[padded, bare]| ends_at(padded) || ends_at(bare) || (bare == HEADER_LEN && ends_at(55)))
}

/// Whether `data` could open a DVD subpicture: its size, then the offset of its commands.
fn may_be_subpicture(data: &[u8]) -> bool {
    data.get(..4).is_some_and(|header| {
        let (size, commands) = (BigEndian::read_u16(header), BigEndian::read_u16(&header[2..]));
        (4..size).contains(&commands) && usize::from(size) + 1 >= data.len().min(MAX_LEN)
    })
}

/// A payload with its first byte restored.
pub(super) struct Restored {
    pub bytes: Vec<u8>,
    pub pts: Option<Pts>,
    pub offset: u64,
}

/// Where a packet's data begins among the bytes taken so far.
#[derive(Debug)]
struct PacketStart {
    at: u64,
    pts: Option<Pts>,
    offset: u64,
}

/// One subpicture substream, which may turn out to be VBI.
#[derive(Debug, Default)]
pub(super) struct Substream {
    is_vbi: bool,
    /// Bytes that the current real subpicture still has to come.
    subpicture_left: usize,
    pending: VecDeque<u8>,
    used: u64,
    packets: VecDeque<PacketStart>,
}

impl Substream {
    pub(super) fn is_vbi(&self) -> bool {
        self.is_vbi
    }

    /// Looks at the data of a packet, after the substream id, and takes it if it is VBI.
    pub(super) fn offer(&mut self, data: &[u8], pts: Option<Pts>, offset: u64) -> bool {
        let opens_subpicture = pts.is_some() && may_be_subpicture(data);
        self.is_vbi = if self.is_vbi && !(self.pending.is_empty() && opens_subpicture) {
            true
        } else if opens_subpicture {
            // "tv0" is also a fair start for a subpicture of 29814 bytes.
            is_proven_payload(data) || (self.is_vbi && announced_lens(data).is_some())
        } else {
            pts.is_some() && self.subpicture_left == 0 && payload_starts(data).any(|at| is_proven_payload(&data[at..]))
                || pts.is_some() && is_proven_payload(data)
        };
        if self.is_vbi {
            self.packets.push_back(PacketStart { at: self.used + self.pending.len() as u64, pts, offset });
            self.pending.extend(data);
            self.drop_used_packets();
        } else {
            let left = if opens_subpicture { BigEndian::read_u16(data).into() } else { self.subpicture_left };
            self.subpicture_left = left.saturating_sub(data.len());
        }
        self.is_vbi
    }

    /// The next whole payload, or the offset of bytes that belong to none.
    pub(super) fn pop(&mut self, at_end: bool) -> Option<Result<Restored, u64>> {
        let pending: &[u8] = self.pending.make_contiguous();
        if pending.is_empty() || (pending.len() < HEADER_LEN && !at_end) {
            return None;
        }
        let len = match announced_lens(pending) {
            Some(lens) => payload_len(pending, lens, at_end)?,
            None => {
                let unsure = if at_end { 0 } else { HEADER_LEN - 1 };
                payload_starts(pending).next().unwrap_or(pending.len() - unsure)
            }
        };
        let bytes =
            announced_lens(pending).and(dropped_byte(pending)).map(|first| [&[first], &pending[..len]].concat());
        let packet = self.packets.front_mut()?;
        let offset = packet.offset;
        let result = bytes.map(|bytes| Restored { bytes, pts: packet.pts.take(), offset }).ok_or(offset);
        self.pending.drain(..len);
        self.used += len as u64;
        self.drop_used_packets();
        Some(result)
    }

    fn drop_used_packets(&mut self) {
        while self.packets.get(1).is_some_and(|next| next.at <= self.used) {
            self.packets.pop_front();
        }
        let end = self.used + self.pending.len() as u64;
        if self.packets.len() > 1 && self.packets.back().is_some_and(|empty| empty.at == end) {
            self.packets.pop_back();
        }
    }
}

/// Where the payload that starts `pending` ends; `None` if that needs more data.
fn payload_len(pending: &[u8], [padded, bare]: [usize; 2], at_end: bool) -> Option<usize> {
    let magic_at = |len: usize| pending.get(len..).and_then(dropped_byte).is_some();
    if pending.len() == padded || magic_at(padded) {
        return Some(padded);
    }
    if pending.len() < padded + MAGIC_LEN && !at_end {
        return None;
    }
    if magic_at(bare) {
        return Some(bare);
    }
    let searched = &pending[HEADER_LEN..pending.len().min(MAX_LEN)];
    let next = payload_starts(searched).next().map(|at| HEADER_LEN + at);
    next.or((at_end || pending.len() >= MAX_LEN).then_some(HEADER_LEN + searched.len()))
}
