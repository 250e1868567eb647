//! Keeps an old file until the capture that replaces it has found data.

use std::cell::Cell;
use std::io::{self, Seek, Write};

use tempfile::SpooledTempFile;

use crate::files::OutputFile;

const HELD_IN_MEMORY: usize = 1 << 20;

pub(super) struct Probation<'a> {
    output: OutputFile,
    held: Option<SpooledTempFile>,
    has_data: &'a Cell<bool>,
}

impl<'a> Probation<'a> {
    pub(super) fn new(output: OutputFile, has_data: &'a Cell<bool>) -> Self {
        Self { held: output.replaces_a_file.then(|| SpooledTempFile::new(HELD_IN_MEMORY)), output, has_data }
    }

    fn target(&mut self) -> io::Result<&mut dyn Write> {
        if let Some(mut held) = self.held.take_if(|_| self.has_data.get()) {
            held.rewind()?;
            io::copy(&mut held, &mut self.output)?;
        }
        Ok(match &mut self.held {
            Some(held) => held,
            None => &mut self.output,
        })
    }
}

impl Write for Probation<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.target()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.target()?.flush()
    }
}
