//! One programme of a recording, taken apart into timed pictures, units of sound, and frames of lines.

use std::collections::BTreeMap;
use std::io::BufRead;

use ivtv_vbi::{Frame, Payload, Ticks};
use ivtv_vbi_mpeg::Codec;
use ivtv_vbi_mpeg::clock::{Break, VideoClock};
use ivtv_vbi_mpeg::demux::{
    Consumer, Damage, Detail, Multiplex, PesPacket, PrivatePacket, Programme, ProgrammeIndex, Stream, StreamIndex,
};
use ivtv_vbi_mpeg::mux::{Pictures, Sound};
use ivtv_vbi_mpeg::video::Item;
use ivtv_vbi_services::caption::LossDetector;

use super::ledger::{Claims, Heading, Ledger, Reason};
use crate::contract::Options;
use crate::files::{Format, detect};
use crate::formats::ps::NO_PACKS;
use crate::formats::recording::{ContainerKind, Follow, LineReader, RecordingInput, Topic};
use crate::report::{Error, Notices, Severity, count};

/// Past this much, what is held is let go without waiting any longer.
pub(crate) const MAX_HELD_BYTES: usize = 7 << 20;
/// A caption pair may be this far from its time, as pairs queue for their pictures.
pub(crate) const CAPTION_SLACK: Ticks = Ticks::from_millis(250);
/// A piece of this size stays in the processor's cache.
const READ_LEN: u64 = 256 * 1024;
/// Sound may lie this far ahead of its video in the file, and so ahead of a join that is not known yet.
const SOUND_WAIT: Ticks = Ticks::SECOND;
/// DVD video has up to 8 of sound and 32 of subpictures.
const MAX_TRACKS: usize = 64;

/// Says why a stream cannot be taken beside the tracks so far, if it cannot.
pub(crate) type Refusal = fn(&Stream, &[SideTrack]) -> Option<&'static str>;

/// A stream beside the video that is no VBI.
pub(crate) struct SideTrack {
    pub stream: StreamIndex,
    pub codec: Codec,
    pub sound: Sound,
}

pub(crate) struct PartReader<'a> {
    pub input: RecordingInput<'a>,
    pub parts: Parts,
    pub notices: Notices,
    /// For each stream of VBI, and for the captions in the video.
    caption_losses: BTreeMap<Option<StreamIndex>, LossDetector>,
}

/// What has been read and not yet been taken.
pub(crate) struct Parts {
    pub pictures: Pictures,
    pub tracks: Vec<SideTrack>,
    pub lines: LineReader,
    pub claims: Claims,
    pub refusal: Refusal,
}

impl<'a> PartReader<'a> {
    pub(crate) fn open(input: impl BufRead + 'a, refusal: Refusal, options: &Options) -> Result<Self, Error> {
        let (container, input) = match detect::detect(input)? {
            (None | Some(Format::Ps), input) => (ContainerKind::Program, input),
            (Some(Format::Dvb), input) => (ContainerKind::Transport, input),
            (Some(Format::Video), input) => (ContainerKind::BareVideo, input),
            (Some(other), _) => {
                return Err(Error::Unsupported(format!("this is a {other} file, but MPEG-2 video is needed here")));
            }
        };
        let notices = Notices::new(options.wording);
        let lines = LineReader::new(container, Follow::Chosen, Follow::Chosen, notices.blank());
        let (pictures, tracks, claims, caption_losses) = Default::default();
        let parts = Parts { pictures, tracks, lines, claims, refusal };
        Ok(Self { input: RecordingInput::new(input, container, options), parts, notices, caption_losses })
    }

    /// Reads the next piece.
    pub(crate) fn read(&mut self) -> Result<(), Error> {
        self.input.read(READ_LEN, &mut self.parts);
        if self.input.has_ended() {
            self.parts.pictures.finish();
            self.parts.tracks.iter_mut().for_each(|track| track.sound.finish());
        }
        self.report_damage();
        self.input.check()
    }

    /// Tells of all the damage that a reader of the programme's lines would, and of that in its other streams.
    fn report_damage(&mut self) {
        let (multiplex, lines) = (self.input.multiplex(), &mut self.parts.lines);
        lines.report(Topic::Container, &mut self.notices);
        if let Some(programme) = multiplex.chosen {
            let streams = multiplex.streams_of(programme).map(|stream| Topic::Stream(stream.index));
            streams.chain([Topic::Clock(programme)]).for_each(|topic| lines.report(topic, &mut self.notices));
        }
        lines.captions.values_mut().for_each(|captions| self.notices.absorb_damage(captions.notices()));
    }

