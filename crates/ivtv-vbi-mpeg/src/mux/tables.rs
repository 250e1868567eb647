//! Writes the tables of a transport stream with one programme.

use crate::ts::{PAYLOAD_LEN, crc};

const PROGRAMME: u8 = 1;
/// What a section has room for, between its header and its crc.
const MAX_SECTION_BODY: usize = 1012;

/// The PAT.
pub fn programme_association(pmt_pid: u16) -> Vec<u8> {
    section(0x00, 0, &[[0, PROGRAMME], pid_field(pmt_pid)].concat())
}

/// The PMT, and how many bytes of descriptors found no room in it. Each stream is its PID, its type and its descriptors.
pub fn programme_map<'a>(
    version: u8,
    (pcr_pid, descriptors): (u16, &'a [u8]),
    streams: impl ExactSizeIterator<Item = (u16, u8, &'a [u8])>,
) -> (Vec<u8>, usize) {
    const HEAD_LEN: usize = 4;
    const ENTRY_LEN: usize = 5;
    let (mut room, mut left_out) = (MAX_SECTION_BODY.saturating_sub(HEAD_LEN + ENTRY_LEN * streams.len()), 0);
    let mut body = Vec::new();
    let entries = streams.map(|(pid, stream_type, descriptors)| (Some(stream_type), pid, descriptors));
    for (stream_type, pid, all) in std::iter::once((None, pcr_pid, descriptors)).chain(entries) {
        let descriptors = if all.len() <= room { all } else { &[] };
        room -= descriptors.len();
        left_out += all.len() - descriptors.len();
        body.extend(stream_type);
        body.extend(pid_field(pid));
        body.extend((0xf000 | descriptors.len() as u16).to_be_bytes());
        body.extend(descriptors);
    }
    (section(0x02, version, &body), left_out)
}

fn pid_field(pid: u16) -> [u8; 2] {
    (0xe000 | pid).to_be_bytes()
}

/// A section with its pointer, stuffed to whole packets.
fn section(table: u8, version: u8, body: &[u8]) -> Vec<u8> {
    let [high, low] = (0xb000 | (body.len() as u16 + 9)).to_be_bytes();
    let mut bytes = [&[0, table, high, low, 0, PROGRAMME, 0xc1 | version << 1, 0, 0], body].concat();
    bytes.extend(crc(&bytes[1..]).to_be_bytes());
    bytes.resize(bytes.len().next_multiple_of(PAYLOAD_LEN), 0xff);
    bytes
}
