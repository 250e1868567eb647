//! How a format writes frames.

use std::io::Write;

use ivtv_vbi::Frame;

use super::Origin;
use crate::report::{Error, Notices};
use crate::units::Language;

/// One format's way to write frames. `out` is the same in every call.
pub(crate) trait Sink: Send {
    /// Says where the next frames come from, for a format that names pages or languages.
    fn set_origin(&mut self, _origin: &Origin) {}

    /// Times never go back, but may be negative, repeat, or lie between frames.
    fn write(&mut self, frame: &Frame, out: &mut dyn Write, notices: &mut Notices) -> Result<(), Error>;

    /// Ends the file and says what it holds, such as "9 cues from page 889".
    /// Fails with [`Error::NothingFound`] if the frames held nothing for this format.
    fn finish(&mut self, out: &mut dyn Write, notices: &mut Notices) -> Result<String, Error>;

    /// The language of a finished file, for a format that holds one track.
    fn language(&self) -> Option<Language> {
        None
    }
}
