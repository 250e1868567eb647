//! Writes a file on a second thread, so that the kernel's copying overlaps with our work.

use std::fs::File;
use std::io::{self, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

const BLOCK_LEN: usize = 512 * 1024;
const QUEUED_BLOCKS: usize = 2;

/// The thread starts with the first full block and ends with each flush.
pub(super) struct BackgroundWriter {
    file: File,
    block: Vec<u8>,
    worker: Option<Worker>,
}

struct Worker {
    full: SyncSender<Vec<u8>>,
    emptied: Receiver<Vec<u8>>,
    thread: JoinHandle<io::Result<()>>,
}

impl Worker {
    fn start(mut file: File) -> io::Result<Self> {
        let (full, to_write) = sync_channel::<Vec<u8>>(QUEUED_BLOCKS);
        let (written, emptied) = sync_channel(QUEUED_BLOCKS + 2);
        let thread = std::thread::Builder::new().spawn(move || {
            for mut block in to_write {
                file.write_all(&block)?;
                block.clear();
                let _ = written.try_send(block);
            }
            Ok(())
        })?;
        Ok(Self {
            full,
            emptied,
            thread,
        })
    }
}

impl BackgroundWriter {
    pub(super) fn new(file: File) -> Self {
        Self {
            file,
            block: Vec::new(),
            worker: None,
        }
    }

    fn send_block(&mut self) -> io::Result<()> {
        let worker = match &mut self.worker {
            Some(worker) => worker,
            none => none.insert(Worker::start(self.file.try_clone()?)?),
        };
        let next = worker
            .emptied
            .try_recv()
            .unwrap_or_else(|_| Vec::with_capacity(BLOCK_LEN));
        match worker.full.send(std::mem::replace(&mut self.block, next)) {
            Ok(()) => Ok(()),
            Err(_) => self.wait(),
        }
    }

    fn wait(&mut self) -> io::Result<()> {
        let Some(Worker { full, thread, .. }) = self.worker.take() else {
            return Ok(());
        };
        drop(full);
        thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Write for BackgroundWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.block.len() == BLOCK_LEN {
            self.send_block()?;
        }
        let len = bytes.len().min(BLOCK_LEN - self.block.len());
        self.block.extend_from_slice(&bytes[..len]);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.wait()?;
        let written = self.file.write_all(&self.block);
        self.block.clear();
        written
    }
}
