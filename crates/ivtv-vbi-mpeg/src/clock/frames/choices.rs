//! The times that an odd frame may have.

use super::LOOK_AHEAD_FRAMES;
use super::Storage::{Sorted, WhenDue};
use super::prices::{self, Cost};
use super::reading::{FrameReading, NextFrame, TimeBasis, TimeChoice};
use super::view::VideoView;
use super::waiting::WaitingFrame;
use crate::clock::driver::RING_FRAMES;
use crate::clock::{Cause, Segment};
use crate::{Pts, Ticks};

/// What the frames after an odd one say about it.
pub(super) struct LaterFrames {
    /// The next PTS that is a frame's own, and how many frames later that comes. Of equal ones it is the last.
    next_pts: Option<(Pts, i64)>,
    /// The index of the last frame whose PTS is earlier, by no more than a driver's ring holds.
    pub last_overtaken: Option<usize>,
}

impl LaterFrames {
    /// For the first of `frames`.
    pub(super) fn of(frames: &[WaitingFrame], video: &VideoView<'_>) -> Self {
        let mut later = frames.iter().zip(0..).skip(1).filter(|(later, _)| !later.is_repeated);
        let pts = frames[0].pts.filter(|_| !frames[0].is_out_of_order);
        let is_earlier =
            |(pts, other): (Pts, Pts)| (1..=RING_FRAMES).contains(&video.frames(pts.since_in_32_bits(other)));
        Self {
            next_pts: later.find_map(|(later, distance)| Some((later.telling_pts()?, distance))),
            last_overtaken: frames.iter().rposition(|later| pts.zip(later.pts).is_some_and(is_earlier)),
        }
    }
}

