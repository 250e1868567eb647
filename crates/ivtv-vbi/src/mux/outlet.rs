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
}

#[derive(Debug, Default)]
enum Split {
    #[default]
    NotAsked,
    Sought(Box<Splitter>),
    /// The file ends after this many of the unwritten bytes.
    Found(usize),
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
        attempt.outcome.and_then(|()| self.drain(attempt.out))
    }

    /// Takes whole packets, and writes them at once unless something is before them.
    #[inline]
    pub(super) fn put(&mut self, mut bytes: &[u8], attempt: &mut Attempt<'_, impl Write + ?Sized>) {
        self.opening.push(bytes);
        match &mut self.split {
            Split::Sought(splitter) => return splitter.push(bytes),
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

    /// Lets everything go to the current file.
    pub(super) fn give_up_split(&mut self) {
        if let Split::Sought(splitter) = std::mem::take(&mut self.split) {
            self.unwritten.extend(splitter.into_bytes());
        }
    }

    pub(super) fn is_splitting(&self) -> bool {
        !matches!(self.split, Split::NotAsked)
    }

    pub(super) fn waiting_len(&self) -> usize {
        self.unwritten.len() + if let Split::Sought(splitter) = &self.split { splitter.held_len() } else { 0 }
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
