//! The stretch of a stream that is held, indexed by packet.

use std::ops::Range;

use ivtv_vbi_mpeg::clock::VideoClock;
use ivtv_vbi_mpeg::demux::{Consumer, Demultiplexer, Detail, Multiplex, PrivatePacket, ProgrammeIndex};
use ivtv_vbi_mpeg::pes::{PRIVATE_STREAM_1, Pes, is_audio};
use ivtv_vbi_mpeg::ps::{End, PsUnit};
use ivtv_vbi_mpeg::video::Item;

use super::entries::VideoIndex;
use crate::Pts;
use crate::payload::has_magic;
use crate::stream::IVTV_HINTS;

/// Parsing in fixed steps makes the cut the same for any chunking.
const STEP_LEN: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StreamKind {
    Video,
    Vbi,
    /// By its stream id.
    MpegAudio(u8),
    /// In private stream 1, by its substream id.
    Private(u8),
    /// Packets that are not cut by PTS, and junk.
    Other,
}

/// A packet, or other bytes between pack headers.
#[derive(Clone, Debug)]
pub(super) struct HeldUnit {
    pub range: Range<usize>,
    /// The MPEG-2 pack header that it follows.
    pub pack: Option<Range<usize>>,
    pub stream: StreamKind,
    pub pts: Option<Pts>,
    pub payload: Range<usize>,
}

impl HeldUnit {
    pub(super) fn is_vbi(&self) -> bool {
        self.stream == StreamKind::Vbi
    }
}

#[derive(Debug)]
pub(super) struct HeldStream {
    pub bytes: Vec<u8>,
    pub index: UnitIndex,
    demultiplexer: Demultiplexer,
    pushed_len: usize,
}

/// What the demultiplexer has found in the held bytes.
#[derive(Debug, Default)]
pub(super) struct UnitIndex {
    pub units: Vec<HeldUnit>,
    pub video: VideoIndex,
    /// How many bytes that is.
    pub len: usize,
    pack: Option<Range<usize>>,
    /// Whether the next unit is a packet of the video.
    is_video: bool,
}

impl HeldStream {
    pub(super) fn new(bytes: Vec<u8>) -> Self {
        let demultiplexer = Demultiplexer::program_stream(IVTV_HINTS, VideoClock::default());
        Self { bytes, index: UnitIndex::default(), demultiplexer, pushed_len: 0 }
    }

    /// The bytes after the last unit, and the pack header that they need if they do not start with one.
    pub(super) fn rest(&self) -> (Option<Range<usize>>, &[u8]) {
        let end = self.index.units.last().map_or(0, |unit| unit.range.end);
        let rest = &self.bytes[end..];
        (self.index.pack.clone().filter(|_| !rest.is_empty() && !rest.starts_with(b"\0\0\x01\xba")), rest)
    }

    /// Parses a few more bytes, if they are there.
    pub(super) fn parse_more(&mut self) -> bool {
        let Some(step) = self.bytes[self.pushed_len..].get(..STEP_LEN) else { return false };
        self.demultiplexer.push(step, &mut self.index);
        self.pushed_len += STEP_LEN;
        true
    }
}

impl UnitIndex {
    fn add(&mut self, len: usize, stream: StreamKind, pes: Option<Pes<'_>>) {
        let range = self.len..self.len + len;
        let payload = range.end - pes.map_or(len, |pes| pes.payload.len())..range.end;
        self.len = range.end;
        self.units.push(HeldUnit { range, pack: self.pack.clone(), stream, pts: pes.and_then(|pes| pes.pts), payload });
    }
}

impl Consumer for UnitIndex {
    fn unit(&mut self, unit: PsUnit, bytes: &[u8], _: u64, _: &mut VideoClock) {
        let is_video = std::mem::take(&mut self.is_video);
        match unit {
            PsUnit::Pack(header) if !header.mpeg1 => {
                self.pack = Some(self.len..self.len + bytes.len());
                self.len += bytes.len();
            }
            PsUnit::Packet { stream_id, end } if let Some(pes) = Pes::parse(bytes) => {
                let stream = match (stream_id, pes.payload) {
                    _ if is_video => StreamKind::Video,
                    _ if self.pack.is_none() || end != End::AsClaimed => StreamKind::Other,
                    (PRIVATE_STREAM_1, &[substream, ..]) => StreamKind::Private(substream),
                    _ if is_audio(stream_id) => StreamKind::MpegAudio(stream_id),
                    _ => StreamKind::Other,
                };
                self.add(bytes.len(), stream, Some(pes));
            }
            _ => {
                self.pack.take_if(|_| matches!(unit, PsUnit::Pack(_)));
                self.add(bytes.len(), StreamKind::Other, None);
            }
        }
    }

    fn takes_as_vbi(&mut self, packet: PrivatePacket<'_>, _: &mut VideoClock) -> bool {
        let is_vbi = has_magic(packet.pes.payload) && packet.end == End::AsClaimed;
        if is_vbi {
            self.add(packet.bytes.len(), StreamKind::Vbi, Some(packet.pes));
        }
        is_vbi
    }

    fn detail(&mut self, _: ProgrammeIndex, _: u64, _: &Multiplex) -> Detail {
        Detail::Everything
    }

    fn video(&mut self, _: ProgrammeIndex, position: u64, _: &[u8]) {
        self.is_video = true;
        self.video.add_packet(position, self.units.len());
    }

    fn video_item(&mut self, _: ProgrammeIndex, _: u64, item: Item<'_>) {
        self.video.add(item);
    }
}
