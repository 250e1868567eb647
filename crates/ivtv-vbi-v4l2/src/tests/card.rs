//! A scripted card that behaves as the ivtv and cx18 drivers are known to, on a simulated clock.
//! It is no kinder than they are: it lets anyone reprogram the slicer, and never fills in an input's status.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use ivtv_vbi::SlicedData;

use crate::node::{Call, Dequeued, Node};
use crate::{Device, Direction, Standard, abi};

pub(super) const FRAME: Duration = Duration::from_millis(40);
pub(super) const TELETEXT: u16 = 0x1;
pub(super) const VPS: u16 = 0x400;
pub(super) const CAPTION: u16 = 0x1000;
pub(super) const WSS: u16 = 0x4000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Vbi,
    Mpeg,
    Yuv,
    /// The VBI of what a PVR-350 plays.
    Decoded,
    Output,
}

#[derive(Default)]
pub(super) struct CardState {
    pub now: Duration,
    /// What is on air, and from when it can be read. A read gives the lines that the slicer is set for.
    pub arrivals: VecDeque<(Duration, io::Result<Vec<u8>>)>,
    pub standard: u64,
    pub input: u32,
    pub slot: u8,
    pub no_signal: bool,
    pub no_tuner: bool,
    /// Whether the aerial has a signal, for a tuner that measures it. That overwrites the digitizer's on any input.
    pub aerial: Option<bool>,
    /// Only the saa7115 of a PVR-250 or PVR-350 does.
    pub slices_line_6: bool,
    /// The digital tuner of an HVR-1600 holds the controls, and nothing else.
    pub digital_tuner_runs: bool,
    /// `None` in raw mode.
    pub lines: Option<abi::LineTable>,
    pub stream_type: i32,
    pub vbi_format: i32,
    /// What the encoder gives. Then it has nothing more for now.
    pub video: VecDeque<u8>,
    pub written: Vec<(Duration, Vec<u8>)>,
    /// How often the slicer, the input or the standard was set.
    pub changes: u32,
    /// Whether the encoder was set up to embed when it last started.
    pub embedded: bool,
    inserts: bool,
    running: Vec<Kind>,
}

#[derive(Clone)]
pub(super) struct Card(Arc<Mutex<CardState>>);

struct CardNode {
    card: Card,
    kind: Kind,
    is_reader: bool,
}

impl Card {
    pub(super) fn new() -> Self {
        Self(Arc::new(Mutex::new(CardState { standard: Standard::PAL.id(), ..CardState::default() })))
    }

    /// A card whose frame `number`, with that number as its VPS, arrives at the time that `arrival` gives, or never.
    pub(super) fn sending(numbers: impl Iterator<Item = u32>, arrival: impl Fn(u32) -> Option<Duration>) -> Self {
        let card = Self::new();
        card.state().arrivals =
            numbers.filter_map(|number| Some((arrival(number)?, Ok(packet(VPS, 16, &number.to_le_bytes()))))).collect();
        card
    }

    pub(super) fn state(&self) -> MutexGuard<'_, CardState> {
        self.0.lock().unwrap()
    }

    pub(super) fn open(&self, kind: Kind) -> Device {
        Device::new(Box::new(CardNode { card: self.clone(), kind, is_reader: false })).unwrap()
    }

    /// Another program that reads a node until this is dropped.
    pub(super) fn in_use(&self, kind: Kind) -> Device {
        let mut device = self.open(kind);
        device.node.wait(Direction::Capture, Duration::ZERO).unwrap();
        device
    }
}

pub(super) fn packet(id: u16, line: u32, data: &[u8]) -> Vec<u8> {
    let mut padded = [0xee; 48];
    padded[..data.len()].copy_from_slice(data);
    SlicedData::new(id.into(), 0, line, padded).to_ne_bytes().to_vec()
}

impl CardState {
    fn is_525(&self) -> bool {
        self.standard & abi::STD_525_60 != 0
    }

    /// Every service of the standard, on any line.
    fn offer(&self, kind: Kind) -> abi::LineTable {
        let mut lines = [[0; 24]; 2];
        match (kind, self.is_525()) {
            (Kind::Output, true) => (lines[0][21], lines[1][21]) = (CAPTION, CAPTION),
            (Kind::Output, false) => (lines[0][16], lines[0][23]) = (VPS, WSS),
            (_, true) => lines.iter_mut().for_each(|field| field[10..=21].fill(CAPTION)),
            (_, false) => {
                lines[0][6..=23].fill(TELETEXT | VPS | WSS);
                lines[1][6..=22].fill(TELETEXT | VPS | WSS);
            }
        }
        lines
    }

