//! Puts a settled frame on the timeline, and reports the events on its reading.

use super::Trouble::{self, Doubtful, Wrong};
use super::reading::{FrameReading, NextFrame, TimeBasis};
use super::search::Doubts;
use super::view::VideoView;
use super::waiting::WaitingFrame;
use super::{Finding, FramePts, SAME_PTS, Storage, Timed};
use crate::clock::{Break, RepairNote, VideoClock};
use crate::{Pts, Ticks};

/// What the frames that have gone out leave behind.
#[derive(Debug, Default)]
pub(super) struct Released {
    /// The cheapest reading of them.
    pub reading: FrameReading,
    /// The last one's time on the timeline, and the furthest segment that they have reached.
    last: Option<(Ticks, u64)>,
    /// The [`moved`](super::Arrival::moved) of the last one whose PTS was used.
    moved: Ticks,
    /// The part of the shift that is in doubt, and so stays in a repaired PTS.
    doubtful_shift: Ticks,
    /// A PTS of the video near the last one. With no video in sight, it supplies bit 32.
    video_pts: Option<Pts>,
    has_noted: bool,
    is_after_a_seek: bool,
}

impl Released {
    pub(super) fn restarted(&self, video: &VideoClock) -> Self {
        Self { video_pts: self.video_pts.or(video.scr()), is_after_a_seek: true, ..Self::default() }
    }

    /// Releases `frame`, with which the reading `new` ends. Only a frame that was odd has `doubts`.
    #[inline]
    pub(super) fn release<T>(
        &mut self,
        (frame, data): (&WaitingFrame, T),
        (new, doubts): (&FrameReading, Option<Doubts>),
        video: &VideoView<'_>,
        report: &mut impl FnMut(Finding),
    ) -> Timed<T> {
        let is_by_pts = new.basis != TimeBasis::Guess;
        let number = if is_by_pts { new.segment } else { frame.position.map(|position| position.segment) };
        let segment = number.and_then(|number| video.segment(number)).unwrap_or(video.no_video);
        let (segment, unbroken) = video.picture_at(segment, new.time.unwrap_or_default(), is_by_pts);
        // A frame whose picture was cut must not push the frames after it off theirs.
        let latest = video.segment(segment.number + 1).map_or(Ticks::new(i64::MAX), |next| next.start - video.period);
        let time = segment.to_timeline(unbroken).min(latest);
        let (last, last_reached) = self.last.unwrap_or((time - video.period, segment.number));
        let time = time.max(last);
        let mut video_pts = segment.pts_at_unbroken(unbroken);
        if segment.number == 0
            && let Some(known) = self.video_pts.or(video.clock.scr())
        {
            video_pts = video_pts.on_clock_of(known);
        }

        let (mut join, mut note, mut reached) = (None, None, last_reached.max(segment.number));
        let step = video.frames(time - last);
        let is_mended = new.basis != TimeBasis::Pts
            || frame.is_out_of_order
            || (new.shift, frame.arrival.moved) != (self.reading.shift, self.moved);
        if is_mended || doubts.is_some() || step != 1 || reached != last_reached {
            let (offset, was_doubtful) = (frame.arrival.offset, self.doubtful_shift);
            let mut tell = |trouble, correction, is_lasting, other_delay| {
                report(Finding { trouble, offset, time, correction, is_lasting, other_delay })
            };
            self.report_shift(frame, new, doubts, |trouble, moved, other_delay| {
                tell(trouble, moved, true, other_delay)
            });
            report_frame(frame, new, video_pts, step, |trouble, moved| tell(trouble, moved, false, None));

            // Frames that run on through a break were not interrupted by it.
            if (NextFrame { old: &self.reading, frame, video }).pts_step() != Some(1) {
                reached = reached.max(segment.number + u64::from(video.has_ended(segment, unbroken)));
                let mut passed = (last_reached + 1..=reached).filter_map(|number| video.segment(number)?.entry);
                join = passed.find(Break::interrupts).map(|found| found.time.max(last));
            }
            let is_cut = frame.arrival.note.is_some_and(|note| note.is_cut)
                || new.basis == TimeBasis::NewClock && self.reading.segment.is_some();
            join = join.or(is_cut.then_some(time));

            // A sound recording needs no note, nor does a muxer's stream unless it is changed.
            let other_delay = doubts.and_then(|doubts| doubts.other_delay);
            let is_first =
                !self.has_noted && (is_mended || doubts.is_some() && frame.arrival.storage != Storage::Beside);
            let has_news = is_cut || self.doubtful_shift != was_doubtful || self.has_noted && other_delay.is_some();
            if is_first || has_news || frame.arrival.note.is_some() {
                let is_sorted = frame.arrival.storage == Storage::Sorted;
                (note, self.has_noted) =
                    (Some(RepairNote { shift: self.doubtful_shift, other_delay, is_cut, is_sorted }), true);
            }
        }
        join = join.or(std::mem::take(&mut self.is_after_a_seek).then_some(time));
        (self.last, self.video_pts) = (Some((time, reached)), Some(video_pts));
        self.reading = *new;
        (self.reading.cost, self.reading.is_above_peak) = (0, false);
        Timed { frame: data, time, join, video_pts, sure_pts: video_pts + self.doubtful_shift, note }
    }

