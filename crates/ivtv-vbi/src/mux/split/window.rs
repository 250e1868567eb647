//! The stretch of a stream that is held, sorted into packets.

use std::ops::Range;

use ivtv_vbi_mpeg::pes::{PADDING, PRIVATE_STREAM_1, PRIVATE_STREAM_2, Pes, is_video};
use ivtv_vbi_mpeg::ps::{Ahead, End, Kind, Scanner};

use super::pictures::Video;
use crate::Pts;
use crate::payload::has_magic;
use crate::stream::WITNESS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stream {
    /// The first video stream.
    Video,
    Vbi,
    /// By its stream id.
    MpegAudio(u8),
    /// In private stream 1, by its substream id.
    Private(u8),
    /// Whatever has no time of its own, and junk.
    Other,
}

/// A packet, or other bytes between pack headers.
#[derive(Clone, Debug)]
pub(super) struct Unit {
    pub range: Range<usize>,
    /// The MPEG-2 pack header that it follows.
    pub pack: Option<Range<usize>>,
    pub stream: Stream,
    pub pts: Option<Pts>,
    pub payload: Range<usize>,
}

impl Unit {
    pub(super) fn is_vbi(&self) -> bool {
        self.stream == Stream::Vbi
    }
}

#[derive(Debug)]
pub(super) struct Window {
    pub bytes: Vec<u8>,
    pub units: Vec<Unit>,
    pub video: Video,
    scanner: Scanner,
    read: usize,
    pack: Option<Range<usize>>,
    video_id: Option<u8>,
}

impl Window {
    pub(super) fn new(bytes: Vec<u8>) -> Self {
        let scanner = Scanner::new(WITNESS);
        Self { bytes, units: Vec::new(), video: Video::default(), scanner, read: 0, pack: None, video_id: None }
    }

    /// How many bytes have been sorted.
    pub(super) fn read_len(&self) -> usize {
        self.read
    }

    /// The bytes after the last unit, from the header of the pack that they begin with or lie in.
    pub(super) fn rest(&self) -> (Option<Range<usize>>, &[u8]) {
        let end = self.units.last().map_or(0, |unit| unit.range.end);
        let rest = &self.bytes[end..];
        (self.pack.clone().filter(|_| !rest.is_empty() && !rest.starts_with(b"\0\0\x01\xba")), rest)
    }

    /// Sorts the next packet or header, if all of it is there.
    pub(super) fn read_unit(&mut self) -> bool {
        let ahead = Ahead { bytes: &self.bytes[self.read..], is_last: false };
        let Some((kind, len)) = (!ahead.bytes.is_empty()).then(|| self.scanner.next(ahead).ok()).flatten() else {
            return false;
        };
        let range = self.read..self.read + len;
        self.read = range.end;
        let mut unit = Unit {
            range: range.clone(),
            pack: self.pack.clone(),
            stream: Stream::Other,
            pts: None,
            payload: range.clone(),
        };
        match kind {
            Kind::Pack(header) if !header.mpeg1 => {
                self.pack = Some(range);
                return true;
            }
            Kind::Pack(_) => (self.pack, unit.pack) = (None, None),
            Kind::Packet { stream_id: id @ PRIVATE_STREAM_1.., end: End::AsClaimed }
                if self.pack.is_some() && id != PADDING && id != PRIVATE_STREAM_2 =>
            {
                if let Some(pes) = Pes::parse(&self.bytes[range.clone()]) {
                    (unit.pts, unit.payload.start) = (pes.pts, range.end - pes.payload.len());
                    unit.stream = match (id, pes.payload) {
                        (PRIVATE_STREAM_1, payload) if has_magic(payload) => Stream::Vbi,
                        (PRIVATE_STREAM_1, &[substream, ..]) => Stream::Private(substream),
                        (0xc0..=0xdf, _) => Stream::MpegAudio(id),
                        _ if is_video(id) && *self.video_id.get_or_insert(id) == id => Stream::Video,
                        _ => Stream::Other,
                    };
                    if unit.stream == Stream::Video {
                        self.video.push(self.units.len(), pes.pts, pes.payload);
                    }
                }
            }
            _ => {}
        }
        self.units.push(unit);
        true
    }
}
