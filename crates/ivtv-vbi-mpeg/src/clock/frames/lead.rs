//! How far frames have lately been ahead of the video at their places.

use crate::{LineSystem, Ticks};

/// The frames in one block. The last block and the current one are remembered.
const BLOCK: u32 = 32;

/// A range of times, both ends included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Span {
    pub low: Ticks,
    pub high: Ticks,
}

impl Span {
    pub(super) fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Zero if they overlap.
    pub(super) fn distance(self, other: Self) -> Ticks {
        (self.low - other.high).max(other.low - self.high).max(Ticks::ZERO)
    }

    pub(super) fn middle(self) -> Ticks {
        crate::clock::half(self.low + self.high)
    }

    pub(super) fn width(self) -> Ticks {
        self.high - self.low
    }
}

/// The leads of the latest frames with usable stamps.
#[derive(Debug, Default)]
pub(super) struct Lead {
    previous: Option<Span>,
    current: Option<Span>,
    in_block: u32,
    /// That of the latest frame.
    pub latest: Ticks,
    /// The highest that a whole block has kept. A backlog lowers the lead, and lost frames give it back.
    pub peak: Ticks,
    /// Whether frames on the video's own clock have shown it. If not, it is only assumed.
    pub is_measured: bool,
    /// How far it has crept, with no step, since it was last steady or corrected.
    creep: Ticks,
}

impl Lead {
    /// With no frames yet, a frame is taken to be stored beside its picture.
    pub(super) fn span(&self) -> Span {
        self.previous.into_iter().chain(self.current).reduce(Span::hull).unwrap_or_default()
    }

    /// Whether enough frames have shown it for a change to mean something.
    pub(super) fn is_established(&self) -> bool {
        self.previous.is_some() || self.in_block >= BLOCK / 4
    }

    /// Forgets a lead that no longer holds.
    pub(super) fn restart(&mut self) {
        *self = Self { peak: self.peak, ..Self::default() };
    }

    /// Returns how far the frames' clock has drifted, when that is due to be corrected.
    ///
    /// Only drift moves the lead smoothly by more than a frame: a backlog moves it in whole
    /// frames, and frames that come at a rate of their own keep it within one. Half a frame
    /// is enough where the places do not rest on the stamps, and so are `independent` witnesses.
    #[inline]
    pub(super) fn record(&mut self, lead: Span, independent: bool, system: LineSystem) -> Option<Ticks> {
        self.latest = lead.middle();
        let block = *self.current.insert(self.current.map_or(lead, |current| current.hull(lead)));
        self.in_block += 1;
        if self.in_block < BLOCK {
            return None;
        }
        self.peak = self.peak.max(block.low);
        let period = system.frame_period();
        let change = self.previous.map(|previous| block.high - previous.high);
        let change = change.map(|change| if independent { change - system.snap(change) } else { change });
        let is_smooth = |change: &Ticks| change.abs() * 4 < period;
        self.creep = change.filter(is_smooth).map_or(Ticks::ZERO, |change| self.creep + change);
        (self.previous, self.current, self.in_block) = (Some(block), None, 0);
        let is_due = if independent { self.creep.abs() * 2 > period } else { self.creep.abs() * 8 > period * 9 };
        is_due.then_some(self.creep)
    }

    /// Takes note that the drift was corrected.
    pub(super) fn undo_drift(&mut self) {
        let drift = std::mem::take(&mut self.creep);
        self.previous = self.previous.map(|span| Span { low: span.low - drift, high: span.high - drift });
        self.latest = self.latest - drift;
    }
}
