//! A buffer that starts on a page, which the kernel copies to and from nearly twice as fast.

use std::io;

const PAGE_LEN: usize = 4096;
pub(super) const BLOCK_LEN: usize = 256 * 1024;

pub(super) struct AlignedBlock {
    buffer: Vec<u8>,
    filled: usize,
}

impl AlignedBlock {
    pub(super) fn new() -> Self {
        Self { buffer: vec![0; BLOCK_LEN + PAGE_LEN], filled: 0 }
    }

    pub(super) fn fill(&mut self, read: impl FnOnce(&mut [u8]) -> io::Result<usize>) -> io::Result<()> {
        self.filled = read(self.space())?;
        Ok(())
    }

    pub(super) fn space(&mut self) -> &mut [u8] {
        let start = self.start();
        &mut self.buffer[start..][..BLOCK_LEN]
    }

    fn start(&self) -> usize {
        self.buffer.as_ptr().addr().wrapping_neg() % PAGE_LEN
    }

    /// What the last `fill` read.
    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[self.start()..][..self.filled]
    }
}
