//! A frame that waits for its time, and what its place in the file says.

use super::lead::Span;
use super::{Sighting, Stamp, Storage};
use crate::clock::video::LONGEST_WAIT_FOR_VIDEO;
use crate::clock::{Progress, Segment, VideoClock};
use crate::{Pts, Ticks};

/// With no video, a longer step forward is a join and not a gap. Nor does a picture stand still for longer.
pub(super) const LONGEST_GAP: Ticks = Ticks::from_millis(3_600_000);

#[derive(Clone, Copy, Debug)]
pub(super) struct Stored {
    pub seen: Sighting,
    /// The stamp to go by. It differs from the one seen once a shared stamp is spread out.
    pub stamp: Stamp,
    /// Whether the last stamp before it was the same. Zeros that may mean "unknown" only repeat one another.
    pub repeats: bool,
    /// Whether it was stored before earlier frames, so that its place says nothing.
    pub is_displaced: bool,
    /// How far the video came with its next stamp.
    pub next_progress: Option<Progress>,
    /// `None` until it is settled, and where there is no video.
    pub place: Option<Place>,
}

/// Where a frame is stored, in reel time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub segment: u64,
    /// The pictures that it may lie beside. Stamps tell no better.
    pub pictures: Span,
    /// How much later its picture may be: the video is sent ahead, or has not gone on yet.
    pub headroom: Ticks,
    /// How much earlier its picture may be: the video has not started yet.
    pub footroom: Ticks,
}

impl Place {
    /// The lead of a frame at `reel` that is stored here.
    pub(super) fn lead(&self, reel: Ticks) -> Span {
        Span { low: reel - self.pictures.high, high: reel - self.pictures.low }
    }
}

impl Stored {
    /// Its stamp, unless that may only mean "unknown".
    pub(super) fn telling_stamp(&self) -> Option<Pts> {
        self.stamp.given().filter(|stamp| stamp.get() != 0 || !self.seen.storage.is_beside_pictures())
    }

    /// `is_last` tells that no more video will come.
    #[inline]
    pub(super) fn find_place(&self, video: &VideoClock, period: Ticks, is_last: bool) -> Option<Place> {
        let (segment, next) = video.segment_at(self.seen.offset)?;
        let position = segment.position(self.seen.progress);
        let time = position.unwrap_or(segment.start);
        let due = self.seen.reference.filter(|_| self.seen.storage == Storage::WhenDue);
        let due = due.map(|due| segment.time_of(due, time)).filter(|&due| (time - due).abs() < LONGEST_WAIT_FOR_VIDEO);
        let next_stamp = self.next_progress.and_then(|progress| segment.position(progress));
        let end = next.and_then(|next| Some(next.entry?.time)).or_else(|| is_last.then(|| video.end())?);
        let is_exact = due.is_some() || position.is_none() || self.seen.storage == Storage::Sorted;
        let until = next_stamp.or(end).filter(|_| !is_exact);
        let low = segment.reel_at(due.unwrap_or(time));
        let is_open = !is_exact && until.is_none();
        let is_before_video = segment.entry.is_none() && position.is_none() && due.is_none();
        Some(Place {
            segment: segment.number,
            pictures: Span { low, high: until.map_or(low, |until| segment.reel_at(until - period).max(low)) },
            headroom: if is_open { LONGEST_GAP } else { (segment.reel_at(time) - low).max(Ticks::ZERO) },
            footroom: if is_before_video { LONGEST_WAIT_FOR_VIDEO } else { Ticks::ZERO },
        })
    }
}

/// Ties the frames' clock to that of a segment.
#[derive(Clone, Copy, Debug)]
pub(super) struct Anchor {
    pub segment: Segment,
    /// How far the frames' stamps are ahead of their pictures'.
    pub shift: Ticks,
    /// Whether the stamps could also be right as they are.
    pub is_doubtful: bool,
}

impl Anchor {
    /// The frames are on the video's own clock.
    pub(super) fn on(segment: &Segment) -> Self {
        Self { segment: *segment, shift: Ticks::ZERO, is_doubtful: false }
    }

    /// `stamp` belongs at `reel`.
    pub(super) fn through(segment: &Segment, stamp: Pts, reel: Ticks) -> Self {
        Self { shift: stamp.since_in_32_bits(segment.pts_at_reel(reel)), ..Self::on(segment) }
    }

    #[inline]
    pub(super) fn reel_of(&self, stamp: Pts, near: Ticks) -> Ticks {
        self.segment.reel_of(stamp + -self.shift, near)
    }
}

/// The frame that was timed last.
#[derive(Clone, Copy, Debug)]
pub(super) struct Last {
    pub reel: Ticks,
    pub time: Ticks,
    pub segment: u64,
    pub place: Option<Place>,
    /// Whether its stamp was of no use.
    pub was_estimated: bool,
}