    pub(crate) fn programme(&self) -> Option<&Programme> {
        let multiplex = self.input.multiplex();
        multiplex.chosen.map(|chosen| &multiplex[chosen])
    }

    /// The streams of the programme, in the order of its PMT.
    pub(crate) fn streams(&self) -> impl Iterator<Item = &Stream> {
        let multiplex = self.input.multiplex();
        multiplex.chosen.into_iter().flat_map(|chosen| multiplex.streams_of(chosen))
    }

    /// The stream whose bytes the pictures are.
    pub(crate) fn video(&self) -> Option<&Stream> {
        let main = self.programme()?.video.map(|video| &self.input.multiplex()[video]);
        main.into_iter().chain(self.streams()).find(|stream| stream.codec == Codec::Mpeg2Video)
    }

    /// Where the programme's IVTV VBI or teletext starts.
    pub(crate) fn vbi_start(&self) -> Option<u64> {
        self.parts.lines.vbi_starts.get(&self.input.multiplex().chosen?).copied()
    }

    /// The next frame of IVTV VBI or teletext, with its stream.
    pub(crate) fn pop_vbi(&mut self) -> Option<(StreamIndex, Frame)> {
        let (stream, frame) = self.parts.lines.frames.pop_front()?;
        self.notices.add_caption_losses(self.caption_losses.entry(Some(stream)).or_default(), &frame);
        Some((stream, frame))
    }

    /// The next frame of the captions in the video.
    pub(crate) fn pop_captions(&mut self) -> Option<Frame> {
        let frame = self.parts.lines.captions.values_mut().next()?.pop()?;
        self.notices.add_caption_losses(self.caption_losses.entry(None).or_default(), &frame);
        Some(frame)
    }

    /// Gives pictures and sound their times, as far as those are certain, or all if the caller cannot wait.
    pub(crate) fn place(&mut self, can_wait: bool) {
        let multiplex = self.input.multiplex_mut();
        let Some(clock) = multiplex.chosen.map(|chosen| multiplex[chosen].clock_mut()) else { return };
        let Parts { pictures, tracks, .. } = &mut self.parts;
        if !can_wait {
            clock.close_opening();
        }
        pictures.place(clock, can_wait);
        let certain = if can_wait { pictures.end().unwrap_or_default() - SOUND_WAIT } else { Ticks::new(i64::MAX) };
        let last = (!can_wait).then(|| pictures.final_mark());
        for mark in std::iter::from_fn(|| pictures.mark_before(certain)).chain(last) {
            tracks.iter_mut().for_each(|track| track.sound.place(mark, clock));
        }
    }

    pub(crate) fn held_bytes(&self) -> usize {
        let Parts { pictures, tracks, lines, .. } = &self.parts;
        let sound: usize = tracks.iter().map(|track| track.sound.held_bytes()).sum();
        let captions: usize = lines.captions.values().map(|captions| captions.ready() * size_of::<Frame>()).sum();
        pictures.held_bytes() + sound + captions + lines.frames.len() * Payload::MAX_LEN
    }

    pub(crate) fn why_no_pictures(&self, options: &Options) -> Error {
        let multiplex = self.input.multiplex();
        let video = self.programme().and_then(|programme| programme.video).map(|video| &multiplex[video]);
        Error::Unsupported(match (self.input.container, video, options.pid) {
            (ContainerKind::Program, ..) if multiplex.packs == 0 => NO_PACKS.into(),
            (_, Some(video), _) if let Some(codec) = multiplex.other_video_codec(video.programme) => {
                format!(
                    "the video is {codec}, and only MPEG-2 is taken apart here; FFmpeg or mkvmerge can add subtitles to it"
                )
            }
            (_, Some(video), _) if video.is_scrambled => {
                "the video is scrambled; record it again through a receiver that descrambles it".into()
            }
            (ContainerKind::Transport, None, Some(pid)) => format!("PID {pid:#x} is of no programme that has video"),
            (ContainerKind::Transport, None, None) => "this transport stream has no video".into(),
            _ => "no MPEG-2 video with a sequence header and a picture was found".into(),
        })
    }

