//! Acts on a frame's case: gives it its time, moves the clock on, and reports.

use super::classify::Case;
use super::evidence::{Evidence, MAX_LEAD, Stamped};
use super::lead::Lead;
use super::stored::{Anchor, LONGEST_GAP, Last, Stored};
use super::{Finding, Storage, Timed, Trouble};
use crate::clock::{Break, Segment, VideoClock};
use crate::{LineSystem, Pts, Ticks};

/// What the frames so far have shown.
#[derive(Debug, Default)]
pub(super) struct State {
    pub anchor: Option<Anchor>,
    pub last: Option<Last>,
    lead: Lead,
    /// The stamp of a picture near the last frame, which outlasts a seek.
    video_pts: Option<Pts>,
}

/// Where a frame goes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Verdict {
    /// The segment that it is in, and how its stamp relates to that.
    anchor: Anchor,
    reel: Ticks,
    is_estimate: bool,
    trouble: Option<Trouble>,
    is_after_a_cut: bool,
}

impl Verdict {
    /// Also tells which of the waiting frames it is for.
    pub(super) fn of(case: Case, evidence: &Evidence<'_>) -> (usize, Self) {
        let by_stamp = |index: usize, anchor: Anchor, trouble: Option<Trouble>| {
            let stamp = evidence.ahead[index].stamp.given().unwrap_or(Pts::new(0));
            let reel = evidence.reel(&anchor, Stamped { index, stamp });
            Self { anchor, reel, is_estimate: false, trouble, is_after_a_cut: false }
        };
        let corrected = |anchor: Anchor| match anchor.shift {
            Ticks::ZERO => None,
            _ if anchor.segment.number == 0 => Some(Trouble::Join),
            _ => Some(if anchor.is_doubtful { Trouble::Doubtful } else { Trouble::Wrong }),
        };
        match case {
            Case::OnClock(anchor) => (0, by_stamp(0, anchor, None)),
            Case::VideoJumped(anchor) => (0, by_stamp(0, anchor, corrected(anchor))),
            Case::FramesJumped { anchor, is_cut } => {
                (0, Self { is_after_a_cut: is_cut, ..by_stamp(0, anchor, corrected(anchor)) })
            }
            Case::Overtaken { index, anchor } => (index, by_stamp(index, anchor, Some(Trouble::OutOfOrder))),
            Case::Shared(_) => Self::of(Case::Useless(Some(Trouble::Repeated)), evidence),
            Case::Useless(trouble) => {
                let reel = evidence.estimate();
                let segment = evidence.segment_for(reel);
                let anchor = evidence.anchor.map_or(Anchor::on(&segment), |anchor| Anchor { segment, ..anchor });
                (0, Self { anchor, reel, is_estimate: true, trouble, is_after_a_cut: false })
            }
        }
    }
}

impl State {
    pub(super) fn restarted(&self, video: &VideoClock) -> Self {
        Self { video_pts: self.video_pts.or(video.last_reference()), ..Self::default() }
    }

