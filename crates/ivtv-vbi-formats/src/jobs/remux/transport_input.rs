//! Takes one programme of a transport stream apart.

use std::collections::BTreeSet;
use std::io::{Cursor, Read};

use ivtv_vbi_mpeg::clock::{Stamps, VideoClock};
use ivtv_vbi_mpeg::mux::Codec;
use ivtv_vbi_mpeg::pes::{PRIVATE_STREAM_1, Pes, claimed_len};
use ivtv_vbi_mpeg::ts::{Continuity, Counter, Framer, Packet, Programme, Stream, Tables, Unit};
use ivtv_vbi_mpeg::video::Track;

use super::streams::{Home, MAX_TRACKS, Streams};
use crate::contract::{Input, Options};
use crate::formats::dvb::Feed;
use crate::report::{Error, Hint, Place, Severity};
use crate::support::stamps::stamp_picture;

/// Nearly a second of a whole multiplex, in which the tables and each video will have shown.
const PROBE_BYTES: usize = 4 << 20;
const PROBE_STEP: u64 = 64 * 1024;
const MAX_PES_LEN: usize = 6 + 0xffff;
const AC3_DESCRIPTOR: u8 = 0x6a;
const ATSC_AC3: u8 = 0x81;

pub(super) struct TransportInput {
    framer: Framer,
    programme: Follower,
}

struct Follower {
    tables: Tables,
    track: Track,
    clock_pid: u16,
    video: Sequence,
    is_scrambled: bool,
    others: Vec<Other>,
    /// The first stream of VBI, or that on the PID that the user named.
    vbi: Option<Feed>,
    vbi_pid: Option<u16>,
}

/// The order of the packets of one PID.
struct Sequence {
    pid: u16,
    counter: Counter,
}

struct Other {
    stream: Stream,
    sequence: Sequence,
    /// The PES packet that is under way, and where it began.
    pes: Vec<u8>,
    offset: Option<u64>,
    /// Whether its first packet has been looked at, and whether that showed VBI.
    is_vbi: Option<bool>,
}

impl TransportInput {
    /// Reads ahead to choose the programme: the first whose MPEG-2 video is there.
    pub(super) fn open<'a>(
        mut input: Input<'a>,
        options: &Options,
        streams: &mut Streams,
    ) -> Result<(Input<'a>, Self), Error> {
        let (mut head, mut framer, mut tables) = (Vec::new(), Framer::default(), Tables::default());
        let (mut present, mut videos) = (BTreeSet::new(), BTreeSet::new());
        let choose = |tables: &Tables, present: &BTreeSet<u16>| {
            let videos = tables.programmes().filter_map(|programme| Some((programme, video_of(programme)?)));
            let there = videos.filter(|(_, video)| present.contains(&video.pid));
            there.min_by_key(|(_, video)| !video.is_mpeg2_video()).map(|(programme, _)| programme.clone())
        };
        while head.len() < PROBE_BYTES && !(tables.is_complete() && choose(&tables, &present).is_some()) {
            let (start, len) =
                (head.len(), input.by_ref().take(PROBE_STEP).read_to_end(&mut head).map_err(Error::Read)?);
            framer.push(&head[start..], |_, unit| {
                if let Unit::Packet(packet) = unit {
                    present.insert(packet.pid());
                    videos.extend(packet.starts_video().then_some(packet.pid()));
                    tables.push(packet);
                }
            });
            if len == 0 {
                break;
            }
        }
        let chosen = choose(&tables, &present);
        let video = chosen.as_ref().and_then(video_of);
        if let Some(video) = video.filter(|video| !video.is_mpeg2_video()) {
            let codec = [(0x1b, "H.264"), (0x24, "HEVC")].into_iter().find(|codec| codec.0 == video.kind);
            return Err(Error::Unsupported(format!(
                "the video is {}, and only MPEG-2 can be remuxed; FFmpeg or mkvmerge can add subtitles to it",
                codec.map_or("in another codec", |codec| codec.1)
            )));
        }
        let pid = video.map(|video| video.pid).or(videos.first().copied());
        let pid = pid.ok_or_else(|| Error::Unsupported("this transport stream has no video".into()))?;
        if chosen.is_none() {
            streams.leave_out(pid, || format!("whatever goes with the video on PID {pid:#x}, which no table lists"));
        }
        for other in
            tables.programmes().filter_map(video_of).filter(|other| other.pid != pid && present.contains(&other.pid))
        {
            streams.leave_out(other.pid, || format!("the programme with its video on PID {:#x}", other.pid));
        }
        let (mut track, video) = (Track::default(), Sequence::new(pid));
        track.clock.set_timeline(options.timeline);
        let mut programme = Follower {
            tables,
            track,
            clock_pid: pid,
            video,
            is_scrambled: false,
            others: Vec::new(),
            vbi: None,
            vbi_pid: options.pid,
        };
        programme.follow_tables();
        Ok((Box::new(Cursor::new(head).chain(input)), Self { framer: Framer::default(), programme }))
    }

    pub(super) fn push(&mut self, bytes: &[u8], streams: &mut Streams) {
        self.framer.push(bytes, |offset, unit| self.programme.unit(offset, unit, streams));
    }

    pub(super) fn finish(&mut self, streams: &mut Streams) {
        self.framer.finish(|offset, unit| self.programme.unit(offset, unit, streams));
        self.programme.others.iter_mut().for_each(|other| other.end_pes(streams));
        self.programme.track.finish();
        self.programme.report_breaks(streams);
        self.programme.release_frames(u64::MAX, streams);
    }

    pub(super) fn clock(&mut self) -> &mut VideoClock {
        &mut self.programme.track.clock
    }

    pub(super) fn is_scrambled(&self) -> bool {
        self.programme.is_scrambled
    }
}

