//! The ways in which the bytes of an input arrive.

use std::io::{self, Read};

use super::block::AlignedBlock;

/// How much of the machine the reading may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Speed {
    /// Plain reads, for input that is small.
    Plain,
    /// For one of several files that are read at once, or for one whose copy a second thread writes.
    OneCore,
    AllCores,
}

impl Speed {
    /// For each of so many files.
    pub(crate) fn among(files: usize) -> Self {
        if files == 1 { Self::AllCores } else { Self::OneCore }
    }
}

/// An input as one piece after another.
pub(super) trait Chunks: Send {
    fn advance(&mut self) -> io::Result<()>;
    /// Empty before the first piece and after the last.
    fn current(&self) -> io::Result<&[u8]>;
}

pub(super) struct PlainReads<R>(R, AlignedBlock);

impl<R> PlainReads<R> {
    pub(super) fn new(reader: R) -> Self {
        Self(reader, AlignedBlock::new())
    }
}

impl<R: Read + Send> Chunks for PlainReads<R> {
    fn advance(&mut self) -> io::Result<()> {
        self.1.fill(|buffer| self.0.read(buffer))
    }

    fn current(&self) -> io::Result<&[u8]> {
        Ok(self.1.bytes())
    }
}
