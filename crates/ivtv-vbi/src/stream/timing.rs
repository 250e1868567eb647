//! Gives frames their times, in any container.

use ivtv_vbi_mpeg::clock::{Arrival, FrameClock, RepairNote, VideoClock};

use crate::{Diagnostic, Frame, LineSystem, Pts};

/// A frame with its time, and the PTS to store it with.
#[derive(Debug)]
pub(crate) struct TimedFrame {
    pub frame: Frame,
    pub sure_pts: Pts,
    pub note: Option<RepairNote>,
}

/// A [`FrameClock`] that speaks of frames and diagnostics.
#[derive(Debug, Default)]
pub struct Timing(FrameClock<Frame>);

impl Timing {
    /// For a programme that is known to have no video.
    pub fn without_video() -> Self {
        Self(FrameClock::without_video())
    }

    pub(crate) fn restarted(&self, video: &VideoClock) -> Self {
        Self(self.0.restarted(video))
    }

    /// Takes a frame. `system` is given where the container tells it, and else the lines do.
    #[inline]
    pub fn push(&mut self, frame: Frame, arrival: Arrival, system: Option<LineSystem>) {
        self.0.push(frame, arrival, |frame| system.or_else(|| frame.line_system()));
    }

    /// The next frame whose time is certain with the stream read up to `offset`, which at the end is `u64::MAX`.
    #[inline(always)]
    pub fn pop_frame(&mut self, video: &mut VideoClock, offset: u64, report: impl FnMut(Diagnostic)) -> Option<Frame> {
        self.pop(video, offset, report).map(|timed| timed.frame)
    }

    #[inline(always)]
    pub(crate) fn pop(
        &mut self,
        video: &mut VideoClock,
        offset: u64,
        mut report: impl FnMut(Diagnostic),
    ) -> Option<TimedFrame> {
        let timed = self.0.pop(video, offset, &mut |finding| report(Diagnostic::of_finding(finding)))?;
        let mut frame = timed.frame;
        frame.place(timed.time, timed.video_pts, timed.join);
        Some(TimedFrame { frame, sure_pts: timed.sure_pts, note: timed.note })
    }

    /// By the video's rate, or else by the frames.
    pub fn line_system(&self, video: &VideoClock) -> Option<LineSystem> {
        self.0.line_system(video)
    }
}
