//! Reads a regular file in the fastest way for the work at hand.
//!
//! Walking packet headers in a mapping costs less than copying the file out of the page cache.
//! But where the work on the data is heavy, or the cache is in small pages, two threads that
//! copy are faster. So it starts with the mapping, times it, and changes over if need be.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant};

use super::block::{BLOCK_LEN, Block};
use super::input::{Chunks, Speed};
use super::read_ahead::ReadAhead;
use super::window::{WINDOW_LEN, Window};

const TRIAL_WINDOWS: u32 = 8;

pub(super) struct RegularFile {
    file: File,
    /// The length when it was opened. It may grow, if it is still being recorded.
    len: u64,
    offset: u64,
    speed: Speed,
    may_map: bool,
    block: Block,
    window: Option<Window>,
    ahead: Option<ReadAhead>,
    /// The quickest read of a block, and the first mapped windows with when they began.
    read_time: Duration,
    trial: Option<(u32, Instant)>,
}

impl RegularFile {
    pub(super) fn new(file: File, len: u64, speed: Speed) -> Self {
        let may_map = speed != Speed::Plain && std::env::var_os("IVTV_VBI_MMAP").is_none_or(|value| value != "0");
        let mut reader = Self {
            file,
            len,
            offset: 0,
            speed,
            may_map,
            block: Block::new(),
            window: None,
            ahead: None,
            read_time: Duration::MAX,
            trial: None,
        };
        if !may_map {
            reader.start_helper();
        }
        reader
    }

    fn start_helper(&mut self) {
        if self.speed == Speed::AllCores {
            self.ahead = ReadAhead::start(&self.file, self.len);
        }
    }

    /// Whether the work on mapped windows has taken longer than two reading threads would need.
    fn mapping_is_slow(&mut self) -> bool {
        let (windows, start) = self.trial.get_or_insert((0, Instant::now()));
        *windows = windows.saturating_add(1);
        *windows == TRIAL_WINDOWS + 1
            && start.elapsed() / (TRIAL_WINDOWS * (WINDOW_LEN / BLOCK_LEN) as u32) > self.read_time / 4 * 3
    }

    fn map(&mut self) -> Option<Window> {
        // The first window is read, which shows how long that takes.
        let is_whole_window = self.offset > 0
            && self.offset.is_multiple_of(WINDOW_LEN as u64)
            && self.offset + WINDOW_LEN as u64 <= self.len;
        if !is_whole_window || !self.may_map || self.ahead.is_some() {
            return None;
        }
        let window = Window::map_if_cached(&self.file, self.offset)?;
        if self.mapping_is_slow() {
            self.start_helper();
        }
        Some(window).filter(|_| self.ahead.is_none())
    }

    fn read_block(&mut self) -> io::Result<()> {
        if self.ahead.as_ref().is_some_and(|ahead| ahead.take(self.offset, &mut self.block)) {
            return Ok(());
        }
        let start = Instant::now();
        self.block.fill(|buffer| self.file.read_at(buffer, self.offset))?;
        match self.block.bytes().len() {
            0 => self.check_len()?,
            BLOCK_LEN => self.read_time = self.read_time.min(start.elapsed()),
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
        self.window = None;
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
