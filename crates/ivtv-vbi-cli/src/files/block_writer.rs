//! Writes a file in whole blocks, which the page cache takes fastest, and if asked on a second thread.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

use super::block::{AlignedBlock, BLOCK_LEN};
use super::helper;

const BLOCKS: usize = 16;
/// Blocks are handed over in batches, since waking a thread is slow.
const BATCH: usize = 4;
const BATCHES_FOR_WRITEBACK: u64 = 8;

pub(super) struct BlockWriter {
    file: File,
    block: AlignedBlock,
    len: usize,
    has_helper: bool,
    /// It starts with the first full block, and ends with each flush.
    worker: Option<Worker>,
}

struct Worker {
    full: Vec<AlignedBlock>,
    empty: Vec<AlignedBlock>,
    to_write: SyncSender<Vec<AlignedBlock>>,
    written: Receiver<Vec<AlignedBlock>>,
    thread: JoinHandle<io::Result<()>>,
}

impl Worker {
    fn start(mut file: File) -> io::Result<Self> {
        let (to_write, batches) = sync_channel::<Vec<AlignedBlock>>(BLOCKS);
        let (done, written) = sync_channel(BLOCKS);
        let thread = helper::spawn(move || {
            let mut flushed_len = 0;
            for (mut batch, count) in batches.into_iter().zip(1..) {
                batch.iter_mut().try_for_each(|block| file.write_all(block.space()))?;
                let _ = done.send(batch);
                if count % BATCHES_FOR_WRITEBACK == 0 {
                    start_writeback(&file, &mut flushed_len);
                }
            }
            Ok(())
        })?;
        Ok(Self {
            full: Vec::new(),
            empty: (0..BLOCKS).map(|_| AlignedBlock::new()).collect(),
            to_write,
            written,
            thread,
        })
    }

    /// Gives `block` to the thread in exchange for an empty one. `None` if the thread has failed.
    fn exchange(&mut self, block: &mut AlignedBlock) -> Option<()> {
        if self.empty.is_empty() {
            self.empty = self.written.recv().ok()?;
        }
        self.full.push(std::mem::replace(block, self.empty.pop()?));
        if self.full.len() == BATCH {
            self.to_write.send(std::mem::take(&mut self.full)).ok()?;
        }
        Some(())
    }

    fn finish(self) -> io::Result<()> {
        // If this fails, the thread has the reason.
        let _ = self.to_write.send(self.full);
        drop(self.to_write);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

/// Lets the disk work while the rest is made, so that the last sync has little left to do.
fn start_writeback(mut file: &File, start: &mut u64) {
    let Ok(end) = file.stream_position() else { return };
    // Linux starts to write the pages. It drops only those that are clean, and these are not yet.
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(file, *start, std::num::NonZero::new(end - *start), rustix::fs::Advice::DontNeed);
    *start = end;
}

impl BlockWriter {
    pub(super) fn new(file: File, wants_helper: bool) -> Self {
        Self {
            file,
            block: AlignedBlock::new(),
            len: 0,
            has_helper: wants_helper && (helper::spare_cores() > 0),
            worker: None,
        }
    }

    fn pass_on_block(&mut self) -> io::Result<()> {
        if self.has_helper && self.worker.is_none() {
            self.worker = Some(Worker::start(self.file.try_clone()?)?);
        }
        match self.worker.as_mut().and_then(|worker| worker.exchange(&mut self.block)) {
            Some(()) => self.len = 0,
            None => self.flush()?,
        }
        Ok(())
    }
}

impl Write for BlockWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.len == BLOCK_LEN {
            self.pass_on_block()?;
        }
        let len = bytes.len().min(BLOCK_LEN - self.len);
        self.block.space()[self.len..][..len].copy_from_slice(&bytes[..len]);
        self.len += len;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.worker.take().map_or(Ok(()), Worker::finish)?;
        self.file.write_all(&self.block.space()[..std::mem::take(&mut self.len)])
    }
}
