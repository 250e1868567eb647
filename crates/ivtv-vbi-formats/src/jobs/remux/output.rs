//! Puts pictures, sound and frames into the chosen container.

use std::collections::BTreeMap;
use std::io::Write;

use ivtv_vbi::{Frame, Line, LineSystem, Position, Pts, Service, Ticks, tap};
use ivtv_vbi_mpeg::mux::{Codec, Due, Payload, ProgramWriter, SoundUnit, StreamId, TransportWriter};
use ivtv_vbi_mpeg::pes::PRIVATE_STREAM_1;

use super::Container;
use super::pages::Pages;
use super::streams::{Home, Streams, Track};
use crate::contract::Options;
use crate::formats::dvb::TeletextStream;
use crate::report::{Error, Notices};

/// How long before its decoding a picture is sent, and before its playing, sound.
pub(super) const VIDEO_LEAD: Ticks = Ticks::from_millis(300);
pub(super) const SOUND_LEAD: Ticks = Ticks::from_millis(100);
/// The least stamp for time zero, and what the clock reads at least when it starts.
const ORIGIN: Ticks = Ticks::from_millis(1400);
const FIRST_REFERENCE: Ticks = Ticks::from_millis(500);
/// How often the teletext descriptor is brought up to date. Frames are seen further ahead than this.
const DESCRIPTOR_INTERVAL: Ticks = Ticks::from_millis(400);
/// Pieces of this size stay in the processor's cache.
const WRITE_LEN: usize = 64 * 1024;
/// About the size of a pack of captions.
const VBI_PACK_LEN: usize = 132;
const TELETEXT_ENTRY_LEN: usize = 5;
const PRIVATE_DATA: u8 = 0x06;

enum Writer {
    Transport(TransportWriter),
    Program(ProgramWriter),
}

/// Where a track goes.
#[derive(Clone, Copy)]
struct Route {
    /// In a transport stream.
    index: usize,
    stream: StreamId,
}

pub(super) struct Output {
    pub system: LineSystem,
    pub pages: Pages,
    writer: Writer,
    /// The stamp for time zero. The first unit fixes it.
    origin: Option<Ticks>,
    routes: BTreeMap<u16, Route>,
    teletext: TeletextStream,
    teletext_index: Option<usize>,
    described: Option<Ticks>,
}

impl Output {
    pub(super) fn new(container: Container, system: LineSystem, pages: Pages, options: &Options) -> Self {
        let writer = match container {
            Container::Transport => Writer::Transport(TransportWriter::default()),
            Container::Program => Writer::Program(ProgramWriter::default()),
        };
        let (teletext, routes) = (TeletextStream::with_wss_and_vps(options), BTreeMap::new());
        Self { system, pages, writer, origin: None, routes, teletext, teletext_index: None, described: None }
    }

    /// Whether players get this line.
    pub(super) fn shows(&self, line: Line<'_>) -> bool {
        line.service().line_system() == Some(self.system)
            && (line.service() != Service::CAPTION || line.position() == Position::caption(line.position().field()))
    }

    /// Whether every line is kept, in IVTV packs.
    pub(super) fn keeps_all_lines(&self) -> bool {
        matches!(self.writer, Writer::Program(_))
    }

    /// How long before its time a frame is sent, if frames are packets of their own.
    pub(super) fn frame_lead(&self) -> Option<Ticks> {
        match self.writer {
            Writer::Program(_) => Some(VIDEO_LEAD),
            Writer::Transport(_) => (self.system == LineSystem::Lines625).then_some(Ticks::ZERO),
        }
    }

    /// Makes the tables name all streams that have shown.
    fn announce(&mut self, now: Ticks, streams: &Streams) {
        if self.origin.is_none() {
            self.origin = Some(ORIGIN.max(FIRST_REFERENCE - now));
            if let Writer::Transport(writer) = &mut self.writer {
                writer.add_stream(if streams.pictures.is_mpeg2() { 0x02 } else { 0x01 }, &[]);
            }
        }
        for track in &streams.tracks {
            if let Some(sample) = track.sound.sample().filter(|_| !self.routes.contains_key(&track.key)) {
                let route = self.route(track, sample);
                self.routes.insert(track.key, route);
            }
        }
        if let Writer::Transport(writer) = &mut self.writer
            && self.pages.has_lines()
            && self.system == LineSystem::Lines625
            && self.described.is_none_or(|last| now - last >= DESCRIPTOR_INTERVAL)
        {
            self.described = Some(now);
            self.teletext.set_origin(&self.pages.origin());
            let mut descriptors = if self.pages.has_teletext() { self.teletext.descriptor().0 } else { Vec::new() };
            // VLC makes a track of each entry, so the subtitles go before the index page.
            descriptors.get_mut(2..).into_iter().for_each(|entries| entries.rotate_left(TELETEXT_ENTRY_LEN));
            descriptors.extend(self.pages.vbi_data_descriptor());
            let index = *self.teletext_index.get_or_insert_with(|| writer.add_stream(PRIVATE_DATA, &[]));
            writer.describe(index, descriptors);
        }
    }

