//! Notices video that has stopped coming.

use std::io;
use std::time::{Duration, Instant};

use ivtv_vbi::Ticks;

use super::POLL;
use super::video_feed::{Chunk, VideoFeed};
use crate::capture::{SILENCE, ticks};

pub(super) struct StallWatch {
    start: Instant,
    reached: Option<Ticks>,
    /// How long we have waited for a new picture. A slow device or output does not count.
    waited: Duration,
}

impl StallWatch {
    pub(super) fn new() -> Self {
        Self { start: Instant::now(), reached: None, waited: Duration::ZERO }
    }

    /// Waits a little for the next chunk of a video that has `reached` this length.
    pub(super) fn next(&mut self, video: &mut VideoFeed, reached: Option<Ticks>) -> io::Result<Option<Chunk>> {
        if std::mem::replace(&mut self.reached, reached) != reached {
            self.waited = Duration::ZERO;
        }
        let before = Instant::now();
        let chunk = video.next(POLL);
        self.waited += before.elapsed().min(POLL);
        chunk
    }

    pub(super) fn is_stalled(&self) -> bool {
        self.waited >= SILENCE
    }

    /// Whether the video is stalled, and a recording of `duration` should have been over by now.
    pub(super) fn has_outlasted(&self, duration: Option<Ticks>) -> bool {
        self.is_stalled() && duration.is_some_and(|duration| ticks(self.start.elapsed()) >= duration)
    }
}
