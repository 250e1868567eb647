//! Frame numbers for formats that have no times, or none before zero.

use ivtv_vbi::{Frame, LineSystem, Ticks};

use super::Numbering;
use crate::report::{Error, Notices, Place, Severity};

/// The longest gap that is filled with empty frames.
const MAX_GAP: Ticks = Ticks::from_millis(24 * 3_600_000);

/// Gives each frame the number of its picture, from 0. Several frames may get the same.
#[derive(Debug, Default)]
pub(crate) struct Slots {
    numbering: Numbering,
    last: i64,
    /// How far frames from before time zero have pushed all the others.
    shift: Option<i64>,
}

impl Slots {
    pub(crate) fn number(&mut self, frame: &Frame, system: LineSystem, notices: &mut Notices) -> Result<i64, Error> {
        let place = Place::Time(frame.time());
        let number = self.numbering.next(frame.time(), system);
        let shift = *self.shift.get_or_insert_with(|| {
            if number < 0 {
                let message = format_args!(
                    "this format has no time before zero, so every frame is {} later",
                    system.frame_time(-number)
                );
                notices.add(Severity::Warning, "shifted", Some(place), message);
            }
            -number.min(0)
        });
        if system.frame_time(number + shift - self.last) > MAX_GAP {
            return Err(Error::limit(
                place,
                "the frame follows a gap of more than 24 hours, too long to fill; write jsonl",
            ));
        }
        self.last = number + shift;
        Ok(self.last)
    }

    /// Tells that `frame` found its slot taken.
    pub(crate) fn report_taken(frame: &Frame, notices: &mut Notices) {
        let message = "an earlier frame has this time, so the data of this one goes where the next frames have room";
        notices.add(Severity::Warning, "delayed-frame", Some(Place::Time(frame.time())), message);
    }
}
