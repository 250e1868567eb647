//! Bytes in, frames and diagnostics out.

use std::collections::VecDeque;

use crate::parser::{Handler, Parser, Role, StoredFrame};
use crate::timeline::Timeline;
use crate::video::clock::Clock;
use crate::{Diagnostic, Frame, StreamInfo};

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
struct Collector {
    timeline: Timeline,
    events: VecDeque<Event>,
}

impl Demuxer {
    /// A demuxer at the start of a stream.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the next bytes. Events queue up until they are pulled.
    pub fn push(&mut self, bytes: &[u8]) {
        self.parser.push(bytes, &mut self.collector);
    }

    /// Ends the stream, which releases the remaining events. Later bytes are ignored.
    pub fn finish(&mut self) {
        self.parser.finish(&mut self.collector);
        self.collector.release(self.parser.clock_mut(), u64::MAX);
    }

    /// The next event, if there is one yet.
    pub fn pull(&mut self) -> Option<Event> {
        self.collector.events.pop_front()
    }

    /// What is known about the stream so far.
    pub fn info(&self) -> StreamInfo {
        StreamInfo { line_system: self.collector.timeline.line_system(self.parser.clock()), ..self.parser.info() }
    }
}

impl Collector {
    fn release(&mut self, clock: &mut Clock, offset: u64) {
        while let Some(timed) =
            self.timeline.pop(clock, offset, &mut |found| self.events.push_back(Event::Diagnostic(found)))
        {
            self.events.push_back(Event::Frame(timed.frame));
        }
    }
}

impl Handler for Collector {
    #[inline(always)]
    fn unit(&mut self, role: Role, _: &[u8], offset: u64, clock: &mut Clock) {
        if matches!(role, Role::PackHeader(_) | Role::Vbi) && !self.timeline.is_empty() {
            self.release(clock, offset);
        }
    }

    fn frame(&mut self, stored: StoredFrame, offset: u64) {
        self.timeline.push(stored, offset);
    }

    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        self.events.push_back(Event::Diagnostic(diagnostic));
    }
}