impl<'a> NextFrame<'a> {
    /// Gives `add` a new reading for each time, and at least one. Of two that cost the same, the first wins.
    pub(super) fn try_each_time(&self, later: &LaterFrames, add: &mut impl FnMut(FrameReading)) {
        let Self { old, frame, .. } = *self;
        // What `repair` has decided stands, unless the stream was edited since.
        if let Some(noted) = self.noted_shift() {
            let shift = old.shift - old.noted_shift.unwrap_or_default() + noted;
            let choices = self.segments().filter_map(|segment| self.by_pts(segment, shift));
            let possible = choices.filter(|choice| self.fits_its_segment(choice) && self.is_possible(choice));
            if possible.map(|choice| add(self.at(&choice, 0))).count() > 0 {
                return;
            }
        }
        let mut offer = |choice: Option<TimeChoice<'a>>, price| {
            choice.filter(|choice| self.fits_its_segment(choice)).inspect(|choice| add(self.at(choice, price)));
        };
        let is_stuck = frame.repeats && later.next_pts.is_some_and(|(_, distance)| distance >= RING_FRAMES);
        if !is_stuck || self.is_sorted() {
            self.segments().for_each(|segment| self.offer_by_pts(segment, &mut offer));
        }
        let is_shared = frame.repeats || frame.is_repeated && frame.arrival.storage != WhenDue;
        let is_useless = frame.telling_pts().is_none() || is_shared;
        if !is_useless {
            self.offer_new_clock(&mut offer);
        }
        self.offer_guesses(is_useless, later, &mut offer);
        if let Some(step) =
            later.last_overtaken.and(self.pts_step()).filter(|step| (2..=LOOK_AHEAD_FRAMES as i64).contains(step))
        {
            let (cost, came_early) = (old.cost + prices::STORED_EARLY, old.came_early | 1 << (step - 1));
            add(FrameReading { cost, came_early, basis: TimeBasis::StoredEarly, ..*old });
        }
    }

    /// The times that its PTS has on the clock of `segment`.
    fn offer_by_pts(&self, segment: &'a Segment, offer: &mut impl FnMut(Option<TimeChoice<'a>>, Cost)) {
        let is_entered = self.old.segment.is_some_and(|old| old < segment.number);
        let is_moved = self.old.shift != Ticks::ZERO;
        let is_join = is_moved && is_entered && segment.may_be_another_recording();
        let unmoved = self.by_pts(segment, Ticks::ZERO).filter(|_| is_moved);
        let price = if is_join { 0 } else { prices::BACK_ON_THE_VIDEOS_CLOCK };
        offer(unmoved.map(|choice| TimeChoice { basis: TimeBasis::OtherShift, ..choice }), price);
        let kept = self.by_pts(segment, self.old.shift);
        offer(kept, if is_join { prices::SHIFT_OUTLASTS_A_JOIN } else { 0 });
        // A picture or two may be dropped or stored twice between two SCRs, so such a jump is none of the clock.
        if let Some((kept, old)) = kept.zip(self.on_old_clock()).filter(|_| is_entered && !self.is_sorted())
            && self.video.frames(kept.time - old.time).abs() > 2
        {
            offer(self.shifted_to(old.time, segment, TimeBasis::OtherShift), prices::ONLY_THE_VIDEO_JUMPS);
        }
    }

    fn offer_new_clock(&self, offer: &mut impl FnMut(Option<TimeChoice<'a>>, Cost)) {
        let segment = self.stored_in();
        if self.is_sorted() && self.frame.could_be_true(self.video.clock) || self.old.segment > Some(segment.number) {
            return;
        }
        // Another recording starts with no backlog.
        let is_join = self.old.segment != Some(segment.number)
            && segment.entry.is_some_and(|entry| entry.cause == Cause::StepBack);
        let times = if is_join { [None, self.by_position(Ticks::ZERO)] } else { self.by_neighbours() };
        times
            .into_iter()
            .flatten()
            .for_each(|time| offer(self.shifted_to(time, segment, TimeBasis::NewClock), prices::NEW_CLOCK));
    }

    fn offer_guesses(
        &self,
        is_useless: bool,
        later: &LaterFrames,
        offer: &mut impl FnMut(Option<TimeChoice<'a>>, Cost),
    ) {
        // FFmpeg delays a PTS to keep the order, but never brings one forward.
        let latest = self.on_old_clock().filter(|_| self.is_sorted());
        let price = |time: Ticks| match latest {
            Some(latest) if self.video.frames(time - latest.time) > 0 => prices::LATER_THAN_FFMPEGS_PTS,
            _ if is_useless => prices::USELESS_PTS,
            _ if self.follows_silence() && !self.is_sorted() => prices::WRONG_PTS_AFTER_SILENCE,
            _ => prices::WRONG_PTS,
        };
        // With no video, the first frame is at time zero.
        let next_pts = later.next_pts.filter(|_| self.frame.position.is_some() || self.old.time.is_some());
        let counted_back = self.segments().filter_map(|segment| {
            let (pts, distance) = next_pts?;
            Some(segment.unbroken_time_of(pts + -self.old.shift, self.near()) - self.video.period * distance)
        });
        counted_back
            .chain(self.by_neighbours().into_iter().flatten())
            .for_each(|time| offer(Some(self.guess(time)), price(time)));
    }

    /// Its time if it follows the last frame, and if it has the lead of the last.
    fn by_neighbours(&self) -> [Option<Ticks>; 2] {
        let by_position = self.by_position(self.old.lead);
        let Some(follows) = self.old.time.map(|last| last + self.video.period) else {
            return [by_position.or(Some(Ticks::ZERO)), None];
        };
        [Some(follows), by_position.filter(|&time| !self.is_sorted() && self.video.frames(time - follows) != 0)]
    }

    fn by_position(&self, lead: Ticks) -> Option<Ticks> {
        let (position, start) = (self.frame.position?, self.stored_in().unbroken_start());
        let follows = self.old.time.map_or(start, |last| last + self.video.period);
        Some(start + self.video.system.snap(follows.clamp(position.first + lead, position.last + lead) - start))
    }

    /// The choice whose shift puts its PTS at `time`.
    fn shifted_to(&self, time: Ticks, segment: &'a Segment, basis: TimeBasis) -> Option<TimeChoice<'a>> {
        let shift = segment.unbroken_time_of(self.frame.pts?, time) - time;
        Some(TimeChoice { time, basis, segment: Some(segment), shift })
    }

    /// The segments that its PTS may refer to. A frame may be stored on the wrong side of a break.
    fn segments(&self) -> impl Iterator<Item = &'a Segment> {
        let stored_in = self.stored_in().number;
        let first = stored_in.saturating_sub(2).max(self.old.segment.unwrap_or(stored_in.min(1)));
        (first..=stored_in + 1).filter_map(|number| self.video.segment(number))
    }

    /// If it is on the wrong side of a break, it must have a picture in the segment of `choice`, or lie right at the break.
    fn fits_its_segment(&self, choice: &TimeChoice<'_>) -> bool {
        let (Some(segment), Some(position)) = (choice.segment, self.frame.position) else { return true };
        if segment.number < position.segment || self.is_sorted() {
            return !self.video.has_ended(segment, choice.time);
        }
        let is_at_the_break = position.last + self.video.period >= segment.previous_end;
        segment.number == position.segment
            || is_at_the_break
            || self.video.frames(choice.time - segment.unbroken_start()) >= 0
    }

    fn stored_in(&self) -> &'a Segment {
        self.frame.position.and_then(|position| self.video.segment(position.segment)).unwrap_or(self.video.no_video)
    }

    fn is_sorted(&self) -> bool {
        self.frame.arrival.storage == Sorted
    }
}
