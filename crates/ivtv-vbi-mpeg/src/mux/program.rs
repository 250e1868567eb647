//! Writes a program stream.

use super::IdleBudget;
use super::packet::{Header, Payload, StreamId, stamp};
use crate::Ticks;
use crate::pes::{PADDING, PRIVATE_STREAM_1, is_video};
use crate::ps::{PACK, Scr};

const PACK_LEN: usize = 2048;
const PACK_HEADER_LEN: usize = 14;
/// In units of 50 bytes a second: 36 Mbit/s, which is 50 bytes a tick.
const MUX_RATE: u32 = 90_000;
const BYTES_IN_TICK: usize = 50;
/// MPEG allows 0.7 s between references.
const REFERENCE_INTERVAL: Ticks = Ticks::from_millis(500);
/// With the longest header, this fills the length field.
const MAX_PAYLOAD_LEN: usize = 0xffff - 17;

/// Packs units as they fall due. Times are stamps that do not wrap.
#[derive(Debug)]
pub struct ProgramWriter {
    /// The packs so far. The caller takes them out.
    pub bytes: Vec<u8>,
    ids: Vec<u8>,
    /// When the latest pack has been delivered.
    free_from: Option<Ticks>,
    idle: IdleBudget,
}

impl Default for ProgramWriter {
    fn default() -> Self {
        let ids = vec![StreamId::VIDEO.id];
        Self { bytes: Vec::new(), ids, free_from: None, idle: IdleBudget::default() }
    }
}

impl ProgramWriter {
    /// Names a stream in the system header, if that is still to come.
    pub fn add_stream(&mut self, id: u8) {
        if !self.ids.contains(&id) {
            self.ids.push(id);
        }
    }

    /// Writes a picture, in packs of at most 2048 bytes.
    pub fn picture(&mut self, now: Ticks, (pts, dts): (Ticks, Ticks), mut payload: Payload<'_>) {
        let mut stamps = (Some(pts), Some(dts));
        while payload.len() > 0 {
            let (pts, dts) = std::mem::take(&mut stamps);
            let header = Header::new(StreamId::VIDEO, pts, dts);
            let len = payload.len().min(PACK_LEN - PACK_HEADER_LEN - header.bytes().len());
            self.start_pack(now, header.before(len).bytes(), len);
            payload.move_to(len, &mut self.bytes);
        }
    }

    /// Writes a packet of another stream.
    pub fn packet(&mut self, now: Ticks, stream: StreamId, mut pts: Option<Ticks>, payload: &[u8]) {
        for piece in payload.chunks(MAX_PAYLOAD_LEN) {
            self.start_pack(now, Header::new(stream, pts.take(), None).before(piece.len()).bytes(), piece.len());
            self.bytes.extend_from_slice(piece);
        }
    }

    /// The clock reference for a pack of about `len` bytes, which the caller adds to [`bytes`](Self::bytes).
    pub fn reserve(&mut self, now: Ticks, len: usize) -> Scr {
        self.idle.earn(len);
        match self.free_from {
            None => self.write_system_header(now),
            Some(last) if self.idle.allows(last, now, REFERENCE_INTERVAL) => {
                while let Some(last) = self.free_from.filter(|&last| now - last > REFERENCE_INTERVAL) {
                    self.write_pack_of(last + REFERENCE_INTERVAL, &[0, 0, 1, PADDING, 0, 2, 0xff, 0xff]);
                }
            }
            Some(_) => {}
        }
        self.take_turn(now, len)
    }

    /// Writes the end code.
    pub fn finish(&mut self) {
        self.bytes.extend([0, 0, 1, 0xb9]);
    }

    fn take_turn(&mut self, now: Ticks, len: usize) -> Scr {
        let start = self.free_from.map_or(now, |free| free.max(now));
        self.free_from = Some(start + Ticks::new(len.div_ceil(BYTES_IN_TICK) as i64));
        Scr::new(stamp(start))
    }

    fn start_pack(&mut self, now: Ticks, header: &[u8], payload_len: usize) {
        let scr = self.reserve(now, PACK_HEADER_LEN + header.len() + payload_len);
        self.write_pack_header(scr);
        self.bytes.extend_from_slice(header);
    }

    fn write_pack_of(&mut self, now: Ticks, packet: &[u8]) {
        let scr = self.take_turn(now, PACK_HEADER_LEN + packet.len());
        self.write_pack_header(scr);
        self.bytes.extend_from_slice(packet);
    }

    fn write_pack_header(&mut self, scr: Scr) {
        let ([a, b, c, d, e, f], [_, high, middle, low]) = (scr.encode(), (MUX_RATE << 2 | 3).to_be_bytes());
        self.bytes.extend_from_slice(&[0, 0, 1, PACK, a, b, c, d, e, f, high, middle, low, 0xf8]);
    }

    fn write_system_header(&mut self, now: Ticks) {
        let [_, high, middle, low] = (0x80_0001 | MUX_RATE << 1).to_be_bytes();
        let (len, audio_bound) = (6 + 3 * self.ids.len() as u8, (self.ids.len() as u8 - 1).min(32));
        let mut header = vec![0, 0, 1, 0xbb, 0, len, high, middle, low, audio_bound << 2, 0x21, 0x7f];
        for &id in &self.ids {
            // The buffers: 1200 KiB, 58 KiB and 8 KiB.
            let bound: u16 = match id {
                _ if is_video(id) => 0xe000 | 1200,
                PRIVATE_STREAM_1 => 0xe000 | 58,
                _ => 0xc000 | 64,
            };
            header.push(id);
            header.extend(bound.to_be_bytes());
        }
        self.write_pack_of(now, &header);
    }
}
