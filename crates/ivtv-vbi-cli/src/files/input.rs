//! A file or a pipe to read, with a progress bar.

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::path::Path;

use indicatif::ProgressBar;
use ivtv_vbi_formats::{Format, Options, Reader};

use super::{input_name, is_standard_stream};
use crate::failure::{Failure, Outcome};
use crate::messages::Messages;

const READ_LEN: usize = 256 * 1024;
/// Progress shows only past this much input, and then in such steps.
const PROGRESS_STEP: u64 = 16 << 20;

pub(crate) struct Input {
    pub name: String,
    by_extension: Option<Format>,
    bytes: Box<dyn BufRead>,
    bar: ProgressBar,
    unreported: u64,
}

impl Input {
    pub(crate) fn open(path: &Path, messages: &Messages) -> Outcome<Self> {
        let name = input_name(path);
        let (bytes, len): (Box<dyn BufRead>, _) = if is_standard_stream(path) {
            if io::stdin().is_terminal() {
                return Err(Failure::about(
                    name,
                    "this is a terminal; name a file, or pipe one in",
                ));
            }
            (
                Box::new(BufReader::with_capacity(READ_LEN, io::stdin())),
                None,
            )
        } else {
            let cannot_open = |error| Failure::about(&name, format_args!("cannot open: {error}"));
            let file = File::open(path).map_err(cannot_open)?;
            let metadata = file.metadata().map_err(cannot_open)?;
            if metadata.is_dir() {
                return Err(Failure::about(
                    name,
                    "this is a folder; name the files in it",
                ));
            }
            let len = metadata.is_file().then_some(metadata.len());
            (buffered(file, len), len)
        };
        let bar = messages.progress(&name, len);
        Ok(Self {
            name,
            by_extension: Format::from_path(path),
            bytes,
            bar,
            unreported: 0,
        })
    }

    /// For input whose progress would only get in the way.
    pub(crate) fn without_progress(self) -> Self {
        Self {
            bar: ProgressBar::hidden(),
            ..self
        }
    }

    /// The name, and a reader of the frames in the format `from` or in the one detected.
    pub(crate) fn frames(
        self,
        from: Option<Format>,
        options: &Options,
    ) -> Outcome<(String, Reader<'static>)> {
        let (name, fallback) = (self.name.clone(), self.by_extension);
        let reader = match from {
            Some(format) => Reader::new(self, format, options),
            None => Reader::detect(self, fallback, options),
        };
        reader
            .map_err(|error| Failure::reading(&name, error))
            .map(|reader| (name, reader))
    }
}

#[cfg_attr(
    not(target_os = "linux"),
    expect(unused_variables, reason = "only Linux maps files")
)]
fn buffered(file: File, len: Option<u64>) -> Box<dyn BufRead> {
    #[cfg(target_os = "linux")]
    if len.is_some_and(super::mapped::is_worthwhile) {
        return Box::new(super::mapped::Mapped::new(file));
    }
    Box::new(BufReader::with_capacity(READ_LEN, file))
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.bytes.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.bytes.consume(len);
        self.unreported += len as u64;
        if self.unreported >= PROGRESS_STEP {
            self.bar.inc(std::mem::take(&mut self.unreported));
        }
    }
}
