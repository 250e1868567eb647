//! Cuts MPEG audio and AC-3 into frames, so that a join can fall between two.

use std::collections::VecDeque;

use crate::Pts;

/// The frames of every sample rate last a whole number of these parts of a tick.
pub(super) const PARTS: i64 = 49;
const HEADER_LEN: usize = 6;

/// How a stream is cut into units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    /// MPEG audio of any layer.
    Mpeg,
    /// AC-3.
    Ac3,
    /// Anything else: each packet is a unit.
    Opaque,
}

#[derive(Clone, Copy)]
struct Header {
    len: usize,
    samples: i64,
    rate: i64,
}

impl Codec {
    /// The size of the frame whose header `bytes` begin with.
    pub fn frame_len(self, bytes: &[u8]) -> Option<usize> {
        self.header(bytes).map(|header| header.len)
    }

    fn header(self, bytes: &[u8]) -> Option<Header> {
        match (self, bytes) {
            (Self::Mpeg, &[0xff, kind @ 0xe0..=0xff, rates, ..]) => mpeg_header(kind, rates),
            (Self::Ac3, &[0x0b, 0x77, _, _, sizes, 0..=0x47, ..]) => ac3_header(sizes),
            _ => None,
        }
    }
}

fn mpeg_header(kind: u8, rates: u8) -> Option<Header> {
    let (divisor, layer) = ([Some(4), None, Some(2), Some(1)][usize::from(kind >> 3 & 3)]?, 4 - (kind >> 1 & 3));
    let rate = [44_100, 48_000, 32_000].get(usize::from(rates >> 2 & 3))? / divisor;
    let (kilobits, samples): ([i64; 14], i64) = match (divisor, layer) {
        (1, 1) => ([32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448], 384),
        (1, 2) => ([32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384], 1152),
        (1, 3) => ([32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320], 1152),
        (_, 1) => ([32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256], 384),
        (_, 2 | 3) => {
            ([8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160], if layer == 2 { 1152 } else { 576 })
        }
        _ => return None,
    };
    let kilobits = kilobits.get(usize::from(rates >> 4).checked_sub(1)?)?;
    let slot_len = if layer == 1 { 4 } else { 1 };
    let slots = samples * 125 * kilobits / (rate * slot_len) + i64::from(rates >> 1 & 1);
    Some(Header { len: (slots * slot_len) as usize, samples, rate })
}

fn ac3_header(sizes: u8) -> Option<Header> {
    const KILOBITS: [i64; 19] =
        [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
    let rate = *[48_000, 44_100, 32_000].get(usize::from(sizes >> 6))?;
    let words =
        KILOBITS.get(usize::from(sizes >> 1 & 31))? * 96_000 / rate + i64::from(rate == 44_100 && sizes & 1 == 1);
    Some(Header { len: 2 * words as usize, samples: 1536, rate })
}

/// A frame, or a packet that is not looked into.
#[derive(Debug)]
pub(super) struct RawUnit {
    pub bytes: Vec<u8>,
    /// Of the packet that it starts in.
    pub offset: u64,
    pub pts: Option<Pts>,
    /// In [`PARTS`] of a tick.
    pub duration: i64,
}

#[derive(Clone, Copy, Debug)]
struct PacketStart {
    position: u64,
    offset: u64,
    pts: Option<Pts>,
}

#[derive(Debug, Default)]
pub(super) struct Splitter {
    bytes: Vec<u8>,
    /// Of the first of `bytes`.
    position: u64,
    packets: VecDeque<PacketStart>,
    in_sync: bool,
    /// Bytes in no whole frame, not counting zeros.
    pub broken_bytes: u64,
}

impl Splitter {
    pub(super) fn push(&mut self, offset: u64, pts: Option<Pts>, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.packets.push_back(PacketStart { position: self.position + self.bytes.len() as u64, offset, pts });
            self.bytes.extend_from_slice(bytes);
        }
    }

    /// Hands on the frames that have proved whole. The last of the stream may be cut short.
    pub(super) fn split(&mut self, codec: Codec, is_last: bool, mut found: impl FnMut(RawUnit)) {
        let mut at = 0;
        while self.bytes.len() - at >= if is_last { 1 } else { HEADER_LEN } {
            let (rest, position) = (&self.bytes[at..], self.position + at as u64);
            while self.packets.get(1).is_some_and(|next| next.position <= position) {
                self.packets.pop_front();
            }
            let header = codec.header(rest);
            if header.is_some_and(|header| rest.len() < header.len + HEADER_LEN) && !is_last {
                break;
            }
            let whole = header.filter(|&header| self.is_whole(codec, header, rest, position));
            self.in_sync = whole.is_some();
            let (Some(header), Some(packet)) = (whole, self.packets.front_mut()) else {
                let sync = if codec == Codec::Ac3 { 0x0b } else { 0xff };
                let len = memchr::memchr(sync, &rest[1..]).map_or(rest.len(), |at| at + 1);
                self.broken_bytes += rest[..len].iter().filter(|&&byte| byte != 0).count() as u64;
                at += len;
                continue;
            };
            let bytes = rest[..header.len.min(rest.len())].to_vec();
            at += bytes.len();
            let duration = header.samples * 90_000 * PARTS / header.rate;
            found(RawUnit { bytes, offset: packet.offset, pts: packet.pts.take(), duration });
        }
        self.bytes.drain(..at);
        self.position += at as u64;
    }

    /// A frame that a cut has spliced is followed by no header.
    fn is_whole(&self, codec: Codec, header: Header, rest: &[u8], position: u64) -> bool {
        let after = rest.get(header.len..).unwrap_or_default();
        let ends_packet = || self.packets.iter().any(|packet| packet.position == position + header.len as u64);
        match codec.header(after) {
            Some(next) => self.in_sync || (next.samples, next.rate) == (header.samples, header.rate),
            None if after.starts_with(&[0; HEADER_LEN]) => self.in_sync || self.packets[0].position == position,
            None => self.in_sync && (after.len() < HEADER_LEN || ends_packet()),
        }
    }
}
