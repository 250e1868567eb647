//! Puts pictures, sound and frames into the chosen container.

use std::collections::BTreeMap;
use std::io::Write;

use ivtv_vbi::{Frame, Line, LineSystem, Position, Pts, Service, Ticks, internal};
use ivtv_vbi_mpeg::Codec;
use ivtv_vbi_mpeg::demux::{Address, Stream, StreamIndex};
use ivtv_vbi_mpeg::mux::{
    DecoderBuffer, Delivery, Due, MAX_PES_HEADER_LEN, ProgramWriter, ScatteredBytes, SoundUnit, StreamId,
    TransportWriter,
};
use ivtv_vbi_mpeg::pes::{PRIVATE_STREAM_1, is_audio};
use ivtv_vbi_mpeg::ts::{CAPTION_SERVICE_DESCRIPTOR, Descriptors};
use ivtv_vbi_mpeg::video::user_data::Form;

use super::Container;
use super::caption_services::CaptionServices;
use super::listing::{self, CA_DESCRIPTOR, PRIVATE_DATA};
use super::teletext::VbiTrack;
use crate::jobs::parts::{PartReader, SideTrack};
use crate::report::{Error, Notices};

/// How long before its decoding a picture is sent, and a frame of sound, if the decoder has room.
const VIDEO_LEAD: Ticks = Ticks::from_millis(300);
const SOUND_LEAD: Ticks = Ticks::from_millis(100);
/// The most that a picture gains here: its PES header, and a block of A/53.
const PICTURE_OVERHEAD: usize = MAX_PES_HEADER_LEN + 105;
/// The least PTS for time zero, and what the clock reads at least when it starts.
const ORIGIN: Ticks = Ticks::from_millis(1400);
const FIRST_PCR: Ticks = Ticks::from_millis(500);
/// How often the tables are brought up to date. Frames are seen further ahead than this.
const TABLE_INTERVAL: Ticks = Ticks::from_millis(400);
/// Pieces of this size stay in the processor's cache.
const WRITE_LEN: usize = 64 * 1024;
/// About the size of a pack of captions.
const VBI_PACK_LEN: usize = 132;
const FIRST_AUDIO_ID: u8 = 0xc0;
const FIRST_AC3_SUBSTREAM: u8 = 0x80;

enum Packer {
    Transport(TransportWriter),
    Program(ProgramWriter),
}

/// Where a stream beside the video goes.
#[derive(Clone, Copy)]
struct Route {
    /// Its place in the PMT.
    index: usize,
    id: StreamId,
    /// Whether the PMT has been told what its frames show.
    has_started: bool,
}

pub(super) struct Output {
    pub system: LineSystem,
    /// Whether the captions that the pictures have are taken out.
    pub replaces: bool,
    /// Whether every line is kept, in IVTV packs.
    pub keeps_packs: bool,
    pub vbi: Vec<VbiTrack>,
    pub caption_services: CaptionServices,
    packer: Packer,
    /// The PTS for time zero. The first unit fixes it.
    origin: Option<Ticks>,
    routes: BTreeMap<StreamIndex, Route>,
    video_buffer: DecoderBuffer,
    sound_buffers: BTreeMap<StreamIndex, DecoderBuffer>,
    /// When the tables were last brought up to date.
    announced: Option<Ticks>,
}

impl Output {
    pub(super) fn new(
        container: Container,
        system: LineSystem,
        replaces: bool,
        caption_services: CaptionServices,
    ) -> Self {
        let packer = match container {
            Container::Transport => {
                let mut writer = TransportWriter::default();
                writer.add_stream();
                Packer::Transport(writer)
            }
            Container::Program => Packer::Program(ProgramWriter::default()),
        };
        Self {
            system,
            replaces,
            keeps_packs: false,
            vbi: Vec::new(),
            caption_services,
            packer,
            origin: None,
            routes: BTreeMap::new(),
            video_buffer: DecoderBuffer::new(Codec::Mpeg2Video),
            sound_buffers: BTreeMap::new(),
            announced: None,
        }
    }

    /// Whether players get this line.
    pub(super) fn shows(&self, line: Line<'_>) -> bool {
        line.service().line_system() == Some(self.system)
            && (line.service() != Service::CAPTION || line.position() == Position::caption(line.position().field()))
    }

    /// Has a program stream keep every line in IVTV packs.
    pub(super) fn keep_packs(&mut self) {
        if let Packer::Program(writer) = &mut self.packer {
            writer.add_stream(PRIVATE_STREAM_1);
            self.keeps_packs = true;
        }
    }

    /// How long before its PTS a frame of VBI is sent. `None` if its lines go only into the pictures.
    pub(super) fn frame_lead(&self) -> Option<Ticks> {
        match self.packer {
            Packer::Program(_) => self.keeps_packs.then_some(VIDEO_LEAD),
            Packer::Transport(_) => (self.system == LineSystem::Lines625).then_some(Ticks::ZERO),
        }
    }

