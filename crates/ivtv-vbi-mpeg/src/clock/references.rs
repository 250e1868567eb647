//! Clock references that run without a jump, summed up.

use super::JUMP;
use crate::{Pts, Ticks};

/// All that a [`VideoClock`](super::VideoClock) needs of a row of clock references.
#[derive(Clone, Copy, Debug)]
pub struct References {
    pub(super) first: (u64, Pts),
    pub(super) last: (u64, Pts),
    pub(super) advance: Ticks,
}

impl References {
    /// A row of one, at `offset`.
    #[inline]
    pub(crate) fn new(offset: u64, reference: Pts) -> Self {
        Self { first: (offset, reference), last: (offset, reference), advance: Ticks::ZERO }
    }

    /// Adds the next, unless it jumps.
    #[inline]
    pub(crate) fn extend(&mut self, offset: u64, reference: Pts) -> bool {
        let step = reference.since(self.last.1);
        if runs_on(step) {
            (self.last, self.advance) = ((offset, reference), self.advance + step);
        }
        runs_on(step)
    }
}

#[inline]
pub(super) fn runs_on(step: Ticks) -> bool {
    (Ticks::ZERO..=JUMP).contains(&step)
}
