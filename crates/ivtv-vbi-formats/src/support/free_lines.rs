//! The lines for teletext packets that have none of their own.

use ivtv_vbi::{Field, Frame, Position};

use crate::contract::Options;
use crate::report::Error;

const DEFAULT_PER_FIELD: u8 = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct FreeLines {
    per_field: u8,
}

impl FreeLines {
    pub(crate) fn new(options: &Options) -> Result<Self, Error> {
        match options.lines_per_field.unwrap_or(DEFAULT_PER_FIELD) {
            per_field @ 1..=18 => Ok(Self { per_field }),
            _ => Err(Error::Unsupported("a field has room for 1 to 18 lines".into())),
        }
    }

    /// The lines to use in one field of `frame`.
    pub(crate) fn of(self, frame: &Frame, field: Field) -> Vec<Position> {
        // Lines 6 and 23 are outside the usual range, and are used only when asked for by number.
        let lines = 7 - u8::from(self.per_field > 16)..=22 + u8::from(self.per_field > 17);
        let free =
            lines.filter_map(|line| Position::new(field, line)).filter(|&position| frame.line(position).is_none());
        free.take(self.per_field.into()).collect()
    }
}
