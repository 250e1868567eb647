//! What both writers need of a PES packet.

use crate::pes::encode_timestamp;
use crate::{Pts, Ticks};

/// The longest header that is written: PTS, DTS, `P-STD_buffer_size`, and a substream's four bytes.
pub const MAX_PES_HEADER_LEN: usize = 26;

/// The id of a packet, and in a program stream the substream of private stream 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StreamId {
    /// The last byte of the start code.
    pub id: u8,
    /// For AC-3 whose packets each hold one frame.
    pub substream: Option<u8>,
}

impl StreamId {
    /// The first video stream.
    pub const VIDEO: Self = Self { id: 0xe0, substream: None };
}

/// Bytes that lie in several places, and are read once.
#[derive(Debug)]
pub struct ScatteredBytes<'a> {
    current: &'a [u8],
    later: &'a [&'a [u8]],
    len: usize,
}

impl<'a> ScatteredBytes<'a> {
    /// `parts`, one after the other.
    pub fn new(parts: &'a [&'a [u8]]) -> Self {
        Self { current: &[], later: parts, len: parts.iter().map(|part| part.len()).sum() }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Moves the next `len` bytes, which must be there.
    pub(super) fn move_to(&mut self, mut len: usize, out: &mut Vec<u8>) {
        self.len -= len;
        while len > self.current.len() {
            out.extend_from_slice(self.current);
            len -= self.current.len();
            (self.current, self.later) = (self.later[0], &self.later[1..]);
        }
        out.extend_from_slice(&self.current[..len]);
        self.current = &self.current[len..];
    }

    /// The next whole pieces that lie in one place.
    pub(super) fn take_pieces<const N: usize>(&mut self) -> &'a [[u8; N]] {
        let pieces;
        (pieces, self.current) = self.current.as_chunks();
        self.len -= pieces.len() * N;
        pieces
    }
}

pub(super) fn wrapped(time: Ticks) -> Pts {
    Pts::new(time.get() as u64)
}

pub(super) struct PesHeader {
    bytes: [u8; MAX_PES_HEADER_LEN],
    len: usize,
}

impl PesHeader {
    /// With the length 0, which stands for any. A packet with a PTS starts with its unit.
    pub(super) fn new(stream: StreamId, pts: Option<Ticks>, dts: Option<Ticks>, buffer_size: Option<[u8; 2]>) -> Self {
        let mut header = Self { bytes: [0; _], len: 0 };
        header.extend(&[0, 0, 1, stream.id, 0, 0]);
        match (pts, dts.filter(|&dts| Some(dts) != pts)) {
            (None, _) => header.extend(&[0x80, 0, 0]),
            (Some(pts), None) => {
                header.extend(&[0x84, 0x80, 5]);
                header.extend(&encode_timestamp(0b0010, wrapped(pts)));
            }
            (Some(pts), Some(dts)) => {
                header.extend(&[0x84, 0xc0, 10]);
                header.extend(&encode_timestamp(0b0011, wrapped(pts)));
                header.extend(&encode_timestamp(0b0001, wrapped(dts)));
            }
        }
        if let Some([high, low]) = buffer_size {
            // A PES extension with this field alone.
            header.extend(&[0x1e, 0x40 | high, low]);
            header.bytes[7] |= 1;
            header.bytes[8] += 3;
        }
        if let Some(substream) = stream.substream {
            // One frame, which starts at the first byte.
            header.extend(&[substream, 1, 0, 1]);
        }
        header
    }

    fn extend(&mut self, bytes: &[u8]) {
        self.bytes[self.len..][..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
    }

    /// States the length, if the field can hold it.
    pub(super) fn before(mut self, payload_len: usize) -> Self {
        let len = u16::try_from(self.len - 6 + payload_len).unwrap_or(0);
        self.bytes[4..6].copy_from_slice(&len.to_be_bytes());
        self
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}
