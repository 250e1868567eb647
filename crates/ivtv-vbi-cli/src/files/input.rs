//! A file or a pipe to read, with a progress bar.

use std::fs::File;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::Path;

use ivtv_vbi_formats::{Format, Options, Reader};

use super::chunks::{Chunks, PlainReads, Speed};
use super::page_folder::PageFolder;
use super::{input_name, is_standard_stream};
use crate::failure::{Failure, Outcome};
use crate::messages::Messages;
use crate::progress::ReadProgress;

/// Progress shows only past this much input, and then in such steps.
const PROGRESS_STEP: u64 = 16 << 20;

pub(crate) struct InputFile {
    pub name: String,
    by_extension: Option<Format>,
    folder: Option<PageFolder>,
    chunks: Box<dyn Chunks>,
    /// How much has been used of the current piece, and in all.
    used: usize,
    offset: u64,
    bar: ReadProgress,
}

#[cfg_attr(not(target_os = "linux"), expect(unused_variables, reason = "only Linux has the faster ways"))]
fn open_file(path: &Path, speed: Speed) -> io::Result<(Box<dyn Chunks>, Option<u64>)> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    match metadata.is_file().then_some(metadata.len()) {
        None if metadata.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        #[cfg(target_os = "linux")]
        Some(len) => Ok((Box::new(super::regular::RegularFile::new(file, len, speed)), Some(len))),
        len => Ok((Box::new(PlainReads::new(file)), len)),
    }
}

impl InputFile {
    pub(crate) fn open(path: &Path, speed: Speed, messages: &Messages) -> Outcome<Self> {
        let name = input_name(path);
        let (chunks, len) = if !is_standard_stream(path) {
            open_file(path, speed).map_err(|error| match error.kind() {
                io::ErrorKind::IsADirectory => Failure::about(&name, "this is a folder; name the files in it"),
                _ => Failure::about(&name, format_args!("cannot open: {error}")),
            })?
        } else if io::stdin().is_terminal() {
            return Err(Failure::about(name, "this is a terminal; name a file, or pipe one in"));
        } else {
            (Box::new(PlainReads::new(io::stdin())) as _, None)
        };
        let bar = messages.progress(&name, len);
        Ok(Self { name, by_extension: Format::from_path(path), folder: None, chunks, used: 0, offset: 0, bar })
    }

    /// It has frames, but no bytes.
    pub(super) fn of_folder(name: String, folder: PageFolder) -> Self {
        let chunks = Box::new(PlainReads::new(io::empty()));
        Self { name, by_extension: None, folder: Some(folder), chunks, used: 0, offset: 0, bar: ReadProgress::hidden() }
    }

    /// For input whose progress would only get in the way.
    pub(crate) fn without_progress(self) -> Self {
        Self { bar: ReadProgress::hidden(), ..self }
    }

    /// The name, and a reader of the frames in the format `from` or in the one detected.
    pub(crate) fn frames(self, from: Option<Format>, options: &Options) -> Outcome<(String, Reader<'static>)> {
        let (name, fallback) = (self.name.clone(), self.by_extension);
        let reader = match from {
            _ if let Some(folder) = &self.folder => folder.reader(from, options),
            Some(format) => Reader::new(self, format, options),
            None => Reader::detect(self, fallback, options),
        };
        reader.map_err(|error| Failure::reading(&name, error)).map(|reader| (name, reader))
    }
}

impl Read for InputFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for InputFile {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let offset = self.offset;
        let with_place = |error: io::Error| io::Error::new(error.kind(), format!("byte {offset}: {error}"));
        if self.used == self.chunks.current().map_err(with_place)?.len() {
            self.chunks.advance().map_err(with_place)?;
            self.used = 0;
            if self.chunks.current().is_ok_and(<[u8]>::is_empty) {
                self.bar.finish_and_clear();
            }
        }
        Ok(&self.chunks.current().map_err(with_place)?[self.used..])
    }

    fn consume(&mut self, len: usize) {
        self.used += len;
        self.offset += len as u64;
        if self.offset % PROGRESS_STEP < len as u64 {
            self.bar.set_position(self.offset);
        }
    }
}
