//! A stretch of video whose clock does not jump.

use super::pictures::{Pictures, Sequence};
use crate::{LineSystem, Pts, Ticks};

/// Where no picture headers can be read, the earliest of this many stamps is the first displayed.
const OPENING_STAMPS: u64 = 8;

/// The stamps of one packet. Without a DTS, `decode` is the PTS.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stamp {
    pub display: Pts,
    pub decode: Pts,
}

impl Stamp {
    pub(super) fn new(pts: Pts, dts: Option<Pts>) -> Self {
        // A pair that far apart has one broken stamp; the PTS alone can then be judged by its neighbours.
        let sound = |&dts: &Pts| (Ticks::ZERO..=Ticks::SECOND).contains(&pts.since(dts));
        Self { display: pts, decode: dts.filter(sound).unwrap_or(pts) }
    }
}

/// Times in a run count from the display of its first stamped picture.
#[derive(Debug)]
pub(super) struct Run {
    pub first_pts: Pts,
    /// The offset of the run's first pack.
    pub offset: u64,
    last_decode: Pts,
    /// The decode time of the latest stamped picture.
    pub decoded: Ticks,
    earliest_display: Ticks,
    latest_display: Ticks,
    stamps: u64,
    /// Whether pictures wait a frame between decoding and display, as they do with B-pictures.
    reorders: bool,
    pub has_pulldown: bool,
    /// The pictures from the first stamp on, until the first displayed one is known.
    pub opening: Option<Pictures>,
    /// The pictures from the latest stamp on.
    pub recent: Pictures,
}

impl Run {
    pub(super) fn new(stamp: Stamp, offset: u64, sequence: Option<Sequence>) -> Self {
        let mut pictures = Pictures::default();
        pictures.sequence = sequence;
        let mut run = Self {
            first_pts: stamp.display,
            offset,
            last_decode: stamp.display,
            decoded: Ticks::ZERO,
            earliest_display: Ticks::ZERO,
            latest_display: Ticks::ZERO,
            stamps: 0,
            reorders: false,
            has_pulldown: false,
            opening: Some(pictures.clone()),
            recent: pictures,
        };
        run.extend(stamp);
        run
    }

    /// The time from the latest stamp to `stamp`.
    pub(super) fn step_to(&self, stamp: Stamp) -> Ticks {
        stamp.decode.since(self.last_decode)
    }

    pub(super) fn extend(&mut self, stamp: Stamp) {
        self.decoded += self.step_to(stamp);
        self.last_decode = stamp.decode;
        let display = self.decoded + stamp.display.since(stamp.decode);
        self.earliest_display = self.earliest_display.min(display);
        self.latest_display = self.latest_display.max(display);
        self.reorders |= stamp.display != stamp.decode;
        self.stamps += 1;
        self.recent.restart();
    }

    pub(super) fn opening_is_known(&self) -> bool {
        self.opening.as_ref().is_some_and(|opening| {
            opening.leading_is_known() && opening.sequence.is_some()
                || self.stamps >= if opening.has_seen_picture() { 8 * OPENING_STAMPS } else { OPENING_STAMPS }
        })
    }

    /// Ends the opening and returns when the first displayed picture shows: zero or less.
    pub(super) fn close_opening(&mut self, sequence: Option<Sequence>) -> Ticks {
        let opening = self.opening.take().unwrap_or_default();
        self.has_pulldown = opening.has_pulldown;
        let counted = -duration(opening.leading_fields(), sequence);
        // Stamps are exact. The count stands in where the leading pictures have none.
        let stamps_cover_it = self.earliest_display - counted < duration(1, sequence);
        if stamps_cover_it { self.earliest_display } else { counted }
    }

    /// About when the latest picture would show if none were reordered. `counted` takes in
    /// the pictures after the latest stamp, which must then be up to date.
    pub(super) fn position(&self, counted: bool, sequence: Option<Sequence>) -> Ticks {
        let fields = if counted { self.recent.fields_before_latest() } else { 0 };
        self.decoded + duration(fields + self.delay_fields(), sequence)
    }

    /// The time up to which stamped pictures show.
    pub(super) fn stamped_end(&self, sequence: Option<Sequence>) -> Ticks {
        self.latest_display + duration(2, sequence)
    }

    /// The time up to which pictures show. The recent ones must be up to date.
    pub(super) fn end(&self, sequence: Option<Sequence>) -> Ticks {
        let counted = self.decoded + duration(self.recent.fields() + self.delay_fields(), sequence);
        counted.max(self.stamped_end(sequence))
    }

    fn delay_fields(&self) -> i64 {
        if self.reorders { 2 } else { 0 }
    }
}

/// How long a number of fields show.
pub(super) fn duration(fields: i64, sequence: Option<Sequence>) -> Ticks {
    let period = sequence.map_or(LineSystem::Lines625.frame_period(), |sequence| sequence.picture_period);
    Ticks::new((period * fields).get() / 2)
}
