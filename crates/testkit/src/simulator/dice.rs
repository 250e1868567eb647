//! Seeded chance.

use std::ops::Range;

#[derive(Debug)]
pub(super) struct Dice(u64);

impl Dice {
    pub(super) fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0xd134_2543_de82_ef95))
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub(super) fn within(&mut self, range: Range<i64>) -> i64 {
        range.start + (self.next() % (range.end - range.start).max(1) as u64) as i64
    }

    pub(super) fn index(&mut self, range: Range<usize>) -> usize {
        self.within(range.start as i64..range.end as i64) as usize
    }

    /// A size that is as likely to lie in any one octave of `range` as in another.
    pub(super) fn size(&mut self, range: Range<i64>) -> i64 {
        let share = self.within(0..1 << 20) as f64 / f64::from(1 << 20);
        (range.start as f64 * (range.end as f64 / range.start as f64).powf(share)) as i64
    }

    pub(super) fn sign(&mut self) -> i64 {
        self.pick(&[-1, 1])
    }

    pub(super) fn one_in(&mut self, cases: i64) -> bool {
        self.within(0..cases) == 0
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.index(0..choices.len())]
    }
}
