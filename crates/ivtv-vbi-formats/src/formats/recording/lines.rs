//! The consumer that turns a demultiplexer's findings into frames and notices.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use ivtv_vbi::internal::{IvtvReader, diagnostic_of_break};
use ivtv_vbi::{Event, Frame};
use ivtv_vbi_mpeg::Codec;
use ivtv_vbi_mpeg::clock::{Break, VideoClock};
use ivtv_vbi_mpeg::demux::{
    CaptionWatch, Consumer, Damage, Detail, Multiplex, PesPacket, PrivatePacket, ProgrammeIndex, Stream, StreamIndex,
};
use ivtv_vbi_mpeg::video::Item;

use super::input::ContainerKind;
use crate::formats::dvb::DvbReader;
use crate::formats::video::CaptionReader;
use crate::report::{Notices, Place, Severity};

/// Which programmes are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Follow {
    Nothing,
    Every,
    /// The demultiplexer's choice.
    Chosen,
    Only(ProgrammeIndex),
}

impl Follow {
    fn includes(self, programme: ProgrammeIndex, multiplex: &Multiplex) -> bool {
        match self {
            Self::Nothing => false,
            Self::Every => true,
            Self::Chosen => multiplex.chosen == Some(programme),
            Self::Only(only) => only == programme,
        }
    }
}

/// What notices are about. They matter only to those who use that part of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Topic {
    /// The packets as a whole. In a program stream, also its clock and its VBI.
    Container,
    Clock(ProgrammeIndex),
    Stream(StreamIndex),
}

pub(crate) struct LineReader {
    /// The timed frames of IVTV VBI and DVB streams.
    pub frames: VecDeque<(StreamIndex, Frame)>,
    /// Only a program stream has one.
    pub ivtv: Option<IvtvReader>,
    pub dvb: BTreeMap<StreamIndex, DvbReader>,
    pub captions: BTreeMap<ProgrammeIndex, CaptionReader>,
    /// Where the VBI of each programme starts, whether it is read or not.
    pub vbi_starts: BTreeMap<ProgrammeIndex, u64>,
    /// Where videos have started since the captions of one were chosen, and those that need no such report.
    pub later_videos: Vec<(ProgrammeIndex, u64)>,
    known_videos: Option<BTreeSet<ProgrammeIndex>>,
    /// It sees all video that is read, and samples of the rest once the VBI has won over the captions.
    pub watch: CaptionWatch,
    takes_samples: bool,
    vbi_of: Follow,
    captions_of: Follow,
    notices: BTreeMap<Topic, Notices>,
    blank: Notices,
}

impl LineReader {
    /// `blank` has the wording for its notices.
    pub(crate) fn new(container: ContainerKind, vbi_of: Follow, captions_of: Follow, blank: Notices) -> Self {
        let ivtv = (container == ContainerKind::Program).then(IvtvReader::default);
        let (frames, dvb, captions, vbi_starts, later_videos, known_videos, watch, takes_samples, notices) =
            Default::default();
        let mut reader = Self {
            frames,
            ivtv,
            dvb,
            captions,
            vbi_starts,
            later_videos,
            known_videos,
            watch,
            takes_samples,
            vbi_of,
            captions_of,
            notices,
            blank,
        };
        if vbi_of == Follow::Nothing {
            reader.ivtv.iter_mut().for_each(IvtvReader::ignore_frames);
        }
        reader
    }

    /// Goes on with the VBI of some programmes alone. If captions were being read, they are still watched for.
    pub(super) fn keep_to_vbi(&mut self, vbi_of: Follow, multiplex: &Multiplex) {
        self.takes_samples = self.captions_of != Follow::Nothing;
        (self.vbi_of, self.captions_of) = (vbi_of, Follow::Nothing);
        self.captions.clear();
        self.dvb.retain(|_, reader| vbi_of.includes(reader.programme, multiplex));
    }

    /// Goes on with the captions of one video alone.
    pub(super) fn keep_to_captions(&mut self, programme: ProgrammeIndex, tells_of_later_videos: bool) {
        self.known_videos = tells_of_later_videos.then(|| self.captions.keys().copied().collect());
        (self.vbi_of, self.captions_of) = (Follow::Nothing, Follow::Only(programme));
        self.ivtv.iter_mut().for_each(IvtvReader::ignore_frames);
        self.captions.retain(|&other, _| other == programme);
        self.dvb.clear();
        self.frames.clear();
    }

    /// Moves the notices about `topic` to `out`.
    #[inline]
    pub(crate) fn report(&mut self, topic: Topic, out: &mut Notices) {
        self.notices.get_mut(&topic).into_iter().for_each(|notices| out.absorb(notices));
        if let Topic::Stream(stream) = topic {
            self.dvb.get_mut(&stream).into_iter().for_each(|reader| out.absorb(&mut reader.notices));
        }
    }

    /// The bytes of a stream of VBI that are known to be no line's data.
    pub(crate) fn packing_bytes(&self, stream: StreamIndex) -> u64 {
        let ivtv = self.ivtv.as_ref().map(IvtvReader::packing_bytes);
        ivtv.or(self.dvb.get(&stream).map(|reader| reader.packing_bytes)).unwrap_or(0)
    }

    fn notices(&mut self, topic: Topic) -> &mut Notices {
        self.notices.entry(topic).or_insert_with(|| self.blank.clone())
    }

