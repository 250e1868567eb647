//! The time of a frame whose stamp is of no use, or on an unknown clock.

use super::Storage;
use super::evidence::{Evidence, Stamped};
use super::stored::Anchor;
use crate::Ticks;
use crate::clock::{Cause, DEFAULT_ORIGIN, Segment, half};

/// A driver misses one place at a time, so the video must pass more pictures to show that frames are lost.
const PICTURES_THAT_SHOW_A_GAP: i64 = 3;
/// The frames that show a new clock's lead. Later ones may have met a backlog.
const NEAREST_FRAMES: usize = 15;

impl Evidence<'_> {
    /// The frame time nearest to `reel`, in step with the last frame or else with the pictures.
    fn snap(&self, reel: Ticks, segment: &Segment) -> Ticks {
        let in_segment = self.last.filter(|last| last.segment == segment.number);
        let grid = in_segment.map_or(segment.reel_at(segment.start), |last| last.reel);
        grid + self.system.snap(reel - grid)
    }

    /// The reel time of the head by its place, and by the frames around it.
    pub(super) fn estimate(&self) -> Ticks {
        let by_next_stamp = self.by_next_stamp();
        let Some(last) = self.last else {
            let by_place = self.segment_of(0).zip(self.ahead[0].place).map(|(segment, place)| {
                let reel = self.snap(self.by_lasting_place(Ticks::ZERO).min(place.pictures.low), segment);
                if self.ahead[0].seen.storage == Storage::WhenDue {
                    reel
                } else {
                    reel.max(segment.reel_at(segment.start))
                }
            });
            return by_next_stamp.map(|(_, likely)| likely).or(by_place).unwrap_or_default();
        };
        let follows_on = last.reel + self.frames(1);
        let lead = match (self.ahead[0].seen.storage, last.place, self.pictures_passed()) {
            (Storage::WhenDue, Some(_), Some(_)) => Some(self.lead.latest),
            (Storage::Counted | Storage::Beside, Some(place), Some(PICTURES_THAT_SHOW_A_GAP..)) => {
                Some(last.reel - place.pictures.low)
            }
            _ => None,
        };
        let by_place =
            lead.zip(self.segment_of(0)).map(|(lead, segment)| self.snap(self.by_lasting_place(lead), segment));
        let reel = by_place.filter(|&reel| reel - follows_on > self.slack()).unwrap_or(follows_on);
        by_next_stamp.map_or(reel, |(latest, _)| reel.min(latest).max(last.reel))
    }

    /// Muxers store frames in bursts, so only a lead that lasts counts.
    fn by_lasting_place(&self, lead: Ticks) -> Ticks {
        let counted_back = self.ahead.iter().enumerate().filter_map(|(index, frame)| {
            let pictures = frame.place?.pictures;
            Some(if index == 0 { pictures.low } else { pictures.high - self.frames(index) })
        });
        counted_back.min().unwrap_or_default() + lead
    }

    /// The latest and the likely time of the head, going by the next frame with a good stamp.
    fn by_next_stamp(&self) -> Option<(Ticks, Ticks)> {
        let head = self.ahead[0].stamp.given();
        self.later().filter(|frame| Some(frame.stamp) != head).find_map(|frame| {
            let own = self.segment_of(frame.index).map(Anchor::on);
            let reel = self.anchor.iter().chain(&own).find_map(|anchor| self.on_old_clock(anchor, frame))?;
            let places = self.ahead[frame.index].place.zip(self.ahead[0].place);
            let passed = places.map(|(to, from)| self.system.snap(to.pictures.low - from.pictures.high));
            let passed = passed.filter(|&passed| passed - self.frames(frame.index) > self.slack());
            let passed = passed.filter(|_| self.ahead[0].seen.storage != Storage::Sorted);
            Some((reel - self.frames(frame.index), reel - passed.unwrap_or(self.frames(frame.index))))
        })
    }

    /// The anchor that gives the chain of the head the lead that frames have had.
    pub(super) fn new_anchor(&self, chain: &[Stamped]) -> Anchor {
        let head = chain[0];
        let follows_on = self.last.map(|last| last.reel + self.frames(1));
        let Some(segment) = self.segment_of(0) else {
            let reel = follows_on.unwrap_or_default();
            let segment = self.anchor.map_or_else(|| Segment::without_video(head.stamp + -reel), |known| known.segment);
            return Anchor::through(&segment, head.stamp, reel);
        };
        let own = Anchor::on(segment);
        let lead = self.lead_of(&own, &chain[..chain.len().min(NEAREST_FRAMES)]).unwrap_or_default();
        // Another recording starts with no backlog.
        let is_another_recording = self.last.is_none_or(|last| last.segment != segment.number)
            && segment.entry.is_none_or(|entry| entry.cause == Cause::StepBack);
        let steady = if is_another_recording { Ticks::ZERO } else { self.lead.latest };
        let by_place = self.snap(self.reel(&own, head) - (lead.middle() - steady), segment);
        let doubt = half(lead.width() + self.lead.span().width() + self.frames(1));
        let is_sorted = self.ahead[0].seen.storage == Storage::Sorted;
        let reel = follows_on.filter(|&reel| is_sorted || (reel - by_place).abs() <= doubt).unwrap_or(by_place);
        Anchor { is_doubtful: self.is_plausible_as_stored(chain), ..Anchor::through(segment, head.stamp, reel) }
    }

    /// Whether the stamps of `frames` could be on the video's clock as they are.
    pub(super) fn is_plausible_as_stored(&self, frames: &[Stamped]) -> bool {
        self.segment_of(frames[0].index).is_some_and(|segment| self.is_plausible(&Anchor::on(segment), frames))
    }

    /// The segment in which a frame with no usable stamp lies, if it is at `reel`.
    pub(super) fn segment_for(&self, reel: Ticks) -> Segment {
        let Some(stored_in) = self.segment_of(0) else {
            let origin = self.video.last_reference().unwrap_or(DEFAULT_ORIGIN);
            return self.anchor.map_or(Segment::without_video(origin), |anchor| anchor.segment);
        };
        // Where frames are sorted, the place says little, and the last frame a lot.
        let follows = self.last.filter(|_| self.ahead[0].seen.storage == Storage::Sorted);
        let number =
            follows.map_or(stored_in.number, |last| last.segment).max(self.last.map_or(0, |last| last.segment));
        let mut segments = self.video.segments_from(number);
        let first = segments.next().unwrap_or(stored_in);
        *segments.take_while(|next| reel + half(self.frames(1)) >= next.reel_at(next.start)).last().unwrap_or(first)
    }
}
