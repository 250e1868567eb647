//! A frame that waits for its time, and what its position in the file says.

use super::{Arrival, Storage};
use crate::clock::driver::{RING_FRAMES, UNKNOWN_PTS};
use crate::clock::video::LONGEST_WAIT_FOR_VIDEO;
use crate::clock::{Progress, VideoClock, half};
use crate::{Pts, Ticks};

/// With no video, a longer step forward is a join and not a gap. Nor does a picture stand still for longer.
pub(super) const LONGEST_GAP: Ticks = Ticks::from_millis(3_600_000);
/// The most that a writer stores a frame ahead of its picture.
pub(super) const MAX_LEAD: Ticks = Ticks::SECOND;
/// How far from its picture a frame may be stored by a live muxer, or by one that sorts by PTS.
pub(super) const MAX_DELAY: Ticks = Ticks::from_millis(60_000);
/// MPEG requires a PCR this often.
const PCR_INTERVAL: Ticks = Ticks::from_millis(100);

#[derive(Clone, Copy, Debug)]
pub(super) struct WaitingFrame {
    pub arrival: Arrival,
    /// The PTS to go by. It has [`Arrival::moved`] added, and is `None` in a run of a driver's zeros.
    pub pts: Option<Pts>,
    /// Whether its PTS is the same as the last one before it, and as the next one after it.
    pub repeats: bool,
    pub is_repeated: bool,
    /// Whether it was stored early and has been put back in order, so that its position says nothing.
    pub is_out_of_order: bool,
    /// Whether there is junk between it and the frame before.
    pub follows_junk: bool,
    /// How far the video came with its next PTS.
    pub next_progress: Option<Progress>,
    /// `None` until the video around it is known, and where there is no video.
    pub position: Option<FilePosition>,
}

/// Where a frame is stored, in the unbroken time of the video around it.
#[derive(Clone, Copy, Debug)]
pub(super) struct FilePosition {
    pub segment: u64,
    /// The first and last picture that it may lie beside. They differ where some pictures have no PTS.
    pub first: Ticks,
    pub last: Ticks,
    /// The range of times that its writer could have stored here.
    pub earliest: Ticks,
    pub latest: Ticks,
}

impl FilePosition {
    #[inline]
    pub(super) fn allows(&self, time: Ticks) -> bool {
        (self.earliest..=self.latest).contains(&time)
    }
}

impl WaitingFrame {
    pub(super) fn new(arrival: Arrival, follows_junk: bool) -> Self {
        let (pts, next_progress, position) = (arrival.pts.given(), None, None);
        Self {
            arrival,
            pts,
            repeats: false,
            is_repeated: false,
            is_out_of_order: false,
            follows_junk,
            next_progress,
            position,
        }
    }

    /// Its PTS, unless that is what a driver writes for "unknown". Other writers may have copied that.
    #[inline]
    pub(super) fn telling_pts(&self) -> Option<Pts> {
        let may_be_from_a_driver = matches!(self.arrival.storage, Storage::Counted | Storage::Beside);
        self.pts.filter(|_| self.arrival.pts.given() != Some(UNKNOWN_PTS) || !may_be_from_a_driver)
    }

    /// Whether its writer could have stored it where it is with a true PTS.
    pub(super) fn could_be_true(&self, video: &VideoClock) -> bool {
        let (Some(pts), Some(position)) = (self.pts, self.position) else { return false };
        video
            .segment(position.segment)
            .is_some_and(|segment| position.allows(segment.unbroken_time_of(pts, position.first)))
    }

    /// Finds its position, once the video around it is known. `is_last` tells that no more video will come.
    #[inline]
    pub(super) fn locate(&mut self, video: &VideoClock, period: Ticks, is_last: bool) {
        let Some((segment, next)) = video.segment_at(self.arrival.offset) else { return };
        let reached =
            segment.position(self.arrival.progress).or_else(|| segment.position(self.arrival.progress_after_jump?));
        let picture = segment.to_unbroken(reached.unwrap_or(segment.start));
        // A broadcast sends its video well ahead, so there the PCR tells the position.
        let pcr = self.arrival.scr.filter(|_| self.arrival.storage == Storage::WhenDue).and_then(|pcr| {
            let time = video.segment_at(pcr.offset)?.0.unbroken_time_of(pcr.value, picture);
            ((picture - time).abs() < LONGEST_WAIT_FOR_VIDEO).then_some((time, time + pcr.step.min(PCR_INTERVAL)))
        });
        let next_picture = || match self.next_progress.and_then(|progress| segment.position(progress)) {
            Some(time) => segment.to_unbroken(time),
            None if let Some(next) = next => next.previous_end,
            None => video.end().filter(|_| is_last).map_or(picture + LONGEST_GAP, |end| segment.to_unbroken(end)),
        };
        let (first, end) = match (pcr, reached) {
            (Some(pcr), _) => pcr,
            (None, None) => (picture - period, picture),
            (None, Some(_)) => (picture, next_picture()),
        };
        let last = first.max(end - period);
        // After a jump, a muxer holds its frames back until the next DTS has confirmed it.
        let is_held_back = self.arrival.storage == Storage::Beside
            && segment.clock_jump > Ticks::ZERO
            && first - segment.unbroken_start() < MAX_LEAD;
        let first = if is_held_back { first.min(segment.unbroken_start()) } else { first };
        let (behind, ahead) = match self.arrival.storage {
            Storage::Sorted => (MAX_DELAY, MAX_DELAY),
            _ if reached.is_none() && segment.entry.is_none() && pcr.is_none() => (LONGEST_WAIT_FOR_VIDEO, MAX_LEAD),
            _ => (period * RING_FRAMES, MAX_LEAD),
        };
        // A missed position and jitter explain a frame and a half.
        let slack = period + half(period);
        let (earliest, latest) = (first - behind - slack, last.max(picture) + ahead + slack);
        let position = FilePosition { segment: segment.number, first, last, earliest, latest };
        self.position = Some(position);

        // mpgtx leaves the PTS behind. A tool that moved it along with the SCR shows by its lead.
        if self.arrival.moved != Ticks::ZERO
            && let Some(pts) = self.telling_pts()
        {
            let fits = |pts| position.allows(segment.unbroken_time_of(pts, first));
            if fits(pts) && !fits(pts + self.arrival.moved) {
                self.arrival.moved = Ticks::ZERO;
            }
            self.pts = Some(pts + self.arrival.moved);
        }
    }
}
