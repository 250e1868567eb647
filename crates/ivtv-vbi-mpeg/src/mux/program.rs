//! Writes a program stream.

use std::collections::BTreeMap;

use super::IdleBudget;
use super::packet::{MAX_PES_HEADER_LEN, PesHeader, ScatteredBytes, StreamId, wrapped};
use crate::Ticks;
use crate::pes::{PADDING, PRIVATE_STREAM_1, is_audio, is_video};
use crate::ps::{PACK, Scr};

const PACK_LEN: usize = 2048;
const PACK_HEADER_LEN: usize = 14;
/// In units of 50 bytes a second: 360 Mbit/s. A picture is sent in one burst, and a frame of AC-3 cannot wait long behind it.
const MUX_RATE: u32 = 900_000;
const BYTES_IN_TICK: usize = 500;
/// MPEG allows 0.7 s between SCRs.
const SCR_INTERVAL: Ticks = Ticks::from_millis(500);
/// With the longest header, this fills the length field.
const MAX_PAYLOAD_LEN: usize = 0xffff + 6 - MAX_PES_HEADER_LEN;
/// The largest `vbv_buffer_size` that a sequence header can state by itself.
const MAX_VIDEO_BUFFER_SIZE: usize = 2 << 20;
const AUDIO_BUFFER_SIZE: usize = 4096;
/// As on a DVD, where all substreams share it.
const PRIVATE_BUFFER_SIZE: usize = 58 << 10;

/// Packs units as they fall due. Times are on the output's clock, and do not wrap.
#[derive(Debug)]
pub struct ProgramWriter {
    /// The packs so far. The caller takes them out.
    pub bytes: Vec<u8>,
    ids: Vec<u8>,
    /// The `P-STD_buffer_size` that each stream has stated.
    buffer_sizes: BTreeMap<u8, usize>,
    /// When the latest pack has been delivered.
    free_from: Option<Ticks>,
    idle: IdleBudget,
}

impl Default for ProgramWriter {
    fn default() -> Self {
        let ids = vec![StreamId::VIDEO.id];
        Self { bytes: Vec::new(), ids, buffer_sizes: BTreeMap::new(), free_from: None, idle: IdleBudget::default() }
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
    pub fn picture(
        &mut self,
        now: Ticks,
        (pts, dts): (Ticks, Ticks),
        buffer_size: usize,
        mut payload: ScatteredBytes<'_>,
    ) {
        let mut first_fields = (Some(pts), Some(dts), self.news_of_buffer(StreamId::VIDEO.id, buffer_size));
        while payload.len() > 0 {
            let (pts, dts, buffer_size) = std::mem::take(&mut first_fields);
            let header = PesHeader::new(StreamId::VIDEO, pts, dts, buffer_size);
            let len = payload.len().min(PACK_LEN - PACK_HEADER_LEN - header.bytes().len());
            self.start_pack(now, header.before(len).bytes(), len);
            payload.move_to(len, &mut self.bytes);
        }
    }

    /// Writes a packet of another stream.
    pub fn packet(&mut self, now: Ticks, stream: StreamId, mut pts: Option<Ticks>, payload: &[u8]) {
        for piece in payload.chunks(MAX_PAYLOAD_LEN) {
            let buffer_size = self.news_of_buffer(stream.id, buffer_size_bound(stream.id));
            let header = PesHeader::new(stream, pts.take(), None, buffer_size).before(piece.len());
            self.start_pack(now, header.bytes(), piece.len());
            self.bytes.extend_from_slice(piece);
        }
    }

    /// The SCR for a pack of about `len` bytes, which the caller adds to [`bytes`](Self::bytes).
    pub fn reserve(&mut self, now: Ticks, len: usize) -> Scr {
        self.idle.earn(len);
        match self.free_from {
            None => self.write_system_header(now),
            Some(last) if self.idle.allows(last, now, SCR_INTERVAL) => {
                while let Some(last) = self.free_from.filter(|&last| now - last > SCR_INTERVAL) {
                    self.write_pack_of(last + SCR_INTERVAL, &[0, 0, 1, PADDING, 0, 2, 0xff, 0xff]);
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

    /// The field for a stream's first packet, and for the first after a change (ISO/IEC 13818-1, 2.7.7).
    fn news_of_buffer(&mut self, id: u8, size: usize) -> Option<[u8; 2]> {
        (self.buffer_sizes.insert(id, size) != Some(size)).then(|| buffer_size_field(id, size))
    }

    fn take_turn(&mut self, now: Ticks, len: usize) -> Scr {
        let start = self.free_from.map_or(now, |free| free.max(now));
        self.free_from = Some(start + Ticks::new(len.div_ceil(BYTES_IN_TICK) as i64));
        Scr::new(wrapped(start))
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
            let [high, low] = buffer_size_field(id, buffer_size_bound(id));
            header.extend([id, 0xc0 | high, low]);
        }
        self.write_pack_of(now, &header);
    }
}

fn buffer_size_bound(id: u8) -> usize {
    match id {
        _ if is_video(id) => MAX_VIDEO_BUFFER_SIZE,
        PRIVATE_STREAM_1 => PRIVATE_BUFFER_SIZE,
        _ => AUDIO_BUFFER_SIZE,
    }
}

/// A scale bit and 13 bits of size. MPEG audio counts in units of 128 bytes, and the others in KiB.
fn buffer_size_field(id: u8, size: usize) -> [u8; 2] {
    let field = if is_audio(id) { size.div_ceil(128) } else { 0x2000 | size.div_ceil(1024) };
    (field as u16).to_be_bytes()
}
