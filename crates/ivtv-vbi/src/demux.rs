//! Bytes in, frames and diagnostics out.

use std::collections::VecDeque;

use ivtv_vbi_mpeg::clock::VideoClock;

use crate::stream::{Handler, Parser, StoredFrame, Timing};
use crate::{Diagnostic, Fault, Frame, StreamInfo, Timeline};

/// A pack header and the longest packet.
const MAX_PACK_LEN: u64 = 21 + 6 + 0xffff;

/// What a [`Demuxer`] finds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A frame. Times never go back.
    Frame(Frame),
    /// Something wrong or unusual. It may come some frames before the one it concerns.
    Diagnostic(Diagnostic),
}

/// Finds the VBI in a program stream that arrives in chunks.
///
/// The events are the same for any chunking. It does no I/O and never fails: damage comes out as
/// a [`Diagnostic`], and reading goes on. A frame comes out as soon as its time is certain, and
/// at the latest 5 MiB after its packet.
///
/// ```
/// use ivtv_vbi::{Demuxer, Event, Frame, PackWriter, Ticks};
///
/// let stream = PackWriter::new().pack(&Frame::new(Ticks::ZERO)).to_vec();
/// let mut demuxer = Demuxer::new();
/// for chunk in stream.chunks(7) {
///     demuxer.push(chunk);
///     // A long stream calls `pull` here too.
/// }
/// demuxer.finish();
/// assert!(matches!(demuxer.pull(), Some(Event::Frame(frame)) if frame.is_empty()));
/// assert_eq!(demuxer.pull(), None);
/// ```
#[derive(Debug, Default)]
pub struct Demuxer {
    parser: Parser,
    collector: Collector,
}

#[derive(Debug, Default)]
pub(crate) struct Collector {
    pub timing: Timing,
    pub ignores_frames: bool,
    /// The offset that the stream was started again at.
    pub restart: Option<u64>,
    /// Whether the next frame is the first after a restart.
    pub is_at_join: bool,
    pub events: VecDeque<Event>,
}

impl Demuxer {
    /// A demuxer at the start of a stream.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses what becomes of gaps in the video.
    #[must_use]
    pub fn with_timeline(mut self, timeline: Timeline) -> Self {
        self.parser.clock_mut().set_timeline(timeline);
        self
    }

    /// Starts again after a seek: the next bytes come from `offset`, which may be inside a pack.
    ///
    /// Events that have not been pulled are dropped. Times then count from the first picture
    /// after the seek, so match frames to pictures by [`Frame::video_pts`].
    ///
    /// The first frame after it is a [join](Frame::join), so a subtitle decoder can be kept across seeks.
    /// Draw no subtitles until that frame has been decoded.
    ///
    /// Start reading 10 seconds before the target, and decode those frames without drawing them.
    /// A subtitle is sent once, before it appears, so one that was sent before `offset` is missing.
    pub fn restart_at(&mut self, offset: u64) {
        let timing = self.collector.timing.restarted(self.parser.clock());
        self.collector = Collector { timing, restart: Some(offset), is_at_join: true, ..Collector::default() };
        self.parser = self.parser.restarted();
    }

    /// Takes the next bytes. Events queue up until they are pulled.
    pub fn push(&mut self, bytes: &[u8]) {
        self.parser.push(bytes, &mut self.collector);
    }

    /// Ends the stream, which releases the remaining events. Later bytes are ignored.
    pub fn finish(&mut self) {
        self.parser.finish(&mut self.collector);
    }

    /// The next event, if there is one yet.
    pub fn pull(&mut self) -> Option<Event> {
        self.collector.events.pop_front()
    }

    /// What is known about the stream so far.
    pub fn info(&self) -> StreamInfo {
        StreamInfo { line_system: self.collector.timing.line_system(self.parser.clock()), ..self.parser.info() }
    }
}

impl Handler for Collector {
    fn frame(&mut self, stored: StoredFrame) {
        if !self.ignores_frames {
            self.timing.push(stored.frame, stored.arrival, None);
        }
    }

    #[inline(always)]
    fn reached(&mut self, offset: u64, clock: &mut VideoClock) {
        let base = self.restart.unwrap_or(0);
        while let Some(timed) =
            self.timing.pop(clock, offset, |found| self.events.push_back(Event::Diagnostic(found.moved_by(base))))
        {
            let mut frame = timed.frame;
            if std::mem::take(&mut self.is_at_join) {
                frame.set_join(frame.join().or(Some(frame.time())));
            }
            self.events.push_back(Event::Frame(frame));
        }
    }

    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        let is_rest_of_a_pack =
            diagnostic.offset() == 0 && matches!(diagnostic.fault(), Fault::Junk { bytes } if bytes <= MAX_PACK_LEN);
        if !(self.restart.is_some() && is_rest_of_a_pack) {
            self.events.push_back(Event::Diagnostic(diagnostic.moved_by(self.restart.unwrap_or(0))));
        }
    }
}