    /// Tells what moves all frames from `frame` on, or might: by how much, and the delay that gives the other reading.
    #[cold]
    fn report_shift(
        &mut self,
        frame: &WaitingFrame,
        new: &FrameReading,
        doubts: Option<Doubts>,
        mut tell: impl FnMut(Trouble, Option<Ticks>, Option<Ticks>),
    ) {
        if new.basis != TimeBasis::Guess && self.moved != frame.arrival.moved {
            self.moved = frame.arrival.moved;
            if self.moved != Ticks::ZERO {
                tell(Wrong, Some(self.moved), None);
            }
        }
        let (shift, change) = (new.shift, new.shift - self.reading.shift);
        let (trouble, by, doubtful_shift) = match (new.basis, frame.arrival.note) {
            _ if change == Ticks::ZERO => (Wrong, change, self.doubtful_shift),
            (TimeBasis::Pts, Some(note)) => (Doubtful, note.shift, note.shift),
            // Drift.
            (TimeBasis::Pts, None) if frame.arrival.storage == Storage::Counted => (Wrong, change, self.doubtful_shift),
            (TimeBasis::Pts, None) => (Doubtful, change, self.doubtful_shift + change),
            _ if frame.position.is_none() => (Trouble::Join, shift, Ticks::ZERO),
            _ if doubts.is_some_and(|doubts| doubts.could_be_true) => (Doubtful, shift, shift),
            _ => (Wrong, shift, Ticks::ZERO),
        };
        self.doubtful_shift = doubtful_shift;
        let undone_by = (trouble == Doubtful && by != Ticks::ZERO).then_some(shift);
        if by != Ticks::ZERO {
            tell(trouble, Some(-by), undone_by);
        }
        if let Some(other_delay) = doubts.and_then(|doubts| doubts.other_delay).filter(|_| undone_by.is_none()) {
            tell(Doubtful, None, Some(other_delay));
        }
    }
}

/// Tells what concerns `frame` alone, which is `step` frames after the last on the timeline, and how far it was moved.
#[cold]
fn report_frame(
    frame: &WaitingFrame,
    new: &FrameReading,
    video_pts: Pts,
    step: i64,
    mut tell: impl FnMut(Trouble, Option<Ticks>),
) {
    let moved = frame.pts.map(|pts| video_pts.since_in_32_bits(pts) + new.shift).filter(|moved| moved.abs() > SAME_PTS);
    match new.basis {
        TimeBasis::Guess if frame.arrival.pts == FramePts::Implied => {}
        TimeBasis::Guess if frame.telling_pts().is_none() => tell(Trouble::Missing, None),
        // In FFmpeg's form, the frames that shared the PTS have none of their own.
        TimeBasis::Guess if frame.repeats || frame.is_repeated || frame.arrival.storage == Storage::Sorted => {
            tell(Trouble::Repeated, moved)
        }
        TimeBasis::Guess => tell(Wrong, moved),
        _ if frame.is_out_of_order => tell(Trouble::OutOfOrder, None),
        _ if step == 0 && frame.arrival.storage != Storage::WhenDue => tell(Trouble::SamePicture, None),
        _ => {}
    }
    if step > 1 && frame.arrival.storage != Storage::WhenDue {
        tell(Trouble::Gap(step as u64 - 1), None);
    }
}
