//! Shows a video stream to its clock, and reads as little of it as it can.

use super::headers::Headers;
use crate::clock::{Stamps, VideoClock};

/// Past this much, video that was put off is read after all.
const MAX_SET_ASIDE: usize = 256 * 1024;

/// A video stream and its clock.
///
/// The next stamp mostly makes it needless to count the pictures before it. So the container puts
/// video off while [`VideoClock::counts_pictures`] is false, and need not touch it at all.
#[derive(Debug, Default)]
pub struct Track {
    /// The clock, which takes clock references and lost bytes directly.
    pub clock: VideoClock,
    headers: Headers,
    set_aside: Vec<u8>,
}

impl Track {
    /// A track that keeps `clock`.
    pub fn new(clock: VideoClock) -> Self {
        Self { clock, ..Self::default() }
    }

    /// Takes the stamps of a packet, before its data. `unread` gives the video since the last
    /// stamps that was neither read nor set aside; it is only run if that is needed.
    #[inline]
    pub fn stamp<'a>(&mut self, offset: u64, stamps: Stamps, unread: impl Iterator<Item = &'a [u8]>) {
        if !self.clock.counts_pictures() {
            if self.clock.needs_count_before(stamps) {
                self.catch_up(unread);
            }
            self.set_aside.clear();
            self.headers.restart();
        }
        self.clock.stamp(offset, stamps);
    }

    /// Reads the next video now.
    pub fn read(&mut self, video: &[u8]) {
        self.headers.push(video, |header| self.clock.header(header));
    }

    /// Keeps video that the container cannot hold any longer. Copying is cheaper than reading.
    #[inline]
    pub fn set_aside(&mut self, video: &[u8]) {
        if self.set_aside.len() + video.len() > MAX_SET_ASIDE {
            self.catch_up([video].into_iter());
        } else {
            self.set_aside.extend_from_slice(video);
        }
    }

    /// Takes the next video from a container that holds none back.
    #[inline]
    pub fn push(&mut self, video: &[u8]) {
        if self.clock.counts_pictures() { self.read(video) } else { self.set_aside(video) }
    }

    /// Ends the stream.
    pub fn finish(&mut self) {
        self.catch_up(std::iter::empty());
        self.clock.finish();
    }

    #[cold]
    fn catch_up<'a>(&mut self, unread: impl Iterator<Item = &'a [u8]>) {
        self.headers.push(&self.set_aside, |header| self.clock.header(header));
        self.set_aside.clear();
        unread.for_each(|video| self.read(video));
    }
}
