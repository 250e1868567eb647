//! The picture that a frame belongs to.

use ivtv_vbi::{LineSystem, Ticks};

/// Numbers frames by their nearest picture, but keeps a run of them together. With PTSs half a
/// frame off, plain rounding would follow their jitter, and put two frames on one picture and none on the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Numbering {
    last: (Ticks, i64),
}

impl Default for Numbering {
    fn default() -> Self {
        Self { last: (Ticks::new(i64::MIN / 2), i64::MIN / 2) }
    }
}

impl Numbering {
    /// For frames that may start half a frame before or after the first picture, and belong to it either way.
    pub(crate) fn from_first_picture(first: Ticks, system: LineSystem) -> Self {
        let is_near = first.abs().get() * 16 <= system.frame_period().get() * 9;
        if is_near { Self { last: (first - system.frame_period(), -1) } } else { Self::default() }
    }

    /// The number for the next frame. Numbers never go back.
    pub(crate) fn next(&mut self, time: Ticks, system: LineSystem) -> i64 {
        let (last_time, last) = self.last;
        let quarters = |off: Ticks| off.abs().get().saturating_mul(4) / system.frame_period().get();
        let continues_run =
            quarters(time - last_time - system.frame_period()) < 1 && quarters(time - system.frame_time(last + 1)) < 3;
        self.last = (time, if continues_run { last + 1 } else { system.nearest_frame(time).max(last) });
        self.last.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_that_drifts_stays_within_a_frame_of_its_time() {
        for step in [3590, 3610] {
            let mut numbering = Numbering::default();
            let numbers: Vec<_> =
                (0..2000).map(|at| numbering.next(Ticks::new(at * step), LineSystem::Lines625)).collect();
            assert!((0..).zip(&numbers).all(|(at, number)| (at * step - number * 3600).abs() < 2700));
            assert_eq!(numbers.windows(2).filter(|pair| pair[1] != pair[0] + 1).count(), 5);
        }
    }
}
