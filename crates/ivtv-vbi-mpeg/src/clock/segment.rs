//! The stretches of video between jumps, placed on the timeline.

use super::LONGEST_STEP;
use crate::{Pts, Ticks};

/// After a longer jump forward, the video may be from another recording.
const LONGEST_CUT: Ticks = Ticks::from_millis(60_000);

/// Why the video's DTS jumps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// It goes back, as where recordings were joined.
    StepBack,
    /// It goes forward, and nothing stands for the missing pictures.
    Cut,
    /// It goes forward, and lost bytes stand for the missing pictures.
    Hole,
    /// It goes forward, but the SCR ran through the gap: pictures were dropped, or one stands still.
    Still,
}

/// A discontinuity in the video's DTS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Break {
    /// Where in the file.
    pub offset: u64,
    /// Why.
    pub cause: Cause,
    /// By how much.
    pub jump: Ticks,
    /// Whether the timeline keeps it as a gap.
    pub stays: bool,
    /// When the pictures before it end.
    pub time: Ticks,
}

impl Break {
    /// Whether a caption or page that was being sent breaks off here.
    /// It does at a jump of over a second, unless a picture stands still, and at any jump that the timeline closes.
    pub fn interrupts(&self) -> bool {
        if self.jump > LONGEST_STEP { self.cause != Cause::Still } else { !self.stays }
    }
}

/// A stretch of video whose clock does not jump.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    /// Segments count from 1.
    pub number: u64,
    /// Where it starts in the file.
    pub(super) offset: u64,
    /// The time of its first displayed picture.
    pub start: Ticks,
    /// The jump that it starts with.
    pub entry: Option<Break>,
    /// Its first PTS, and when that is on the timeline and in unbroken time.
    pub(super) first_pts: Pts,
    pub(super) first_time: Ticks,
    pub(super) first_unbroken: Ticks,
    /// The unbroken time at which the pictures of the segment before it end. A still picture lasts through its gap.
    pub(super) previous_end: Ticks,
    /// How far the video's clock jumped at its start. Zero if only pictures are missing.
    pub(super) clock_jump: Ticks,
}

impl Segment {
    /// Stands in for video that is not there. Its number is 0, and `origin` is the PTS of time zero.
    pub(super) fn without_video(origin: Pts) -> Self {
        let zero = Ticks::ZERO;
        Self {
            number: 0,
            offset: 0,
            start: zero,
            entry: None,
            first_pts: origin,
            first_time: zero,
            first_unbroken: zero,
            previous_end: zero,
            clock_jump: zero,
        }
    }

    /// The PTS of the picture at `time`.
    pub fn pts_at(&self, time: Ticks) -> Pts {
        self.first_pts + (time - self.first_time)
    }

    /// The time of `pts`, by its low 32 bits, that is closest to `near`.
    pub fn time_of(&self, pts: Pts, near: Ticks) -> Ticks {
        near + pts.since_in_32_bits(self.pts_at(near))
    }

    /// The time that the video had reached; `None` before this segment's first picture.
    pub fn position(&self, progress: Progress) -> Option<Ticks> {
        (progress.segment == self.number).then(|| self.first_time + progress.time)
    }

    /// Whether it may be from another recording than the segment before it.
    pub(super) fn may_be_another_recording(&self) -> bool {
        !(-LONGEST_STEP..=LONGEST_CUT).contains(&self.clock_jump)
    }

    /// The unbroken time of its first picture to show.
    pub(super) fn unbroken_start(&self) -> Ticks {
        self.to_unbroken(self.start)
    }

    pub(super) fn to_timeline(self, unbroken: Ticks) -> Ticks {
        unbroken - self.first_unbroken + self.first_time
    }

    pub(super) fn to_unbroken(self, time: Ticks) -> Ticks {
        time - self.first_time + self.first_unbroken
    }

    pub(super) fn pts_at_unbroken(&self, unbroken: Ticks) -> Pts {
        self.first_pts + (unbroken - self.first_unbroken)
    }

    /// The unbroken time of `pts`, by its low 32 bits, that is closest to `near`.
    pub(super) fn unbroken_time_of(&self, pts: Pts, near: Ticks) -> Ticks {
        near + pts.since_in_32_bits(self.pts_at_unbroken(near))
    }
}

/// How far the video has come, in terms that [`Segment::position`] can resolve later.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    pub(super) segment: u64,
    pub(super) time: Ticks,
}
