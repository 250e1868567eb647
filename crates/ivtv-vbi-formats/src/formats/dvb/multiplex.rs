//! Follows the streams of a multiplex: which carry teletext, and which video each belongs to.

use ivtv_vbi::Timeline;
use ivtv_vbi_mpeg::clock::{FrameClock, Stamps};
use ivtv_vbi_mpeg::pes::PRIVATE_STREAM_1;
use ivtv_vbi_mpeg::ts::{Packet, Programme, Stream, Tables, Unit};
use ivtv_vbi_mpeg::video::Track;

use super::data_stream::{DataStream, Form};
use crate::report::Notices;

/// The tags of the VBI data, VBI teletext and teletext descriptors.
const VBI_DESCRIPTORS: [u8; 3] = [0x45, 0x46, 0x56];
const MAX_STREAMS: usize = 64;

/// The clock of a programme, or of a video stream that no table names.
pub(super) struct Video {
    pid: Option<u16>,
    clock_pid: Option<u16>,
    /// Whether its pictures can be counted.
    is_mpeg2: bool,
    is_scrambled: bool,
    pub track: Track,
    /// Its joins and holes.
    pub notices: Notices,
}

pub(super) struct Multiplex {
    pub tables: Tables,
    /// Goes up whenever the tables change.
    pub edition: u64,
    pub videos: Vec<Video>,
    pub streams: Vec<DataStream>,
    /// Whether streams that start later are followed too.
    pub is_searching: bool,
    timeline: Timeline,
    /// No notices, but the reader's wording.
    blank: Notices,
}

pub(super) fn is_teletext(stream: &Stream) -> bool {
    stream.descriptors().any(|(tag, _)| VBI_DESCRIPTORS.contains(&tag))
}

impl Multiplex {
    pub(super) fn new(tables: Tables, timeline: Timeline, blank: Notices) -> Self {
        let mut multiplex =
            Self { tables, edition: 0, videos: Vec::new(), streams: Vec::new(), is_searching: true, timeline, blank };
        multiplex.follow_programmes();
        multiplex
    }

    #[inline]
    pub(super) fn push(&mut self, offset: u64, unit: Unit<'_>, notices: &mut Notices) {
        match unit {
            Unit::Packet(packet) => self.packet(offset, packet),
            Unit::Junk(bytes) => {
                notices.add_junk(bytes, offset);
                self.videos.iter_mut().for_each(|video| video.track.clock.lost(offset, bytes));
            }
        }
    }

    /// Times the frames that are ready, with the stream read up to `offset`.
    pub(super) fn release(&mut self, offset: u64) {
        for stream in &mut self.streams {
            stream.release(offset, &mut self.videos[stream.video].track.clock);
        }
    }

    pub(super) fn finish(&mut self) {
        for video in &mut self.videos {
            video.track.finish();
            video.report_breaks();
        }
        self.release(u64::MAX);
    }

    #[inline]
    fn packet(&mut self, offset: u64, packet: Packet<'_>) {
        let pid = packet.pid();
        if packet.starts_unit() && self.is_searching {
            self.discover(packet);
        }
        let (mut is_known, mut has_news) = (false, false);
        let reference = packet.reference();
        for video in &mut self.videos {
            if let Some(reference) = reference.filter(|_| video.clock_pid == Some(pid)) {
                video.track.clock.reference(offset, reference);
                // The references stand in for stamps that cannot be read.
                has_news |= video.is_scrambled && video.stamp(offset, Stamps::new(reference, None));
            }
            if video.pid == Some(pid) {
                is_known = true;
                has_news |= video.push(offset, packet);
            }
        }
        if let Some(stream) = self.streams.iter_mut().find(|stream| stream.has_pid(pid)) {
            stream.push(offset, packet, &self.videos[stream.video].track.clock);
            has_news = true;
        } else if !is_known && self.tables.push(packet) {
            self.follow_programmes();
        }
        if has_news {
            self.release(offset);
        }
    }

    /// Whether any of a programme's video has come.
    pub(super) fn has_video_of(&self, programme: &Programme) -> bool {
        let is_its = |video: &&Video| programme.streams.iter().any(|stream| Some(stream.pid) == video.pid);
        self.videos.iter().filter(is_its).any(|video| video.track.clock.stamps() > 0)
    }

