//! Gives each captured frame its true number, so that a dropped frame is a gap.

use std::collections::VecDeque;
use std::time::Duration;

use ivtv_vbi::{Frame, LineSystem, Ticks};

/// Enough frames to see past a late wake-up, and past a driver that delivers in bursts.
const CONFIRMING_FRAMES: usize = 12;
const LONGEST_HOLD: Duration = Duration::from_millis(700);
/// The device's clock may be slower than ours by one part in this many.
const DRIFT_PARTS: i64 = 1000;

pub(crate) fn ticks(duration: Duration) -> Ticks {
    Ticks::new((duration.as_micros() * 9 / 100) as i64)
}

/// Numbers frames by the driver's sequence numbers.
#[derive(Debug, Default)]
pub(super) struct BySequence {
    last: Option<(u32, Duration)>,
    number: i64,
}

impl BySequence {
    pub(super) fn number(&mut self, sequence: u32, now: Duration, system: LineSystem) -> i64 {
        if let Some((last, then)) = self.last.replace((sequence, now)) {
            let step = i64::from(sequence.wrapping_sub(last));
            let elapsed = system.nearest_frame(ticks(now - then));
            // Buffers may have waited for us, so a step can exceed the time between two of them.
            // But a counter that stands still or starts again says nothing.
            let is_credible = step > 0 && step < elapsed + i64::from(u16::MAX);
            self.number += if is_credible { step } else { elapsed.max(1) };
        }
        self.number
    }
}

/// Numbers frames from `read()` by counting, checked against the clock.
///
/// A frame cannot arrive before it was captured, but it can arrive any time later. So frames were
/// lost only if we had to wait for a frame, and it and all that follow are still late.
#[derive(Debug)]
pub(super) struct ByClock {
    system: LineSystem,
    waiting: VecDeque<Arrival>,
    next: i64,
    /// When frame 0 would have arrived with the least delay seen.
    origin: Option<Ticks>,
}

#[derive(Debug)]
pub(super) struct Arrival {
    pub frame: Frame,
    pub at: Duration,
    /// Whether the driver had nothing just before, so that no backlog explains a delay.
    pub was_awaited: bool,
}

impl ByClock {
    pub(super) fn new(system: LineSystem) -> Self {
        Self { system, waiting: VecDeque::new(), next: 0, origin: None }
    }

    pub(super) fn push(&mut self, arrival: Arrival) {
        self.waiting.push_back(arrival);
    }

    /// The next frame whose number is certain at `now`; with `None`, whatever is left.
    pub(super) fn pop(&mut self, now: Option<Duration>) -> Option<(i64, Arrival)> {
        let head = self.waiting.front()?;
        let period = self.system.frame_period();
        let origin = *self.origin.get_or_insert(ticks(head.at));
        let delays =
            self.waiting.iter().zip(self.next..).map(|(arrival, number)| ticks(arrival.at) - origin - period * number);
        let lost =
            if head.was_awaited { (delays.min()?.get() + period.get() / 3).div_euclid(period.get()).max(0) } else { 0 };
        if lost > 0 && self.waiting.len() <= CONFIRMING_FRAMES && now.is_some_and(|now| now - head.at < LONGEST_HOLD) {
            return None;
        }
        let number = self.next + lost;
        self.next = number + 1;
        self.origin = Some((origin + Ticks::new(period.get() / DRIFT_PARTS)).min(ticks(head.at) - period * number));
        Some((number, self.waiting.pop_front()?))
    }
}
