//! One account of the frames so far, and what it costs to add the next frame to it.
//!
//! A *reading* gives each frame a time, and pays a price for each odd event that those times imply.
//!
//! A frame's *lead* is its time less that of the video at its position in the file. It is negative for a frame
//! that is stored late. Writers keep it steady, so a lead that changes is what shows a PTS to be wrong.

use super::Storage::{self, Beside, Counted, Sorted, WhenDue};
use super::prices::{self, Cost};
use super::view::VideoView;
use super::waiting::{LONGEST_GAP, MAX_DELAY, MAX_LEAD, WaitingFrame};
use crate::Ticks;
use crate::clock::{Segment, half};

/// After this many pictures with no frame, a writer's lead may be another.
const SILENT_PICTURES: i64 = 4;
/// The lead follows a fraction of a frame over about this many frames, which evens out jitter.
const SMOOTHING: i64 = 8;

/// As much of a reading as the next frame needs. Times are in unbroken time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FrameReading {
    pub cost: Cost,
    /// The segment of the video that the frames' PTS refer to. `None` until a PTS has been used.
    pub segment: Option<u64>,
    /// How far the frames' PTS are ahead of their pictures'. Zero for true ones.
    pub shift: Ticks,
    /// The part of the shift that a [`RepairNote`](crate::clock::RepairNote) gave, if one is in force.
    pub noted_shift: Option<Ticks>,
    /// The time of the last frame, what that rests on, and the last picture that the frame may lie beside.
    pub time: Option<Ticks>,
    pub basis: TimeBasis,
    pub stored_at: Option<Ticks>,
    /// That of the last frames. Zero until a PTS has shown it.
    pub lead: Ticks,
    /// The highest lead that a PTS has shown in this recording. A backlog lowers the lead, and lost frames
    /// give back no more than that.
    pub peak: Option<Ticks>,
    pub is_above_peak: bool,
    /// How far the lead has crept by fractions of a frame, as it does when two clocks drift apart.
    pub drift: Ticks,
    /// Bit *n* is set if the frame *n* + 1 after the last has come already, out of order.
    pub came_early: u64,
}

/// What a frame's time rests on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum TimeBasis {
    /// Its PTS, with the shift that the frames before it had.
    #[default]
    Pts,
    /// Its PTS, with the shift given up, or with a jump of the video's clock added to it.
    OtherShift,
    /// Its neighbours and its position. Its PTS sets the shift for the frames after it.
    NewClock,
    /// Its neighbours and its position. Its PTS is ignored.
    Guess,
    /// It belongs later. The reading's time is still that of the frame before it.
    StoredEarly,
}

/// A time that a frame may have.
#[derive(Clone, Copy, Debug)]
pub(super) struct TimeChoice<'a> {
    pub time: Ticks,
    pub basis: TimeBasis,
    /// The segment that its PTS refers to, and the shift. A guess has no segment.
    pub segment: Option<&'a Segment>,
    pub shift: Ticks,
}

/// A frame that is to be added to a reading.
pub(super) struct NextFrame<'a> {
    pub old: &'a FrameReading,
    pub frame: &'a WaitingFrame,
    pub video: &'a VideoView<'a>,
}

impl<'a> NextFrame<'a> {
    /// The new reading, if the frame is so plain that no other time need be tried.
    #[inline]
    pub(super) fn plain(&self) -> Option<FrameReading> {
        let Self { old, frame, video } = *self;
        let last = old.time.filter(|_| frame.arrival.note.is_none())?;
        let keeps_the_lead = |time| self.lead_at(time).map(|lead| video.frames(lead - old.lead) == 0);
        if let Some(choice @ TimeChoice { time, segment: Some(segment), .. }) = self.on_old_clock() {
            let step = video.frames(time - last);
            // A broadcast may send the lines of one picture in several packets.
            let is_onward = step > 1 || step == 0 && frame.arrival.storage == WhenDue;
            if step == 1 || is_onward && keeps_the_lead(time) == Some(true) {
                let is_past_a_break =
                    frame.position.is_some_and(|at| at.segment > segment.number) || video.has_ended(segment, time);
                return (!is_past_a_break && self.is_possible(&choice)).then(|| self.at(&choice, 0));
            }
        }
        let is_stuck =
            frame.repeats && frame.is_repeated && old.basis == TimeBasis::Guess && frame.arrival.storage != Sorted;
        let follows = (frame.pts.is_none() || is_stuck) && keeps_the_lead(last + video.period) != Some(false);
        follows.then(|| self.at(&self.guess(last + video.period), prices::USELESS_PTS))
    }

