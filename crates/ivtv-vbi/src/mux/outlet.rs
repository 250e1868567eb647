//! The way from the muxer to a writer that may fail, and to the next file.
//!
//! Whatever the writer does not take is kept. So the code that merges never sees an error, and never repeats a step.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};

use super::split::{Opening, Progress, Splitter};
use crate::Pts;

#[derive(Debug, Default)]
pub(super) struct Outlet {
    unwritten: VecDeque<u8>,
    split: Split,
    opening: Opening,
    last_vbi: Option<Pts>,
    /// The bytes of abandoned files that were never written.
    pub abandoned_len: u64,
}

#[derive(Debug, Default)]
enum Split {
    #[default]
    NotAsked,
    Sought(Box<Splitter>),
    /// The file ends after this many of the unwritten bytes.
    Found(usize),
    /// The old file is abandoned, so the bytes before the cut are dropped.
    Abandoning {
        splitter: Box<Splitter>,
        is_last_write: bool,
    },
}

/// One call's use of the caller's writer, which is left alone after it has failed.
pub(super) struct Attempt<'a, W: ?Sized> {
    out: &'a mut W,
    outcome: io::Result<()>,
}

impl Outlet {
    /// Writes what was kept, and fails if that cannot be done.
    pub(super) fn begin<'a, W: Write + ?Sized>(&mut self, out: &'a mut W) -> io::Result<Attempt<'a, W>> {
        self.drain(out)?;
        Ok(Attempt { out, outcome: Ok(()) })
    }

    pub(super) fn end(&mut self, attempt: Attempt<'_, impl Write + ?Sized>) -> io::Result<()> {
        self.seek_split();
        self.seek_new_start();
        attempt.outcome.and_then(|()| self.drain(attempt.out))
    }

    /// Takes whole packets, and writes them at once unless something is before them.
    #[inline]
    pub(super) fn put(&mut self, mut bytes: &[u8], attempt: &mut Attempt<'_, impl Write + ?Sized>) {
        self.opening.push(bytes);
        match &mut self.split {
            Split::Sought(splitter) | Split::Abandoning { splitter, .. } => return splitter.push(bytes),
            Split::NotAsked if self.unwritten.is_empty() => attempt.outcome = write_some(&mut bytes, attempt.out),
            _ => {}
        }
        self.unwritten.extend(bytes);
    }

    pub(super) fn put_vbi(&mut self, pack: &[u8], pts: Pts, attempt: &mut Attempt<'_, impl Write + ?Sized>) {
        self.last_vbi = Some(pts);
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

    fn seek_split(&mut self) {
        let Split::Sought(splitter) = &mut self.split else { return };
        match splitter.advance(&self.opening) {
            Progress::Waiting => {}
            Progress::Passed(bytes) => self.unwritten.extend(bytes),
            Progress::Cut { old, new } => {
                self.unwritten.extend(old);
                self.split = Split::Found(self.unwritten.len());
                self.unwritten.extend(new);
            }
        }
    }

    fn seek_new_start(&mut self) {
        let Split::Abandoning { splitter, is_last_write } = &mut self.split else { return };
        let (old, new) = match splitter.advance(&self.opening) {
            Progress::Cut { old, new } => (old, Some(new)),
            Progress::Passed(old) => (old, None),
            Progress::Waiting => (Vec::new(), None),
        };
        self.abandoned_len += old.len() as u64;
        let new = new.or_else(|| {
            let (old, new) = is_last_write.then(|| splitter.cut_at_end(&self.opening))?;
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
        if let Split::Sought(splitter) | Split::Abandoning { splitter, .. } = std::mem::take(&mut self.split) {
            bytes.extend(splitter.into_bytes());
        }
        // The writer may have stopped inside a pack.
        let torn_len = memchr::memmem::find(&bytes, b"\0\0\x01\xba").unwrap_or(bytes.len());
        self.abandoned_len += torn_len as u64;
        // A GOP is worth keeping even if its first VBI frames are in the old file.
        let mut splitter = Box::new(Splitter::new(None));
        splitter.push(&bytes[torn_len..]);
        self.split = Split::Abandoning { splitter, is_last_write: false };
    }

    pub(super) fn split(&mut self) {
        if matches!(self.split, Split::NotAsked) {
            self.split = Split::Sought(Box::new(Splitter::new(self.last_vbi)));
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
        } else if let Split::Sought(splitter) = std::mem::take(&mut self.split) {
            self.unwritten.extend(splitter.into_bytes());
        }
    }

    pub(super) fn is_splitting(&self) -> bool {
        !matches!(self.split, Split::NotAsked)
    }

    pub(super) fn waiting_len(&self) -> usize {
        match &self.split {
            Split::Sought(splitter) | Split::Abandoning { splitter, .. } => self.unwritten.len() + splitter.held_len(),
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
