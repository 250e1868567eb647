//! Cuts MPEG audio and AC-3 into frames, so that a join can fall between two.

use std::collections::VecDeque;

use crate::audio::{AudioHeader, HEADER_LEN};
use crate::{Codec, Pts};

/// The frames of every sample rate last a whole number of these parts of a tick.
pub(super) const PARTS: i64 = 49;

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
struct PesStart {
    position: u64,
    offset: u64,
    pts: Option<Pts>,
}

#[derive(Debug, Default)]
pub(super) struct Splitter {
    bytes: Vec<u8>,
    /// Of the first of `bytes`.
    position: u64,
    packets: VecDeque<PesStart>,
    in_sync: bool,
    /// Bytes in no whole frame: zeros, which are padding, and others.
    pub zeros: u64,
    pub broken_bytes: u64,
}

impl Splitter {
    pub(super) fn push(&mut self, offset: u64, pts: Option<Pts>, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.packets.push_back(PesStart { position: self.position + self.bytes.len() as u64, offset, pts });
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
            let header = codec.audio_header(rest);
            // A frame that ends with its packet needs no more proof, so the last of a track that stops does not wait.
            let is_unproven = |header: AudioHeader| {
                rest.len() < header.len + HEADER_LEN && !(self.in_sync && rest.len() == header.len)
            };
            if header.is_some_and(is_unproven) && !is_last {
                break;
            }
            let whole = header.filter(|&header| self.is_whole(codec, header, rest, position));
            self.in_sync = whole.is_some();
            let (Some(header), Some(packet)) = (whole, self.packets.front_mut()) else {
                let sync = if codec == Codec::Ac3 { 0x0b } else { 0xff };
                let len = memchr::memchr(sync, &rest[1..]).map_or(rest.len(), |at| at + 1);
                let zeros = memchr::memchr_iter(0, &rest[..len]).count();
                self.zeros += zeros as u64;
                self.broken_bytes += (len - zeros) as u64;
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
    fn is_whole(&self, codec: Codec, header: AudioHeader, rest: &[u8], position: u64) -> bool {
        let after = rest.get(header.len..).unwrap_or_default();
        let ends_packet = || self.packets.iter().any(|packet| packet.position == position + header.len as u64);
        match codec.audio_header(after) {
            Some(next) => self.in_sync || (next.samples, next.rate) == (header.samples, header.rate),
            None if after.starts_with(&[0; HEADER_LEN]) => self.in_sync || self.packets[0].position == position,
            None => self.in_sync && (after.len() < HEADER_LEN || ends_packet()),
        }
    }
}