    fn follow_programmes(&mut self) {
        self.edition += 1;
        for programme in self.tables.programmes().cloned().collect::<Vec<_>>() {
            self.video_of(&programme);
        }
    }

    /// The index of a programme's clock, which is started if it is new.
    fn video_of(&mut self, programme: &Programme) -> Option<usize> {
        let stream = programme.streams.iter().find(|stream| stream.is_video());
        let index = self.video(stream.map(|stream| stream.pid), Some(programme.clock_pid))?;
        self.videos[index].clock_pid = Some(programme.clock_pid);
        self.videos[index].is_mpeg2 = stream.is_some_and(Stream::is_mpeg2_video);
        Some(index)
    }

    fn video(&mut self, pid: Option<u16>, clock_pid: Option<u16>) -> Option<usize> {
        let is_same = |video: &Video| video.pid == pid && (pid.is_some() || video.clock_pid == clock_pid);
        if !self.videos.iter().any(is_same) && self.videos.len() < MAX_STREAMS {
            let (mut track, notices) = (Track::default(), self.blank.clone());
            track.clock.set_timeline(self.timeline);
            self.videos.push(Video { pid, clock_pid, is_mpeg2: true, is_scrambled: false, track, notices });
        }
        self.videos.iter().position(is_same)
    }

    /// Starts to follow the stream of a packet that begins a PES packet, if it is video or teletext.
    fn discover(&mut self, packet: Packet<'_>) -> Option<()> {
        let (pid, payload) = (packet.pid(), packet.payload());
        let is_private = packet.is_scrambled() || payload.starts_with(&[0, 0, 1, PRIVATE_STREAM_1]);
        if !is_private {
            return packet.starts_video().then(|| self.video(Some(pid), Some(pid))).map(drop);
        }
        if self.streams.len() >= MAX_STREAMS || self.streams.iter().any(|stream| stream.has_pid(pid)) {
            return None;
        }
        let listed = self
            .tables
            .programmes()
            .find_map(|programme| Some((programme, programme.streams.iter().find(|stream| stream.pid == pid)?)));
        let by_content = Form::of(payload).filter(|_| !packet.is_scrambled());
        let form = listed.filter(|(_, stream)| is_teletext(stream)).map(|_| Form::Teletext).or(by_content)?;
        let video = match listed.map(|(programme, _)| programme.clone()) {
            Some(programme) => self.video_of(&programme),
            None => self.only_video().or_else(|| self.video(None, Some(pid))),
        }?;
        if form == Form::Remuxed && self.streams.iter_mut().any(|stream| stream.video == video && stream.adopt(pid)) {
            return None;
        }
        let clock = if self.videos[video].pid.is_some() { FrameClock::default() } else { FrameClock::without_video() };
        self.streams.push(DataStream::new(pid, form, video, clock, self.blank.clone()));
        Some(())
    }

    fn only_video(&self) -> Option<usize> {
        let mut with_video = (0..self.videos.len()).filter(|&index| self.videos[index].pid.is_some());
        with_video.next().filter(|_| with_video.next().is_none())
    }

    /// Follows a video stream that was seen before any table or teletext.
    pub(super) fn expect_video(&mut self, pid: u16) {
        self.video(Some(pid), Some(pid));
    }
}

impl Video {
    /// True if the packet has stamps.
    #[inline]
    fn push(&mut self, offset: u64, packet: Packet<'_>) -> bool {
        let payload = packet.payload();
        if !payload.is_empty() {
            self.is_scrambled = packet.is_scrambled();
        }
        if self.is_scrambled {
            return false;
        }
        let pes = packet.pes();
        let stamps = pes.and_then(|pes| Some(Stamps::new(pes.pts?, pes.dts)));
        let is_stamped = stamps.is_some_and(|stamps| self.stamp(offset, stamps));
        if self.is_mpeg2 {
            self.track.push(pes.map_or(payload, |pes| pes.payload));
        }
        is_stamped
    }

    fn stamp(&mut self, offset: u64, stamps: Stamps) -> bool {
        self.track.stamp(offset, stamps, std::iter::empty());
        self.report_breaks();
        true
    }

    fn report_breaks(&mut self) {
        self.track.clock.take_breaks().into_iter().for_each(|found| self.notices.add_diagnostic(found.into()));
    }
}
