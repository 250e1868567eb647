//! A tape as a transport stream.

use std::collections::VecDeque;
use std::ops::Range;

use super::program_stream::frame_payload;
use super::{Item, StoredTape, Tape, line_data};
use crate::pes;
use crate::transport::{Multiplex, teletext_pes};

const VIDEO: u16 = 0x100;
const DATA: u16 = 0x101;
/// How many frames before its decoding a picture is sent.
const VIDEO_DELAY: i64 = 10;

/// Each frame is sent just before it is due, and so well after its picture.
pub(super) fn broadcast(tape: &Tape) -> StoredTape {
    let (mut multiplex, mut stored) = (Multiplex::default(), StoredTape::default());
    multiplex.tables(VIDEO, &[(0x02, VIDEO, &[]), (0x06, DATA, &[0x56, 5, b'e', b'n', b'g', 0x10, 0x88])]);
    let mut waiting = VecDeque::<(i64, u32, Vec<u8>)>::new();
    let mut pictures = 0;
    for item in &tape.items {
        match *item {
            Item::Picture(picture) => {
                pictures += 1;
                let (pts, dts) = picture.stamps();
                multiplex.clock(VIDEO, (picture.decode - VIDEO_DELAY * tape.period) as u64);
                let bytes = send(&mut multiplex, VIDEO, &pes(0xe0, pts, dts, &picture.bytes(false)));
                stored.pictures.insert(picture.number, bytes);
                while let Some((_, number, packet)) = waiting.pop_front_if(|(due, ..)| *due <= pictures) {
                    stored.frames.insert(number, send(&mut multiplex, DATA, &packet));
                }
            }
            Item::Frame { number, stamp } => {
                let packet = teletext_pes(stamp.map(|stamp| stamp as u64), &[line_data(number)]);
                waiting.push_back((pictures + VIDEO_DELAY + 1, number, packet));
            }
            Item::Hole(items) => multiplex.bytes.extend(vec![0; items * 376]),
            Item::Scrap(len) => multiplex.bytes.extend(vec![0x55; len]),
        }
    }
    stored.frames.extend(waiting.iter().map(|(_, number, packet)| (*number, send(&mut multiplex, DATA, packet))));
    StoredTape { bytes: multiplex.bytes, ..stored }
}

/// Returns where the packet lies.
fn send(multiplex: &mut Multiplex, pid: u16, packet: &[u8]) -> Range<usize> {
    let start = multiplex.bytes.len();
    multiplex.put(pid, packet);
    start..multiplex.bytes.len()
}

pub(super) fn from_ffmpeg(tape: &Tape) -> Vec<u8> {
    let mut multiplex = Multiplex::default();
    multiplex.tables(VIDEO, &[(0x02, VIDEO, &[]), (0x06, DATA, &[])]);
    for item in &tape.items {
        match *item {
            Item::Picture(picture) => {
                let (pts, dts) = picture.stamps();
                multiplex.clock(VIDEO, (picture.decode - 63_000) as u64);
                multiplex.put(VIDEO, &pes(0xe0, pts, dts, &picture.bytes(tape.is_ntsc())));
            }
            Item::Frame { number, stamp } => {
                multiplex.put(DATA, &pes(0xbd, stamp.map(|stamp| stamp as u64), None, &frame_payload(number)[1..]));
            }
            _ => {}
        }
    }
    multiplex.bytes
}
