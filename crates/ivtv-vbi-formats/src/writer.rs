//! Frames to a file of any format.

use std::io::Write;

use ivtv_vbi::{Frame, LineSystem};

use crate::{Error, Format, Notices, Options, count};

/// One format's way to write frames. `out` is the same in every call.
pub(crate) trait Sink: Send {
    /// Times never go back, but may be negative, repeat, or lie between frames.
    fn write(&mut self, frame: &Frame, out: &mut dyn Write, notices: &mut Notices) -> Result<(), Error>;

    /// Ends the file and says what it holds, such as "9 cues from page 889".
    /// Fails with [`Error::NothingFound`] if the frames held nothing for this format.
    fn finish(&mut self, out: &mut dyn Write, notices: &mut Notices) -> Result<String, Error>;
}

/// The summary of a format that holds whole frames.
#[derive(Debug, Default)]
pub(crate) struct Tally {
    frames: u64,
    lines: u64,
}

impl Tally {
    pub(crate) fn add(&mut self, frame: &Frame) {
        self.frames += 1;
        self.lines += frame.len() as u64;
    }

    pub(crate) fn summary(&self) -> Result<String, Error> {
        match self.frames {
            0 => Err(Error::no_vbi()),
            frames => Ok(format!("{}, {}", count(frames, "frame"), count(self.lines, "line"))),
        }
    }
}

/// The line system that a sink was told, or else the first that its frames show.
#[derive(Debug)]
pub(crate) struct SystemGuess(Option<LineSystem>);

impl SystemGuess {
    pub(crate) fn new(options: &Options) -> Self {
        Self(options.line_system)
    }

    pub(crate) fn update(&mut self, frame: &Frame) -> LineSystem {
        self.0 = self.0.or_else(|| frame.line_system().or(LineSystem::from_frame_period(frame.time())));
        self.0.unwrap_or(LineSystem::Lines625)
    }
}

/// Writes frames in any format. It makes many small writes, so give it a buffered output.
pub struct Writer<W> {
    sink: Box<dyn Sink>,
    out: W,
    notices: Notices,
}

impl<W: Write> Writer<W> {
    /// A writer of `format` to `out`.
    pub fn new(out: W, format: Format, options: &Options) -> Self {
        Self { sink: (format.row().sink)(options), out, notices: Notices::default() }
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
