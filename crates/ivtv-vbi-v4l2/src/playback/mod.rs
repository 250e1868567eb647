//! Frames to a device.

mod caption_queue;

use std::collections::BTreeSet;
use std::io;
use std::time::Duration;

use ivtv_vbi::{Field, Frame, Line, LineSystem, Position, SlicedData, Ticks};

use self::caption_queue::{CaptionQueue, NULL_PAIR};
use crate::capture::ticks;
use crate::node::{Node, unless_blocked};
use crate::{Device, Direction, Error, IoMethod, Request, SlicedFormat};

const BUFFERS: u32 = 6;
/// How many frames a driver may hold back. They are lost on close unless others push them out.
const DRIVER_DEPTH: i64 = 4;
const STALL: Duration = Duration::from_secs(5);
const WAIT: Duration = Duration::from_millis(100);

/// A device that frames are sent to, each at its time.
///
/// The specification has drivers refuse lines that are out of order or were not negotiated, but
/// none does. A [`Frame`] is always in order, and [`write`](Self::write) checks the rest.
///
/// A PVR-350 goes on sending the last WSS and VPS after the device is closed.
#[derive(Debug)]
pub struct Playback {
    device: Device,
    format: SlicedFormat,
    system: LineSystem,
    buffers: u32,
    /// Buffers that were never queued, and whether the stream has started.
    unused: u32,
    is_streaming: bool,
    sent: i64,
    /// How much all frames are delayed because the first had a negative time.
    shift: Option<i64>,
    /// When the first frame went out. `None` once the driver is seen to pace the writes itself.
    paced_from: Option<Duration>,
    /// Only ivtv has one.
    captions: Option<CaptionQueue>,
    /// Lines that are to be stopped with the next frame, and those that have been.
    stopping: BTreeSet<Position>,
    stopped: BTreeSet<Position>,
}

impl Device {
    /// Negotiates `request` for output, by `method` or else the best that the driver has.
    pub fn play(mut self, request: &Request, method: Option<IoMethod>) -> Result<Playback, Error> {
        let format = self.set_format(Direction::Output, request)?;
        let system = self.line_system()?;
        let (_, buffers) = self.set_up_io(Direction::Output, method, BUFFERS, format.buffer_len())?;
        Ok(Playback {
            captions: self.is_ivtv_or_cx18().then(CaptionQueue::default),
            stopping: BTreeSet::new(),
            stopped: BTreeSet::new(),
            device: self,
            format,
            system,
            buffers,
            unused: buffers,
            is_streaming: false,
            sent: 0,
            shift: None,
            paced_from: None,
        })
    }
}

impl Playback {
    /// What the driver granted.
    pub fn format(&self) -> &SlicedFormat {
        &self.format
    }

    /// The line system of the device.
    pub fn line_system(&self) -> LineSystem {
        self.system
    }

    /// Whether `line` may be written.
    pub fn accepts(&self, line: Line<'_>) -> bool {
        self.format.lines().contains(line.position(), line.service())
    }

    /// Sends idle frames up to the time of `frame`, and then that frame. It blocks at the pace of
    /// the device. A frame whose time has passed goes out next.
    pub fn write(&mut self, frame: &Frame) -> Result<(), Error> {
        let room = self.format.buffer_len() / SlicedData::SIZE;
        if let Some((_, line)) = frame.lines().enumerate().find(|&(index, line)| index >= room || !self.accepts(line)) {
            return Err(Error::NotNegotiated(line.position(), line.service()));
        }
        while self.idle_before(frame)? {}
        self.send(frame)
    }

    /// Sends one idle frame if `frame` is not due yet, and tells whether it did.
    /// That lets a caller do other things during a long gap.
    pub fn idle_before(&mut self, frame: &Frame) -> Result<bool, Error> {
        let number = self.system.nearest_frame(frame.time());
        let is_early = self.sent < number + *self.shift.get_or_insert(-number.min(0));
        if is_early {
            self.send_idle()?;
        }
        Ok(is_early)
    }

    /// Tells the driver, with the next frame, to insert nothing on a line until a frame has that line again.
    /// Otherwise it repeats the last WSS and VPS. ivtv ignores this.
    pub fn stop_line(&mut self, position: Position) {
        self.stopping.insert(position);
    }

    /// Waits until all frames have gone out, and closes the device.
    pub fn finish(mut self) -> Result<(), Error> {
        // Once as many idle frames have been taken as the driver can hold, ours are out.
        (0..=DRIVER_DEPTH.max(self.buffers.into())).try_for_each(|_| self.send_idle())?;
        if let Some(empty_at) = self.captions.as_ref().map(CaptionQueue::empty_at) {
            self.sleep_until(empty_at);
        }
        Ok(())
    }

