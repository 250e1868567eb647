//! Reads a device on a thread of its own, so that a slow consumer costs no frames.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use ivtv_vbi::Frame;

use super::{Capture, Status};
use crate::Error;

/// More than two minutes, in at most 7 MB.
const QUEUED_FRAMES: usize = 4096;
const STOP_CHECK: Duration = Duration::from_millis(50);

/// A [`Capture`] that is read on time whatever its consumer does.
///
/// Up to 4096 frames wait to be taken. Any more are lost, and counted in [`Status::overflowed`].
#[derive(Debug)]
pub struct BackgroundCapture {
    frames: Receiver<Queued>,
    timestamp: Option<Duration>,
    shared: Arc<Shared>,
    thread: Option<JoinHandle<Result<(), Error>>>,
}

#[derive(Debug)]
struct Queued {
    frame: Frame,
    at: Instant,
    timestamp: Option<Duration>,
}

#[derive(Debug)]
struct Shared {
    stop: AtomicBool,
    status: Mutex<Status>,
}

impl Capture {
    /// Moves the reading of the device to a new thread.
    pub fn in_background(self) -> BackgroundCapture {
        let (sender, frames) = sync_channel(QUEUED_FRAMES);
        let shared = Arc::new(Shared { stop: AtomicBool::new(false), status: Mutex::new(self.status) });
        let for_thread = Arc::clone(&shared);
        let thread = Some(std::thread::spawn(move || self.feed(&sender, &for_thread)));
        BackgroundCapture { frames, timestamp: None, shared, thread }
    }

    fn feed(mut self, frames: &SyncSender<Queued>, shared: &Shared) -> Result<(), Error> {
        loop {
            let stopping = shared.stop.load(Ordering::Relaxed);
            let next = if stopping {
                self.by_clock.pop(None).map(|(number, arrival)| (self.numbered(arrival.frame, number), Duration::ZERO))
            } else {
                self.next_arrival(STOP_CHECK)?
            };
            let is_over = stopping && next.is_none();
            match next {
                Some((frame, age)) => {
                    let queued = Queued { frame, at: Instant::now() - age, timestamp: self.timestamp };
                    self.status.overflowed += u64::from(frames.try_send(queued).is_err());
                }
                // Catches a change in the last second. The capture is over, so an error does not matter.
                None if is_over => drop(self.slicer.check_now(&mut self.device, &mut self.status)),
                None => {}
            }
            *shared.status.lock().unwrap_or_else(PoisonError::into_inner) = self.status;
            if is_over {
                return Ok(());
            }
        }
    }
}

impl BackgroundCapture {
    /// The next frame, or `None` if there is none within `timeout`.
    /// If the device has failed, the error comes once, after the last frame.
    pub fn next_frame(&mut self, timeout: Duration) -> Result<Option<Frame>, Error> {
        Ok(self.next_arrival(timeout)?.map(|(frame, _)| frame))
    }

    pub(crate) fn next_arrival(&mut self, timeout: Duration) -> Result<Option<(Frame, Instant)>, Error> {
        match self.frames.recv_timeout(timeout) {
            Ok(Queued { frame, at, timestamp }) => {
                self.timestamp = timestamp;
                Ok(Some((frame, at)))
            }
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => self.join().map(|()| None),
        }
    }

    /// The driver's timestamp for the frame that was returned last, as by [`Capture::timestamp`].
    pub fn timestamp(&self) -> Option<Duration> {
        self.timestamp
    }

    /// Closes the device. The frames that are waiting can still be taken.
    pub fn stop(&mut self) {
        self.shared.stop.store(true, Ordering::Relaxed);
        while self.thread.as_ref().is_some_and(|thread| !thread.is_finished()) {
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// How it is going.
    pub fn status(&self) -> Status {
        *self.shared.status.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the thread has ended with an error that is still to be taken.
    pub(crate) fn has_failed(&self) -> bool {
        self.thread.as_ref().is_some_and(JoinHandle::is_finished)
    }

    fn join(&mut self) -> Result<(), Error> {
        self.thread
            .take()
            .map_or(Ok(()), |thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}

impl Drop for BackgroundCapture {
    fn drop(&mut self) {
        self.stop();
    }
}