    /// Brings the stream up to `now`, for a unit to be sent then. `is_new` says that the tables may not know its stream.
    pub(super) fn prepare(
        &mut self,
        now: Ticks,
        is_new: bool,
        reader: &PartReader<'_>,
        out: &mut impl Write,
    ) -> Result<(), Error> {
        self.origin.get_or_insert(ORIGIN.max(FIRST_PCR - now));
        if is_new || self.announced.is_none_or(|last| now - last >= TABLE_INTERVAL) {
            self.announced = Some(now);
            self.announce(reader);
        }
        let now = now + self.origin();
        while let Packer::Transport(writer) = &mut self.packer
            && writer.idle(now)
        {
            self.pass_on(out)?;
        }
        Ok(())
    }

    pub(super) fn has_started(&self, stream: StreamIndex) -> bool {
        self.routes.get(&stream).is_some_and(|route| route.has_started)
    }

    /// Makes the tables name all streams that have shown, and all that the input's PMT promises.
    fn announce(&mut self, reader: &PartReader<'_>) {
        // FFmpeg lists a second PID for its copy of IVTV VBI, which never becomes a stream of its own.
        let has_ivtv_copy = reader.streams().any(|stream| stream.codec == Codec::IvtvVbi);
        let is_promised = |stream: &Stream| match stream.codec {
            Codec::Unknown => !has_ivtv_copy,
            codec => codec.is_sound() || matches!(codec, Codec::Subpictures(_)),
        };
        let mut streams: Vec<_> = reader.streams().collect();
        // Without a PMT, the addresses give the order.
        streams.sort_by_key(|stream| stream.entry.is_none().then_some(stream.address));
        for stream in streams {
            let track = reader.parts.tracks.iter().find(|track| track.stream == stream.index);
            let frame = track.and_then(|track| track.sound.sample());
            let is_listed = matches!(self.packer, Packer::Transport(_)) && stream.entry.is_some();
            if frame.is_some() || is_listed && is_promised(stream) && reader.parts.why_no_track(stream).is_none() {
                self.route(stream, frame);
            }
        }

        let Packer::Transport(writer) = &mut self.packer else { return };
        let dropped: &[u8] =
            if self.replaces { &[CA_DESCRIPTOR, CAPTION_SERVICE_DESCRIPTOR] } else { &[CA_DESCRIPTOR] };
        let mut video = reader.video().map(|video| video.descriptors().without(dropped)).unwrap_or_default();
        // Players that go by the descriptor read A/53 alone.
        let has_other_form =
            !self.replaces && reader.parts.pictures.caption_form().is_some_and(|form| form != Form::A53);
        if self.system == LineSystem::Lines525 && !has_other_form {
            video = self.caption_services.added_to(video);
        }
        writer.describe(0, if reader.parts.pictures.is_mpeg2() { 0x02 } else { 0x01 }, video);
        writer.describe_programme(
            reader.programme().map(|programme| programme.pmt.descriptors.without(dropped)).unwrap_or_default(),
        );
        for track in self.vbi.iter_mut().filter(|_| self.system == LineSystem::Lines625) {
            if let Some(descriptors) = track.descriptors(track.source.map(|source| &reader.input.multiplex()[source])) {
                let index = *track.index.get_or_insert_with(|| writer.add_stream());
                writer.describe(index, PRIVATE_DATA, descriptors);
            }
        }
    }

    fn route(&mut self, stream: &Stream, frame: Option<&[u8]>) {
        let (known, is_ac3) = (self.routes.get(&stream.index).copied(), stream.codec == Codec::Ac3);
        let own_id = match stream.stream_id {
            _ if is_ac3 => PRIVATE_STREAM_1,
            Some(id) if is_audio(id) || stream.codec != Codec::MpegAudio => id,
            _ => FIRST_AUDIO_ID,
        };
        let (index, id) = match &mut self.packer {
            Packer::Transport(writer) => {
                let index = known.map_or_else(|| writer.add_stream(), |route| route.index);
                let (stream_type, descriptors) = listing::entry_of(stream, frame, self.system);
                writer.describe(index, stream_type, descriptors);
                (index, StreamId { id: own_id, substream: None })
            }
            Packer::Program(writer) => {
                let alike = self.routes.values().filter(|route| route.id.substream.is_some() == is_ac3).count() as u8;
                let id = match stream.address {
                    _ if let Some(route) = known => route.id,
                    // The packets of other substreams still have their own header.
                    Address::Substream(substream) => StreamId { id: own_id, substream: is_ac3.then_some(substream) },
                    Address::Pid(_) if is_ac3 => StreamId { id: own_id, substream: Some(FIRST_AC3_SUBSTREAM + alike) },
                    Address::Pid(_) => StreamId { id: FIRST_AUDIO_ID + alike, substream: None },
                    _ => StreamId { id: own_id, substream: None },
                };
                writer.add_stream(id.id);
                (0, id)
            }
        };
        let has_started = frame.is_some() || known.is_some_and(|route| route.has_started);
        self.routes.insert(stream.index, Route { index, id, has_started });
    }

    fn origin(&self) -> Ticks {
        self.origin.unwrap_or(ORIGIN)
    }

