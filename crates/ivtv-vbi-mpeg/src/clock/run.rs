//! A stretch of video whose clock does not jump, while it grows.

use super::tally::{MAX_B_RUN, Sequence, Tally, duration};
use super::{Cause, JUMP};
use crate::{Pts, Ticks};

/// Where no picture headers can be read, the earliest of this many stamps is the first displayed.
const OPENING_STAMPS: u64 = 8;
/// What a cut through a pack leaves of it.
const SCRAP_BYTES: u64 = 2048;
/// No video takes fewer bytes a second than this, or than this share of its mean.
const LEAST_RATE: f64 = 1600.0;
const LEAST_SHARE_OF_MEAN_RATE: f64 = 1.0 / 32.0;

/// The stamps of one video packet.
#[derive(Clone, Copy, Debug)]
pub struct Stamps {
    pub(super) display: Pts,
    /// Without a DTS, the PTS.
    pub(super) decode: Pts,
}

impl Stamps {
    /// From a packet's PTS and DTS.
    #[inline]
    pub fn new(pts: Pts, dts: Option<Pts>) -> Self {
        // A pair that far apart has one broken stamp; the PTS alone can then be judged by its neighbours.
        let sound = |&dts: &Pts| (Ticks::ZERO..=JUMP).contains(&pts.since(dts));
        Self { display: pts, decode: dts.filter(sound).unwrap_or(pts) }
    }
}

/// What the container has shown since a run's latest stamp.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Interval {
    /// How far the clock references ran without jumping.
    pub reference_advance: Ticks,
    pub reference_jump: Option<u64>,
    pub reference_went_back: bool,
    pub first_loss: Option<u64>,
    pub lost_bytes: u64,
}

/// What a stamp does to a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Continues,
    Jumps(Cause, Ticks),
}

/// Times in a run count from the display of its first stamped picture.
#[derive(Debug)]
pub(super) struct Run {
    pub first: Stamps,
    /// Where it starts in the file.
    pub offset: u64,
    last_decode: Pts,
    /// The decode time of the latest stamped picture.
    decoded: Ticks,
    earliest_display: Ticks,
    latest_display: Ticks,
    stamps: u64,
    /// The longest step that its pictures were found to fill.
    usual_step: Ticks,
    /// Whether it has decoding stamps, so that pictures wait a frame before their display.
    pub reorders: bool,
    pub has_pulldown: bool,
    /// The pictures from the first stamp on, until the first displayed one is known.
    pub opening: Option<Tally>,
    /// The pictures from the latest stamp on, as far as they have been counted.
    pub recent: Tally,
    pub interval: Interval,
}

impl Run {
    pub(super) fn new(first: Stamps, offset: u64) -> Self {
        Self {
            first,
            offset,
            last_decode: first.decode,
            decoded: first.decode.since(first.display),
            earliest_display: Ticks::ZERO,
            latest_display: Ticks::ZERO,
            stamps: 1,
            usual_step: Ticks::ZERO,
            reorders: first.display != first.decode,
            has_pulldown: false,
            opening: Some(Tally::default()),
            recent: Tally::default(),
            interval: Interval::default(),
        }
    }

    /// The time from the latest stamp to `stamps`.
    #[inline]
    pub(super) fn step_to(&self, stamps: Stamps) -> Ticks {
        stamps.decode.since(self.last_decode)
    }

    /// When `stamps` would show if they belonged to this run.
    pub(super) fn display_of(&self, stamps: Stamps) -> Ticks {
        self.decoded + self.step_to(stamps) + stamps.display.since(stamps.decode)
    }

    /// Whether the step to `stamps` is too plain to need the pictures counted.
    #[inline]
    pub(super) fn is_usual(&self, stamps: Stamps) -> bool {
        (Ticks::new(1)..=self.usual_step).contains(&self.step_to(stamps)) && self.interval.lost_bytes == 0
    }