    pub(super) fn evidence<'a>(
        &'a self,
        ahead: &'a [Stored],
        video: &'a VideoClock,
        system: LineSystem,
    ) -> Evidence<'a> {
        Evidence { ahead, last: self.last, anchor: self.anchor, lead: &self.lead, video, system }
    }

    /// The verdict on a frame whose stamp is plainly right by `anchor`.
    #[inline]
    pub(super) fn follow(&self, anchor: Anchor, stored: &Stored) -> Verdict {
        let near = self.last.map(|last| last.reel).or(stored.place.map(|place| place.pictures.low)).unwrap_or_default();
        let reel = stored.stamp.given().map_or(near, |stamp| anchor.reel_of(stamp, near));
        Verdict { anchor, reel, is_estimate: false, trouble: None, is_after_a_cut: false }
    }

    #[inline]
    pub(super) fn release<T>(
        &mut self,
        frame: T,
        stored: &Stored,
        verdict: Verdict,
        video: &mut VideoClock,
        system: LineSystem,
        report: &mut impl FnMut(Finding),
    ) -> Timed<T> {
        let Verdict { anchor, reel, is_estimate, .. } = verdict;
        let segment = &anchor.segment;
        let next = video.segments_from(segment.number + 1).next();
        // A frame whose picture was cut must not push the frames after it off theirs.
        let latest = next.map_or(Ticks::new(i64::MAX), |next| next.start - system.frame_period());
        let time = segment.time_at_reel(reel).min(latest).max(self.last.map_or(Ticks::new(i64::MIN), |last| last.time));
        let is_with_a_picture = next.is_none_or(|next| !segment.has_ended_by(reel, next))
            && segment.time_at_reel(reel + system.frame_period()) > segment.start
            && stored.place.is_some_and(|place| place.headroom < LONGEST_GAP);
        let mut video_pts = segment.pts_at_reel(reel);
        if segment.number == 0 {
            video_pts =
                self.video_pts.or(video.last_reference()).map_or(video_pts, |known| video_pts.on_clock_of(known));
            video.note_frame_before_video(video_pts, time);
        }

        let mut tell = |trouble, correction| {
            let is_lasting = !is_estimate && matches!(trouble, Trouble::Wrong | Trouble::Doubtful);
            report(Finding { trouble, offset: stored.seen.offset, time, correction, is_lasting });
        };
        if verdict.trouble.is_some()
            || stored.stamp != stored.seen.stamp
            || self.last.is_some_and(|last| system.nearest_frame(time - last.time) != 1)
        {
            self.tell_troubles(stored, &verdict, time, system, &mut tell);
        }
        let join = self.join(&verdict, video, system);
        if !is_estimate {
            self.anchor = Some(anchor);
            if let Some(drift) = self.track_lead(stored, &verdict, is_with_a_picture, system) {
                let is_doubtful = self.anchor.is_some_and(|anchor| anchor.is_doubtful);
                tell(if is_doubtful { Trouble::Doubtful } else { Trouble::Wrong }, Some(-drift));
            }
        }
        self.last = Some(Last { reel, time, segment: segment.number, place: stored.place, was_estimated: is_estimate });
        self.video_pts = Some(video_pts);
        let sure_pts = if anchor.is_doubtful { video_pts + anchor.shift } else { video_pts };
        Timed { frame, time, join, video_pts, sure_pts }
    }

    #[cold]
    fn tell_troubles(
        &self,
        stored: &Stored,
        verdict: &Verdict,
        time: Ticks,
        system: LineSystem,
        tell: &mut impl FnMut(Trouble, Option<Ticks>),
    ) {
        let Verdict { anchor, reel, .. } = verdict;
        // A lasting change is measured from the clock that was in force, and a single stamp from its anchor.
        let in_force = if verdict.is_estimate || verdict.trouble.is_none() { anchor.shift } else { Ticks::ZERO };
        let correction = stored.seen.stamp.given().filter(|_| verdict.trouble != Some(Trouble::Missing));
        let correction = correction.map(|stamp| anchor.segment.pts_at_reel(*reel).since_in_32_bits(stamp) + in_force);
        let correction = correction.filter(|correction| correction.abs() > super::SAME_STAMP);
        let step = self.last.map_or(1, |last| system.nearest_frame(time - last.time));
        let trouble = match verdict.trouble {
            None if stored.stamp != stored.seen.stamp => Some(Trouble::Repeated),
            // The stamp was right after all.
            Some(Trouble::Repeated) if correction.is_none() && step == 0 => None,
            trouble => trouble,
        };
        if let Some(trouble) = trouble {
            tell(trouble, correction.filter(|_| trouble != Trouble::OutOfOrder));
        }
        match step {
            _ if stored.seen.storage == Storage::WhenDue => {}
            0 if trouble.is_none() => tell(Trouble::SamePicture, None),
            2.. => tell(Trouble::Gap(step as u64 - 1), None),
            _ => {}
        }
    }

    /// When what the last frame was sending broke off, unless the frames themselves ran on.
    #[inline]
    fn join(&self, verdict: &Verdict, video: &VideoClock, system: LineSystem) -> Option<Ticks> {
        let last = self.last?;
        let number = verdict.anchor.segment.number;
        let at_cut = verdict.is_after_a_cut.then(|| last.time + system.frame_period());
        if number == last.segment {
            return at_cut;
        }
        let stamp_at = |anchor: &Anchor, reel| anchor.segment.pts_at_reel(reel) + anchor.shift;
        let runs_on = !verdict.is_estimate
            && self.anchor.is_some_and(|old| {
                let step = stamp_at(&verdict.anchor, verdict.reel).since_in_32_bits(stamp_at(&old, last.reel));
                system.nearest_frame(step) == 1
            });
        let passed = video.segments_from(last.segment + 1).take_while(|segment| segment.number <= number);
        let first = passed.filter_map(|segment: &Segment| segment.entry).find(Break::interrupts);
        first.filter(|_| !runs_on).map(|entry| entry.time.max(last.time)).or(at_cut)
    }

    /// Returns the drift that has just been corrected, if any.
    #[inline]
    fn track_lead(&mut self, stored: &Stored, verdict: &Verdict, counts: bool, system: LineSystem) -> Option<Ticks> {
        let place = stored.place.filter(|_| counts && !stored.repeats && !stored.is_displaced)?;
        let lead = place.lead(verdict.reel);
        let is_new = self.last.is_some_and(|last| last.segment != verdict.anchor.segment.number);
        if is_new && lead.distance(self.lead.span()) > system.frame_period() * 2 {
            self.lead.restart();
        }
        let (is_own_clock, storage) = (verdict.anchor.shift == Ticks::ZERO, stored.seen.storage);
        self.lead.is_measured |= is_own_clock;
        let drift = self.lead.record(lead, !is_own_clock || storage == Storage::Counted, system)?;
        // A multiplexer's delay may wander, though not without bound.
        if storage == Storage::Sorted || (storage == Storage::WhenDue && is_own_clock && drift.abs() < MAX_LEAD) {
            return None;
        }
        let anchor = self.anchor.as_mut()?;
        self.lead.undo_drift();
        anchor.is_doubtful |= is_own_clock && storage != Storage::Counted;
        anchor.shift += drift;
        Some(drift)
    }
}
