//! Counts the times that a slow output filled the video queue. A file as input fills it too, which does no harm.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use super::BridgeError;
use super::video_feed::VideoFeed;

const INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct WriteMeter {
    since: Instant,
    busy: Duration,
    is_overflowing: bool,
    pub overflows: u64,
}

impl WriteMeter {
    pub(super) fn new() -> Self {
        Self { since: Instant::now(), busy: Duration::ZERO, is_overflowing: false, overflows: 0 }
    }

    /// Runs `write` and flushes.
    pub(super) fn write<W: Write>(
        &mut self,
        out: &mut W,
        video: &VideoFeed,
        write: impl FnOnce(&mut W) -> io::Result<()>,
    ) -> Result<(), BridgeError> {
        let start = Instant::now();
        write(out).and_then(|()| out.flush()).map_err(BridgeError::Write)?;
        self.busy += start.elapsed();
        if self.since.elapsed() >= INTERVAL {
            let is_overflowing = video.is_full() && self.busy * 2 > self.since.elapsed();
            self.overflows += u64::from(is_overflowing && !self.is_overflowing);
            *self = Self { is_overflowing, overflows: self.overflows, ..Self::new() };
        }
        Ok(())
    }
}
