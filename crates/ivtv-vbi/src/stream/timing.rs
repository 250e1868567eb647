//! Gives stored frames their times.

use ivtv_vbi_mpeg::clock::{FrameClock, VideoClock};

use super::StoredFrame;
use crate::{Diagnostic, Frame, LineSystem, Pts};

/// A frame with its time, and the stamp to store it with.
#[derive(Debug)]
pub(crate) struct TimedFrame {
    pub frame: Frame,
    pub sure_pts: Pts,
}

#[derive(Debug, Default)]
pub(crate) struct Timing(FrameClock<Frame>);

impl Timing {
    pub(crate) fn restarted(&self, video: &VideoClock) -> Self {
        Self(self.0.restarted(video))
    }

    #[inline]
    pub(crate) fn push(&mut self, stored: StoredFrame) {
        self.0.push(stored.frame, stored.seen, Frame::line_system);
    }

    /// The next frame whose time is certain with the stream read up to `offset`, which at the end is `u64::MAX`.
    #[inline(always)]
    pub(crate) fn pop(
        &mut self,
        video: &mut VideoClock,
        offset: u64,
        mut report: impl FnMut(Diagnostic),
    ) -> Option<TimedFrame> {
        let timed = self.0.pop(video, offset, &mut |finding| report(finding.into()))?;
        Some(TimedFrame { sure_pts: timed.sure_pts, frame: timed.into() })
    }

    pub(crate) fn line_system(&self, video: &VideoClock) -> Option<LineSystem> {
        self.0.line_system(video)
    }
}
