//! What is known about the first waiting frame, and the measures by which it is judged.

use super::lead::{Lead, Span};
use super::stored::{Anchor, LONGEST_GAP, Last, Place, Stored};
use super::{RING_FRAMES, Storage, WITNESSES};
use crate::clock::{Segment, VideoClock, half};
use crate::{LineSystem, Pts, Ticks};

/// The most that a writer stores a frame ahead of its picture.
pub(super) const MAX_LEAD: Ticks = Ticks::SECOND;
/// How far a writer that waits for nothing, or sorts by stamps, may store a frame from its picture.
const MAX_DELAY: Ticks = Ticks::from_millis(60_000);

/// A waiting frame whose stamp can be used.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stamped {
    pub index: usize,
    pub stamp: Pts,
}

pub(super) struct Evidence<'a> {
    /// The frame to be judged, the *head*, and those after it.
    pub ahead: &'a [Stored],
    pub last: Option<Last>,
    pub anchor: Option<Anchor>,
    pub lead: &'a Lead,
    pub video: &'a VideoClock,
    pub system: LineSystem,
}

impl Evidence<'_> {
    pub(super) fn frames(&self, count: usize) -> Ticks {
        self.system.frame_time(count as i64)
    }

    /// How far a lead may stray and still be the same: a missed place, and jitter.
    pub(super) fn slack(&self) -> Ticks {
        half(self.frames(3))
    }

    pub(super) fn segment_of(&self, index: usize) -> Option<&Segment> {
        self.video.segments_from(self.ahead[index].place?.segment).next()
    }

    /// The anchor in force or, before there is one, the video's own clock.
    pub(super) fn base(&self) -> Option<Anchor> {
        self.anchor.or(self.segment_of(0).map(Anchor::on))
    }

    pub(super) fn stamped(&self, index: usize) -> Option<Stamped> {
        let frame = &self.ahead[index];
        let stamp = frame.stamp.given().filter(|_| !frame.repeats)?;
        let stamped = Stamped { index, stamp };
        (!self.is_unknown(stamped)).then_some(stamped)
    }

    /// The frames after the head that have usable stamps.
    pub(super) fn later(&self) -> impl Iterator<Item = Stamped> {
        (1..self.ahead.len()).filter_map(|index| self.stamped(index))
    }

    /// Zero is what cx18 writes for "unknown", but a clock also passes it once at each wrap.
    pub(super) fn is_unknown(&self, frame: Stamped) -> bool {
        let stored = &self.ahead[frame.index];
        if stored.telling_stamp().is_some() {
            return false;
        }
        let is_repeated_zero = |frame: &Stored| frame.repeats && frame.telling_stamp().is_none();
        let is_beside_zero = self.ahead[frame.index..].iter().take(2).any(is_repeated_zero);
        let is_in_video = |segment: &Segment| {
            let own = Anchor::on(segment);
            self.reel(&own, frame) >= segment.reel_at(segment.start) && self.is_plausible(&own, &[frame])
        };
        is_beside_zero || !self.segment_of(frame.index).map_or(self.last.is_none(), is_in_video)
    }

    pub(super) fn reel(&self, anchor: &Anchor, frame: Stamped) -> Ticks {
        let near = self.ahead[frame.index].place.map(|place| place.pictures.low);
        anchor.reel_of(frame.stamp, near.or(self.last.map(|last| last.reel)).unwrap_or_default())
    }

    /// The head, and the frames after it that are on one clock with it.
    pub(super) fn chain(&self, head: Stamped) -> Vec<Stamped> {
        let mut chain = vec![head];
        for frame in self.later() {
            let previous = chain[chain.len() - 1];
            let step = frame.stamp.since_in_32_bits(previous.stamp);
            let by_count = self.system.nearest_frame(step) == (frame.index - previous.index) as i64;
            let by_place =
                self.ahead[frame.index].place.zip(self.ahead[previous.index].place).is_some_and(|(to, from)| {
                    step > Ticks::ZERO && to.lead(step).distance(from.lead(Ticks::ZERO)) <= self.slack()
                });
            if by_count || by_place {
                chain.push(frame);
            }
        }
        chain
    }

    pub(super) fn leads(&self, anchor: &Anchor, frames: &[Stamped]) -> Vec<Span> {
        let lead = |&frame: &Stamped| Some(self.ahead[frame.index].place?.lead(self.reel(anchor, frame)));
        frames.iter().filter_map(lead).collect()
    }

    /// The median lead that `frames` have by `anchor`. `None` with no video.
    pub(super) fn lead_of(&self, anchor: &Anchor, frames: &[Stamped]) -> Option<Span> {
        let mut leads = self.leads(anchor, frames);
        leads.sort_unstable_by_key(|lead| (lead.middle(), lead.low));
        leads.get(leads.len() / 2).copied()
    }

    /// How far that is from the steady lead.
    pub(super) fn misfit(&self, anchor: &Anchor, frames: &[Stamped]) -> Ticks {
        self.lead_of(anchor, frames).map_or(Ticks::ZERO, |lead| lead.distance(self.lead.span()))
    }

    /// Whether a writer could have stored `frames` where they are, if `anchor` were right.
    pub(super) fn is_plausible(&self, anchor: &Anchor, frames: &[Stamped]) -> bool {
        let (first, reel) = (&self.ahead[frames[0].index], self.reel(anchor, frames[0]));
        let (Some(place), Some(lead)) = (first.place, self.lead_of(anchor, frames)) else {
            return self.last.is_none_or(|last| reel - last.reel <= LONGEST_GAP);
        };
        let ring = self.frames(RING_FRAMES);
        let footroom = self.ahead[frames[frames.len() / 2].index].place.map_or(Ticks::ZERO, |place| place.footroom);
        // A live muxer writes the video on while a device is late.
        let is_late = match self.last {
            None => (reel - anchor.segment.reel_at(anchor.segment.start)).abs() <= MAX_LEAD,
            Some(last) => {
                reel > last.reel
                    && self.anchor.is_some_and(|known| known.shift == anchor.shift)
                    && last.segment == place.segment
            }
        };
        let possible = match first.seen.storage {
            Storage::Sorted => Span { low: -MAX_DELAY, high: MAX_DELAY },
            Storage::Beside if is_late => Span { low: -MAX_DELAY, high: MAX_LEAD },
            _ => Span { low: -ring - footroom, high: MAX_LEAD + place.headroom },
        };
        let gaps = if first.seen.storage == Storage::Beside { self.gaps_around(place) } else { Span::default() };
        let possible = Span { low: possible.low + gaps.low, high: possible.high + gaps.high };
        lead.distance(possible.hull(self.lead.span())) <= self.slack()
    }

    /// Whether a gap in the video explains the lead of `chain`. Only frames that come with nearly
    /// every picture can show that they ran on through it, or that their clock jumped there.
    pub(super) fn is_sparse_at_a_gap(&self, anchor: &Anchor, chain: &[Stamped]) -> bool {
        let stamps: Vec<_> = std::iter::once(chain[0]).chain(self.later()).map(|frame| frame.stamp).collect();
        let skips = stamps.windows(2).filter(|pair| self.system.nearest_frame(pair[1].since_in_32_bits(pair[0])) > 1);
        self.meets_a_gap(chain)
            && anchor.shift == Ticks::ZERO
            && (stamps.len() < WITNESSES || skips.count() >= WITNESSES.min(stamps.len() / 2))
            && self.is_plausible_as_stored(chain)
    }

    /// Whether a muxer stored any of `frames` next to a gap in the video.
    pub(super) fn meets_a_gap(&self, frames: &[Stamped]) -> bool {
        let mut places = frames.iter().filter_map(|frame| self.ahead[frame.index].place);
        self.ahead[0].seen.storage == Storage::Beside && places.any(|place| self.gaps_around(place) != Span::default())
    }

    /// The gaps in the video just before and after `place`. A muxer puts their frames on either side.
    fn gaps_around(&self, place: Place) -> Span {
        let mut segments = self.video.segments_from(place.segment);
        let Some(segment) = segments.next() else { return Span::default() };
        let is_near = |time: Ticks| place.lead(segment.reel_at(time)).distance(Span::default()) <= MAX_LEAD;
        let before = segment.entry.filter(|_| is_near(segment.start));
        let after = segments.next().and_then(|next| next.entry).filter(|entry| is_near(entry.time));
        let [before, after] =
            [before, after].map(|entry| entry.map_or(Ticks::ZERO, |entry| entry.jump.max(Ticks::ZERO)));
        Span { low: -before, high: after }
    }

    /// Whether `frame` comes after the last one. After a break, or frames that had no stamps, it may overlap.
    pub(super) fn is_onward(&self, anchor: &Anchor, frame: Stamped) -> bool {
        self.last.is_none_or(|last| {
            let overlap =
                if last.was_estimated && self.ahead[0].seen.storage == Storage::Sorted { RING_FRAMES } else { 0 };
            let step = self.reel(anchor, frame) - last.reel + self.frames(overlap);
            anchor.segment.number > last.segment || self.system.nearest_frame(step) >= 0
        })
    }

    /// Where a later frame belongs, if the clock that has been in force explains it.
    pub(super) fn on_old_clock(&self, anchor: &Anchor, frame: Stamped) -> Option<Ticks> {
        let reel = self.reel(anchor, frame);
        let is_next = self.last.is_none_or(|last| {
            // With no video, a new clock that started lower also gets here in the end.
            let is_near = frame.index == 1 || reel - last.reel <= self.frames(frame.index + 2);
            self.system.nearest_frame(reel - last.reel) > 0 && (is_near || self.ahead[frame.index].place.is_some())
        });
        (is_next && self.is_plausible(anchor, &[frame])).then_some(reel)
    }

    /// How many pictures have surely passed between the last frame's place and the head's.
    pub(super) fn pictures_passed(&self) -> Option<i64> {
        let (now, then) = (self.ahead[0].place?, self.last?.place?);
        Some(self.system.nearest_frame(now.pictures.low - then.pictures.high))
    }
}
