//! Writes the muxer's output to a writer that may fail, and ends one file to begin the next.
//!
//! Whatever the writer does not take is kept. So the code that merges never sees an error, and never repeats a step.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};

use super::split::{FileSplitter, SplitProgress, StreamHead};
use crate::Pts;

#[derive(Debug, Default)]
pub(super) struct Outlet {
    unwritten: VecDeque<u8>,
    split: Split,
    head: StreamHead,
    last_vbi_pts: Option<Pts>,
    /// The bytes of abandoned files that were never written.
    pub abandoned_len: u64,
}

#[derive(Debug, Default)]
enum Split {
    #[default]
    NotAsked,
    Searching(Box<FileSplitter>),
    /// The file ends after this many of the unwritten bytes.
    Found(usize),
    /// The old file is abandoned, so the bytes before the cut are dropped.
    Abandoning {
        splitter: Box<FileSplitter>,
        is_last_write: bool,
    },
}

/// The caller's writer during one call. After an error, nothing more is written to it.
pub(super) struct WriteAttempt<'a, W: ?Sized> {
    out: &'a mut W,
    outcome: io::Result<()>,
}

impl Outlet {
    /// Writes what was kept, and fails if that cannot be done.
    pub(super) fn begin<'a, W: Write + ?Sized>(&mut self, out: &'a mut W) -> io::Result<WriteAttempt<'a, W>> {
        self.drain(out)?;
        Ok(WriteAttempt { out, outcome: Ok(()) })
    }

    pub(super) fn end(&mut self, attempt: WriteAttempt<'_, impl Write + ?Sized>) -> io::Result<()> {
        self.look_for_cut();
        self.look_for_new_start();
        attempt.outcome.and_then(|()| self.drain(attempt.out))
    }

    /// Takes whole packets, and writes them at once unless earlier bytes are waiting.
    #[inline]
    pub(super) fn put(&mut self, mut bytes: &[u8], attempt: &mut WriteAttempt<'_, impl Write + ?Sized>) {
        self.head.push(bytes);
        match &mut self.split {
            Split::Searching(splitter) | Split::Abandoning { splitter, .. } => return splitter.push(bytes),
            Split::NotAsked if self.unwritten.is_empty() => attempt.outcome = write_some(&mut bytes, attempt.out),
            _ => {}
        }
        self.unwritten.extend(bytes);
    }

    pub(super) fn put_vbi(&mut self, pack: &[u8], pts: Pts, attempt: &mut WriteAttempt<'_, impl Write + ?Sized>) {
        self.last_vbi_pts = Some(pts);
        self.put(pack, attempt);
    }

    /// Writes what was kept, up to the end of the file.
    fn drain(&mut self, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        let len = if let Split::Found(len) = self.split { len } else { self.unwritten.len() };
        let mut rest = &self.unwritten.make_contiguous()[..len];
        let outcome = write_some(&mut rest, out);
        let left = rest.len();
        self.unwritten.drain(..len - left);
        if let Split::Found(len) = &mut self.split {
            *len = left;
        }
        outcome
    }

    fn look_for_cut(&mut self) {
        let Split::Searching(splitter) = &mut self.split else { return };
        match splitter.advance(&self.head) {
            SplitProgress::Waiting => {}
            SplitProgress::Passed(bytes) => self.unwritten.extend(bytes),
            SplitProgress::Cut { old, new } => {
                self.unwritten.extend(old);
                self.split = Split::Found(self.unwritten.len());
                self.unwritten.extend(new);
            }
        }
    }

    fn look_for_new_start(&mut self) {
        let Split::Abandoning { splitter, is_last_write } = &mut self.split else { return };
        let (old, new) = match splitter.advance(&self.head) {
            SplitProgress::Cut { old, new } => (old, Some(new)),
            SplitProgress::Passed(old) => (old, None),
            SplitProgress::Waiting => (Vec::new(), None),
        };
        self.abandoned_len += old.len() as u64;
        let new = new.or_else(|| {
            let (old, new) = is_last_write.then(|| splitter.cut_at_end(&self.head))?;
            self.abandoned_len += old.len() as u64;
            Some(new)
        });
        if let Some(new) = new {
            self.unwritten.extend(new);
            self.split = Split::NotAsked;
        }
    }

    /// Looks for the start of a new file from the first byte that has not been written.
    pub(super) fn abandon_file(&mut self) {
        let mut bytes = Vec::from(std::mem::take(&mut self.unwritten));
        if let Split::Searching(splitter) | Split::Abandoning { splitter, .. } = std::mem::take(&mut self.split) {
            bytes.extend(splitter.into_bytes());
        }
        // The writer may have stopped inside a pack.
        let torn_len = memchr::memmem::find(&bytes, b"\0\0\x01\xba").unwrap_or(bytes.len());
        self.abandoned_len += torn_len as u64;
        // A GOP is worth keeping even if its first VBI frames are in the old file.
        let mut splitter = Box::new(FileSplitter::new(None));
        splitter.push(&bytes[torn_len..]);
        self.split = Split::Abandoning { splitter, is_last_write: false };
    }

    pub(super) fn split(&mut self) {
        if matches!(self.split, Split::NotAsked) {
            self.split = Split::Searching(Box::new(FileSplitter::new(self.last_vbi_pts)));
        }
    }

    pub(super) fn take_split(&mut self) -> bool {
        let is_there = matches!(self.split, Split::Found(0));
        if is_there {
            self.split = Split::NotAsked;
        }
        is_there
    }

    /// Lets everything go to the current file with the next write.
    pub(super) fn give_up_split(&mut self) {
        if let Split::Abandoning { is_last_write, .. } = &mut self.split {
            *is_last_write = true;
        } else if let Split::Searching(splitter) = std::mem::take(&mut self.split) {
            self.unwritten.extend(splitter.into_bytes());
        }
    }

    pub(super) fn is_splitting(&self) -> bool {
        !matches!(self.split, Split::NotAsked)
    }

    pub(super) fn waiting_len(&self) -> usize {
        match &self.split {
            Split::Searching(splitter) | Split::Abandoning { splitter, .. } => {
                self.unwritten.len() + splitter.held_len()
            }
            Split::NotAsked | Split::Found(_) => self.unwritten.len(),
        }
    }
}

/// Like `write_all`, but leaves in `bytes` what was not written.
fn write_some(bytes: &mut &[u8], out: &mut (impl Write + ?Sized)) -> io::Result<()> {
    while !bytes.is_empty() {
        match out.write(bytes) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(len) => *bytes = &bytes[len..],
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
