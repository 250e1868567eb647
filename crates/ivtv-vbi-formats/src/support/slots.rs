//! Frame numbers for formats that hold exactly one frame after another.

use ivtv_vbi::{Frame, LineSystem, Ticks};

use crate::report::{Error, Notices, Place, Severity};

/// The longest gap that is filled with empty frames.
const MAX_GAP: Ticks = Ticks::from_millis(24 * 3_600_000);

/// Gives each frame a number of its own, as near to its time as the frames before it allow.
#[derive(Debug, Default)]
pub(crate) struct Slots {
    next: i64,
    /// How far frames from before time zero have pushed all the others.
    shift: Option<i64>,
}

impl Slots {
    /// Whether an earlier frame has the number that is nearest to `frame`.
    pub(crate) fn is_taken(&self, frame: &Frame, system: LineSystem) -> bool {
        self.shift.is_some_and(|shift| system.nearest_frame(frame.time()) + shift < self.next)
    }

    /// The number for `frame`, and how many numbers before it stay empty.
    pub(crate) fn assign(
        &mut self,
        frame: &Frame,
        system: LineSystem,
        notices: &mut Notices,
    ) -> Result<(i64, i64), Error> {
        let place = Place::Time(frame.time());
        let nearest = system.nearest_frame(frame.time());
        let shift = *self.shift.get_or_insert_with(|| {
            if nearest < 0 {
                let message = format_args!(
                    "this format has no time before zero, so every frame is {} later",
                    system.frame_time(-nearest)
                );
                notices.add(Severity::Warning, "shifted", Some(place), message);
            }
            -nearest.min(0)
        });
        let gap = nearest + shift - self.next;
        if system.frame_time(gap) > MAX_GAP {
            return Err(Error::limit(
                place,
                "the frame follows a gap of more than 24 hours, too long to fill; write jsonl",
            ));
        }
        if gap < 0 {
            notices.add(
                Severity::Warning,
                "delayed-frame",
                Some(place),
                "an earlier frame has this time, so this one comes after it",
            );
        }
        self.next += gap.max(0) + 1;
        Ok((self.next - 1, gap.max(0)))
    }
}
