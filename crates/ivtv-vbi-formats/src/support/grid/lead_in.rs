//! Cuts off the frames before the start, but keeps the captions and subtitles that reach across it.

use std::collections::VecDeque;
use std::io::Write;

use ivtv_vbi::{Frame, LineSystem, Ticks};
use ivtv_vbi_services::caption::NULL_PAIR;

use super::on_screen::OnScreen;
use super::{Backlog, LineTiming};
use crate::contract::{Options, Origin, Sink};
use crate::report::{Error, Notices, Severity, count};

/// Half a frame: what is no further before the start belongs to the first picture.
const SLACK: Ticks = Ticks::new(1500);

/// Passes on the frames from `start` on. What is on screen or half loaded by then is sent again at once.
#[derive(Debug)]
pub(crate) struct LeadIn {
    start: Ticks,
    /// `None` once the start has come.
    early: Option<Box<OnScreen>>,
    backlog: Backlog,
    system: LineSystem,
    /// The first time that no frame has been passed on for.
    free: Ticks,
    ready: VecDeque<Frame>,
    cues_left_out: u64,
}

impl LeadIn {
    pub(crate) fn new(start: Ticks) -> Self {
        Self {
            start,
            early: Some(Box::default()),
            backlog: Backlog::default(),
            system: LineSystem::Lines625,
            free: start,
            ready: VecDeque::new(),
            cues_left_out: 0,
        }
    }

    pub(crate) fn is_early(&self, frame: &Frame) -> bool {
        frame.time() < self.start - SLACK
    }

    pub(crate) fn push(&mut self, mut frame: Frame) {
        if self.is_early(&frame) {
            self.system = frame.line_system().unwrap_or(self.system);
            self.cues_left_out += self.early.as_mut().map_or(0, |early| early.push(&frame));
            return;
        }
        if let Some(early) = self.early.take() {
            early.send_again(&mut self.backlog);
        }
        frame.set_time(frame.time().max(self.start));
        self.drain_before(frame.time() - SLACK);
        self.free = frame.time() + self.system.frame_period();
        if !self.backlog.is_empty() {
            self.backlog.push(&frame, LineTiming::OnTime);
            let join = frame.join();
            frame = self.backlog.pop(frame.time());
            frame.set_join(join);
        }
        self.ready.push_back(frame);
    }

    pub(crate) fn finish(&mut self) {
        self.drain_before(Ticks::new(i64::MAX));
    }

    fn drain_before(&mut self, end: Ticks) {
        while self.free < end && !self.backlog.is_empty() {
            self.ready.push_back(self.backlog.pop(self.free));
            self.free += self.system.frame_period();
        }
    }

    pub(crate) fn pull(&mut self) -> Option<Frame> {
        self.ready.pop_front()
    }

    /// Such as "80 frames with 2 cues".
    pub(crate) fn describe(&self, frames: u64) -> String {
        match self.cues_left_out {
            0 => count(frames, "frame"),
            cues => format!("{} with {}", count(frames, "frame"), count(cues, "cue")),
        }
    }
}

/// A sink with no time before `start`, for frames that the user has moved there. Left to itself, it would move them back.
pub(crate) struct FromZero {
    sink: Box<dyn Sink>,
    lead_in: LeadIn,
    left_out: u64,
}

impl FromZero {
    pub(crate) fn wrap(sink: Box<dyn Sink>, start: Ticks, options: &Options) -> Box<dyn Sink> {
        if options.moves_earlier() { Box::new(Self { sink, lead_in: LeadIn::new(start), left_out: 0 }) } else { sink }
    }

    fn pass_on(&mut self, out: &mut dyn Write, notices: &mut Notices) -> Result<(), Error> {
        std::iter::from_fn(|| self.lead_in.pull()).try_for_each(|frame| self.sink.write(&frame, out, notices))
    }
}

impl Sink for FromZero {
    fn set_origin(&mut self, origin: &Origin) {
        self.sink.set_origin(origin);
    }

    fn write(&mut self, frame: &Frame, out: &mut dyn Write, notices: &mut Notices) -> Result<(), Error> {
        let has_data = || frame.lines().any(|line| line.as_caption() != Some(&NULL_PAIR));
        self.left_out += u64::from(self.lead_in.is_early(frame) && has_data());
        self.lead_in.push(frame.clone());
        self.pass_on(out, notices)
    }

    fn finish(&mut self, out: &mut dyn Write, notices: &mut Notices) -> Result<String, Error> {
        self.lead_in.finish();
        self.pass_on(out, notices)?;
        if self.left_out > 0 {
            let message = format_args!("left out {} before the start", self.lead_in.describe(self.left_out));
            notices.add(Severity::Warning, "before-start", None, message);
        }
        self.sink.finish(out, notices)
    }
}