    /// Draws up the ledger, once all has been taken. The caller has claimed the units of sound and the lines.
    pub(crate) fn settle(&mut self) -> Ledger {
        let (multiplex, mut claims) = (self.input.multiplex(), std::mem::take(&mut self.parts.claims));
        if let Some(video) = self.video().map(|video| video.index) {
            let bytes = self.parts.pictures.byte_counts();
            claims.add(video, Heading::Carried, bytes.sent);
            claims.add(video, Heading::Rewritten, bytes.changed);
            claims.add(video, Heading::Packing, bytes.idle);
            claims.add(video, Heading::LeftOut(Reason::ReplacedCaptions), bytes.captions);
            claims.add(video, Heading::LeftOut(Reason::BrokenVideo), bytes.broken);
        }
        for SideTrack { stream, sound, .. } in &self.parts.tracks {
            let bytes = sound.dropped_bytes();
            claims.add(*stream, Heading::Packing, bytes.padding);
            claims.add(*stream, Heading::LeftOut(Reason::BrokenSound), bytes.broken);
            claims.add(*stream, Heading::LeftOut(Reason::SoundAtJoins), bytes.overlapping);
            if sound.stray_pts_count() > 0 {
                let (name, stray) = (&multiplex[*stream], count(sound.stray_pts_count(), "time stamp"));
                let message = format_args!("{name} has {stray} far from the video's, so its sync there is a guess");
                self.notices.add(Severity::Warning, "stray-sound", None, message);
            }
        }
        for stream in self.streams().filter(|stream| stream.codec.is_vbi()) {
            claims.add(stream.index, Heading::Packing, self.parts.lines.packing_bytes(stream.index));
        }
        claims.settle(multiplex, &mut self.notices)
    }
}

impl Parts {
    /// Why `stream` gets no track, if it has none yet and cannot have one.
    pub(crate) fn why_no_track(&self, stream: &Stream) -> Option<&'static str> {
        match self.tracks.len() {
            _ if self.tracks.iter().any(|track| track.stream == stream.index) => None,
            MAX_TRACKS.. => Some("there are 64 streams before it"),
            _ => (self.refusal)(stream, &self.tracks),
        }
    }
}

impl Consumer for Parts {
    fn pes(&mut self, packet: PesPacket<'_>, multiplex: &Multiplex) {
        let PesPacket { stream, start, pes } = packet;
        if stream.codec.is_vbi() {
            return self.lines.pes(packet, multiplex);
        }
        if stream.codec.is_video() || multiplex.chosen != Some(stream.programme) {
            return;
        }
        if let Some(why) = self.why_no_track(stream) {
            return self.claims.refuse(stream.index, why);
        }
        let index = self.tracks.iter().position(|track| track.stream == stream.index).unwrap_or_else(|| {
            self.tracks.push(SideTrack { stream: stream.index, codec: stream.codec, sound: Sound::new(stream.codec) });
            self.tracks.len() - 1
        });
        self.tracks[index].sound.push(start.offset, pes.pts, pes.payload);
    }

    fn detail(&mut self, programme: ProgrammeIndex, offset: u64, multiplex: &Multiplex) -> Detail {
        let for_lines = self.lines.detail(programme, offset, multiplex);
        if multiplex.chosen == Some(programme) { Detail::Everything } else { for_lines }
    }

    #[inline]
    fn video(&mut self, _: ProgrammeIndex, position: u64, bytes: &[u8]) {
        self.pictures.push(position, bytes);
    }

    fn video_item(&mut self, programme: ProgrammeIndex, offset: u64, item: Item<'_>) {
        self.pictures.item(item);
        self.lines.video_item(programme, offset, item);
    }

    fn takes_as_vbi(&mut self, packet: PrivatePacket<'_>, clock: &mut VideoClock) -> bool {
        self.lines.takes_as_vbi(packet, clock)
    }

    fn damage(&mut self, offset: u64, damage: Damage, stream: Option<&Stream>) {
        self.lines.damage(offset, damage, stream);
    }

    fn clock_break(&mut self, programme: ProgrammeIndex, found: Break) {
        self.lines.clock_break(programme, found);
    }

    fn end_of_packets(&mut self, multiplex: &Multiplex) {
        self.lines.end_of_packets(multiplex);
    }

    #[inline]
    fn reached(&mut self, offset: u64, multiplex: &mut Multiplex) {
        self.lines.reached(offset, multiplex);
    }
}
