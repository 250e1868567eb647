//! Reads a regular file: by mapping the parts that are in the page cache, so that only packet
//! headers are touched, and with plain reads elsewhere.
//!
//! Where the cache has the file in small pages, or the work on it is heavy, two threads that copy are faster than
//! one that maps. So the first windows are timed against a plain read.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant};

use super::block::{AlignedBlock, BLOCK_LEN};
use super::chunks::{Chunks, Speed};
use super::read_ahead::ReadAhead;
use super::window::{MappedWindow, WINDOW_LEN};

/// So many windows are timed. The quickest counts, as a busy machine only adds time.
const TRIAL_WINDOWS: u64 = 8;

pub(super) struct RegularFile {
    file: File,
    /// The length when it was opened. It may grow, if it is still being recorded.
    len: u64,
    offset: u64,
    may_map: bool,
    block: AlignedBlock,
    window: Option<MappedWindow>,
    /// `None` once it is over, or if there is no second core to use.
    trial: Option<MappingTrial>,
    read_ahead: Option<ReadAhead>,
}

/// The quickest read of a block, and the quickest work on a mapped window.
struct MappingTrial {
    read_time: Duration,
    window_time: Duration,
    windows: u64,
    mapped_at: Instant,
}

impl MappingTrial {
    /// Two threads take about three quarters of the time that one needs just to read.
    fn is_mapping_slow(&self) -> bool {
        self.window_time / (WINDOW_LEN / BLOCK_LEN) as u32 > self.read_time / 4 * 3
    }
}

impl RegularFile {
    pub(super) fn new(file: File, len: u64, speed: Speed) -> Self {
        let may_map = speed != Speed::Plain && std::env::var_os("IVTV_VBI_MMAP").is_none_or(|value| value != "0");
        let trial = MappingTrial {
            read_time: Duration::MAX,
            window_time: Duration::MAX,
            windows: 0,
            mapped_at: Instant::now(),
        };
        let trial = (speed == Speed::AllCores).then_some(trial);
        Self { file, len, offset: 0, may_map, block: AlignedBlock::new(), window: None, trial, read_ahead: None }
    }

    fn unmap(&mut self) {
        let was_mapped = self.window.take().is_some();
        let Some(trial) = &mut self.trial else { return };
        let time = std::mem::replace(&mut trial.mapped_at, Instant::now()).elapsed();
        if was_mapped {
            (trial.window_time, trial.windows) = (trial.window_time.min(time), trial.windows + 1);
        }
        if self.trial.take_if(|trial| trial.windows == TRIAL_WINDOWS).is_some_and(|trial| trial.is_mapping_slow()) {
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