    /// The new reading with the frame at `choice`. It pays `price`, and for all that follows from that time.
    #[inline]
    pub(super) fn at(&self, choice: &TimeChoice<'_>, price: Cost) -> FrameReading {
        let Self { old, frame, video } = *self;
        let mut new = FrameReading { shift: choice.shift, time: Some(choice.time), basis: choice.basis, ..*old };
        new.segment = choice.segment.map(|segment| segment.number).or(old.segment);
        (new.noted_shift, new.stored_at) = (self.noted_shift(), frame.position.map(|position| position.last));

        let step = old.time.map_or(1, |last| video.frames(choice.time - last));
        let entered = choice.segment.filter(|segment| old.segment.is_some_and(|old| old != segment.number));
        // The frames in the gap of a break take no unbroken time, so across it the PTS may show the truer step.
        let pts_step = entered.and_then(|_| self.pts_step()).filter(|&step| step > 0);
        let step_price = |step| self.step_price(step, choice, entered.is_some());
        new.cost += price + pts_step.map_or(Cost::MAX, step_price).min(step_price(step));
        new.came_early = old.came_early.unbounded_shr(step.clamp(0, 64) as u32);

        if entered.is_some_and(Segment::may_be_another_recording) && pts_step != Some(1) {
            (new.peak, new.drift) = (None, Ticks::ZERO);
        }
        // A muxer stores the frames for a gap all at once, so their leads mean nothing.
        let is_in_a_gap = || choice.segment.is_some_and(|segment| video.skipped_at(segment, choice.time).is_some());
        // No PTS has shown a multiplexer's lead yet, so it cannot speak against a guess.
        let is_first_guess = frame.arrival.storage == WhenDue && old.time.is_none() && choice.basis == TimeBasis::Guess;
        if !self.is_possible(choice) {
            new.cost += prices::IMPOSSIBLE_LEAD;
        } else if !is_first_guess
            && let Some(lead) = self.lead_at(choice.time).filter(|_| frame.arrival.storage != Beside || !is_in_a_gap())
        {
            let runs_on =
                step == 1 && entered.is_none() && old.basis != TimeBasis::Guess && new.basis == TimeBasis::Pts;
            let has_jumped = !runs_on && new.basis != TimeBasis::Guess && !self.follows_silence();
            new.pay_for_lead(lead, has_jumped, frame.arrival.storage, video);
        }
        new
    }

    /// The price of a frame that is `step` frames after the last.
    #[inline]
    fn step_price(&self, step: i64, choice: &TimeChoice<'_>, is_at_a_break: bool) -> Cost {
        let (storage, came_early) = (self.frame.arrival.storage, self.old.came_early);
        match step {
            1..=64 if came_early >> (step - 1) & 1 == 1 => prices::SAME_PICTURE,
            1.. if step - 1 == came_early.trailing_ones().into() => 0,
            1.. if storage == WhenDue || storage == Beside && choice.basis != TimeBasis::Guess => prices::SILENCE,
            1.. => prices::FRAMES_LOST,
            // A broadcast sends its video earlier, so a block that comes twice may repeat frames and show no break.
            _ if is_at_a_break || storage == WhenDue && self.frame.follows_junk => prices::FRAMES_LOST,
            0 if storage == WhenDue && self.frame.repeats => prices::USELESS_PTS,
            0 => prices::SAME_PICTURE,
            _ => prices::TIME_GOES_BACK,
        }
    }

    /// Whether a writer could have stored the frame where it is, if `choice` were right.
    #[inline]
    pub(super) fn is_possible(&self, choice: &TimeChoice<'_>) -> bool {
        let (old, time) = (self.old, choice.time);
        let Some(position) = &self.frame.position else {
            return old.time.is_none_or(|last| time - last <= LONGEST_GAP);
        };
        let is_possible_for_a_muxer = |segment: &Segment| {
            // It puts the frames for a gap at the edge of that.
            if let Some(jump) = self.video.skipped_at(segment, time) {
                return position.allows(jump);
            }
            // A live muxer may store frames up to `MAX_DELAY` after their pictures, but keeps them in order.
            let is_in_turn = match old.time {
                None => (time - segment.unbroken_start()).abs() <= MAX_LEAD,
                Some(last) => {
                    time > last
                        && old.peak.is_some()
                        && (old.segment, old.shift) == (Some(position.segment), choice.shift)
                }
            };
            is_in_turn && (position.first - MAX_DELAY..position.first).contains(&time)
        };
        position.allows(time)
            || self.frame.is_out_of_order
            || self.frame.arrival.storage == Beside && choice.segment.is_some_and(is_possible_for_a_muxer)
    }

