//! The decoder's buffer for one elementary stream (ISO/IEC 13818-1, 2.4.2 and 2.5.2).

use std::collections::VecDeque;

use super::MAX_PCR_INTERVAL;
use crate::{Codec, Ticks};

/// The largest `vbv_buffer_size` of Main Profile at Main Level, which every decoder of television has room for.
const MAIN_LEVEL_VIDEO_SIZE: usize = 229_376;
const MPEG_AUDIO_SIZE: usize = 3584;
/// ATSC's. That of DVB is larger.
const AC3_SIZE: usize = 2592;

/// When a unit is to reach the decoder.
#[derive(Clone, Copy, Debug)]
pub struct Delivery {
    /// There is no room for it before this.
    pub earliest: Ticks,
    /// When it is sent.
    pub now: Ticks,
    /// When it is decoded, and so must be there.
    pub deadline: Ticks,
}

impl Delivery {
    /// The same on a clock that reads `origin` at time zero.
    pub fn after(self, origin: Ticks) -> Self {
        Self { earliest: self.earliest + origin, now: self.now + origin, deadline: self.deadline + origin }
    }
}

/// Follows what a decoder holds. Each unit goes in whole, and comes out at its DTS.
#[derive(Debug)]
pub struct DecoderBuffer {
    size: usize,
    /// The DTS and length of each unit that may still be in it.
    units: VecDeque<(Ticks, usize)>,
    held: usize,
    /// The DTS of the latest unit that has come out.
    room_since: Option<Ticks>,
}

impl DecoderBuffer {
    /// An empty buffer. Other codecs have no limit here. AAC goes in by PES packet, not by frame.
    pub fn new(codec: Codec) -> Self {
        let size = match codec {
            Codec::Mpeg2Video => MAIN_LEVEL_VIDEO_SIZE,
            Codec::MpegAudio | Codec::OtherSound("AAC") => MPEG_AUDIO_SIZE,
            Codec::Ac3 => AC3_SIZE,
            _ => usize::MAX,
        };
        Self { size, units: VecDeque::new(), held: 0, room_since: None }
    }

    /// In bytes.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Takes the `vbv_buffer_size` of a sequence header, in bytes.
    pub fn set_video_size(&mut self, size: usize) {
        self.size = size.max(MAIN_LEVEL_VIDEO_SIZE);
    }

    /// Sends a unit `lead` before its `dts`, or else as soon as there is room. One that is too large waits for an empty buffer.
    pub fn plan(&self, dts: Ticks, len: usize, lead: Ticks) -> Delivery {
        let (mut held, mut earliest) = (self.held, self.room_since.unwrap_or(dts - lead - MAX_PCR_INTERVAL));
        for &(removal, removed_len) in &self.units {
            if held + len <= self.size {
                break;
            }
            (held, earliest) = (held - removed_len, removal);
        }
        let earliest = earliest.min(dts);
        Delivery { earliest, now: earliest.max(dts - lead), deadline: dts }
    }

    /// Takes the unit that was planned.
    pub fn add(&mut self, delivery: Delivery, len: usize) {
        // A unit may arrive as early as the PCR before it.
        let gone = delivery.earliest.max(delivery.now - MAX_PCR_INTERVAL);
        while let Some((removal, removed_len)) = self.units.pop_front_if(|unit| unit.0 <= gone) {
            (self.held, self.room_since) = (self.held - removed_len, Some(removal));
        }
        self.units.push_back((delivery.deadline, len));
        self.held += len;
    }
}
