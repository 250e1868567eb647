//! The segment of video that is being read, and whether the next DTS continues it.

use super::pictures::{MAX_B_RUN, PictureCount, Sequence, duration};
use super::{Cause, LONGEST_STEP, half};
use crate::{Pts, Ticks};

/// Where no picture headers can be read, the lowest of this many PTS is taken for the first picture to show.
const PTS_TO_FIND_START: u64 = 8;
/// A cut through a pack leaves up to this much junk, which stands for no lost video.
const SCRAP_BYTES: u64 = 2048;
/// No video takes fewer bytes a second than this, or than this share of its mean.
const LEAST_RATE: f64 = 1600.0;
const LEAST_SHARE_OF_MEAN_RATE: f64 = 1.0 / 32.0;

/// The PTS and DTS of one video PES packet.
#[derive(Clone, Copy, Debug)]
pub struct PtsAndDts {
    pub(super) pts: Pts,
    /// Without a DTS, the PTS.
    pub(super) dts: Pts,
}

impl PtsAndDts {
    /// From a packet's PTS and DTS.
    #[inline]
    pub fn new(pts: Pts, dts: Option<Pts>) -> Self {
        // If they are far apart, one is broken. The PTS is kept, and the packets around it will show whether it is right.
        let is_near = |&dts: &Pts| (Ticks::ZERO..=LONGEST_STEP).contains(&pts.since(dts));
        Self { pts, dts: dts.filter(is_near).unwrap_or(pts) }
    }
}

/// What the container has shown since a segment's latest PTS.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SinceLastPts {
    /// The sum of the SCR's steps, and the longest of them. Discontinuities count in neither.
    pub scr_advance: Ticks,
    pub longest_scr_step: Ticks,
    pub scr_jump_at: Option<u64>,
    pub scr_went_back: bool,
    pub first_loss_at: Option<u64>,
    pub lost_bytes: u64,
}

/// Whether a DTS continues a segment, or else why and how far it jumps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DtsStep {
    Continues,
    Jumps(Cause, Ticks),
}

/// A segment that is still growing. Its times count from its first PTS.
#[derive(Debug)]
pub(super) struct OpenSegment {
    pub first: PtsAndDts,
    /// Where it starts in the file.
    pub offset: u64,
    last_dts: Pts,
    /// The time of `last_dts`.
    decode_time: Ticks,
    earliest_display: Ticks,
    latest_display: Ticks,
    pts_count: u64,
    /// The longest step of the DTS so far that was no jump.
    usual_step: Ticks,
    /// Whether it has a DTS apart from the PTS. Pictures then show a frame after their turn to be decoded.
    pub has_dts: bool,
    pub has_pulldown: bool,
    /// The pictures from the first PTS on. `None` once it is known which of them shows first.
    pub first_pictures: Option<PictureCount>,
    /// The pictures from the latest PTS on, as far as they have been counted.
    pub recent_pictures: PictureCount,
    pub since_pts: SinceLastPts,
}

impl OpenSegment {
    pub(super) fn new(first: PtsAndDts, offset: u64) -> Self {
        Self {
            first,
            offset,
            last_dts: first.dts,
            decode_time: first.dts.since(first.pts),
            earliest_display: Ticks::ZERO,
            latest_display: Ticks::ZERO,
            pts_count: 1,
            usual_step: Ticks::ZERO,
            has_dts: first.pts != first.dts,
            has_pulldown: false,
            first_pictures: Some(PictureCount::default()),
            recent_pictures: PictureCount::default(),
            since_pts: SinceLastPts::default(),
        }
    }

    /// The step from the latest DTS to that of `timestamps`.
    #[inline]
    pub(super) fn step_to(&self, timestamps: PtsAndDts) -> Ticks {
        timestamps.dts.since(self.last_dts)
    }

    /// The time of the PTS of `timestamps`, if they belong to this segment.
    pub(super) fn display_of(&self, timestamps: PtsAndDts) -> Ticks {
        self.decode_time + self.step_to(timestamps) + timestamps.pts.since(timestamps.dts)
    }

    /// Whether the step is no longer than earlier ones, so that the pictures in it need not be counted.
    #[inline]
    pub(super) fn is_usual(&self, timestamps: PtsAndDts) -> bool {
        (Ticks::new(1)..=self.usual_step).contains(&self.step_to(timestamps)) && self.since_pts.lost_bytes == 0
    }

    /// Unless the step [`is_usual`](Self::is_usual), the recent pictures must have been counted.
    #[inline]
    pub(super) fn judge_step(&self, timestamps: PtsAndDts, offset: u64, sequence: Option<Sequence>) -> DtsStep {
        if self.is_usual(timestamps) {
            return DtsStep::Continues;
        }
        let step = self.step_to(timestamps);
        let jump = step - duration(self.recent_pictures.fields(), sequence);
        let tolerance = self.tolerance(sequence);
        if step <= Ticks::ZERO {
            let restarts = self.since_pts.scr_went_back && self.first_pictures.is_none();
            return if restarts || jump < -tolerance {
                DtsStep::Jumps(Cause::StepBack, jump)
            } else {
                DtsStep::Continues
            };
        }
        match jump {
            _ if jump <= tolerance => DtsStep::Continues,
            _ if self.could_have_lost(jump, offset) => DtsStep::Jumps(Cause::Hole, jump),
            _ if self.scr_ran_through(step, jump) => DtsStep::Jumps(Cause::Still, jump),
            _ => DtsStep::Jumps(Cause::Cut, jump),
        }
    }

