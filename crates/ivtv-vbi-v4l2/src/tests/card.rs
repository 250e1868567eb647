//! A scripted card that behaves as the ivtv and cx18 drivers are known to, on a simulated clock.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use ivtv_vbi::SlicedData;

use crate::node::{Call, Dequeued, Node};
use crate::{Device, Direction, abi};

pub(super) const FRAME: Duration = Duration::from_millis(40);

#[derive(Default)]
pub(super) struct State {
    pub now: Duration,
    /// What reads of the VBI node give, and from when.
    pub arrivals: VecDeque<(Duration, io::Result<Vec<u8>>)>,
    pub standard: u64,
    pub no_signal: bool,
    pub format: abi::SlicedVbiFormat,
    pub stream_type: i32,
    pub vbi_format: i32,
    /// What the encoder gives when it is set up to embed. Then it has nothing more for now.
    pub video: VecDeque<u8>,
    pub written: Vec<(Duration, Vec<u8>)>,
    embeds: bool,
    encoding: bool,
}

#[derive(Clone)]
pub(super) struct Card(Arc<Mutex<State>>);

struct CardNode {
    card: Card,
    is_encoder: bool,
    started_encoding: bool,
}

impl Card {
    pub(super) fn new() -> Self {
        Self(Arc::new(Mutex::new(State { standard: abi::STD_PAL, ..State::default() })))
    }

    /// A card whose frame `number` arrives at the time that `arrival` gives, or never.
    pub(super) fn sending(numbers: impl Iterator<Item = u32>, arrival: impl Fn(u32) -> Option<Duration>) -> Self {
        let card = Self::new();
        card.state().arrivals = numbers
            .filter_map(|number| Some((arrival(number)?, Ok(packet(0x400, 16, &number.to_le_bytes())))))
            .collect();
        card
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    pub(super) fn open(&self, is_encoder: bool) -> Device {
        Device::new(Box::new(CardNode { card: self.clone(), is_encoder, started_encoding: false })).unwrap()
    }
}

pub(super) fn packet(id: u32, line: u32, data: &[u8]) -> Vec<u8> {
    let mut padded = [0xee; 48];
    padded[..data.len()].copy_from_slice(data);
    SlicedData::new(id, 0, line, padded).to_ne_bytes().to_vec()
}

/// Teletext on 7 to 22, VPS on 16 and WSS on 23.
fn offer() -> abi::LineTable {
    let mut lines = [[0; 24]; 2];
    lines.iter_mut().for_each(|field| field[7..=22].fill(1));
    lines[0][16] |= 0x400;
    lines[0][23] = 0x4000;
    lines
}

/// Never fails, and gives each line one service: VPS takes line 16 from teletext.
fn grant(format: &mut abi::SlicedVbiFormat) {
    let asked = format.service_set;
    for (line, offered) in format.service_lines.as_flattened_mut().iter_mut().zip(offer().as_flattened()) {
        let flags = offered & if asked == 0 { *line } else { asked };
        *line = if flags & 0x400 != 0 { 0x400 } else { flags };
    }
    format.service_set = format.service_lines.as_flattened().iter().fold(0, |all, flags| all | flags);
    format.io_size = 2304;
}

impl Node for CardNode {
    fn call(&mut self, call: Call<'_>) -> io::Result<()> {
        let mut state = self.card.state();
        match call {
            Call::QueryCap(capability) => {
                let sliced = abi::CAP_SLICED_VBI_CAPTURE | abi::CAP_SLICED_VBI_OUTPUT;
                capability.capabilities = abi::CAP_DEVICE_CAPS | abi::CAP_READWRITE | sliced;
                capability.device_caps = abi::CAP_READWRITE | if self.is_encoder { 0 } else { sliced };
            }
            Call::GetStandard(standard) => *standard = state.standard,
            Call::GetInput(_) | Call::QueryMenu(_) => {}
            Call::EnumInput(input) => input.status = if state.no_signal { abi::IN_ST_NO_SIGNAL } else { 0 },
            Call::SlicedCap(offered) => offered.service_lines = offer(),
            Call::GetFormat(format) => format.fmt = state.format,
            Call::TryFormat(format) => grant(&mut format.fmt),
            Call::SetFormat(_) | Call::SetControl(_) | Call::SetStandard(_) if state.encoding => {
                return Err(ErrorKind::ResourceBusy.into());
            }
            Call::SetFormat(format) => {
                grant(&mut format.fmt);
                state.format = format.fmt;
            }
            Call::GetControl(control) => {
                control.value =
                    if control.id == abi::CID_MPEG_STREAM_TYPE { state.stream_type } else { state.vbi_format }
            }
            Call::SetControl(control) if control.id == abi::CID_MPEG_STREAM_TYPE => state.stream_type = control.value,
            Call::SetControl(control) if control.value != state.vbi_format => {
                state.vbi_format = control.value;
                state.embeds = control.value == 1 && state.stream_type == 0 && state.format.service_set != 0;
            }
            Call::SetControl(_) => {}
            Call::SetStandard(standard) => state.standard = *standard,
            Call::SetInput(_) => return Err(ErrorKind::InvalidInput.into()),
        }
        Ok(())
    }

    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut state = self.card.state();
        if self.is_encoder {
            assert!(state.embeds, "the encoder was started before it was set up to embed");
            (state.encoding, self.started_encoding) = (true, true);
            return if state.video.is_empty() {
                Err(ErrorKind::WouldBlock.into())
            } else {
                io::Read::read(&mut state.video, buffer)
            };
        }
        let now = state.now;
        let frame = state.arrivals.pop_front_if(|(at, _)| *at <= now).ok_or(ErrorKind::WouldBlock)?.1?;
        buffer[..frame.len()].copy_from_slice(&frame);
        Ok(frame.len())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut state = self.card.state();
        let now = state.now;
        state.written.push((now, bytes.into()));
        Ok(bytes.len())
    }

    fn wait(&mut self, _: Direction, timeout: Duration) -> io::Result<()> {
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

    fn reopen(&self) -> io::Result<Box<dyn Node>> {
        Ok(self.card.open(self.is_encoder).node)
    }

    fn now(&self) -> Duration {
        self.card.state().now
    }

    fn sleep(&mut self, duration: Duration) {
        self.card.state().now += duration;
    }
}

impl Drop for CardNode {
    fn drop(&mut self) {
        if self.started_encoding {
            self.card.state().encoding = false;
        }
    }
}