    #[inline(always)]
    fn take_ivtv_events(&mut self, multiplex: &Multiplex) {
        while let Some(event) = self.ivtv.as_mut().and_then(IvtvReader::pull) {
            self.take_ivtv_event(event, multiplex);
        }
    }

    fn take_ivtv_event(&mut self, event: Event, multiplex: &Multiplex) {
        match event {
            Event::Frame(frame) => {
                let stream = multiplex.streams.iter().find(|stream| stream.codec == Codec::IvtvVbi);
                self.frames.extend(stream.map(|stream| (stream.index, frame)));
            }
            Event::Diagnostic(found) if self.vbi_of != Follow::Nothing || !found.fault().is_repairable() => {
                self.notices(Topic::Container).add_diagnostic(found)
            }
            _ => {}
        }
    }

    fn reach_others(&mut self, offset: u64, multiplex: &mut Multiplex) {
        for (&stream, reader) in &mut self.dvb {
            let clock = multiplex[reader.programme].clock_mut();
            self.frames.extend(std::iter::from_fn(|| reader.pop(offset, clock)).map(|frame| (stream, frame)));
        }
        for (&programme, captions) in &mut self.captions {
            let clock = multiplex[programme].clock_mut();
            if offset == u64::MAX { captions.finish(clock) } else { captions.place_settled(clock) }
        }
    }
}

impl Consumer for LineReader {
    fn takes_as_vbi(&mut self, packet: PrivatePacket<'_>, clock: &mut VideoClock) -> bool {
        let Some(ivtv) = &mut self.ivtv else { return false };
        let is_vbi = ivtv.consumer().takes_as_vbi(packet, clock);
        if self.vbi_starts.is_empty() && ivtv.frames() > 0 {
            self.vbi_starts.insert(ProgrammeIndex::ONLY, packet.offset);
        }
        is_vbi
    }

    #[inline]
    fn pes(&mut self, packet: PesPacket<'_>, multiplex: &Multiplex) {
        let (stream, programme) = (packet.stream, packet.stream.programme);
        if stream.codec.is_vbi() {
            self.vbi_starts.entry(programme).or_insert(packet.start.offset);
            if self.vbi_of.includes(programme, multiplex) {
                let new = || DvbReader::new(stream, &multiplex[programme], self.blank.clone());
                self.dvb.entry(stream.index).or_insert_with(new).push(packet, multiplex[programme].clock());
            }
        }
    }

    #[inline]
    fn detail(&mut self, programme: ProgrammeIndex, offset: u64, multiplex: &Multiplex) -> Detail {
        if self.takes_samples {
            return self.watch.detail(offset);
        }
        if self.known_videos.as_mut().is_some_and(|known| known.insert(programme)) {
            self.later_videos.push((programme, offset));
        }
        if !self.captions_of.includes(programme, multiplex) {
            return Detail::Nothing;
        }
        self.captions.entry(programme).or_insert_with(|| CaptionReader::new(self.blank.clone()));
        Detail::Headers
    }

    fn video_item(&mut self, programme: ProgrammeIndex, offset: u64, item: Item<'_>) {
        self.watch.push(offset, item);
        self.captions.get_mut(&programme).into_iter().for_each(|captions| captions.push(offset, item));
    }

    fn damage(&mut self, offset: u64, damage: Damage, stream: Option<&Stream>) {
        match (&mut self.ivtv, stream, damage) {
            (Some(ivtv), ..) => ivtv.consumer().damage(offset, damage, stream),
            (None, None, Damage::Junk(bytes)) => self.notices(Topic::Container).add_junk(bytes, offset),
            // Sound is judged by its frames.
            (None, Some(stream), Damage::Truncated) if !stream.codec.is_vbi() => {}
            (None, Some(stream), _) => add_damage(self.notices(Topic::Stream(stream.index)), offset, damage, stream),
            (None, None, _) => {}
        }
    }

    fn clock_break(&mut self, programme: ProgrammeIndex, found: Break) {
        match &mut self.ivtv {
            Some(ivtv) => ivtv.consumer().clock_break(programme, found),
            None => self.notices(Topic::Clock(programme)).add_unrepairable(diagnostic_of_break(found)),
        }
    }

    fn end_of_packets(&mut self, multiplex: &Multiplex) {
        self.ivtv.iter_mut().for_each(|ivtv| ivtv.consumer().end_of_packets(multiplex));
    }

    #[inline(always)]
    fn reached(&mut self, offset: u64, multiplex: &mut Multiplex) {
        if let Some(ivtv) = &mut self.ivtv {
            ivtv.consumer().reached(offset, multiplex);
            self.take_ivtv_events(multiplex);
        }
        if !self.dvb.is_empty() || !self.captions.is_empty() {
            self.reach_others(offset, multiplex);
        }
    }
}

fn add_damage(notices: &mut Notices, offset: u64, damage: Damage, stream: &Stream) {
    let (kind, before, after) = match damage {
        Damage::PacketsLost => ("lost-packets", "packets of", "are missing before this one"),
        Damage::TransportError => ("flagged-packet", "the receiver flagged a packet of", "as damaged"),
        Damage::Scrambled => ("scrambled", "from here,", "is scrambled, and that is left out"),
        Damage::Truncated => ("short-payload", "a packet of", "is cut short; its whole lines are kept"),
        _ => ("unreadable", "a packet of", "has a broken or scrambled header, and is left out"),
    };
    notices.add(Severity::Damage, kind, Some(Place::Byte(offset)), format_args!("{before} {stream} {after}"));
}
