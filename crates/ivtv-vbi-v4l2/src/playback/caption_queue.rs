//! Tells when captions may be written to a PVR-350.
//!
//! Its driver queues a pair for each field, and sends one entry a frame. It throws away an entry whose first
//! field is null if another waits behind it, whatever the second field holds. It never tells how many wait,
//! so this keeps track of the worst case.

use ivtv_vbi::{Field, Frame, Position, Ticks};

pub(super) const NULL_PAIR: [u8; 2] = [0x80, 0x80];
/// The driver may take an entry this much after its frame began.
const MARGIN: Ticks = Ticks::from_millis(4);
/// Each margin makes us later, until a null frame lets us catch up. Once this late, we leave the margins out.
const MAX_LATENESS: Ticks = Ticks::from_millis(200);
/// How many entries may wait when we have fallen behind.
const MAX_WAITING: i64 = 2;

#[derive(Debug, Default)]
pub(super) struct CaptionQueue {
    /// When all that was written has surely been sent.
    empty_at: Ticks,
    /// Whether the last entry is lost if another joins it.
    last_may_be_dropped: bool,
}

fn has_data(frame: &Frame, field: Field) -> bool {
    frame.line(Position::caption(field)).is_some_and(|line| line.data() != NULL_PAIR)
}

impl CaptionQueue {
    /// When `frame`, which is `due`, may be written. `None` if it is better left out.
    pub(super) fn turn_of(&self, frame: &Frame, due: Ticks, period: Ticks) -> Option<Ticks> {
        if !has_data(frame, Field::First) && !has_data(frame, Field::Second) {
            // The driver sends nulls by itself when it has nothing.
            return (due >= self.empty_at()).then_some(due);
        }
        Some(due.max(match self.last_may_be_dropped {
            true if self.empty_at - due < MAX_LATENESS => self.empty_at(),
            true => self.empty_at,
            false => self.empty_at - period * MAX_WAITING,
        }))
    }

    /// Takes note that `frame` has just been written.
    pub(super) fn written(&mut self, frame: &Frame, now: Ticks, period: Ticks) {
        if has_data(frame, Field::First) || has_data(frame, Field::Second) {
            self.empty_at = self.empty_at.max(now) + period;
            self.last_may_be_dropped = !has_data(frame, Field::First);
        }
    }

    pub(super) fn empty_at(&self) -> Ticks {
        self.empty_at + MARGIN
    }
}
