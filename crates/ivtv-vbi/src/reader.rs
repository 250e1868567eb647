//! The demuxer as an iterator over a reader.

use std::io::{self, BufRead, BufReader, Read};

use crate::{Demuxer, Event, Frame, StreamInfo, Timeline};

const READ_LEN: usize = 128 * 1024;
/// The most that is demuxed at once, which bounds the queue of events.
const PUSH_LEN: usize = 1024 * 1024;

/// An iterator over the frames and diagnostics of a program stream. It ends after an I/O error.
#[derive(Debug)]
pub struct Reader<R> {
    input: R,
    demuxer: Demuxer,
    ended: bool,
    error: Option<io::Error>,
}

impl<R: Read> Reader<BufReader<R>> {
    /// Reads from `input`, which needs no buffer of its own.
    pub fn new(input: R) -> Self {
        Self::from_buffered(BufReader::with_capacity(READ_LEN, input))
    }
}

impl<R: BufRead> Reader<R> {
    /// Reads straight from the buffer of `input`, such as a byte slice, without copying.
    pub fn from_buffered(input: R) -> Self {
        Self { input, demuxer: Demuxer::new(), ended: false, error: None }
    }

    /// Chooses what becomes of gaps in the video.
    #[must_use]
    pub fn with_timeline(self, timeline: Timeline) -> Self {
        Self { demuxer: self.demuxer.with_timeline(timeline), ..self }
    }

    /// The frames alone, for callers that do not care about damage.
    pub fn frames(self) -> impl Iterator<Item = io::Result<Frame>> {
        self.filter_map(|event| match event {
            Ok(Event::Frame(frame)) => Some(Ok(frame)),
            Ok(Event::Diagnostic(_)) => None,
            Err(error) => Some(Err(error)),
        })
    }

    /// What is known about the stream so far.
    pub fn info(&self) -> StreamInfo {
        self.demuxer.info()
    }
}

impl<R: BufRead> Iterator for Reader<R> {
    type Item = io::Result<Event>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(event) = self.demuxer.pull() {
                return Some(Ok(event));
            }
            if self.ended {
                return self.error.take().map(Err);
            }
            match self.input.fill_buf() {
                Ok(bytes) if !bytes.is_empty() => {
                    let len = bytes.len().min(PUSH_LEN);
                    self.demuxer.push(&bytes[..len]);
                    self.input.consume(len);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // The frames before a bad sector still come out, ahead of the error.
                end => {
                    self.error = end.err();
                    self.ended = true;
                    self.demuxer.finish();
                }
            }
        }
    }
}
