//! Reads a file with two threads, for when copying it out of the page cache is most of the work.
//!
//! A helper reads blocks ahead. The consumer never waits for it: if its next block is not there,
//! it reads a later one meanwhile, and in the end that block itself.

use std::collections::BTreeMap;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::block::{AlignedBlock, BLOCK_LEN};
use super::helper;

const BLOCKS: usize = 16;

pub(super) struct ReadAhead(Arc<SharedReading>);

struct SharedReading {
    file: File,
    /// Blocks past the length that the file had at first are left to the consumer.
    len: u64,
    pool: Mutex<BlockPool>,
    has_room: Condvar,
}

struct BlockPool {
    free: Vec<AlignedBlock>,
    /// Whole blocks by their offsets.
    ready: BTreeMap<u64, AlignedBlock>,
    /// The first offset that nobody is reading yet.
    unclaimed: u64,
    helper_sleeps: bool,
}

impl SharedReading {
    fn lock(&self) -> MutexGuard<'_, BlockPool> {
        self.pool.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_done(&self, pool: &BlockPool) -> bool {
        pool.unclaimed + BLOCK_LEN as u64 > self.len
    }

    /// Reads the first unclaimed block into `block`, without holding the lock meanwhile.
    fn read_next<'a>(
        &'a self,
        mut pool: MutexGuard<'a, BlockPool>,
        mut block: AlignedBlock,
    ) -> MutexGuard<'a, BlockPool> {
        let offset = pool.unclaimed;
        pool.unclaimed += BLOCK_LEN as u64;
        drop(pool);
        // The consumer meets any failure again when it reads this block itself.
        let is_whole =
            block.fill(|buffer| self.file.read_at(buffer, offset)).is_ok() && block.bytes().len() == BLOCK_LEN;
        let mut pool = self.lock();
        if is_whole {
            pool.ready.insert(offset, block);
        } else {
            pool.unclaimed = self.len;
        }
        pool
    }

    fn help(&self) {
        let mut pool = self.lock();
        while !self.is_done(&pool) {
            pool = match pool.free.pop() {
                Some(block) => self.read_next(pool, block),
                None => {
                    pool.helper_sleeps = true;
                    self.has_room.wait(pool).unwrap_or_else(PoisonError::into_inner)
                }
            };
        }
    }
}

impl ReadAhead {
    /// Starts at `offset` of a file of `len` bytes. `None` if it would not pay.
    pub(super) fn start(file: &File, offset: u64, len: u64) -> Option<Self> {
        if len < offset + (BLOCKS * BLOCK_LEN) as u64 || !helper::has_idle_core() {
            return None;
        }
        let pool = BlockPool {
            free: (0..BLOCKS).map(|_| AlignedBlock::new()).collect(),
            ready: BTreeMap::new(),
            unclaimed: offset,
            helper_sleeps: false,
        };
        let shared = Arc::new(SharedReading {
            file: file.try_clone().ok()?,
            len,
            pool: Mutex::new(pool),
            has_room: Condvar::new(),
        });
        let for_helper = Arc::clone(&shared);
        helper::spawn(move || for_helper.help()).ok().map(|_| Self(shared))
    }

    /// Puts the block at `offset` into `current`. False if the caller has to read it.
    pub(super) fn take(&self, offset: u64, current: &mut AlignedBlock) -> bool {
        let mut pool = self.0.lock();
        while let Some(stale) = pool.ready.first_entry().filter(|entry| *entry.key() < offset) {
            let block = stale.remove();
            pool.free.push(block);
        }
        while pool.unclaimed > offset
            && !pool.ready.contains_key(&offset)
            && !self.0.is_done(&pool)
            && let Some(block) = pool.free.pop()
        {
            pool = self.0.read_next(pool, block);
        }
        pool.unclaimed = pool.unclaimed.max(offset + BLOCK_LEN as u64);
        let spent = pool.ready.remove(&offset).map(|block| std::mem::replace(current, block));
        let is_taken = spent.is_some();
        pool.free.extend(spent);
        // Waking a core is slow, so it is done for many blocks at once.
        if pool.free.len() >= BLOCKS / 2 && std::mem::take(&mut pool.helper_sleeps) {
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
