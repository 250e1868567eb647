//! What sinks note about the frames that they write.

use ivtv_vbi::{Frame, LineSystem};

use crate::contract::Options;
use crate::report::{Error, count};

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