    /// Never fails, and gives each line one service: VPS takes line 16 from teletext.
    fn grant(&self, kind: Kind, format: &mut abi::SlicedVbiFormat) {
        let (asked, offer) = (format.service_set, self.offer(kind));
        for (index, line) in format.service_lines.as_flattened_mut().iter_mut().enumerate() {
            let wanted = if kind != Kind::Vbi {
                !0
            } else if asked == 0 {
                *line
            } else {
                asked
            };
            let flags = offer.as_flattened()[index] & wanted;
            *line = match index {
                16 if flags & VPS != 0 => VPS,
                23 => flags & WSS,
                _ => flags & flags.wrapping_neg(),
            };
        }
        format.service_set = format.service_lines.as_flattened().iter().fold(0, |all, flags| all | flags);
        format.io_size = 2304;
    }

    fn slice(&self, on_air: &[u8]) -> Vec<u8> {
        let lines = self.lines.expect("a raw VBI node was read");
        let is_sliced = |bytes: &&[u8; 64]| {
            let packet = SlicedData::from_ne_bytes(bytes);
            u32::from(lines[packet.field() as usize][packet.line() as usize]) == packet.id()
        };
        let found: Vec<u8> = on_air.as_chunks().0.iter().filter(is_sliced).flatten().copied().collect();
        if found.is_empty() { packet(0, 0, &[]) } else { found }
    }
}

impl CardNode {
    /// Both a read and a poll start the stream.
    fn start(&mut self) -> io::Result<()> {
        let mut state = self.card.state();
        if !self.is_reader {
            if state.running.contains(&self.kind) {
                return Err(ErrorKind::ResourceBusy.into());
            }
            state.running.push(self.kind);
            state.embedded |= self.kind == Kind::Mpeg && state.inserts && state.lines.is_some();
            self.is_reader = true;
        }
        Ok(())
    }
}