    /// Unless the step [`is_usual`](Self::is_usual), the recent pictures must have been counted.
    #[inline]
    pub(super) fn classify(&self, stamps: Stamps, offset: u64, sequence: Option<Sequence>) -> Step {
        if self.is_usual(stamps) {
            return Step::Continues;
        }
        let step = self.step_to(stamps);
        let jump = step - duration(self.recent.fields(), sequence);
        let tolerance = self.tolerance(sequence);
        if step <= Ticks::ZERO {
            let restarts = self.interval.reference_went_back && self.opening.is_none();
            return if restarts || jump < -tolerance { Step::Jumps(Cause::StepBack, jump) } else { Step::Continues };
        }
        match jump {
            _ if jump <= tolerance => Step::Continues,
            _ if self.could_have_lost(jump, offset) => Step::Jumps(Cause::Hole, jump),
            _ if jump > JUMP && self.interval.reference_advance * 2 > jump => Step::Jumps(Cause::Still, jump),
            _ => Step::Jumps(Cause::Cut, jump),
        }
    }

    /// How far a stamp may lie from where the pictures before it lead.
    fn tolerance(&self, sequence: Option<Sequence>) -> Ticks {
        let is_counted = sequence.is_some() && self.recent.has_pictures();
        match (is_counted, self.reorders, self.opening.is_some()) {
            (true, true, _) => duration(3, sequence),
            // With no decoding stamps, they step back and forth at each B-picture.
            (true, false, false) => duration(2 * i64::from(MAX_B_RUN) + 5, sequence),
            _ => JUMP,
        }
    }

    /// Whether the lost bytes can have held so much video. A still scene takes very few.
    fn could_have_lost(&self, gap: Ticks, offset: u64) -> bool {
        let seconds = |ticks: Ticks| ticks.get() as f64 / Ticks::SECOND.get() as f64;
        let lost = self.interval.lost_bytes;
        let mean_rate = (offset - self.offset).saturating_sub(lost) as f64 / seconds(self.decoded.max(JUMP));
        lost.saturating_sub(SCRAP_BYTES) as f64 > seconds(gap) * LEAST_RATE.max(mean_rate * LEAST_SHARE_OF_MEAN_RATE)
    }

    #[inline]
    pub(super) fn extend(&mut self, stamps: Stamps) {
        let (step, display) = (self.step_to(stamps), self.display_of(stamps));
        self.decoded += step;
        self.last_decode = stamps.decode;
        self.earliest_display = self.earliest_display.min(display);
        self.latest_display = self.latest_display.max(display);
        self.reorders |= stamps.display != stamps.decode;
        self.stamps += 1;
        if step <= JUMP && self.interval.lost_bytes == 0 {
            self.usual_step = self.usual_step.max(step);
        }
        (self.recent, self.interval) = Default::default();
    }

    pub(super) fn opening_is_known(&self, sequence: Option<Sequence>) -> bool {
        self.opening.as_ref().is_some_and(|opening| {
            opening.leading_is_known() && sequence.is_some()
                || self.stamps >= if opening.has_pictures() { 8 * OPENING_STAMPS } else { OPENING_STAMPS }
        })
    }

    /// Ends the opening and returns when the first displayed picture shows: zero or less.
    pub(super) fn close_opening(&mut self, sequence: Option<Sequence>) -> Ticks {
        let opening = self.opening.take().unwrap_or_default();
        self.has_pulldown = opening.has_pulldown;
        let counted = -duration(opening.leading_fields, sequence);
        // Stamps are exact. The count stands in where the leading pictures have none.
        let stamps_cover_it = self.earliest_display - counted < duration(1, sequence);
        if stamps_cover_it { self.earliest_display } else { counted }
    }

    /// About when the latest picture would show if none were reordered. `counted` takes in
    /// the pictures after the latest stamp, which must then be up to date.
    #[inline]
    pub(super) fn position(&self, counted: bool, sequence: Option<Sequence>) -> Ticks {
        let fields = if counted { self.recent.fields_before_latest() } else { 0 };
        self.decoded + duration(fields + self.delay_fields(), sequence)
    }

    /// The time up to which stamped pictures show.
    #[inline]
    pub(super) fn stamped_end(&self, sequence: Option<Sequence>) -> Ticks {
        self.latest_display + duration(2, sequence)
    }

    /// The time up to which pictures show. The recent ones must be up to date.
    pub(super) fn end(&self, sequence: Option<Sequence>) -> Ticks {
        // A B-picture's stamp is always that of its decoding too.
        let delay = if self.recent.starts_with_b { 2 } else { self.delay_fields() };
        let fields = self.recent.fields() + self.recent.awaited_fields() + delay;
        (self.decoded + duration(fields, sequence)).max(self.stamped_end(sequence))
    }

    fn delay_fields(&self) -> i64 {
        if self.reorders { 2 } else { 0 }
    }
}
