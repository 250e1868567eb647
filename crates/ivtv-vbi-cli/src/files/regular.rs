//! Reads a regular file: by mapping the parts that are in the page cache, so that only packet
//! headers are touched, and with plain reads elsewhere.
//!
//! Where the cache has the file in small pages, mapping them costs as much as copying them. Two threads that copy
//! are then faster. No call tells the size of the pages, but the time that it takes to unmap them does.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant};

use super::block::{AlignedBlock, BLOCK_LEN};
use super::chunks::{Chunks, Speed};
use super::read_ahead::ReadAhead;
use super::window::{MappedWindow, WINDOW_LEN};

/// So many windows are timed. The quickest counts, as a busy machine only adds time.
const TRIAL_WINDOWS: u64 = 4;

pub(super) struct RegularFile {
    file: File,
    /// The length when it was opened. It may grow, if it is still being recorded.
    len: u64,
    offset: u64,
    may_map: bool,
    block: AlignedBlock,
    window: Option<MappedWindow>,
    /// `None` once it is over, or if there is no second core to use.
    trial: Option<PageTrial>,
    read_ahead: Option<ReadAhead>,
}

/// The quickest read of a block and the quickest unmapping of a window.
struct PageTrial {
    read_time: Duration,
    unmap_time: Duration,
    windows: u64,
}

impl PageTrial {
    /// Unmapping 1024 small pages takes as long as copying five blocks, and large ones less than copying one.
    fn shows_small_pages(&self) -> bool {
        self.unmap_time / 2 > self.read_time
    }
}

impl RegularFile {
    pub(super) fn new(file: File, len: u64, speed: Speed) -> Self {
        let may_map = speed != Speed::Plain && std::env::var_os("IVTV_VBI_MMAP").is_none_or(|value| value != "0");
        let trial = PageTrial { read_time: Duration::MAX, unmap_time: Duration::MAX, windows: 0 };
        let trial = (speed == Speed::AllCores).then_some(trial);
        Self { file, len, offset: 0, may_map, block: AlignedBlock::new(), window: None, trial, read_ahead: None }
    }

    fn unmap(&mut self) {
        let (start, Some(window)) = (Instant::now(), self.window.take()) else { return };
        drop(window);
        let Some(trial) = &mut self.trial else { return };
        (trial.unmap_time, trial.windows) = (trial.unmap_time.min(start.elapsed()), trial.windows + 1);
        if self.trial.take_if(|trial| trial.windows == TRIAL_WINDOWS).is_some_and(|trial| trial.shows_small_pages()) {
            self.read_ahead = ReadAhead::start(&self.file, self.offset, self.len);
        }
    }

    fn map(&self) -> Option<MappedWindow> {
        let is_whole_window =
            self.offset.is_multiple_of(WINDOW_LEN as u64) && self.offset + WINDOW_LEN as u64 <= self.len;
        // The trial needs the time of a read.
        let may_map = self.may_map && self.read_ahead.is_none() && (self.offset > 0 || self.trial.is_none());
        (is_whole_window && may_map).then(|| MappedWindow::map_if_cached(&self.file, self.offset)).flatten()
    }

    fn read_block(&mut self) -> io::Result<()> {
        if self.read_ahead.as_ref().is_some_and(|ahead| ahead.take(self.offset, &mut self.block)) {
            return Ok(());
        }
        let start = Instant::now();
        self.block.fill(|buffer| self.file.read_at(buffer, self.offset))?;
        match (self.block.bytes().len(), &mut self.trial) {
            (0, _) => self.check_len()?,
            (BLOCK_LEN, Some(trial)) => trial.read_time = trial.read_time.min(start.elapsed()),
            _ => {}
        }
        Ok(())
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
        self.unmap();
        self.window = self.map();
        if self.window.is_none() {
            self.read_block()?;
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