fn video_of(programme: &Programme) -> Option<&Stream> {
    programme.streams.iter().find(|stream| stream.is_video())
}

impl Follower {
    fn follow_tables(&mut self) {
        let is_video = |stream: &Stream| stream.pid == self.video.pid;
        let Some(programme) = self.tables.programmes().find(|programme| programme.streams.iter().any(is_video)) else {
            return;
        };
        self.clock_pid = programme.clock_pid;
        for stream in programme.streams.iter().filter(|stream| !is_video(stream)) {
            if self.others.len() <= MAX_TRACKS && self.others.iter().all(|other| other.stream.pid != stream.pid) {
                let sequence = Sequence::new(stream.pid);
                self.others.push(Other {
                    stream: stream.clone(),
                    sequence,
                    pes: Vec::new(),
                    offset: None,
                    is_vbi: None,
                });
            }
        }
    }

    #[inline]
    fn unit(&mut self, offset: u64, unit: Unit<'_>, streams: &mut Streams) {
        let packet = match unit {
            Unit::Packet(packet) => packet,
            Unit::Junk(bytes) => {
                streams.notices.add_junk(bytes, offset);
                return self.track.clock.lost(offset, bytes);
            }
        };
        if let Some(reference) = packet.reference().filter(|_| packet.pid() == self.clock_pid) {
            self.track.clock.reference(offset, reference);
        }
        if packet.pid() == self.video.pid {
            self.is_scrambled |= packet.is_scrambled();
            if self.video.admits(offset, packet, streams) {
                self.video_packet(offset, packet, streams);
            }
        } else if let Some(index) = self.others.iter().position(|other| other.stream.pid == packet.pid()) {
            self.other_packet(index, offset, packet, streams);
        } else if self.tables.push(packet) {
            self.follow_tables();
        } else if packet.pes().is_some() {
            let pid = packet.pid();
            streams.leave_out(pid, || format!("the stream on PID {pid:#x}"));
        }
    }

    #[inline]
    fn video_packet(&mut self, offset: u64, packet: Packet<'_>, streams: &mut Streams) {
        let pes = packet.pes();
        if let Some(Pes { pts: Some(pts), dts, .. }) = pes {
            stamp_picture(&mut self.track, offset, Stamps::new(pts, dts));
            streams.pictures.stamp(offset, pts);
            self.report_breaks(streams);
            self.release_frames(offset, streams);
        }
        let video = pes.map_or(packet.payload(), |pes| pes.payload);
        self.track.push(video);
        streams.pictures.push(video);
    }

