//! Keeps VBI in step with live video whose clock runs at a slightly different rate.
//!
//! Each side's lag is its arrival time less its own time. Scheduling only ever adds to a lag, so the
//! least one in a minute is the true one. When the two lags move apart, the frames' times follow,
//! a tick or two for each frame. No frame is dropped or doubled.

use ivtv_vbi::Ticks;

const WINDOW: Ticks = Ticks::from_millis(60_000);
/// A greater change from one window to the next is a stall or a jump, and not a clock.
const MAX_CHANGE: Ticks = Ticks::from_millis(50);
/// Less drift than this is left alone, so that frames stay exactly on their pictures.
const TOLERANCE: Ticks = Ticks::from_millis(15);
const MAX_SLEW: Ticks = Ticks::new(2);

#[derive(Debug, Default)]
pub(crate) struct Drift {
    window_end: Option<Ticks>,
    video_lag: Option<Ticks>,
    vbi_lag: Option<Ticks>,
    /// Whether we held the video up in this window, so that its arrival says nothing of its clock.
    video_was_held: bool,
    last_difference: Option<Ticks>,
    measured: Ticks,
    applied: Ticks,
}

impl Drift {
    /// Takes note that video up to `time` had arrived `at`.
    pub(crate) fn video(&mut self, at: Ticks, time: Ticks, was_held: bool) {
        self.video_lag = Some(self.video_lag.unwrap_or(at - time).min(at - time));
        self.video_was_held |= was_held;
    }

    /// The time on the video's clock for a frame that arrived `at`.
    pub(crate) fn frame(&mut self, at: Ticks, time: Ticks) -> Ticks {
        self.vbi_lag = Some(self.vbi_lag.unwrap_or(at - time).min(at - time));
        if at >= *self.window_end.get_or_insert(at + WINDOW) {
            self.end_window(at);
        }
        if self.measured.abs() > TOLERANCE || self.applied != Ticks::ZERO {
            self.applied += (self.measured - self.applied).clamp(-MAX_SLEW, MAX_SLEW);
        }
        time + self.applied
    }

    fn end_window(&mut self, at: Ticks) {
        let is_live = !std::mem::take(&mut self.video_was_held);
        let difference =
            self.vbi_lag.take().zip(self.video_lag.take()).map(|(vbi, video)| vbi - video).filter(|_| is_live);
        let change = difference.zip(self.last_difference).map(|(now, last)| now - last);
        self.measured += change.filter(|change| change.abs() <= MAX_CHANGE).unwrap_or_default();
        self.last_difference = difference;
        self.window_end = Some(at + WINDOW);
    }
}