    /// When the picture that is `due` is to be sent.
    pub(super) fn plan_picture(&mut self, due: Due) -> Delivery {
        due.buffer_size.into_iter().for_each(|size| self.video_buffer.set_video_size(size));
        self.video_buffer.plan(due.decode_time, due.len + PICTURE_OVERHEAD, VIDEO_LEAD)
    }

    pub(super) fn picture(&mut self, delivery: Delivery, due: Due, parts: &[&[u8]]) {
        self.video_buffer.add(delivery, due.len + PICTURE_OVERHEAD);
        let (delivery, pts, payload) =
            (delivery.after(self.origin()), due.time + self.origin(), ScatteredBytes::new(parts));
        match &mut self.packer {
            Packer::Transport(writer) => writer.picture(delivery, pts, due.starts_sequence, payload),
            Packer::Program(writer) => {
                writer.picture(delivery.now, (pts, delivery.deadline), self.video_buffer.size(), payload)
            }
        }
    }

    /// When the next unit of `track` is to be sent.
    pub(super) fn plan_sound(&mut self, track: &SideTrack) -> Option<Delivery> {
        let unit = track.sound.peek()?;
        let buffer = self.sound_buffers.entry(track.stream).or_insert_with(|| DecoderBuffer::new(track.codec));
        Some(buffer.plan(unit.time, unit.bytes.len() + MAX_PES_HEADER_LEN, SOUND_LEAD))
    }

    /// Writes a unit of a stream that [has started](Self::has_started).
    pub(super) fn sound(&mut self, delivery: Delivery, stream: StreamIndex, unit: &SoundUnit) {
        if let Some(buffer) = self.sound_buffers.get_mut(&stream) {
            buffer.add(delivery, unit.bytes.len() + MAX_PES_HEADER_LEN);
        }
        let (delivery, Route { index, id, .. }) = (delivery.after(self.origin()), self.routes[&stream]);
        let pts = unit.has_pts.then_some(delivery.deadline);
        match &mut self.packer {
            Packer::Transport(writer) => writer.packet(delivery, index, id.id, pts, &unit.bytes),
            Packer::Program(writer) => writer.packet(delivery.now, id, pts, &unit.bytes),
        }
    }

    /// Writes what is next on the track of VBI with this index. Returns the frame, if there was one and the output has it.
    pub(super) fn frame(&mut self, now: Ticks, track: usize, notices: &mut Notices) -> Option<Frame> {
        let (origin, track) = (self.origin(), &mut self.vbi[track]);
        let time = track.next_time()?;
        let (now, pts) = (now + origin, Pts::new((time + origin).get() as u64));
        let frame = track.frames.pop_front_if(|frame| frame.time() == time);
        match &mut self.packer {
            Packer::Transport(writer) => {
                let pes = track.pes(frame.as_ref(), time, pts, notices);
                writer.packet_when_due(now, track.index?, &pes?)
            }
            Packer::Program(writer) => {
                internal::write_pack(frame.as_ref()?, writer.reserve(now, VBI_PACK_LEN), pts, &mut writer.bytes)
            }
        }
        frame
    }

    pub(super) fn sound_tracks(&self, reader: &PartReader<'_>) -> usize {
        reader.parts.tracks.iter().filter(|track| track.codec.is_sound() && self.has_started(track.stream)).count()
    }

    /// How many bytes of the input's descriptors the output has, and how many that it lacks say something.
    pub(super) fn descriptor_bytes(&self, reader: &PartReader<'_>) -> (usize, usize) {
        let is_carried =
            |stream: &&Stream| stream.codec == Codec::Mpeg2Video || self.routes.contains_key(&stream.index);
        let all = || reader.streams().filter(is_carried).map(Stream::descriptors);
        let languages = |descriptors: &Descriptors| 3 * descriptors.languages().count();
        match &self.packer {
            Packer::Transport(writer) => {
                let replaced =
                    reader.video().filter(|_| self.replaces).map_or(0, |video| languages(video.descriptors()));
                let len: usize = all().map(|descriptors| descriptors.without(&[CA_DESCRIPTOR]).0.len()).sum();
                let left_out = replaced + writer.descriptors_left_out;
                (len.saturating_sub(left_out), left_out)
            }
            Packer::Program(_) => (0, all().map(languages).sum()),
        }
    }

    /// Writes out what has piled up, if that is worth a call.
    pub(super) fn pass_on(&mut self, out: &mut impl Write) -> Result<(), Error> {
        self.write_from(WRITE_LEN, out)
    }

    pub(super) fn finish(&mut self, out: &mut impl Write) -> Result<(), Error> {
        match &mut self.packer {
            Packer::Transport(writer) => writer.finish(),
            Packer::Program(writer) => writer.finish(),
        }
        self.write_from(0, out)?;
        out.flush().map_err(Error::Write)
    }

    fn write_from(&mut self, least_len: usize, out: &mut impl Write) -> Result<(), Error> {
        let (Packer::Transport(TransportWriter { bytes, .. }) | Packer::Program(ProgramWriter { bytes, .. })) =
            &mut self.packer;
        if bytes.len() >= least_len {
            out.write_all(bytes).map_err(Error::Write)?;
            bytes.clear();
        }
        Ok(())
    }
}
