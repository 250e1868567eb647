//! When a value changes, for values that are sent again and again.

use ivtv_vbi::Ticks;

const MAX_CHANGES: usize = 1000;

#[derive(Debug)]
pub(super) struct Changes<T> {
    pub list: Vec<(Ticks, T)>,
    /// A new value, since when it has come, and how many times running.
    candidate: Option<(Ticks, T, u8)>,
}

impl<T> Default for Changes<T> {
    fn default() -> Self {
        Self { list: Vec::new(), candidate: None }
    }
}

impl<T: PartialEq> Changes<T> {
    /// Takes a value that counts once it has come `times` running. That keeps out the noise in services with no checksum.
    pub(super) fn steady(&mut self, time: Ticks, value: T, times: u8) {
        let earlier = self.candidate.take().filter(|(_, candidate, _)| *candidate == value);
        let (since, seen) = earlier.map_or((time, 1), |(since, _, seen)| (since, seen + 1));
        match self.list.last() {
            Some((_, last)) if *last == value => {}
            _ if seen < times => self.candidate = Some((since, value, seen)),
            _ => self.list.extend((self.list.len() < MAX_CHANGES).then_some((since, value))),
        }
    }

    /// Takes a value that counts unless it is among the last few. That suits several that are sent in turn.
    pub(super) fn in_turn(&mut self, time: Ticks, value: T) {
        if !self.list.iter().rev().take(4).any(|(_, recent)| *recent == value) {
            self.steady(time, value, 1);
        }
    }

    /// In a recording too short to confirm any value, the last one is better than none.
    pub(super) fn finish(&mut self, frames: u64) {
        let candidate = self.candidate.take().filter(|&(.., seen)| self.list.is_empty() && frames <= u64::from(seen));
        self.list.extend(candidate.map(|(since, value, _)| (since, value)));
    }
}
