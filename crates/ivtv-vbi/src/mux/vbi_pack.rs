//! A frame as a pack of its own.

use byteorder::{BigEndian, ByteOrder};
use ivtv_vbi_mpeg::clock::RepairNote;
use ivtv_vbi_mpeg::pes::encode_timestamp;
use ivtv_vbi_mpeg::ps::Scr;

use crate::{Frame, Payload, Pts};

/// The drivers' layout: a pack header and a packet header with two stuffing bytes each.
/// The SCR (4..10), the length (20..22) and the PTS (25..30) are filled in.
const HEADER: [u8; 32] = *b"\0\0\x01\xba______\x01\xd1\xd3\xfa\xff\xff\0\0\x01\xbd__\x84\x80\x07_____\xff\xff";
const PTS_ONLY: u8 = 0b0010;

/// Room for the largest VBI pack.
#[derive(Debug)]
pub(crate) struct VbiPack {
    bytes: [u8; HEADER.len() + Payload::MAX_LEN],
}

impl Default for VbiPack {
    fn default() -> Self {
        Self { bytes: [0; _] }
    }
}

impl VbiPack {
    pub(crate) fn encode(&mut self, frame: &Frame, scr: Scr, pts: Pts) -> &[u8] {
        let (header, payload) = self.bytes.split_last_chunk_mut().expect("the buffer has room for a payload");
        let payload_len = Payload::encode(frame, payload).len();
        header.copy_from_slice(&HEADER);
        header[4..10].copy_from_slice(&scr.encode());
        BigEndian::write_u16(&mut header[20..22], payload_len as u16 + 10);
        header[25..30].copy_from_slice(&encode_timestamp(PTS_ONLY, pts));
        &self.bytes[..HEADER.len() + payload_len]
    }
}

/// An encoded `pack` with `note` after its PTS.
pub(super) fn with_note(pack: &[u8], note: RepairNote) -> Vec<u8> {
    let mut noted = [&pack[..22], &note.header(&pack[25..30]), &pack[HEADER.len()..]].concat();
    let len = noted.len() as u16 - 22;
    BigEndian::write_u16(&mut noted[20..22], len);
    noted
}