    /// Brings the stream up to `now`, for a unit to be sent then.
    pub(super) fn prepare(&mut self, now: Ticks, streams: &Streams, out: &mut impl Write) -> Result<(), Error> {
        self.announce(now, streams);
        let now = self.stamp(now);
        while let Writer::Transport(writer) = &mut self.writer
            && writer.idle(now)
        {
            self.pass_on(out)?;
        }
        Ok(())
    }

    fn route(&mut self, track: &Track, sample: &[u8]) -> Route {
        const MPEG1_AUDIO: u8 = 0x08;
        let is_ac3 = track.codec == Codec::Ac3;
        match (&mut self.writer, &track.home) {
            (Writer::Transport(writer), &Home::Transport { id, kind, ref descriptors, .. }) => {
                Route { index: writer.add_stream(kind, descriptors), stream: StreamId { id, substream: None } }
            }
            (Writer::Transport(writer), &Home::Program { id, .. }) => {
                let (kind, descriptors): (u8, &[u8]) = match (is_ac3, self.system) {
                    (true, LineSystem::Lines525) => (0x81, b"\x05\x04AC-3"),
                    (true, LineSystem::Lines625) => (PRIVATE_DATA, b"\x05\x04AC-3\x6a\x01\x00"),
                    (false, _) if sample.get(1).is_some_and(|kind| kind & MPEG1_AUDIO != 0) => (0x03, &[]),
                    (false, _) => (0x04, &[]),
                };
                Route { index: writer.add_stream(kind, descriptors), stream: StreamId { id, substream: None } }
            }
            (Writer::Program(writer), home) => {
                let alike =
                    self.routes.values().filter(|route| route.stream.substream.is_some() == is_ac3).count() as u8;
                let stream = match *home {
                    // The packets of other substreams still have their own header.
                    Home::Program { id, substream } => StreamId { id, substream: substream.filter(|_| is_ac3) },
                    Home::Transport { .. } if is_ac3 => {
                        StreamId { id: PRIVATE_STREAM_1, substream: Some(0x80 + alike % 8) }
                    }
                    Home::Transport { .. } => StreamId { id: 0xc0 + alike % 32, substream: None },
                };
                writer.add_stream(stream.id);
                Route { index: 0, stream }
            }
        }
    }

    fn stamp(&self, time: Ticks) -> Ticks {
        time + self.origin.unwrap_or(ORIGIN)
    }

    pub(super) fn picture(&mut self, now: Ticks, due: Due, parts: &[&[u8]]) {
        let (now, stamps) = (self.stamp(now), (self.stamp(due.time), self.stamp(due.decode_time)));
        match &mut self.writer {
            Writer::Transport(writer) => writer.picture(now, stamps, due.starts_sequence, Payload::new(parts)),
            Writer::Program(writer) => writer.picture(now, stamps, Payload::new(parts)),
        }
    }

    pub(super) fn sound(&mut self, now: Ticks, track: &Track, unit: &SoundUnit) {
        let (now, pts) = (self.stamp(now), unit.has_stamp.then(|| self.stamp(unit.time)));
        let Route { index, stream } = self.routes[&track.key];
        match &mut self.writer {
            Writer::Transport(writer) => writer.packet(now, index, stream.id, pts, &unit.bytes),
            Writer::Program(writer) => writer.packet(now, stream, pts, &unit.bytes),
        }
    }

    pub(super) fn frame(&mut self, now: Ticks, frame: &Frame, notices: &mut Notices) {
        let (now, pts) = (self.stamp(now), Pts::new(self.stamp(frame.time()).get() as u64));
        match (&mut self.writer, self.teletext_index) {
            (Writer::Transport(writer), Some(index)) => {
                writer.packet_when_due(now, index, &self.teletext.pes(frame, pts, notices))
            }
            (Writer::Transport(_), None) => {}
            (Writer::Program(writer), _) => {
                tap::write_pack(frame, writer.reserve(now, VBI_PACK_LEN), pts, &mut writer.bytes)
            }
        }
    }

    pub(super) fn sound_tracks(&self, streams: &Streams) -> usize {
        streams
            .tracks
            .iter()
            .filter(|track| track.codec != Codec::Opaque && self.routes.contains_key(&track.key))
            .count()
    }

    /// Writes out what has piled up, if that is worth a call.
    pub(super) fn pass_on(&mut self, out: &mut impl Write) -> Result<(), Error> {
        self.write_from(WRITE_LEN, out)
    }

    pub(super) fn finish(&mut self, out: &mut impl Write) -> Result<(), Error> {
        match &mut self.writer {
            Writer::Transport(writer) => writer.finish(),
            Writer::Program(writer) => writer.finish(),
        }
        self.write_from(0, out)?;
        out.flush().map_err(Error::Write)
    }

    fn write_from(&mut self, least_len: usize, out: &mut impl Write) -> Result<(), Error> {
        let (Writer::Transport(TransportWriter { bytes, .. }) | Writer::Program(ProgramWriter { bytes, .. })) =
            &mut self.writer;
        if bytes.len() >= least_len {
            out.write_all(bytes).map_err(Error::Write)?;
            bytes.clear();
        }
        Ok(())
    }
}
