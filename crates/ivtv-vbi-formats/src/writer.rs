//! Frames to a file of any format.

use std::io::Write;

use ivtv_vbi::Frame;

use crate::{Error, Format, Notices, Options};

/// One format's way to write frames. `out` is the same in every call.
pub(crate) trait Sink {
    /// Times never go back, but may be negative, repeat, or lie between frames.
    fn write(
        &mut self,
        frame: &Frame,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<(), Error>;

    /// Ends the file and says what it holds, such as "9 cues from page 889".
    /// Fails with [`Error::NothingFound`] if the frames held nothing for this format.
    fn finish(&mut self, out: &mut dyn Write, notices: &mut Notices) -> Result<String, Error>;
}

/// Writes frames in any format. It makes many small writes, so give it a buffered output.
pub struct Writer<W> {
    sink: Box<dyn Sink>,
    out: W,
    notices: Notices,
}

impl<W: Write> Writer<W> {
    /// A writer of `format` to `out`.
    pub fn new(out: W, format: Format, options: &Options) -> Result<Self, Error> {
        let open = format
            .row()
            .sink
            .ok_or_else(|| Error::Unsupported(format!("the {format} format cannot be written")))?;
        Ok(Self {
            sink: open(options)?,
            out,
            notices: Notices::default(),
        })
    }

    /// Writes a frame. Frames must come in the order of time.
    pub fn write(&mut self, frame: &Frame) -> Result<(), Error> {
        self.sink.write(frame, &mut self.out, &mut self.notices)
    }

    /// Flushes the output.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.out.flush().map_err(Error::Write)
    }

    /// Ends the file, flushes it, and says in a few words what it holds.
    /// Fails with [`Error::NothingFound`] if the frames held nothing for this format.
    pub fn finish(&mut self) -> Result<String, Error> {
        let summary = self.sink.finish(&mut self.out, &mut self.notices)?;
        self.flush()?;
        Ok(summary)
    }

    /// What was chosen, left out or changed so far.
    pub fn notices(&self) -> &Notices {
        &self.notices
    }

    /// Gives the output back.
    pub fn into_inner(self) -> W {
        self.out
    }
}
