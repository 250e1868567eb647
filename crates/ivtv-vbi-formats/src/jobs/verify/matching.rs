//! Looks for each part of the original in the copy.
//!
//! Streams have other addresses in the copy, and another interleave. So a part may be found in any stream of its
//! kind, but only once, in order, and near its time.

use std::collections::VecDeque;

use ivtv_vbi::Ticks;
use ivtv_vbi_mpeg::demux::StreamIndex;

use super::comparison::{Comparison, Mismatch};
use super::fingerprints::{Fingerprint, PartKind};
use crate::jobs::parts::CAPTION_SLACK;

/// So many parts of each file are held. That is half a minute of the densest teletext, and no stream lags by as much.
const HELD_PARTS: usize = 32 * 1024;
/// How many parts of a stream are tried. No more lie within the slack.
const SEARCH_DEPTH: usize = 256;

impl PartKind {
    /// How far from its time a part may be in the copy.
    fn slack(self) -> Ticks {
        match self {
            Self::CaptionPair(_) => CAPTION_SLACK,
            // Two frames that fall on one picture may be read back as a frame apart.
            Self::Line(_) => Ticks::from_millis(50),
            _ => Ticks::from_millis(5),
        }
    }
}

/// The parts of one kind in one stream, in the order of their times.
struct Lane {
    kind: PartKind,
    stream: Option<StreamIndex>,
    parts: VecDeque<Fingerprint>,
    /// The original's stream that the latest match was from.
    matched_with: Option<Option<StreamIndex>>,
}

/// The next parts of one file.
struct HeldParts<I> {
    batches: std::iter::Fuse<I>,
    lanes: Vec<Lane>,
    len: usize,
}

impl<I: Iterator<Item = Vec<Fingerprint>>> HeldParts<I> {
    fn new(batches: I) -> Self {
        Self { batches: batches.fuse(), lanes: Vec::new(), len: 0 }
    }

    /// Takes in one more batch, if there is room. False if it has not.
    fn fill(&mut self) -> bool {
        let Some(batch) = (self.len < HELD_PARTS).then(|| self.batches.next()).flatten() else { return false };
        self.len += batch.len();
        for part in batch {
            let index = self.lanes.iter().position(|lane| (lane.kind, lane.stream) == (part.kind, part.stream));
            let index = index.unwrap_or_else(|| {
                self.lanes.push(Lane {
                    kind: part.kind,
                    stream: part.stream,
                    parts: VecDeque::new(),
                    matched_with: None,
                });
                self.lanes.len() - 1
            });
            // B-pictures come after a picture that shows later.
            let parts = &mut self.lanes[index].parts;
            let later = parts.iter().rev().take(SEARCH_DEPTH).take_while(|known| known.time > part.time).count();
            parts.insert(parts.len() - later, part);
        }
        true
    }

    fn pop_earliest(&mut self) -> Option<Fingerprint> {
        while self.fill() {}
        let lanes = self.lanes.iter_mut().filter(|lane| !lane.parts.is_empty());
        let earliest = lanes.min_by_key(|lane| lane.parts[0].time)?.parts.pop_front();
        self.len -= 1;
        earliest
    }

    /// Lets go of the parts that are too early for any from `time` on, and holds as many of the others as it can.
    fn advance_to(&mut self, time: Ticks, mut unmatched: impl FnMut(Fingerprint)) {
        loop {
            for lane in &mut self.lanes {
                while let Some(part) = lane.parts.pop_front_if(|part| part.time + part.kind.slack() < time) {
                    self.len -= 1;
                    unmatched(part);
                }
            }
            if !self.fill() {
                return;
            }
        }
    }

    /// Takes the part that matches `wanted`. Those before it in its lane can then match nothing.
    fn take_match(&mut self, wanted: Fingerprint, unmatched: impl FnMut(Fingerprint)) -> bool {
        let latest = wanted.time + wanted.kind.slack();
        let found = self.lanes.iter_mut().filter(|lane| lane.kind == wanted.kind).filter_map(|lane| {
            let mut near = lane.parts.iter().take(SEARCH_DEPTH).take_while(|part| part.time <= latest);
            Some((near.position(|part| part.content == wanted.content)?, lane))
        });
        // Streams share parts, such as silence and filler headers. A match in the wrong one would pass over its own.
        let fit = |(index, lane): &(usize, &mut Lane)| {
            let is_own = lane.matched_with.map(|stream| stream == wanted.stream);
            (*index, (lane.parts[*index].time - wanted.time).abs(), is_own != Some(true), is_own == Some(false))
        };
        let Some((index, lane)) = found.min_by_key(fit) else { return false };
        lane.matched_with = Some(wanted.stream);
        lane.parts.drain(..index).for_each(unmatched);
        lane.parts.pop_front();
        self.len -= index + 1;
        true
    }

    /// Why `wanted` has no match.
    fn diagnose(&self, wanted: Fingerprint, passed: &VecDeque<Fingerprint>) -> Mismatch {
        let ahead = self.lanes.iter().flat_map(|lane| lane.parts.iter().take(SEARCH_DEPTH));
        let alike = || ahead.clone().chain(passed).filter(|part| part.kind == wanted.kind);
        let is_at_its_time = |part: &Fingerprint| (part.time - wanted.time).abs() <= wanted.kind.slack();
        // Silence, and most lines, come again and again, so only a picture can be known elsewhere.
        let moved = alike().find(|part| part.content == wanted.content && wanted.kind == PartKind::Picture);
        match moved {
            Some(part) => Mismatch::Moved(part.time - wanted.time),
            None if alike().any(is_at_its_time) => Mismatch::Changed,
            None => Mismatch::Missing,
        }
    }
}

/// `timeline` is what the user calls that setting.
pub(super) fn compare(
    originals: impl Iterator<Item = Vec<Fingerprint>>,
    copies: impl Iterator<Item = Vec<Fingerprint>>,
    timeline: &str,
) -> Comparison {
    let (mut originals, mut copies) = (HeldParts::new(originals), HeldParts::new(copies));
    let (mut comparison, mut passed) = (Comparison::default(), VecDeque::new());
    loop {
        let wanted = originals.pop_earliest();
        let mut unmatched = |part: Fingerprint| {
            comparison.add_surplus(part);
            if part.kind == PartKind::Picture {
                passed.truncate(SEARCH_DEPTH);
                passed.push_front(part);
            }
        };
        copies.advance_to(wanted.map_or(Ticks::new(i64::MAX), |part| part.time), &mut unmatched);
        let Some(wanted) = wanted else { return comparison };
        if copies.take_match(wanted, unmatched) {
            comparison.add_match(wanted);
        } else {
            comparison.add_mismatch(wanted, || copies.diagnose(wanted, &passed), timeline);
        }
    }
}