    /// Some drivers repeat the last caption pair when they run dry, so it has to be a null.
    fn send_idle(&mut self) -> Result<(), Error> {
        let mut idle = Frame::default();
        let nulls = [Field::First, Field::Second].map(|field| Line::caption(field, &NULL_PAIR));
        let is_on = |position| !self.stopping.contains(&position) && !self.stopped.contains(&position);
        nulls.into_iter().filter(|&line| self.accepts(line) && is_on(line.position())).for_each(|line| idle.set(line));
        self.send(&idle)
    }

    fn send(&mut self, frame: &Frame) -> Result<(), Error> {
        if self.buffers > 0 {
            let bytes = self.encode(frame);
            self.queue_bytes(&bytes)?;
        } else if self.wait_for_turn(frame) {
            let bytes = self.encode(frame);
            self.write_bytes(&bytes)?;
            let now = self.elapsed();
            self.captions.iter_mut().for_each(|queue| queue.written(frame, now, self.system.frame_period()));
        }
        self.sent += 1;
        Ok(())
    }

    fn encode(&mut self, frame: &Frame) -> Vec<u8> {
        let stopping = std::mem::take(&mut self.stopping);
        self.stopped.extend(&stopping);
        self.stopped.retain(|&position| frame.line(position).is_none());
        let packet = |position: Position| match frame.line(position) {
            Some(line) => SlicedData::from_line(line),
            None => stopping
                .contains(&position)
                .then(|| SlicedData::new(0, u32::from(position.field().number() - 1), position.line().into(), [0; 48])),
        };
        let mut bytes: Vec<u8> = Position::all().filter_map(packet).flat_map(|packet| packet.to_ne_bytes()).collect();
        // vivid joins short writes, so every frame has the full size.
        bytes.resize(self.format.buffer_len().max(bytes.len()), 0);
        bytes
    }

    /// Keeps the time for a driver that takes writes at any speed. Tells whether `frame` is to be written.
    fn wait_for_turn(&mut self, frame: &Frame) -> bool {
        self.paced_from = self.paced_from.or((self.sent == 0).then(|| self.device.node.now()));
        let due = self.system.frame_time(self.sent);
        let turn = match &self.captions {
            Some(queue) => queue.turn_of(frame, due, self.system.frame_period()),
            None => Some(self.system.frame_time(self.sent - DRIVER_DEPTH)),
        };
        self.sleep_until(turn.unwrap_or(due));
        turn.is_some()
    }

    fn elapsed(&self) -> Ticks {
        self.paced_from.map_or(Ticks::ZERO, |start| ticks(self.device.node.now() - start))
    }

    fn sleep_until(&mut self, time: Ticks) {
        if self.paced_from.is_some() {
            let early = time - self.elapsed();
            self.device.node.sleep(Duration::from_micros(early.micros().max(0) as u64));
        }
    }

    fn write_bytes(&mut self, mut bytes: &[u8]) -> Result<(), Error> {
        while !bytes.is_empty() {
            let written = self.retry(|node| {
                node.write(bytes).and_then(|len| if len == 0 { Err(io::ErrorKind::WouldBlock.into()) } else { Ok(len) })
            })?;
            bytes = &bytes[written.min(bytes.len())..];
        }
        Ok(())
    }

    fn queue_bytes(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let index = match self.unused.checked_sub(1) {
            Some(index) => index,
            None => self.retry(|node| node.dequeue(&mut Vec::new()))?.index,
        };
        self.unused = self.unused.saturating_sub(1);
        self.device.node.queue(index, bytes).map_err(Error::during("queue a frame"))?;
        if self.unused == 0 && !std::mem::replace(&mut self.is_streaming, true) {
            self.device.node.stream_on().map_err(Error::during("start streaming"))?;
        }
        Ok(())
    }

    fn retry<T>(&mut self, mut attempt: impl FnMut(&mut dyn Node) -> io::Result<T>) -> Result<T, Error> {
        let node = &mut *self.device.node;
        let mut waited = Duration::ZERO;
        loop {
            if let Some(done) = unless_blocked(attempt(node)).map_err(Error::during("send a frame"))? {
                return Ok(done);
            }
            if waited >= STALL {
                return Err(Error::Stalled);
            }
            self.paced_from = None;
            let before = node.now();
            node.wait(Direction::Output, WAIT).map_err(Error::during("wait for the device"))?;
            // Time in which we were suspended is not the device's fault.
            waited += (node.now() - before).min(WAIT);
        }
    }
}

#[cfg(target_os = "linux")]
impl std::os::fd::AsFd for Playback {
    fn as_fd(&self) -> std::os::fd::BorrowedFd<'_> {
        self.device.as_fd()
    }
}