impl Node for CardNode {
    fn call(&mut self, call: Call<'_>) -> io::Result<()> {
        let (kind, mut state) = (self.kind, self.card.state());
        let (busy, invalid) = (Err(ErrorKind::ResourceBusy.into()), Err(ErrorKind::InvalidInput.into()));
        let is_capturing = !state.running.is_empty();
        let is_held = is_capturing || state.digital_tuner_runs;
        let is_video = matches!(kind, Kind::Mpeg | Kind::Yuv);
        match call {
            Call::QueryCap(capability) => {
                capability.driver[..4].copy_from_slice(b"ivtv");
                capability.bus_info[..5].copy_from_slice(&[b'P', b'C', b'I', b':', b'0' + state.slot]);
                let sliced = abi::CAP_SLICED_VBI_CAPTURE | abi::CAP_SLICED_VBI_OUTPUT;
                capability.capabilities = abi::CAP_DEVICE_CAPS | abi::CAP_READWRITE | sliced;
                capability.device_caps = abi::CAP_READWRITE
                    | match kind {
                        Kind::Vbi | Kind::Decoded => abi::CAP_SLICED_VBI_CAPTURE,
                        Kind::Output => abi::CAP_SLICED_VBI_OUTPUT,
                        Kind::Mpeg | Kind::Yuv => 0,
                    };
            }
            Call::GetInput(_) | Call::SetInput(_) | Call::EnumInput(_) | Call::GetTuner(_)
                if matches!(kind, Kind::Decoded | Kind::Output) =>
            {
                return Err(ErrorKind::Unsupported.into());
            }
            Call::GetInput(index) => *index = state.input,
            Call::SetInput(&mut index) | Call::EnumInput(&mut abi::V4l2Input { index, .. }) if index > 2 => {
                return invalid;
            }
            // The others are of the type for a camera.
            Call::EnumInput(input) => input.r#type = if input.index == 0 && !state.no_tuner { 1 } else { 2 },
            Call::QueryMenu(_) => {}
            // As on cx18, even during a capture.
            Call::SetInput(index) => (state.input, state.changes) = (*index, state.changes + 1),
            Call::GetTuner(_) if state.no_tuner => return Err(ErrorKind::Unsupported.into()),
            Call::GetTuner(tuner) => tuner.signal = if state.aerial.unwrap_or(!state.no_signal) { 0xffff } else { 0 },
            Call::GetStandard(standard) => *standard = state.standard,
            // The tuner is one for PAL.
            Call::SetStandard(&mut standard) if state.input == 0 && standard & Standard::PAL.id() == 0 => {
                return invalid;
            }
            Call::SetStandard(_) if is_capturing => return busy,
            Call::SetStandard(standard) => (state.standard, state.changes) = (*standard, state.changes + 1),
            Call::GetVideoFormat(_) if !is_video => return invalid,
            Call::GetVideoFormat(format) => {
                format.pixelformat = u32::from_le_bytes(if kind == Kind::Mpeg { *b"MPEG" } else { *b"HM12" })
            }
            Call::SlicedCap(_) | Call::GetFormat(_) | Call::TryFormat(_) | Call::SetFormat(_) if is_video => {
                return invalid;
            }
            Call::SlicedCap(offered) => offered.service_lines = state.offer(kind),
            Call::GetFormat(format) if kind == Kind::Vbi => {
                let service_lines = state.lines.unwrap_or_default();
                let service_set = service_lines.as_flattened().iter().fold(0, |all, flags| all | flags);
                format.fmt = abi::SlicedVbiFormat { service_set, service_lines, io_size: 2304, reserved: [0; 2] };
            }
            Call::SetFormat(_) if kind == Kind::Vbi && state.lines.is_none() && is_capturing => return busy,
            Call::SetFormat(format) if kind == Kind::Vbi => {
                state.grant(kind, &mut format.fmt);
                if !state.slices_line_6 {
                    format.fmt.service_lines.iter_mut().for_each(|field| field[6] = 0);
                }
                (state.lines, state.changes) = (Some(format.fmt.service_lines), state.changes + 1);
            }
            Call::GetFormat(format) | Call::TryFormat(format) | Call::SetFormat(format) => {
                state.grant(kind, &mut format.fmt)
            }
            Call::QueryControl(control) => control.flags = if is_held { abi::CTRL_FLAG_GRABBED } else { 0 },
            Call::GetControl(control) => {
                control.value =
                    if control.id == abi::CID_MPEG_STREAM_TYPE { state.stream_type } else { state.vbi_format }
            }
            Call::SetControl(_) if is_held => return busy,
            Call::SetControl(control) if control.id == abi::CID_MPEG_STREAM_TYPE => state.stream_type = control.value,
            Call::SetControl(control) if control.value != state.vbi_format => {
                state.vbi_format = control.value;
                state.inserts = control.value == 1 && state.stream_type == 0;
            }
            Call::SetControl(_) => {}
        }
        Ok(())
    }

    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.start()?;
        let mut state = self.card.state();
        match self.kind {
            Kind::Mpeg if state.video.is_empty() => Err(ErrorKind::WouldBlock.into()),
            Kind::Mpeg => io::Read::read(&mut state.video, buffer),
            Kind::Yuv => io::Read::read(&mut io::repeat(0x80), buffer),
            Kind::Decoded | Kind::Output => Err(ErrorKind::WouldBlock.into()),
            Kind::Vbi => {
                let now = state.now;
                let on_air = state.arrivals.pop_front_if(|(at, _)| *at <= now).ok_or(ErrorKind::WouldBlock)?.1?;
                io::Read::read(&mut state.slice(&on_air).as_slice(), buffer)
            }
        }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut state = self.card.state();
        let now = state.now;
        state.written.push((now, bytes.into()));
        Ok(bytes.len())
    }

    fn wait(&mut self, _: Direction, timeout: Duration) -> io::Result<()> {
        // A second reader's poll succeeds.
        let _ = self.start();
        if self.kind == Kind::Mpeg {
            // The video is read on a thread of its own, which must not move the clock.
            std::thread::sleep(timeout.min(Duration::from_millis(1)));
            return Ok(());
        }
        let mut state = self.card.state();
        let next = state.arrivals.front().map_or(Duration::MAX, |(at, _)| *at);
        state.now = next.clamp(state.now, state.now + timeout);
        Ok(())
    }

    fn request_buffers(&mut self, _: Direction, _: u32, _: u32, _: usize) -> io::Result<u32> {
        unreachable!("the card does not announce streaming")
    }

    fn queue(&mut self, _: u32, _: &[u8]) -> io::Result<()> {
        unreachable!("the card does not announce streaming")
    }

    fn dequeue(&mut self, _: &mut Vec<u8>) -> io::Result<Dequeued> {
        unreachable!("the card does not announce streaming")
    }

    fn stream_on(&mut self) -> io::Result<()> {
        unreachable!("the card does not announce streaming")
    }

    #[cfg(target_os = "linux")]
    fn descriptor(&self) -> std::os::fd::BorrowedFd<'_> {
        unreachable!("the card is no file")
    }

    fn reopen(&self) -> io::Result<Box<dyn Node>> {
        Ok(self.card.open(self.kind).node)
    }

    fn now(&self) -> Duration {
        self.card.state().now
    }

    /// A sleep is never exact.
    fn sleep(&mut self, duration: Duration) {
        let mut state = self.card.state();
        let excess = (state.now.subsec_micros().wrapping_mul(2_654_435_761) >> 16) % 2000;
        state.now += duration + Duration::from_micros(excess.into());
    }
}

impl Drop for CardNode {
    fn drop(&mut self) {
        if self.is_reader {
            self.card.state().running.retain(|&kind| kind != self.kind);
        }
    }
}
