//! Names the case of the first waiting frame. It changes nothing.

use super::evidence::{Evidence, Stamped};
use super::stored::Anchor;
use super::{LOOK_AHEAD_FRAMES, RING_FRAMES, Stamp, Storage, Trouble};
use crate::Ticks;
use crate::clock::{Segment, half};

/// So many frames on one clock are no accident.
pub(super) const WITNESSES: usize = 4;

/// What is to be made of the head's stamp.
#[derive(Clone, Copy, Debug)]
pub(super) enum Case {
    /// It is right by this anchor, which is an old one or the video's own clock.
    OnClock(Anchor),
    /// The video's clock jumped and the frames' did not. This anchor carries them over.
    VideoJumped(Anchor),
    /// The frames' clock jumped for good, or is not the video's. `is_cut` if enough frames show that it jumped.
    FramesJumped { anchor: Anchor, is_cut: bool },
    /// The frame at this index is earlier, and goes first.
    Overtaken { index: usize, anchor: Anchor },
    /// It is the first of this many frames that were all given the stamp of the last.
    Shared(usize),
    /// It is of no use. There is no trouble if the frame need not have one.
    Useless(Option<Trouble>),
}

impl Evidence<'_> {
    pub(super) fn classify(&self) -> Case {
        let frame = &self.ahead[0];
        let head = match frame.stamp {
            Stamp::Given(stamp) => Stamped { index: 0, stamp },
            Stamp::Missing => return Case::Useless(Some(Trouble::Missing)),
            Stamp::Implied => return Case::Useless(None),
        };
        if self.is_unknown(head) {
            return Case::Useless(Some(Trouble::Missing));
        }
        let follows_on = |anchor: &Anchor| {
            self.last.is_some_and(|last| {
                last.segment == anchor.segment.number
                    && self.system.nearest_frame(self.reel(anchor, head) - last.reel) == 1
            })
        };
        match self.anchor.filter(follows_on) {
            Some(anchor) => self.crossing(anchor, &self.chain(head)),
            None => self.shared(head).unwrap_or_else(|| self.by_lead(&self.chain(head))),
        }
    }

    /// The case of a stamp that other frames have too.
    fn shared(&self, head: Stamped) -> Option<Case> {
        let frame = &self.ahead[0];
        let stamped = self.ahead[1..].iter().filter(|next| next.telling_stamp().is_some());
        let sharers = stamped.take_while(|next| next.repeats).count();
        let is_stuck = Some(Case::Useless(Some(Trouble::Repeated)));
        match frame.seen.storage {
            // A broadcast may send a picture's lines in several packets.
            Storage::WhenDue if frame.repeats => {
                let is_fresh = self.last.is_some_and(|last| !last.was_estimated) && sharers < 2 * WITNESSES;
                let fits = |anchor: &Anchor| is_fresh && self.misfit(anchor, &[head]) <= self.slack();
                self.anchor.filter(fits).map(Case::OnClock).or(is_stuck)
            }
            Storage::WhenDue => None,
            _ if frame.repeats => is_stuck,
            _ if sharers == 0 => None,
            Storage::Counted | Storage::Beside if self.counts_back(head, sharers) => Some(Case::Shared(sharers + 1)),
            _ => is_stuck,
        }
    }

    /// Whether the last of the frames that share the head's stamp is the one that it belongs to.
    fn counts_back(&self, head: Stamped, sharers: usize) -> bool {
        let stamped = (1..self.ahead.len()).filter(|&index| self.ahead[index].telling_stamp().is_some());
        let last = [Stamped { index: stamped.take(sharers).last().unwrap_or(0), ..head }];
        let fits = |anchor: &Anchor| self.misfit(anchor, &last) <= self.slack() * 2;
        sharers < LOOK_AHEAD_FRAMES && (!self.lead.is_established() || self.anchors().iter().any(fits))
    }

    fn by_lead(&self, chain: &[Stamped]) -> Case {
        let head = chain[0];
        let is_sorted = self.ahead[0].seen.storage == Storage::Sorted;
        let mut possible = self.anchors();
        possible.retain(|anchor| {
            let is_stored_there = self.ahead[0].place.is_none_or(|place| place.segment == anchor.segment.number);
            (is_stored_there || is_sorted || self.misfit(anchor, chain) <= self.slack())
                && self.is_onward(anchor, head)
                && self.is_plausible(anchor, chain)
        });
        let best = possible.into_iter().min_by_key(|anchor| self.misfit(anchor, chain));
        let keeps_the_clock = best.is_some_and(|best| self.anchor.is_none_or(|known| known.shift == best.shift));
        if !keeps_the_clock && self.old_clock_returns(chain) {
            let overtaken = self.base().and_then(|anchor| self.out_of_order(head, &anchor));
            return overtaken.unwrap_or(Case::Useless(Some(Trouble::Wrong)));
        }
        match best {
            None => self.frames_jumped(chain),
            Some(anchor) if is_sorted && self.leaves_no_room(head, &anchor) => Case::Useless(Some(Trouble::Repeated)),
            Some(anchor) => self.out_of_order(head, &anchor).unwrap_or_else(|| {
                if self.is_sudden(&anchor, chain) { self.frames_jumped(chain) } else { self.crossing(anchor, chain) }
            }),
        }
    }

    /// Whether the frames that follow the head without stamps would run past the next that has one.
    /// That is all that shows of a shared stamp when only one frame of a packet keeps it.
    fn leaves_no_room(&self, head: Stamped, anchor: &Anchor) -> bool {
        self.later().next().is_some_and(|next| {
            let room = self.reel(anchor, next) - self.reel(anchor, head);
            room >= Ticks::ZERO && self.frames(next.index) - room > self.slack()
        })
    }

    /// The clocks that the head may be on, the likeliest first.
    fn anchors(&self) -> Vec<Anchor> {
        let mut anchors = Vec::new();
        let Some(place) = self.ahead[0].place else { return self.anchor.into_iter().collect() };
        anchors.extend(self.anchor.filter(|anchor| anchor.segment.number == place.segment));
        // A frame may be stored just before the jump that it follows, or just after the one that it precedes.
        let first = place.segment.saturating_sub(1).max(self.last.map_or(0, |last| last.segment));
        let mut near: Vec<_> = self.video.segments_from(first).take(3).collect();
        near.sort_by_key(|segment| segment.number != place.segment);
        for segment in near {
            anchors.push(Anchor::on(segment));
            anchors.extend(self.anchor.map(|anchor| Anchor { segment: *segment, ..anchor }));
        }
        anchors.extend(self.anchor);
        anchors
    }

    fn frames_jumped(&self, chain: &[Stamped]) -> Case {
        let is_cut = self.anchor.is_some() && (chain.len() >= WITNESSES || self.ahead[0].place.is_none());
        Case::FramesJumped { anchor: self.new_anchor(chain), is_cut }
    }

    /// Whether a later frame shows that the head's clock does not last.
    fn old_clock_returns(&self, chain: &[Stamped]) -> bool {
        let is_steady =
            |anchor: &Anchor, frame| !self.lead.is_established() || self.misfit(anchor, &[frame]) <= self.slack();
        self.base().is_some_and(|anchor| {
            self.later()
                .filter(|frame| chain.iter().all(|member| member.index != frame.index))
                .any(|frame| self.on_old_clock(&anchor, frame).is_some() && is_steady(&anchor, frame))
        })
    }

    /// The case of a head that later frames should have come before.
    fn out_of_order(&self, head: Stamped, anchor: &Anchor) -> Option<Case> {
        let reel = self.reel(anchor, head);
        let segment = self.ahead[0].place.map(|place| place.segment);
        let later: Vec<(Ticks, Stamped)> = self
            .later()
            .filter(|frame| self.ahead[frame.index].place.map(|place| place.segment) == segment)
            .filter_map(|frame| Some((self.on_old_clock(anchor, frame)?, frame)))
            .collect();
        let apart = |other: Ticks| self.system.nearest_frame(other - reel);
        let &(earliest, first) = later.iter().min_by_key(|(other, _)| *other).filter(|(other, _)| apart(*other) < 0)?;
        let has_a_place = reel - earliest <= self.frames(RING_FRAMES)
            && later.iter().any(|&(other, _)| apart(other) >= -(RING_FRAMES as i64) / 4)
            && later.iter().all(|&(other, _)| apart(other) != 0);
        if has_a_place {
            return Some(Case::Overtaken { index: first.index, anchor: *anchor });
        }
        let is_the_odd_one = self.misfit(anchor, &[first]) <= self.misfit(anchor, &[head]);
        is_the_odd_one.then_some(Case::Useless(Some(Trouble::Wrong)))
    }

    /// Whether stamps that could be right have jumped for good while the video did not.
    fn is_sudden(&self, anchor: &Anchor, chain: &[Stamped]) -> bool {
        let (Some(known), Some(lead)) = (self.anchor, self.lead_of(anchor, chain)) else { return false };
        let catches_up = lead.low > self.lead.span().high && lead.low <= self.lead.peak + self.slack();
        let step = self.last.map(|last| self.system.nearest_frame(self.reel(anchor, chain[0]) - last.reel));
        step != Some(1)
            && [chain, &chain[chain.len() - 1..]].into_iter().all(|frames| self.misfit(anchor, frames) > self.slack())
            && self.ahead[0].seen.storage != Storage::Sorted
            && self.lead.is_established()
            && chain.len() >= WITNESSES
            && self.pictures_passed().is_some_and(|passed| passed < WITNESSES as i64)
            && self.last.and_then(|last| last.place).map(|place| place.segment) == Some(anchor.segment.number)
            && (anchor.shift == known.shift || self.lead.is_measured || self.is_plausible(&known, chain))
            && !catches_up
            && !self.is_sparse_at_a_gap(anchor, chain)
            // The frames of a gap are stored in a burst, whose lead says nothing of those before it.
            && (!self.meets_a_gap(chain) || self.misfit(anchor, &chain[..1]) > self.slack())
    }

    /// The case of a head that is right by `anchor`, but may lie past the end of its segment.
    fn crossing(&self, mut anchor: Anchor, chain: &[Stamped]) -> Case {
        let mut case: fn(Anchor) -> Case = Case::OnClock;
        for next in self.video.segments_from(anchor.segment.number + 1) {
            let reel = self.reel(&anchor, chain[0]);
            if !anchor.segment.has_ended_by(reel + half(self.frames(1)), next) {
                break;
            }
            let same_clock = Anchor { segment: *next, ..anchor };
            if let Some(carried) = self.carried(&anchor, next, chain) {
                (anchor, case) = (carried, Case::VideoJumped);
            } else if next.follows_forward(self.reel(&same_clock, chain[0]) + half(self.frames(1))) {
                anchor = same_clock;
            } else {
                break;
            }
        }
        case(anchor)
    }

    /// The anchor in `next` for frames that run on with a steady lead though the video's stamps jump.
    fn carried(&self, anchor: &Anchor, next: &Segment, chain: &[Stamped]) -> Option<Anchor> {
        let is_in_next =
            |frame: &Stamped| self.ahead[frame.index].place.is_some_and(|place| place.segment >= next.number);
        let witnesses: Vec<_> = chain.iter().copied().filter(is_in_next).collect();
        if witnesses.len() < WITNESSES && !is_in_next(&chain[0]) || self.ahead[0].seen.storage == Storage::Sorted {
            return None;
        }
        if self.is_sparse_at_a_gap(&Anchor { segment: *next, ..*anchor }, chain) {
            return None;
        }
        let carried = Anchor::through(next, chain[0].stamp, self.reel(anchor, chain[0]));
        let misfit = self.misfit(&carried, &witnesses);
        let is_better = misfit < self.misfit(&Anchor { segment: *next, ..*anchor }, &witnesses);
        // Frames that fill a gap come in a burst, in which the lead grows with each.
        let middles = || self.leads(&carried, &witnesses).into_iter().map(|lead| lead.middle());
        let growth = middles().next_back()? - middles().next()?;
        let is_steady = growth <= self.lead.span().width() + self.slack() && self.is_plausible(&carried, &witnesses);
        let carried = match carried.shift.abs() <= self.slack() {
            true => Anchor::on(next),
            false => Anchor { is_doubtful: self.is_plausible_as_stored(&witnesses), ..carried },
        };
        (is_better && is_steady).then_some(carried)
    }
}
