//! Reads a file with two threads, since copying it out of the page cache is most of the work.
//!
//! A helper reads blocks ahead. The consumer never waits for it: if its next block is not there,
//! it reads a later one meanwhile, and in the end that block itself.

use std::collections::BTreeMap;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::block::{BLOCK_LEN, Block};
use super::helper;

const BLOCKS: usize = 16;

pub(super) struct ReadAhead(Arc<Shared>);

struct Shared {
    file: File,
    /// Blocks past the length that the file had at first are left to the consumer.
    len: u64,
    state: Mutex<State>,
    has_room: Condvar,
}

struct State {
    free: Vec<Block>,
    /// Whole blocks by their offsets.
    ready: BTreeMap<u64, Block>,
    /// The first offset that nobody is reading yet.
    unclaimed: u64,
    helper_sleeps: bool,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_done(&self, state: &State) -> bool {
        state.unclaimed + BLOCK_LEN as u64 > self.len
    }

    /// Reads the first unclaimed block into `block`, without holding the lock meanwhile.
    fn read_next<'a>(&'a self, mut state: MutexGuard<'a, State>, mut block: Block) -> MutexGuard<'a, State> {
        let offset = state.unclaimed;
        state.unclaimed += BLOCK_LEN as u64;
        drop(state);
        // The consumer meets any failure again when it reads this block itself.
        let is_whole =
            block.fill(|buffer| self.file.read_at(buffer, offset)).is_ok() && block.bytes().len() == BLOCK_LEN;
        let mut state = self.lock();
        if is_whole {
            state.ready.insert(offset, block);
        } else {
            state.unclaimed = self.len;
        }
        state
    }

    fn help(&self) {
        let mut state = self.lock();
        while !self.is_done(&state) {
            state = match state.free.pop() {
                Some(block) => self.read_next(state, block),
                None => {
                    state.helper_sleeps = true;
                    self.has_room.wait(state).unwrap_or_else(PoisonError::into_inner)
                }
            };
        }
    }
}

impl ReadAhead {
    /// `None` if it would not pay.
    pub(super) fn start(file: &File, len: u64) -> Option<Self> {
        if len < (BLOCKS * BLOCK_LEN) as u64 || !helper::is_worthwhile() {
            return None;
        }
        let state = State {
            free: (0..BLOCKS).map(|_| Block::new()).collect(),
            ready: BTreeMap::new(),
            unclaimed: 0,
            helper_sleeps: false,
        };
        let shared =
            Arc::new(Shared { file: file.try_clone().ok()?, len, state: Mutex::new(state), has_room: Condvar::new() });
        let for_helper = Arc::clone(&shared);
        helper::spawn(move || for_helper.help()).ok().map(|_| Self(shared))
    }

    /// Puts the block at `offset` into `current`. False if the caller has to read it.
    pub(super) fn take(&self, offset: u64, current: &mut Block) -> bool {
        let mut state = self.0.lock();
        while let Some(stale) = state.ready.first_entry().filter(|entry| *entry.key() < offset) {
            let block = stale.remove();
            state.free.push(block);
        }
        while state.unclaimed > offset
            && !state.ready.contains_key(&offset)
            && !self.0.is_done(&state)
            && let Some(block) = state.free.pop()
        {
            state = self.0.read_next(state, block);
        }
        state.unclaimed = state.unclaimed.max(offset + BLOCK_LEN as u64);
        let spent = state.ready.remove(&offset).map(|block| std::mem::replace(current, block));
        let is_taken = spent.is_some();
        state.free.extend(spent);
        // Waking a core is slow, so it is done for many blocks at once.
        if state.free.len() >= BLOCKS / 2 && std::mem::take(&mut state.helper_sleeps) {
            self.0.has_room.notify_one();
        }
        is_taken
    }
}

impl Drop for ReadAhead {
    fn drop(&mut self) {
        self.0.lock().unclaimed = self.0.len;
        self.0.has_room.notify_one();
    }
}
