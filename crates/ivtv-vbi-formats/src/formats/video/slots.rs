//! Sorts the caption pairs of pictures, at any rate, into television frames with one pair for each field.

use std::collections::VecDeque;

use ivtv_vbi::internal::frame_of_picture;
use ivtv_vbi::{Field, Frame, Line, LineSystem, Pts, Ticks};
use ivtv_vbi_mpeg::video::user_data::Entry;

pub(super) const SYSTEM: LineSystem = LineSystem::Lines525;
const PERIOD: i64 = SYSTEM.frame_period().get();
/// Bounds the frames that are held where a video has more pairs than time for them.
const MAX_OPEN: usize = 1024;

/// A frame of captions. Many may wait for the choice of a source, so it is small.
#[derive(Clone, Copy, Debug)]
pub(super) struct FramePairs {
    time: Ticks,
    pts: Pts,
    join: Option<Ticks>,
    pairs: [Option<[u8; 2]>; 2],
}

impl From<FramePairs> for Frame {
    fn from(FramePairs { time, pts, join, pairs }: FramePairs) -> Self {
        let mut frame = frame_of_picture(time, pts, join);
        for (field, pair) in [Field::First, Field::Second].into_iter().zip(&pairs) {
            pair.iter().for_each(|pair| frame.set(Line::caption(field, pair)));
        }
        frame
    }
}

/// When the fields show that some entries belong to.
#[derive(Clone, Copy, Debug)]
pub(super) struct DisplaySpan {
    pub time: Ticks,
    pub pts: Pts,
    pub duration: Ticks,
}

#[derive(Debug, Default)]
pub(super) struct PairDealer {
    pub ready: VecDeque<FramePairs>,
    /// The time of frame 0, and the frames that may still get a pair, by their numbers from that.
    origin: Ticks,
    open: VecDeque<(i64, FramePairs)>,
    /// The first free frame of each field.
    next: [i64; 2],
    /// When the last span with entries ended.
    end: Option<Ticks>,
    last_ready: Option<Ticks>,
    join: Option<Ticks>,
}

impl PairDealer {
    /// Counts frames anew from a picture that does not follow the last.
    pub(super) fn restart(&mut self, time: Ticks, join: Option<Ticks>) {
        self.close_before(i64::MAX);
        (self.origin, self.end, self.join) = (time, None, self.join.or(join));
        self.next = [self.last_ready.map_or(0, |last| (last - time).get().div_euclid(PERIOD) + 1); 2];
    }

    /// Takes the entries of a span, and returns by how much the first of them is late.
    pub(super) fn put(&mut self, span: DisplaySpan, entries: &[Entry]) -> Ticks {
        if entries.is_empty() {
            return Ticks::ZERO;
        }
        let since = (span.time - self.origin).get();
        let follows =
            self.end.replace(span.time + span.duration).is_some_and(|end| (span.time - end).abs().get() < PERIOD / 4);
        let is_one_frame = span.duration.get() == PERIOD && (since + PERIOD / 4).rem_euclid(PERIOD) < PERIOD / 2;
        // Elsewhere, encoders differ by a frame on which picture a pair goes with.
        let slack = i64::from(!is_one_frame);
        let mut most_late = 0;
        for (field, quarters) in [(0, 3), (1, 1)] {
            // Field 2 shows half a frame after its frame's time.
            let due = (since + PERIOD * quarters / 4).div_euclid(PERIOD);
            let mut late = self.next[field] - due;
            for entry in entries.iter().filter(|entry| usize::from(entry.is_field_2) == field) {
                if late < if follows { -slack } else { 0 } {
                    (self.next[field], late) = (due, 0);
                }
                if late > slack && !entry.has_text() {
                    late -= 1;
                    continue;
                }
                most_late = most_late.max(late);
                self.slot(self.next[field], span).pairs[field] = entry.pair;
                self.next[field] += 1;
            }
        }
        let crowded = self.open.len().checked_sub(MAX_OPEN).map(|excess| self.open[excess].0);
        self.close_before((since.div_euclid(PERIOD) - 1).max(crowded.unwrap_or(i64::MIN)));
        SYSTEM.frame_time(most_late)
    }

    /// Lets out the frames that no picture from `time` on can add to.
    pub(super) fn reach(&mut self, time: Ticks) {
        self.close_before((time - self.origin).get().div_euclid(PERIOD) - 1);
    }

    pub(super) fn finish(&mut self) {
        self.close_before(i64::MAX);
    }

    fn slot(&mut self, number: i64, span: DisplaySpan) -> &mut FramePairs {
        let index = self.open.binary_search_by_key(&number, |&(number, _)| number).unwrap_or_else(|index| {
            let time = self.origin + SYSTEM.frame_time(number);
            let slot = FramePairs { time, pts: span.pts + (time - span.time), join: None, pairs: [None; 2] };
            self.open.insert(index, (number, slot));
            index
        });
        &mut self.open[index].1
    }

    fn close_before(&mut self, end: i64) {
        while let Some((number, slot)) = self.open.pop_front_if(|(number, _)| *number < end) {
            let join = self.join.take().map(|join| self.last_ready.map_or(join, |last| join.max(last)));
            self.ready.push_back(FramePairs { join, ..slot });
            self.last_ready = Some(slot.time);
            self.next = self.next.map(|next| next.max(number + 1));
        }
    }
}
