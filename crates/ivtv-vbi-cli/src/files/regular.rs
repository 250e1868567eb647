//! Reads a regular file: by mapping the parts that are in the page cache, so that only packet
//! headers are touched, and with plain reads elsewhere.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use ivtv_vbi_mpeg::ps::Outlines;

use super::block::Block;
use super::helper;
use super::input::{Chunks, Speed};
use super::scouts::Scouts;
use super::window::{WINDOW_LEN, Window};

/// A file with fewer windows than this is done before a thread has started.
const MIN_WINDOWS_FOR_SCOUTS: u64 = 4;

pub(super) struct RegularFile {
    file: File,
    /// The length when it was opened. It may grow, if it is still being recorded.
    len: u64,
    offset: u64,
    may_map: bool,
    spare_cores: usize,
    block: Block,
    window: Option<Window>,
    scouts: Option<Scouts>,
    outlines: Outlines,
}

impl RegularFile {
    pub(super) fn new(file: File, len: u64, speed: Speed, outlines: Outlines) -> Self {
        let may_map = speed != Speed::Plain && std::env::var_os("IVTV_VBI_MMAP").is_none_or(|value| value != "0");
        let is_shared = speed == Speed::AllCores && len >= MIN_WINDOWS_FOR_SCOUTS * WINDOW_LEN as u64;
        let spare_cores = if is_shared { helper::spare_cores() } else { 0 };
        let block = Block::new();
        Self { file, len, offset: 0, may_map, spare_cores, block, window: None, scouts: None, outlines }
    }

    fn map(&mut self) -> Option<Window> {
        if !self.may_map || !self.offset.is_multiple_of(WINDOW_LEN as u64) || self.offset + WINDOW_LEN as u64 > self.len
        {
            return None;
        }
        self.window = None;
        // Scouts start once the file has proved to be a program stream.
        if self.scouts.is_none() && self.outlines.is_wanted() {
            self.scouts = Scouts::start(&self.file, self.len, self.offset, self.spare_cores);
        }
        let Some(scouts) = &self.scouts else { return Window::map_if_cached(&self.file, self.offset) };
        let (window, outline) = scouts.take(self.offset)?;
        self.outlines.offer(outline);
        Some(window)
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
