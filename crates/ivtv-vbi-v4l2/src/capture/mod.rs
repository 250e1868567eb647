//! Frames from a device.

mod background;
mod line_16;
mod numbering;
mod slicer;
mod status;

use std::io;
use std::time::Duration;

use ivtv_vbi::{Frame, LineSystem, SlicedData, Ticks};

pub use self::background::BackgroundCapture;
pub(crate) use self::numbering::ticks;
use self::numbering::{Arrival, ByClock, BySequence};
pub(crate) use self::slicer::Slicer;
pub use self::status::Status;
use crate::node::unless_blocked;
use crate::{Device, Direction, Error, IoMethod, Request, SlicedFormat};

/// As many as drivers give: about a second of frames.
const BUFFERS: u32 = 32;
/// The timeout of one poll. If that takes much longer, we were suspended, and the driver may have a backlog.
const WAIT: Duration = Duration::from_millis(40);
const OVERSLEPT: Duration = Duration::from_millis(70);
/// Long enough to try both services on line 16.
const LISTENING: Duration = Duration::from_millis(800);
pub(crate) const SILENCE: Duration = Duration::from_secs(2);

/// A running capture. Dropping it stops the device.
///
/// Time counts from the first frame. It comes from the driver's sequence numbers, or with `read()`
/// from the count of frames checked against the clock. Only the lines that were asked for are passed on.
///
/// ivtv and cx18 slice line 16 for teletext or for VPS. If both were asked for, the first frames show which
/// is on air. Teletext is tried first, so VPS starts a few frames late.
#[derive(Debug)]
pub struct Capture {
    device: Device,
    slicer: Slicer,
    method: IoMethod,
    by_sequence: BySequence,
    by_clock: ByClock,
    buffer: Vec<u8>,
    next_number: i64,
    is_awaiting: bool,
    /// When the driver last gave a buffer, and when one without the error flag.
    last_heard: Duration,
    last_frame: Duration,
    timestamp: Option<Duration>,
    failure: Option<Error>,
    status: Status,
}

impl Device {
    /// Negotiates `request` and starts to capture, by `method` or else the best that the driver has.
    /// A card that is in use is shared or refused, as by [`set_format`](Self::set_format).
    pub fn capture(mut self, request: &Request, method: Option<IoMethod>) -> Result<Capture, Error> {
        let is_absent = |method: &IoMethod| self.supports(Direction::Capture) && !self.io_methods().contains(method);
        if let Some(method) = method.filter(is_absent) {
            return Err(Error::UnsupportedIo(method));
        }
        let slicer = Slicer::set_up(&mut self, request)?;
        self.start(slicer, method)
    }

    /// Captures for as long as it takes to find out what is on line 16, and then stops the device again.
    pub(crate) fn listen(&self, slicer: Slicer) -> Result<Slicer, Error> {
        let node = self.node.reopen().map_err(Error::during("open the device"))?;
        let mut capture = Self::new(node)?.start(slicer, None)?;
        let end = capture.device.node.now() + LISTENING;
        while capture.slicer.is_undecided() && capture.device.node.now() < end {
            capture.next_frame(WAIT)?;
        }
        Ok(capture.slicer)
    }

    fn start(mut self, slicer: Slicer, method: Option<IoMethod>) -> Result<Capture, Error> {
        let (method, buffers) = self.set_up_io(Direction::Capture, method, BUFFERS, slicer.format.buffer_len())?;
        if buffers > 0 {
            let started =
                (0..buffers).try_for_each(|index| self.node.queue(index, &[])).and_then(|()| self.node.stream_on());
            started.map_err(Error::during("start streaming"))?;
        }
        let mut capture = Capture {
            slicer,
            method,
            by_sequence: BySequence::default(),
            by_clock: ByClock::new(slicer.system),
            buffer: Vec::new(),
            next_number: 0,
            is_awaiting: false,
            last_heard: self.node.now(),
            last_frame: self.node.now(),
            timestamp: None,
            failure: None,
            status: slicer.status(),
            device: self,
        };
        // The first read starts the driver, and shows whether another reader has it.
        if buffers == 0 {
            capture.read().map_err(Error::during("start to read"))?;
        }
        capture.slicer.check(&mut capture.device, &mut capture.status)?;
        Ok(capture)
    }
}

impl Capture {
    /// What the driver granted. Line 16 may still change its service.
    pub fn format(&self) -> &SlicedFormat {
        &self.slicer.format
    }

    /// The line system of the frames.
    pub fn line_system(&self) -> LineSystem {
        self.slicer.system
    }

    /// The I/O method in use.
    pub fn io_method(&self) -> IoMethod {
        self.method
    }

    /// How it is going.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The driver's timestamp for the frame that was returned last, which matches that on the device's
    /// video buffers. It is on `CLOCK_MONOTONIC`. `read()` has none, and so neither have ivtv and cx18.
    pub fn timestamp(&self) -> Option<Duration> {
        self.timestamp
    }

