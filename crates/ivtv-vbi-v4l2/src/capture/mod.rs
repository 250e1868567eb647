//! Frames from a device.

mod background;
mod numbering;
mod status;

use std::io;
use std::time::Duration;

use ivtv_vbi::{Frame, LineSystem, SlicedData, Ticks};

pub use self::background::BackgroundCapture;
pub(crate) use self::numbering::ticks;
use self::numbering::{Arrival, ByClock, BySequence};
pub use self::status::Status;
use crate::node::unless_blocked;
use crate::{Device, Direction, Error, IoMethod, Request, SlicedFormat};

/// As many as drivers give: about a second of frames.
const BUFFERS: u32 = 32;
/// One wait. If it lasts much longer, we were not running, and the driver may have a backlog.
const WAIT: Duration = Duration::from_millis(40);
const OVERSLEPT: Duration = Duration::from_millis(70);
const CHECK_INTERVAL: Duration = Duration::from_secs(1);
pub(crate) const SILENCE: Duration = Duration::from_secs(2);

/// A running capture. Dropping it stops the device.
///
/// Time counts from the first frame. It comes from the driver's sequence numbers, or with `read()`
/// from the count of frames checked against the clock. Only the lines that were asked for are passed on.
#[derive(Debug)]
pub struct Capture {
    device: Device,
    request: Request,
    format: SlicedFormat,
    system: LineSystem,
    method: IoMethod,
    by_sequence: BySequence,
    by_clock: ByClock,
    buffer: Vec<u8>,
    next_number: i64,
    is_awaiting: bool,
    /// When the driver last gave a buffer, and when a sound one.
    last_heard: Duration,
    last_frame: Duration,
    last_check: Option<Duration>,
    failure: Option<Error>,
    status: Status,
}

impl Device {
    /// Negotiates `request` and starts to capture, by `method` or else the best that the driver has.
    pub fn capture(mut self, request: &Request, method: Option<IoMethod>) -> Result<Capture, Error> {
        let format = self.set_format(Direction::Capture, request)?;
        let system = self.line_system()?;
        let (method, buffers) = self.set_up_io(Direction::Capture, method, BUFFERS, format.buffer_len())?;
        if buffers > 0 {
            let started =
                (0..buffers).try_for_each(|index| self.node.queue(index, &[])).and_then(|()| self.node.stream_on());
            started.map_err(Error::during("start streaming"))?;
        }
        let mut capture = Capture {
            request: *request,
            format,
            system,
            method,
            by_sequence: BySequence::default(),
            by_clock: ByClock::new(system),
            buffer: Vec::new(),
            next_number: 0,
            is_awaiting: false,
            last_heard: self.node.now(),
            last_frame: self.node.now(),
            last_check: None,
            failure: None,
            status: Status::default(),
            device: self,
        };
        // The first read starts the driver, and shows whether another reader has it.
        if buffers == 0 {
            capture.read().map_err(Error::during("start to read"))?;
        }
        capture.check_input()?;
        Ok(capture)
    }
}

impl Capture {
    /// What the driver granted.
    pub fn format(&self) -> &SlicedFormat {
        &self.format
    }

    /// The line system of the frames.
    pub fn line_system(&self) -> LineSystem {
        self.system
    }

    /// The I/O method in use.
    pub fn io_method(&self) -> IoMethod {
        self.method
    }

    /// How it is going.
    pub fn status(&self) -> Status {
        self.status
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
        self.check_input()?;
        let taken = if self.method == IoMethod::ReadWrite {
            self.read().map(|read| read.then_some(None))
        } else {
            self.dequeue()
        };
        let taken = taken.map_err(|error| {
            // Drivers answer a change of standard with a bare EINVAL.
            self.last_check = None;
            self.check_input().err().unwrap_or(Error::during("capture")(error))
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
        self.buffer.resize(self.format.buffer_len(), 0);
        let Some(len @ 1..) = unless_blocked(self.device.node.read(&mut self.buffer))? else {
            return Ok(false);
        };
        self.buffer.truncate(len);
        let arrival = Arrival {
            frame: self.decode(),
            at: self.device.node.now(),
            was_awaited: std::mem::take(&mut self.is_awaiting),
        };
        self.by_clock.push(arrival);
        Ok(true)
    }

    /// `Some` if there was a buffer, with its frame if it was sound.
    fn dequeue(&mut self) -> io::Result<Option<Option<Frame>>> {
        let Some(buffer) = unless_blocked(self.device.node.dequeue(&mut self.buffer))? else {
            return Ok(None);
        };
        // One refusal need not be the end; a lasting one is.
        self.device.node.queue(buffer.index, &[]).or_else(|_| self.device.node.queue(buffer.index, &[]))?;
        let number = self.by_sequence.number(buffer.sequence, self.device.node.now(), self.system);
        self.status.flagged += u64::from(buffer.has_error);
        let frame = (!buffer.has_error).then(|| self.decode());
        Ok(Some(frame.map(|frame| self.numbered(frame, number))))
    }

    fn decode(&mut self) -> Frame {
        self.last_frame = self.device.node.now();
        let mut frame = Frame::new(Ticks::ZERO);
        for packet in self.buffer.as_chunks().0.iter().map(SlicedData::from_ne_bytes) {
            self.status.bad_packets += u64::from(frame.insert_sliced(&packet).is_err());
        }
        frame.retain(|line| self.request.covers(line));
        frame
    }

    fn numbered(&mut self, mut frame: Frame, number: i64) -> Frame {
        frame.set_time(self.system.frame_time(number));
        self.status.dropped += (number - self.next_number) as u64;
        self.next_number = number + 1;
        self.status.count(&frame);
        frame
    }

    fn check_input(&mut self) -> Result<(), Error> {
        let now = self.device.node.now();
        if self.last_check.is_some_and(|last| now - last < CHECK_INTERVAL) {
            return Ok(());
        }
        self.last_check = Some(now);
        self.status.no_signal = self.device.input().is_some_and(|input| !input.has_signal());
        match self.device.line_system() {
            Ok(system) if system == self.system => Ok(()),
            Ok(_) | Err(Error::InputWithoutVbi) => Err(Error::StandardChanged(self.system)),
            Err(error) => Err(error),
        }
    }
}