    /// Whether the SCR crossed a gap of `jump` within `step` in several steps of its own. Then the
    /// clock ran on and only pictures are missing. If the clock had jumped, the SCR would have too.
    fn scr_ran_through(&self, step: Ticks, jump: Ticks) -> bool {
        self.since_pts.scr_advance > step - half(jump) && self.since_pts.longest_scr_step <= jump
    }

    /// How far a DTS may be from the last one plus the pictures since, without being a jump.
    fn tolerance(&self, sequence: Option<Sequence>) -> Ticks {
        let is_counted = sequence.is_some() && self.recent_pictures.has_pictures();
        match (is_counted, self.has_dts, self.first_pictures.is_some()) {
            (true, true, _) => duration(3, sequence),
            // With no DTS, the PTS steps back and forth at each B-picture.
            (true, false, false) => duration(2 * i64::from(MAX_B_RUN) + 5, sequence),
            _ => LONGEST_STEP,
        }
    }

    /// Whether the lost bytes can have held so much video. A still scene takes very few.
    fn could_have_lost(&self, gap: Ticks, offset: u64) -> bool {
        let seconds = |ticks: Ticks| ticks.get() as f64 / Ticks::SECOND.get() as f64;
        let lost = self.since_pts.lost_bytes;
        let mean_rate =
            (offset - self.offset).saturating_sub(lost) as f64 / seconds(self.decode_time.max(LONGEST_STEP));
        lost.saturating_sub(SCRAP_BYTES) as f64 > seconds(gap) * LEAST_RATE.max(mean_rate * LEAST_SHARE_OF_MEAN_RATE)
    }

    #[inline]
    pub(super) fn extend(&mut self, timestamps: PtsAndDts) {
        let (step, shown) = (self.step_to(timestamps), self.display_of(timestamps));
        self.decode_time += step;
        self.last_dts = timestamps.dts;
        self.earliest_display = self.earliest_display.min(shown);
        self.latest_display = self.latest_display.max(shown);
        self.has_dts |= timestamps.pts != timestamps.dts;
        self.pts_count += 1;
        if step <= LONGEST_STEP && self.since_pts.lost_bytes == 0 {
            self.usual_step = self.usual_step.max(step);
        }
        (self.recent_pictures, self.since_pts) = Default::default();
    }

    pub(super) fn knows_its_start(&self, sequence: Option<Sequence>) -> bool {
        self.first_pictures.as_ref().is_some_and(|first_pictures| {
            first_pictures.leading_is_known() && sequence.is_some()
                || self.pts_count
                    >= if first_pictures.has_pictures() { 8 * PTS_TO_FIND_START } else { PTS_TO_FIND_START }
        })
    }

    /// Stops the search for the first picture to show, and returns its time: zero or less.
    pub(super) fn fix_start(&mut self, sequence: Option<Sequence>) -> Ticks {
        let first_pictures = self.first_pictures.take().unwrap_or_default();
        self.has_pulldown = first_pictures.has_pulldown;
        let counted = -duration(first_pictures.leading_fields, sequence);
        // A PTS is exact. The count is for leading B-pictures that have none.
        let pts_covers_it = self.earliest_display - counted < duration(1, sequence);
        if pts_covers_it { self.earliest_display } else { counted }
    }

    /// About when the latest picture would show if none were reordered. `counted` takes in
    /// the pictures after the latest PTS, which must then be up to date.
    #[inline]
    pub(super) fn position(&self, counted: bool, sequence: Option<Sequence>) -> Ticks {
        let fields = if counted { self.recent_pictures.fields_before_latest() } else { 0 };
        // A B-picture shows that pictures are reordered, before any DTS does.
        let starts_with_b = self.first_pictures.as_ref().is_some_and(|first| first.starts_with_b);
        self.decode_time + duration(fields + if starts_with_b { 2 } else { self.delay_fields() }, sequence)
    }

    /// When the picture with the highest PTS ends.
    #[inline]
    pub(super) fn end_by_pts(&self, sequence: Option<Sequence>) -> Ticks {
        self.latest_display + duration(2, sequence)
    }

    /// The time up to which pictures show. The recent ones must be up to date.
    pub(super) fn end(&self, sequence: Option<Sequence>) -> Ticks {
        // A B-picture's PTS is also its DTS.
        let delay = if self.recent_pictures.starts_with_b { 2 } else { self.delay_fields() };
        let fields = self.recent_pictures.fields() + self.recent_pictures.awaited_fields() + delay;
        (self.decode_time + duration(fields, sequence)).max(self.end_by_pts(sequence))
    }

    fn delay_fields(&self) -> i64 {
        if self.has_dts { 2 } else { 0 }
    }
}
