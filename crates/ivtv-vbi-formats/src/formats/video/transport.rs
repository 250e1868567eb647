//! The videos of a transport stream.

use ivtv_vbi::Timeline;
use ivtv_vbi_mpeg::clock::Stamps;
use ivtv_vbi_mpeg::pes::{PRIVATE_STREAM_1, Pes};
use ivtv_vbi_mpeg::ts::{Continuity, Counter, Framer, Packet, Tables, Unit};
use ivtv_vbi_mpeg::video::Track;

use super::captions::Captions;
use crate::report::{Hint, Notices, Place, Severity};
use crate::support::stamps::stamp_picture;

const MAX_VIDEOS: usize = 64;

pub(super) struct Video {
    pub pid: u16,
    clock_pid: u16,
    /// What the tables say that it is, if not MPEG-2.
    listed_codec: Option<&'static str>,
    pub is_scrambled: bool,
    pub is_followed: bool,
    counter: Counter,
    track: Track,
    pub captions: Captions,
}

pub(super) struct Transport {
    framer: Framer,
    pub streams: Streams,
}

pub(super) struct Streams {
    tables: Tables,
    pub videos: Vec<Video>,
    /// Where teletext or a copy of IVTV VBI starts.
    pub vbi: Option<u64>,
    pub wanted_pid: Option<u16>,
    pub has_chosen: bool,
    timeline: Timeline,
    /// Those that concern no single video.
    pub notices: Notices,
}

impl Transport {
    pub(super) fn new(wanted_pid: Option<u16>, timeline: Timeline, notices: Notices) -> Self {
        let (tables, videos) = Default::default();
        let streams = Streams { tables, videos, vbi: None, wanted_pid, has_chosen: false, timeline, notices };
        Self { framer: Framer::default(), streams }
    }

    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.framer.push(bytes, |offset, unit| self.streams.push(offset, unit));
    }

    pub(super) fn finish(&mut self) {
        self.framer.finish(|offset, unit| self.streams.push(offset, unit));
        for video in self.streams.videos.iter_mut().filter(|video| video.is_followed) {
            video.track.finish();
            video.report_breaks();
            video.captions.finish(&video.track.clock);
        }
    }
}

impl Streams {
    #[inline]
    fn push(&mut self, offset: u64, unit: Unit<'_>) {
        match unit {
            Unit::Packet(packet) => self.packet(offset, packet),
            Unit::Junk(bytes) => {
                self.notices.add_junk(bytes, offset);
                self.videos.iter_mut().for_each(|video| video.track.clock.lost(offset, bytes));
            }
        }
    }

    #[inline]
    fn packet(&mut self, offset: u64, packet: Packet<'_>) {
        // Even its PID may be wrong. The counter of its stream will show the loss.
        if packet.is_flagged() {
            return;
        }
        let pid = packet.pid();
        if packet.starts_unit() && self.videos.iter().all(|video| video.pid != pid) {
            self.discover(offset, packet);
        }
        let (reference, mut is_video) = (packet.reference(), false);
        for video in self.videos.iter_mut().filter(|video| video.is_followed) {
            if let Some(reference) = reference.filter(|_| video.clock_pid == pid) {
                video.track.clock.reference(offset, reference);
            }
            if video.pid == pid {
                is_video = true;
                video.push(offset, packet);
            }
        }
        if !is_video && self.tables.push(packet) {
            self.videos.iter_mut().for_each(|video| video.look_up(&self.tables));
        }
    }

    fn discover(&mut self, offset: u64, packet: Packet<'_>) {
        let (pid, payload) = (packet.pid(), packet.payload());
        let is_wanted = self.wanted_pid.is_none_or(|wanted| wanted == pid);
        let is_video = if packet.is_scrambled() {
            let mut listed = self.tables.programmes().flat_map(|programme| &programme.streams);
            listed.any(|stream| stream.pid == pid && stream.is_video())
        } else {
            if is_wanted && is_vbi(payload) {
                self.vbi.get_or_insert(offset);
            }
            packet.starts_video()
        };
        if !is_video || self.videos.len() >= MAX_VIDEOS {
            return;
        }
        if self.has_chosen && self.wanted_pid.is_none() {
            let choice = self.notices.word(Hint::PidOf(pid));
            let message = format_args!("another video starts, whose captions are not read; {choice} reads them");
            self.notices.add(Severity::Warning, "later-video", Some(Place::Byte(offset)), message);
        }
        let mut video = Video {
            pid,
            clock_pid: pid,
            listed_codec: None,
            is_scrambled: false,
            is_followed: is_wanted && !self.has_chosen,
            counter: Counter::default(),
            track: Track::default(),
            captions: Captions::new(self.notices.blank()),
        };
        video.track.clock.set_timeline(self.timeline);
        video.look_up(&self.tables);
        self.videos.push(video);
    }
}

/// Whether a PES packet has the data identifier of teletext, or is FFmpeg's copy of IVTV VBI.
fn is_vbi(packet: &[u8]) -> bool {
    let pes = Some(packet).filter(|packet| packet.starts_with(&[0, 0, 1, PRIVATE_STREAM_1])).and_then(Pes::parse);
    pes.is_some_and(|pes| {
        matches!(pes.payload, [0x10..=0x1f, _, 0x2c, ..] | [b't', b'v', b'0', ..] | [b'T', b'V', b'0', ..])
    })
}

impl Video {
    pub(super) fn other_codec(&self) -> Option<&'static str> {
        self.listed_codec.or(self.captions.other_codec())
    }

    fn look_up(&mut self, tables: &Tables) {
        for programme in tables.programmes() {
            if let Some(stream) = programme.streams.iter().find(|stream| stream.pid == self.pid) {
                self.clock_pid = programme.clock_pid;
                self.listed_codec = match stream.kind {
                    0x10 => Some("MPEG-4"),
                    0x1b => Some("H.264"),
                    0x24 => Some("HEVC"),
                    0x33 => Some("VVC"),
                    _ => None,
                };
            }
        }
    }

    #[inline]
    fn push(&mut self, offset: u64, packet: Packet<'_>) {
        if self.listed_codec.is_some() {
            return;
        }
        let Some(continuity) = self.counter.push(packet) else { return };
        let was_scrambled = std::mem::replace(&mut self.is_scrambled, packet.is_scrambled());
        if self.is_scrambled {
            if !was_scrambled {
                self.report_loss(offset, "scrambled", "the video is scrambled from here, so its captions are lost");
            }
            return;
        }
        if continuity == Continuity::AfterLoss {
            self.report_loss(offset, "lost-packets", "packets of the video are missing");
        }
        let Some(pes) = packet.pes() else {
            self.track.push(packet.payload());
            self.captions.push(offset, packet.payload());
            return self.captions.place_settled(&mut self.track.clock);
        };
        if let Some(pts) = pes.pts {
            stamp_picture(&mut self.track, offset, Stamps::new(pts, pes.dts));
            self.report_breaks();
        }
        self.track.push(pes.payload);
        self.captions.packet(offset, pes, &mut self.track.clock);
    }

    #[cold]
    fn report_loss(&mut self, offset: u64, kind: &'static str, message: &str) {
        self.captions.notices().add(Severity::Damage, kind, Some(Place::Byte(offset)), message);
        self.captions.interrupt();
    }

    fn report_breaks(&mut self) {
        for found in self.track.clock.take_breaks() {
            self.captions.notices().add_diagnostic(found.into());
        }
    }
}
