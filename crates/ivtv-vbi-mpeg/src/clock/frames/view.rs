//! The video's segments, as frames are held against them. Times are in unbroken time.

use crate::clock::{Segment, VideoClock, half};
use crate::{LineSystem, Ticks};

pub(super) struct VideoView<'a> {
    pub clock: &'a VideoClock,
    /// Stands in as segment 0 for frames that came with no video.
    pub no_video: &'a Segment,
    pub system: LineSystem,
    pub period: Ticks,
}

impl<'a> VideoView<'a> {
    /// `None` if it has not come yet, or is forgotten.
    #[inline]
    pub(super) fn segment(&self, number: u64) -> Option<&'a Segment> {
        if number == 0 { Some(self.no_video) } else { self.clock.segment(number) }
    }

    /// To the nearest whole frame.
    #[inline]
    pub(super) fn frames(&self, ticks: Ticks) -> i64 {
        self.system.nearest_frame(ticks)
    }

    /// Whether the pictures of `segment` end before a frame at `time`.
    #[inline]
    pub(super) fn has_ended(&self, segment: &Segment, time: Ticks) -> bool {
        self.segment(segment.number + 1).is_some_and(|next| time + half(self.period) >= next.previous_end)
    }

    /// If `time` lies in what a forward jump next to `segment` has skipped, the time of that jump.
    pub(super) fn skipped_at(&self, segment: &Segment, time: Ticks) -> Option<Ticks> {
        let (middle, start) = (time + half(self.period), segment.unbroken_start());
        if middle < start {
            return (middle >= segment.previous_end - segment.clock_jump).then_some(start);
        }
        let next = self.segment(segment.number + 1)?;
        (next.previous_end..next.unbroken_start() + next.clock_jump).contains(&middle).then_some(next.previous_end)
    }

    /// The segment that holds the picture for `time` in `segment`, and the time there. A time that comes from
    /// a PTS may reach across what a forward jump skipped. Any other counts pictures only.
    #[inline]
    pub(super) fn picture_at(
        &self,
        mut segment: &'a Segment,
        mut time: Ticks,
        is_by_pts: bool,
    ) -> (&'a Segment, Ticks) {
        let margin = half(self.period);
        let gap_before = |segment: &Segment| {
            let gap = if is_by_pts { segment.clock_jump } else { Ticks::ZERO };
            (segment.entry.is_some() && gap >= Ticks::ZERO).then_some(gap)
        };
        while let Some(gap) = gap_before(segment).filter(|&gap| time + gap + margin < segment.previous_end)
            && let Some(previous) = self.segment(segment.number - 1)
        {
            (segment, time) = (previous, time + gap);
        }
        while let Some(next) = self.segment(segment.number + 1)
            && let Some(gap) = gap_before(next).filter(|&gap| time - gap + margin >= next.unbroken_start())
        {
            (segment, time) = (next, time - gap);
        }
        (segment, time)
    }
}