    /// The time that the frame's PTS less `shift` has in `segment`.
    #[inline]
    pub(super) fn by_pts(&self, segment: &'a Segment, shift: Ticks) -> Option<TimeChoice<'a>> {
        let time = segment.unbroken_time_of(self.frame.pts? + -shift, self.near());
        Some(TimeChoice { time, basis: TimeBasis::Pts, segment: Some(segment), shift })
    }

    #[inline]
    pub(super) fn on_old_clock(&self) -> Option<TimeChoice<'a>> {
        self.by_pts(self.video.segment(self.old.segment?)?, self.old.shift)
    }

    pub(super) fn guess(&self, time: Ticks) -> TimeChoice<'a> {
        TimeChoice { time, basis: TimeBasis::Guess, segment: None, shift: self.old.shift }
    }

    /// A time close to the frame's, to tell which wrap of the clock a PTS is in.
    #[inline]
    pub(super) fn near(&self) -> Ticks {
        self.frame.position.map(|position| position.first).or(self.old.time).unwrap_or_default()
    }

    /// How many frames its PTS is after the last frame's, whatever the video did.
    pub(super) fn pts_step(&self) -> Option<i64> {
        Some(self.video.frames(self.on_old_clock()?.time - self.old.time?))
    }

    /// Of the leads that it may have at `time`, the closest to the last. `None` if its position says nothing.
    #[inline]
    fn lead_at(&self, time: Ticks) -> Option<Ticks> {
        let position = self
            .frame
            .position
            .as_ref()
            .filter(|_| self.frame.arrival.storage != Sorted && !self.frame.is_out_of_order)?;
        Some(self.old.lead.clamp(time - position.last, time - position.first))
    }

    pub(super) fn follows_silence(&self) -> bool {
        let pictures =
            self.frame.position.zip(self.old.stored_at).map(|(now, last)| self.video.frames(now.first - last));
        pictures >= Some(SILENT_PICTURES)
    }

    /// The shift of the note that holds for it. None holds for a pack that is still as a driver wrote it.
    #[inline]
    pub(super) fn noted_shift(&self) -> Option<Ticks> {
        let arrival = &self.frame.arrival;
        arrival.note.map(|note| note.shift).or(self.old.noted_shift).filter(|_| arrival.storage != Counted)
    }
}

impl FrameReading {
    /// Pays for the `lead` of the frame that was just added, and follows it.
    #[inline]
    fn pay_for_lead(&mut self, lead: Ticks, has_jumped: bool, storage: Storage, video: &VideoView<'_>) {
        // A missed position and jitter explain a frame and a half.
        let is_within_peak = self.peak.map(|peak| lead <= peak + video.period + half(video.period));
        self.is_above_peak = (has_jumped || self.is_above_peak) && is_within_peak == Some(false);
        let moved = video.frames(lead - self.lead);
        self.cost += match moved {
            _ if self.is_above_peak => return self.cost += prices::LEAD_ABOVE_ITS_PEAK,
            0 => 0,
            -1 | 1 => prices::LEAD_SLIPS,
            2.. if is_within_peak == Some(true) => prices::LEAD_SLIPS,
            _ => prices::LEAD_CHANGES,
        };
        match self.basis {
            // A backlog lasts, but a broadcast has none.
            TimeBasis::Guess if storage == WhenDue => return,
            TimeBasis::Guess => return self.lead += video.period * moved,
            _ if self.peak.is_none() || self.basis == TimeBasis::NewClock => self.lead = lead,
            _ => self.follow_drift(lead, moved, storage, video.period),
        }
        self.peak = self.peak.max(Some(self.lead.max(Ticks::ZERO)));
    }

    /// Follows a `lead` that has `moved` by so many whole frames. What is left over adds up, and then moves the frames.
    #[inline]
    fn follow_drift(&mut self, lead: Ticks, moved: i64, storage: Storage, period: Ticks) {
        let creep = Ticks::new((lead - self.lead - period * moved).get() / SMOOTHING);
        self.lead += period * moved + creep;
        self.drift = if moved == 0 || storage == Counted { self.drift + creep } else { Ticks::ZERO };
        let limit = match storage {
            // A driver counts pictures, so only drift moves its lead by a fraction of a frame.
            Counted => Ticks::new(period.get() * 2 / 5),
            // A multiplexer's delay may wander.
            WhenDue if self.shift == Ticks::ZERO => MAX_LEAD,
            // A muxer goes by the PTS, so frames at a rate of their own creep by up to a frame and then slip back.
            _ => period,
        };
        if self.drift.abs() > limit && self.noted_shift.is_none() {
            let drift = std::mem::take(&mut self.drift);
            (self.shift, self.lead) = (self.shift + drift, self.lead - drift);
            self.time = self.time.map(|time| time - drift);
        }
    }
}
