//! Puts the frames of FFmpeg's two VBI substreams back in one order.

use std::collections::VecDeque;

use ivtv_vbi_mpeg::LOOK_AHEAD_BYTES;

use super::StoredFrame;
use crate::{Pts, Ticks};

/// FFmpeg may write one substream most of a second ahead of the other.
const HELD_FRAMES: usize = 64;
const HELD_BYTES: u64 = LOOK_AHEAD_BYTES / 4;
/// PTSs further apart than this lie on either side of a join, where the order in the file holds.
const SAME_CLOCK: Ticks = Ticks::from_millis(3000);

/// One queue for frames of 36 lines and one for the others.
#[derive(Debug, Default)]
pub(super) struct Interleaver {
    queues: [VecDeque<StoredFrame>; 2],
    /// The PTS, given or implied, of the frame that left last.
    last: Option<Pts>,
}

impl Interleaver {
    pub(super) fn push(&mut self, stored: StoredFrame, is_full_form: bool) {
        self.queues[usize::from(is_full_form)].push_back(stored);
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.queues.iter().all(VecDeque::is_empty)
    }

    /// The next frame that has waited long enough, with the stream read up to `offset`.
    #[inline]
    pub(super) fn pop(&mut self, offset: u64, period: Ticks) -> Option<StoredFrame> {
        let oldest = self.queues.iter().filter_map(|queue| Some(queue.front()?.arrival.offset)).min()?;
        if self.queues[0].len() + self.queues[1].len() <= HELD_FRAMES && offset - oldest <= HELD_BYTES {
            return None;
        }
        let implied = self.last.map(|last| last + period);
        let second_first = match (self.queues[0].front(), self.queues[1].front()) {
            (Some(first), Some(second)) => {
                let latest = |queue: &VecDeque<StoredFrame>| {
                    queue.iter().zip(0..).find_map(|(stored, index)| Some(stored.frame.pts()? + period * -index))
                };
                let order = |a: Option<Pts>, b: Option<Pts>| {
                    a.zip(b).map(|(a, b)| a.since_in_32_bits(b)).filter(|step| step.abs() < SAME_CLOCK)
                };
                match order(second.frame.pts().or(implied), first.frame.pts().or(implied)) {
                    Some(step) if step.abs() * 2 >= period => step < Ticks::ZERO,
                    // Both could be next: the one whose following PTS leaves less room goes first.
                    Some(_) => order(latest(&self.queues[1]), latest(&self.queues[0]))
                        .map_or(second.frame.pts().is_some(), |step| step < Ticks::ZERO),
                    None => second.arrival.offset < first.arrival.offset,
                }
            }
            (first, _) => first.is_none(),
        };
        let stored = self.queues[usize::from(second_first)].pop_front()?;
        self.last = stored.frame.pts().or(implied);
        Some(stored)
    }
}
