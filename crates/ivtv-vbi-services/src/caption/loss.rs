//! Pairs that never arrived. Capture cards drop a pair with bad parity, and say nothing.

use std::fmt;

use ivtv_vbi::{Field, Frame, LineSystem, Position, Ticks};

use super::code::{is_null, is_text};

const SYSTEM: LineSystem = LineSystem::Lines525;
/// A line is expected on every frame once it has come this often running, and has carried nulls.
const STEADY_RUN: u32 = 6;
/// After this many evenly timed frames, a gap in time means lost frames.
const REGULAR_RUN: u32 = 30;
/// A line that is gone for longer was switched off, unless that cuts into text.
const MAX_DROPOUT: u32 = 15;
/// Live captions have nulls between their pairs, so a line counts as busy for this long after each.
const BUSY: Ticks = Ticks::SECOND;
/// A cut of up to a second is no join, and may take a second more of frames that the card had queued.
const LONGEST_SHORT_GAP: Ticks = Ticks::from_millis(2000);

/// Pairs that are missing from a caption line. It prints as a sentence, without the time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loss {
    field: Field,
    time: Ticks,
    pairs: u32,
    /// Whether their frames are missing too.
    is_gap: bool,
}

impl Loss {
    /// The field whose line 21 was absent.
    pub fn field(self) -> Field {
        self.field
    }

    /// When the first of the pairs was due.
    pub fn time(self) -> Ticks {
        self.time
    }

    /// How many pairs running are missing.
    pub fn pairs(self) -> u32 {
        self.pairs
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.pairs {
            1 => f.write_str("a caption pair is")?,
            pairs => write!(f, "{pairs} caption pairs are")?,
        }
        let field = self.field as u8 + 1;
        let cause = if self.is_gap { "at a gap in the frames" } else { "as when a card drops one with bad parity" };
        write!(f, " missing from field {field}, {cause}; letters may be lost")
    }
}

/// Finds where a caption line that is otherwise on every frame is absent while captions are being sent.
#[derive(Debug, Default)]
pub struct LossDetector {
    lines: [LineWatch; 2],
}

impl LossDetector {
    /// A detector at the start of a recording.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the next frame, and returns the losses that end with it.
    #[inline]
    pub fn push(&mut self, frame: &Frame) -> impl Iterator<Item = Loss> + use<> {
        [Field::First, Field::Second]
            .map(|field| self.lines[field as usize].push(frame, field)?.loss)
            .into_iter()
            .flatten()
    }
}

/// A pair, and what is known of the frames before it.
#[derive(Clone, Copy, Debug)]
pub(super) struct ReceivedPair {
    pub pair: [u8; 2],
    pub before: Option<[u8; 2]>,
    /// What is missing between the two.
    pub loss: Option<Loss>,
}

#[derive(Debug, Default)]
pub(super) struct LineWatch {
    last: Option<(Ticks, [u8; 2])>,
    last_busy: Option<Ticks>,
    /// Frames without the line since the last pair.
    absent: u32,
    run: u32,
    has_nulls: bool,
    is_steady: bool,
    is_regular: bool,
    null_run: u32,
    /// Whether the source sends idle frames. If it does, a missing frame was lost.
    idles: bool,
}

impl LineWatch {
    #[inline]
    pub(super) fn push(&mut self, frame: &Frame, field: Field) -> Option<ReceivedPair> {
        if frame.join().is_some() {
            (self.last, self.last_busy) = (None, None);
        }
        let Some(&pair) = frame.line(Position::caption(field)).and_then(|line| line.as_caption()) else {
            self.absent = self.absent.saturating_add(1);
            return None;
        };
        let (time, last) = (frame.time(), self.last.replace((frame.time(), pair)));
        let follows = last.is_some_and(|(then, _)| (time - then - SYSTEM.frame_period()).get().abs() < 300);
        let loss = last.filter(|_| !follows).and_then(|last| self.loss(field, last, (time, pair)));
        (self.absent, self.run) = (0, if follows { self.run.saturating_add(1) } else { 1 });
        self.null_run = if is_null(pair) && follows { self.null_run.saturating_add(1) } else { 0 };
        self.idles |= self.null_run >= STEADY_RUN;
        self.is_regular |= self.run >= REGULAR_RUN;
        if is_null(pair) {
            self.has_nulls = true;
        } else {
            self.last_busy = Some(time);
        }
        self.is_steady |= self.has_nulls && self.run >= STEADY_RUN;
        Some(ReceivedPair { pair, before: last.map(|(_, pair)| pair), loss })
    }

    fn loss(&self, field: Field, (then, before): (Ticks, [u8; 2]), (now, after): (Ticks, [u8; 2])) -> Option<Loss> {
        let skipped = u32::try_from(SYSTEM.nearest_frame(now - then) - 1).ok()?;
        let is_busy = !is_null(after) || self.last_busy.is_some_and(|busy| then - busy <= BUSY);
        let cuts_text = is_text(before) || is_text(after);
        let (pairs, matters) = match self.absent.min(skipped) {
            // Whole frames are missing.
            0 if self.idles && self.is_regular => {
                (skipped, if now - then <= LONGEST_SHORT_GAP { is_busy } else { cuts_text })
            }
            0 => (skipped, self.run >= REGULAR_RUN && skipped <= MAX_DROPOUT && is_text(before) && is_text(after)),
            absent @ ..=MAX_DROPOUT => (absent, is_busy),
            absent => (absent, cuts_text),
        };
        let time = then + SYSTEM.frame_period();
        (self.is_steady && matters && pairs > 0).then_some(Loss { field, time, pairs, is_gap: self.absent == 0 })
    }
}
