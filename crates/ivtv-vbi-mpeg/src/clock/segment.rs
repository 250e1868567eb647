//! The stretches of video between jumps, placed on the timeline.

use super::JUMP;
use crate::{Pts, Ticks};

/// Why the video's stamps jump.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// They go back, as where recordings were joined.
    StepBack,
    /// They go forward, and nothing stands for the missing pictures.
    Cut,
    /// They go forward, and lost bytes stand for the missing pictures.
    Hole,
    /// They go forward, but the clock references ran through the gap, so a picture stands still.
    Still,
}

/// A jump in the video's stamps.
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
    /// Whether what was being sent before it does not go on after it. A short gap that stays speaks for itself.
    pub fn interrupts(&self) -> bool {
        self.cause != Cause::Still && (!self.stays || self.jump > JUMP)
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
    /// The stamp of its first stamped picture, and when that shows on the timeline and on the reel.
    pub(super) first_pts: Pts,
    pub(super) first_time: Ticks,
    pub(super) first_reel: Ticks,
}

impl Segment {
    /// Stands in for video that is not there. `origin` is the stamp for time zero.
    pub(super) fn without_video(origin: Pts) -> Self {
        let zero = Ticks::ZERO;
        Self { number: 0, offset: 0, start: zero, entry: None, first_pts: origin, first_time: zero, first_reel: zero }
    }

    /// The stamp of the picture at `time`.
    pub fn pts_at(&self, time: Ticks) -> Pts {
        self.first_pts + (time - self.first_time)
    }

    /// The time of `stamp`, by its low 32 bits, that is closest to `near`.
    pub fn time_of(&self, stamp: Pts, near: Ticks) -> Ticks {
        near + stamp.since_in_32_bits(self.pts_at(near))
    }

    /// The time that the video had reached; `None` before this segment's first picture.
    pub fn position(&self, progress: Progress) -> Option<Ticks> {
        (progress.run == self.number).then(|| self.first_time + progress.time)
    }

    /// Whether `reel` lies past its pictures.
    pub(super) fn has_ended_by(&self, reel: Ticks, next: &Self) -> bool {
        self.time_at_reel(reel) >= next.entry.map_or(next.start, |entry| entry.time)
    }

    /// Whether stamps that have run through the gap before it have reached it at `reel`.
    pub(super) fn follows_forward(&self, reel: Ticks) -> bool {
        self.entry.is_none_or(|entry| entry.cause != Cause::StepBack) && self.time_at_reel(reel) >= self.start
    }

    pub(super) fn time_at_reel(&self, reel: Ticks) -> Ticks {
        reel - self.first_reel + self.first_time
    }

    pub(super) fn reel_at(&self, time: Ticks) -> Ticks {
        time - self.first_time + self.first_reel
    }

    pub(super) fn pts_at_reel(&self, reel: Ticks) -> Pts {
        self.first_pts + (reel - self.first_reel)
    }

    pub(super) fn reel_of(&self, stamp: Pts, near: Ticks) -> Ticks {
        near + stamp.since_in_32_bits(self.pts_at_reel(near))
    }
}

/// How far the video has come, in terms that [`Segment::position`] can resolve later.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    pub(super) run: u64,
    pub(super) time: Ticks,
}
