//! Reads a regular file: by mapping the parts that are in the page cache, so that only packet
//! headers are touched, and with plain reads elsewhere.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use super::block::AlignedBlock;
use super::chunks::{Chunks, Speed};
use super::window::{MappedWindow, WINDOW_LEN};

pub(super) struct RegularFile {
    file: File,
    /// The length when it was opened. It may grow, if it is still being recorded.
    len: u64,
    offset: u64,
    may_map: bool,
    block: AlignedBlock,
    window: Option<MappedWindow>,
}

impl RegularFile {
    pub(super) fn new(file: File, len: u64, speed: Speed) -> Self {
        let may_map = speed != Speed::Plain && std::env::var_os("IVTV_VBI_MMAP").is_none_or(|value| value != "0");
        Self { file, len, offset: 0, may_map, block: AlignedBlock::new(), window: None }
    }

    fn map(&mut self) -> Option<MappedWindow> {
        if !self.may_map || !self.offset.is_multiple_of(WINDOW_LEN as u64) || self.offset + WINDOW_LEN as u64 > self.len
        {
            return None;
        }
        self.window = None;
        MappedWindow::map_if_cached(&self.file, self.offset)
    }

    fn check_len(&self) -> io::Result<()> {
        if self.file.metadata()?.len() < self.len.max(self.offset) {
            return Err(io::Error::other(
                "the file shrank while it was being read; try again when nothing else changes it",
            ));
        }
        Ok(())
    }
}

impl Chunks for RegularFile {
    fn advance(&mut self) -> io::Result<()> {
        self.window = self.map();
        if self.window.is_none() {
            self.block.fill(|buffer| self.file.read_at(buffer, self.offset))?;
            if self.block.bytes().is_empty() {
                self.check_len()?;
            }
        }
        self.offset += self.current()?.len() as u64;
        Ok(())
    }

    fn current(&self) -> io::Result<&[u8]> {
        match &self.window {
            Some(window) if window.has_failed() => {
                self.check_len().and(Err(io::Error::other("the file changed, or the disk failed")))
            }
            Some(window) => Ok(window.bytes()),
            None => Ok(self.block.bytes()),
        }
    }
}
