//! Transport streams.

use std::collections::BTreeMap;

use crate::pes;

/// A transport stream being written.
#[derive(Debug, Default)]
pub struct Multiplex {
    /// The stream so far.
    pub bytes: Vec<u8>,
    counters: BTreeMap<u16, u8>,
}

impl Multiplex {
    fn packet(&mut self, pid: u16, starts: bool, field: &[u8], payload: &[u8]) {
        let counter = self.counters.entry(pid).or_insert(15);
        *counter = (*counter + u8::from(!payload.is_empty())) % 16;
        let control = u8::from(payload.len() < 184) << 5 | u8::from(!payload.is_empty()) << 4;
        self.bytes.extend([0x47, u8::from(starts) << 6 | (pid >> 8) as u8, pid as u8, control | *counter]);
        if let Some(len) = 183usize.checked_sub(payload.len()) {
            self.bytes.push(len as u8);
            self.bytes.extend(field.iter().copied().chain(std::iter::repeat(0xff)).take(len));
        }
        self.bytes.extend(payload);
    }

    /// Sends a PES packet, or a pointer field and sections.
    pub fn put(&mut self, pid: u16, unit: &[u8]) {
        unit.chunks(184).enumerate().for_each(|(index, payload)| self.packet(pid, index == 0, &[0], payload));
    }

    /// Sends a clock reference.
    pub fn clock(&mut self, pid: u16, ticks: u64) {
        self.packet(pid, false, &[&[0x10], &(ticks << 15 | 0x7e00).to_be_bytes()[2..]].concat(), &[]);
    }

    /// Sends a PAT and the PMT of one programme. Each stream is its type, PID and descriptors.
    pub fn tables(&mut self, clock_pid: u16, streams: &[(u8, u16, &[u8])]) {
        self.tables_of(&[(1, programme_map(1, clock_pid, streams))]);
    }

    /// Sends a PAT and these PMTs, each given with its programme number. They go on PID 0x1000 and on.
    pub fn tables_of(&mut self, maps: &[(u16, Vec<u8>)]) {
        let entries = maps.iter().zip(0xf000u16..).flat_map(|((number, _), pid)| [*number, pid]);
        self.put(0, &[vec![0], section(0, 1, &entries.flat_map(u16::to_be_bytes).collect::<Vec<_>>())].concat());
        maps.iter().zip(0x1000..).for_each(|((_, map), pid)| self.put(pid, &[&[0], &map[..]].concat()));
    }
}

/// The PMT section of a programme. Each stream is its type, PID and descriptors.
pub fn programme_map(number: u16, clock_pid: u16, streams: &[(u8, u16, &[u8])]) -> Vec<u8> {
    let mut body = [(0xe000 | clock_pid).to_be_bytes(), [0xf0, 0]].concat();
    for &(kind, pid, descriptors) in streams {
        body.push(kind);
        body.extend([0xe000 | pid, 0xf000 | descriptors.len() as u16].map(u16::to_be_bytes).as_flattened());
        body.extend(descriptors);
    }
    section(2, number, &body)
}

fn section(table: u8, number: u16, body: &[u8]) -> Vec<u8> {
    let len = 0xb000 | (body.len() as u16 + 9);
    let mut bytes = [&[table][..], &len.to_be_bytes(), &number.to_be_bytes(), &[0xc1, 0, 0], body].concat();
    let bits = bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| u32::from(byte >> bit & 1)));
    let sum = bits.fold(u32::MAX, |sum, bit| (sum << 1) ^ ((sum >> 31 ^ bit) * 0x04c1_1db7));
    bytes.extend(sum.to_be_bytes());
    bytes
}

/// A DVB teletext PES packet with `packets` on lines 7 and on of field 1.
pub fn teletext_pes(pts: Option<u64>, packets: &[[u8; 42]]) -> Vec<u8> {
    let mut data = vec![0x10];
    for (packet, line) in packets.iter().zip(7..) {
        data.extend([0x02, 0x2c, 0xe0 | line, 0xe4]);
        data.extend(packet.map(u8::reverse_bits));
    }
    pes(0xbd, pts, None, &data)
}
