//! Writes the tables of a transport stream with one programme.

use super::pid::PAYLOAD_LEN;
use crate::ts::checksum;

const PROGRAMME: u8 = 1;
/// What a section has room for, between its header and its checksum.
const MAX_SECTION_BODY: usize = 1012;

/// The PAT.
pub fn programme_association(pmt_pid: u16) -> Vec<u8> {
    section(0x00, 0, &[[0, PROGRAMME], pid_field(pmt_pid)].concat())
}

/// The PMT. Each stream is its PID, its type and its descriptors, which are left out if they find no room.
pub fn programme_map<'a>(
    version: u8,
    clock_pid: u16,
    streams: impl ExactSizeIterator<Item = (u16, u8, &'a [u8])>,
) -> Vec<u8> {
    const ENTRY_LEN: usize = 5;
    let mut body = [pid_field(clock_pid), [0xf0, 0]].concat();
    let mut room = MAX_SECTION_BODY.saturating_sub(body.len() + ENTRY_LEN * streams.len());
    for (pid, kind, descriptors) in streams {
        let descriptors = if descriptors.len() <= room { descriptors } else { &[] };
        room -= descriptors.len();
        body.push(kind);
        body.extend(pid_field(pid));
        body.extend((0xf000 | descriptors.len() as u16).to_be_bytes());
        body.extend(descriptors);
    }
    section(0x02, version, &body)
}

fn pid_field(pid: u16) -> [u8; 2] {
    (0xe000 | pid).to_be_bytes()
}

/// A section with its pointer, stuffed to whole packets.
fn section(table: u8, version: u8, body: &[u8]) -> Vec<u8> {
    let [high, low] = (0xb000 | (body.len() as u16 + 9)).to_be_bytes();
    let mut bytes = [&[0, table, high, low, 0, PROGRAMME, 0xc1 | version << 1, 0, 0], body].concat();
    bytes.extend(checksum(&bytes[1..]).to_be_bytes());
    bytes.resize(bytes.len().next_multiple_of(PAYLOAD_LEN), 0xff);
    bytes
}
