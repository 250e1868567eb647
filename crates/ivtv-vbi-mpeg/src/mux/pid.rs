//! Cuts the units of one stream into transport packets.

use super::packet::ScatteredBytes;
use crate::Pts;
use crate::ts::{PAYLOAD_LEN, SYNC};

const PCR_FLAG: u8 = 0x10;

/// One stream of a transport stream that is being written.
#[derive(Clone, Copy, Debug)]
pub struct PidWriter {
    /// Its PID.
    pub number: u16,
    /// The continuity counter of the latest packet with a payload.
    pub counter: u8,
}

impl PidWriter {
    pub(super) fn new(number: u16) -> Self {
        Self { number, counter: 15 }
    }

    /// Writes a whole PES packet or table.
    pub fn write_unit(&mut self, unit: &[u8], out: &mut Vec<u8>) {
        self.write(&[], &[], ScatteredBytes::new(&[unit]), out);
    }

    /// Writes a packet that has only a PCR, and these further flags of the adaptation field.
    pub fn write_pcr(&mut self, flags: u8, pcr: Pts, out: &mut Vec<u8>) {
        self.start_packet(false, &pcr_field(flags, pcr), 0, out);
    }

    /// Writes a unit. `header` and `adaptation` go into its first packet.
    pub(super) fn write(
        &mut self,
        adaptation: &[u8],
        header: &[u8],
        mut payload: ScatteredBytes<'_>,
        out: &mut Vec<u8>,
    ) {
        let room = PAYLOAD_LEN - header.len() - adaptation.len() - usize::from(!adaptation.is_empty());
        let len = payload.len().min(room);
        self.start_packet(true, adaptation, header.len() + len, out);
        out.extend_from_slice(header);
        payload.move_to(len, out);
        let [high, low] = self.number.to_be_bytes();
        while payload.len() > 0 {
            for piece in payload.take_pieces::<PAYLOAD_LEN>() {
                self.counter = (self.counter + 1) % 16;
                out.extend_from_slice(&[SYNC, high, low, 0x10 | self.counter]);
                out.extend_from_slice(piece);
            }
            if let len @ 1.. = payload.len().min(PAYLOAD_LEN) {
                self.start_packet(false, &[], len, out);
                payload.move_to(len, out);
            }
        }
    }

    /// Writes all of a packet but its last `payload_len` bytes.
    fn start_packet(&mut self, starts_unit: bool, adaptation: &[u8], payload_len: usize, out: &mut Vec<u8>) {
        let (field_len, [high, low]) = (PAYLOAD_LEN - payload_len, self.number.to_be_bytes());
        self.counter = (self.counter + u8::from(payload_len > 0)) % 16;
        let control = u8::from(field_len > 0) << 5 | u8::from(payload_len > 0) << 4 | self.counter;
        out.extend_from_slice(&[SYNC, u8::from(starts_unit) << 6 | high, low, control]);
        if field_len > 0 {
            let end = out.len() + field_len;
            out.push(field_len as u8 - 1);
            out.extend_from_slice(if adaptation.is_empty() { &[0] } else { adaptation });
            out.resize(end, 0xff);
        }
    }
}

/// An adaptation field without its length.
pub(super) fn pcr_field(flags: u8, pcr: Pts) -> [u8; 7] {
    let [_, field @ ..] = (u64::from(flags | PCR_FLAG) << 48 | pcr.get() << 15 | 0x7e00).to_be_bytes();
    field
}
