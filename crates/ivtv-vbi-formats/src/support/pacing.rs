//! Finds the line system of files that do not name it, and times the frames that have no time.

use std::collections::VecDeque;

use ivtv_vbi::{Frame, LineSystem, Ticks};

use crate::contract::{Options, Source};
use crate::report::{Error, Notices, Place};

/// The latest time that any input may give.
pub(crate) const MAX_TIME: Ticks = Ticks::from_millis(1000 * 3_600_000);
/// So many frames with lines decide the system, among at most so many frames.
const DECIDING_FRAMES: usize = 16;
const MAX_LOOK_AHEAD: usize = 100_000;

/// A frame as a file gives it.
pub(crate) struct RawFrame {
    pub frame: Frame,
    /// Where the file gives the frame's time; `None` if it follows the one before.
    pub timed_at: Option<Place>,
}

pub(crate) trait RawSource {
    fn next_raw(&mut self, notices: &mut Notices) -> Result<Option<RawFrame>, Error>;
}

pub(crate) struct Paced<S> {
    raw: S,
    ahead: VecDeque<RawFrame>,
    system: Option<LineSystem>,
    period: Ticks,
    last: Option<Ticks>,
}

impl<S: RawSource> Paced<S> {
    pub(crate) fn new(mut raw: S, options: &Options, notices: &mut Notices) -> Result<Self, Error> {
        let (mut ahead, mut with_lines) = (VecDeque::new(), 0);
        while with_lines < DECIDING_FRAMES
            && ahead.len() < MAX_LOOK_AHEAD
            && let Some(next) = raw.next_raw(notices)?
        {
            with_lines += usize::from(!next.frame.is_empty());
            ahead.push_back(next);
        }
        let systems = || ahead.iter().flat_map(|raw| raw.frame.lines()).filter_map(|line| line.service().line_system());
        let by_services = systems().next().filter(|&first| systems().all(|system| system == first));
        let mut steps = ahead.iter().zip(ahead.iter().skip(1)).map(|(a, b)| b.frame.time() - a.frame.time());
        let system = by_services.or(steps.find_map(LineSystem::from_frame_period));
        let period = system.or(options.line_system).unwrap_or(LineSystem::Lines625).frame_period();
        Ok(Self { raw, ahead, system, period, last: None })
    }
}

impl<S: RawSource> Source for Paced<S> {
    fn next_frame(&mut self, notices: &mut Notices) -> Result<Option<Frame>, Error> {
        let next = match self.ahead.pop_front() {
            None => self.raw.next_raw(notices)?,
            held => held,
        };
        let Some(RawFrame { mut frame, timed_at }) = next else {
            return Ok(None);
        };
        match (timed_at, self.last) {
            (None, last) => frame.set_time(last.map_or(Ticks::ZERO, |last| last + self.period)),
            (Some(place), Some(last)) if frame.time() < last => {
                let message = format!("the time goes back from {last} to {}; sort the frames by time", frame.time());
                return Err(Error::malformed(place, message));
            }
            _ => {}
        }
        self.last = Some(frame.time());
        Ok(Some(frame))
    }

    fn line_system(&self) -> Option<LineSystem> {
        self.system
    }
}