    /// The next frame, or `None` if there is none within `timeout`.
    ///
    /// A driver holds only a few frames, so call this promptly, or use [`in_background`](Self::in_background).
    pub fn next_frame(&mut self, timeout: Duration) -> Result<Option<Frame>, Error> {
        Ok(self.next_arrival(timeout)?.map(|(frame, _)| frame))
    }

    /// The next frame, and how long ago it arrived.
    fn next_arrival(&mut self, timeout: Duration) -> Result<Option<(Frame, Duration)>, Error> {
        let deadline = self.device.node.now().saturating_add(timeout);
        loop {
            let now = self.device.node.now();
            // After a failure, the frames that were held still come out first.
            if let Some((number, arrival)) = self.by_clock.pop(self.failure.is_none().then_some(now)) {
                return Ok(Some((self.numbered(arrival.frame, number), now - arrival.at)));
            }
            if let Some(failure) = self.failure.take() {
                return Err(failure);
            }
            match self.step(deadline.saturating_sub(now)) {
                Ok(Some(frame)) => return Ok(Some((frame, Duration::ZERO))),
                Ok(None) if now >= deadline && self.last_heard < now => return Ok(None),
                Ok(None) => {}
                Err(error) => self.failure = Some(error),
            }
        }
    }

    /// Takes what the driver has, or waits a little.
    fn step(&mut self, timeout: Duration) -> Result<Option<Frame>, Error> {
        self.slicer.check(&mut self.device, &mut self.status)?;
        let taken = if self.method == IoMethod::ReadWrite {
            self.read().map(|read| read.then_some(None))
        } else {
            self.dequeue()
        };
        let taken = taken.map_err(|error| {
            // Drivers answer a change of standard with a bare EINVAL.
            self.slicer.check_now(&mut self.device, &mut self.status).err().unwrap_or(Error::during("capture")(error))
        })?;
        let now = self.device.node.now();
        if taken.is_some() {
            self.last_heard = now;
        } else {
            self.device.node.wait(Direction::Capture, timeout.min(WAIT)).map_err(Error::during("wait for a frame"))?;
            self.is_awaiting = self.device.node.now() - now < OVERSLEPT;
        }
        self.status.silent = now.saturating_sub(self.last_frame) >= SILENCE;
        Ok(taken.flatten())
    }

    /// Whether there was a frame to read.
    fn read(&mut self) -> io::Result<bool> {
        self.buffer.resize(self.slicer.format.buffer_len(), 0);
        let Some(len @ 1..) = unless_blocked(self.device.node.read(&mut self.buffer))? else {
            return Ok(false);
        };
        self.buffer.truncate(len);
        let (at, was_awaited) = (self.device.node.now(), std::mem::take(&mut self.is_awaiting));
        let frame = self.decode(was_awaited);
        self.by_clock.push(Arrival { frame, at, was_awaited });
        Ok(true)
    }

    /// `Some` if there was a buffer, with its frame unless it had the error flag.
    fn dequeue(&mut self) -> io::Result<Option<Option<Frame>>> {
        let Some(buffer) = unless_blocked(self.device.node.dequeue(&mut self.buffer))? else {
            return Ok(None);
        };
        // Only an error that repeats ends the capture.
        self.device.node.queue(buffer.index, &[]).or_else(|_| self.device.node.queue(buffer.index, &[]))?;
        let number = self.by_sequence.number(buffer.sequence, self.device.node.now(), self.slicer.system);
        self.status.flagged += u64::from(buffer.has_error);
        if buffer.has_error {
            return Ok(Some(None));
        }
        self.timestamp = buffer.timestamp;
        let was_awaited = std::mem::take(&mut self.is_awaiting);
        let frame = self.decode(was_awaited);
        Ok(Some(Some(self.numbered(frame, number))))
    }

    fn decode(&mut self, was_awaited: bool) -> Frame {
        self.last_frame = self.device.node.now();
        let mut frame = Frame::new(Ticks::ZERO);
        for packet in self.buffer.as_chunks().0.iter().map(SlicedData::from_ne_bytes) {
            self.status.bad_packets += u64::from(frame.insert_sliced(&packet).is_err());
        }
        frame.retain(|line| self.slicer.request.covers(line.position(), line.service()));
        self.slicer.see(&mut self.device, &frame, was_awaited, &mut self.status);
        frame
    }

    fn numbered(&mut self, mut frame: Frame, number: i64) -> Frame {
        frame.set_time(self.slicer.system.frame_time(number));
        self.status.dropped += (number - self.next_number) as u64;
        self.next_number = number + 1;
        self.status.count(&frame);
        frame
    }
}

/// For an event loop: when the descriptor is readable, call [`next_frame`](Capture::next_frame) with no timeout
/// until it gives `None`. Call it every 100 ms as well, since the frames after a gap are held back for a while.
#[cfg(target_os = "linux")]
impl std::os::fd::AsFd for Capture {
    fn as_fd(&self) -> std::os::fd::BorrowedFd<'_> {
        self.device.as_fd()
    }
}