    fn other_packet(&mut self, index: usize, offset: u64, packet: Packet<'_>, streams: &mut Streams) {
        let (other, pid) = (&mut self.others[index], packet.pid());
        if other.is_vbi.is_none() && packet.starts_unit() {
            let feed = Feed::new(&other.stream, packet, &streams.notices);
            other.is_vbi = Some(feed.is_some());
            match (feed, &mut self.vbi) {
                (None, _) => {}
                (Some(feed), None) if self.vbi_pid.is_none_or(|wanted| wanted == pid) => {
                    (streams.first_vbi, streams.origin) = (Some(offset), Some(Feed::origin(&other.stream)));
                    self.vbi = Some(feed);
                }
                (Some(feed), chosen) => {
                    if !chosen.as_mut().is_some_and(|chosen| chosen.adopt(&feed)) {
                        let choice = streams.notices.word(Hint::PidOf(pid));
                        streams.leave_out(pid, || format!("a further teletext stream, which {choice} takes instead"));
                    }
                }
            }
        }
        if other.is_vbi == Some(false) {
            other.push(offset, packet, streams);
        } else if let Some(feed) = self.vbi.as_mut().filter(|feed| feed.has_pid(pid)) {
            feed.push(offset, packet, &self.track.clock);
            self.release_frames(offset, streams);
        }
    }

    fn release_frames(&mut self, offset: u64, streams: &mut Streams) {
        if let Some(feed) = &mut self.vbi {
            feed.release(offset, &mut self.track.clock, &mut streams.frames, &mut streams.notices);
        }
    }

    fn report_breaks(&mut self, streams: &mut Streams) {
        self.track.clock.take_breaks().into_iter().for_each(|found| streams.notices.add_diagnostic(found.into()));
    }
}

impl Sequence {
    fn new(pid: u16) -> Self {
        Self { pid, counter: Counter::default() }
    }

    /// False for a packet that has no payload, or a scrambled one, or that is sent twice.
    #[inline]
    fn admits(&mut self, offset: u64, packet: Packet<'_>, streams: &mut Streams) -> bool {
        let Some(continuity) = self.counter.push(packet) else { return false };
        let (place, pid) = (Some(Place::Byte(offset)), self.pid);
        if continuity == Continuity::AfterLoss {
            let message = format_args!("packets of PID {pid:#x} are missing before this one");
            streams.notices.add(Severity::Damage, "lost-packets", place, message);
        }
        if packet.is_scrambled() {
            let message = format_args!("a packet of PID {pid:#x} is scrambled, and is left out");
            streams.notices.add(Severity::Damage, "scrambled", place, message);
        }
        !packet.is_scrambled()
    }
}

impl Other {
    fn push(&mut self, offset: u64, packet: Packet<'_>, streams: &mut Streams) {
        if !self.sequence.admits(offset, packet, streams) {
            return;
        }
        if packet.starts_unit() {
            self.end_pes(streams);
            self.offset = Some(offset);
        }
        if self.offset.is_some() {
            self.pes.extend_from_slice(packet.payload());
        }
        if claimed_len(&self.pes) == Some(self.pes.len()) || self.pes.len() >= MAX_PES_LEN {
            self.end_pes(streams);
        }
    }

    fn end_pes(&mut self, streams: &mut Streams) {
        if let Some(offset) = self.offset.take() {
            self.hand_on(offset, streams);
        }
        self.pes.clear();
    }

    fn hand_on(&self, offset: u64, streams: &mut Streams) {
        let Stream { kind, pid, .. } = self.stream;
        let name = || format!("the stream of type {kind:#04x} on PID {pid:#x}");
        let is_pes = self.pes.starts_with(&[0, 0, 1]) && !self.stream.is_video();
        let Some(pes) = Pes::parse(&self.pes).filter(|_| is_pes) else { return streams.leave_out(pid, name) };
        let id = self.pes[3];
        let (codec, kind) = match kind {
            // Some muxers give AC-3 the type of MPEG audio.
            0x03 | 0x04 if id == PRIVATE_STREAM_1 => (Codec::Ac3, ATSC_AC3),
            0x03 | 0x04 => (Codec::Mpeg, kind),
            ATSC_AC3 => (Codec::Ac3, kind),
            0x06 if self.stream.descriptors().any(|(tag, _)| tag == AC3_DESCRIPTOR) => (Codec::Ac3, kind),
            _ => (Codec::Opaque, kind),
        };
        let describe = || {
            let descriptors =
                self.stream.descriptors().flat_map(|(tag, body)| [&[tag, body.len() as u8], body].concat());
            (name(), Home::Transport { id, kind, descriptors: descriptors.collect() })
        };
        if let Some(track) = streams.track(pid, codec, describe) {
            track.sound.push(offset, pes.pts, pes.payload);
        }
    }
}
