//! What `ivtv-vbi-formats` needs to read IVTV VBI in its own pass over a recording. This is no stable API.

use ivtv_vbi_mpeg::clock::{Break, VideoClock};
use ivtv_vbi_mpeg::demux::{Consumer, Demultiplexer, Multiplex, ProgrammeIndex};
use ivtv_vbi_mpeg::ps::Scr;
use ivtv_vbi_mpeg::video::user_data::Form;

use crate::demux::Collector;
use crate::mux::VbiPack;
pub use crate::payload::ivtv_packing_len;
pub use crate::stream::Timing;
use crate::stream::{Finder, IVTV_HINTS, Relay};
use crate::{Diagnostic, Event, Frame, Muxer, Pts, StreamInfo, Ticks, Timeline};

/// A demultiplexer for a program stream that may hold IVTV VBI.
pub fn demultiplexer(timeline: Timeline) -> Demultiplexer {
    let mut clock = VideoClock::default();
    clock.set_timeline(timeline);
    Demultiplexer::program_stream(IVTV_HINTS, clock)
}

/// A [`Demuxer`](crate::Demuxer) whose demultiplexer is the caller's.
#[derive(Debug, Default)]
pub struct IvtvReader {
    finder: Finder,
    collector: Collector,
}

impl IvtvReader {
    /// What takes the demultiplexer's findings.
    #[inline(always)]
    pub fn consumer(&mut self) -> impl Consumer {
        Relay { finder: &mut self.finder, handler: &mut self.collector, watch: None }
    }

    /// From now on, frames are found but neither timed nor handed on, so that they have no bearing on the clock.
    pub fn ignore_frames(&mut self) {
        self.collector = Collector { ignores_frames: true, ..Collector::default() };
    }

    /// The next event, if there is one yet.
    #[inline(always)]
    pub fn pull(&mut self) -> Option<Event> {
        self.collector.events.pop_front()
    }

    /// How many frames have been found.
    pub fn frames(&self) -> u64 {
        self.finder.frames
    }

    /// The bytes of the payloads so far that are known to be no line's data.
    pub fn packing_bytes(&self) -> u64 {
        self.finder.packing_bytes
    }

    /// What is known about the stream so far.
    pub fn info(&self, multiplex: &Multiplex) -> StreamInfo {
        let line_system = self.collector.timing.line_system(multiplex[ProgrammeIndex::ONLY].clock());
        StreamInfo { line_system, ..StreamInfo::of(multiplex, self.finder.frames) }
    }
}

/// The report of a jump in the video's clock.
pub fn diagnostic_of_break(found: Break) -> Diagnostic {
    Diagnostic::of_break(found)
}

/// Makes `muxer` watch for captions in its video, and tells of the first that it has seen.
pub fn watch_for_captions(muxer: &mut Muxer) -> Option<(u64, Form)> {
    muxer.parser.watch.get_or_insert_default().found
}

/// An empty frame for the picture that has `video_pts`.
pub fn frame_of_picture(time: Ticks, video_pts: Pts, join: Option<Ticks>) -> Frame {
    let mut frame = Frame::default();
    frame.place(time, video_pts, join);
    frame
}

/// Adds `frame` to `out` as a pack in the drivers' layout.
pub fn write_pack(frame: &Frame, scr: Scr, pts: Pts, out: &mut Vec<u8>) {
    out.extend_from_slice(VbiPack::default().encode(frame, scr, pts));
}
