//! A tape as a transport stream.

use super::program_stream::frame_payload;
use super::{Item, Tape, line_data};
use crate::pes;
use crate::transport::{Multiplex, teletext_pes};

const VIDEO: u16 = 0x100;
const DATA: u16 = 0x101;
/// How many frames before its decoding a picture is sent.
const VIDEO_DELAY: i64 = 10;

/// Each frame is sent just before it is due, and so well after its picture.
pub(super) fn broadcast(tape: &Tape) -> Vec<u8> {
    let mut multiplex = Multiplex::default();
    multiplex.tables(VIDEO, &[(0x02, VIDEO, &[]), (0x06, DATA, &[0x56, 5, b'e', b'n', b'g', 0x10, 0x88])]);
    let mut waiting = std::collections::VecDeque::new();
    let mut pictures = 0;
    for item in &tape.items {
        match *item {
            Item::Picture(picture) => {
                pictures += 1;
                let (pts, dts) = picture.stamps();
                multiplex.clock(VIDEO, (picture.decode - VIDEO_DELAY * tape.period) as u64);
                multiplex.put(VIDEO, &pes(0xe0, pts, dts, &picture.bytes(false)));
                while let Some((_, packet)) = waiting.pop_front_if(|(due, _): &mut (i64, Vec<u8>)| *due <= pictures) {
                    multiplex.put(DATA, &packet);
                }
            }
            Item::Frame { number, stamp } => {
                let packet = teletext_pes(stamp.map(|stamp| stamp as u64), &[line_data(number)]);
                waiting.push_back((pictures + VIDEO_DELAY + 1, packet));
            }
            Item::Hole(items) => multiplex.bytes.extend(vec![0; items * 376]),
            Item::Scrap(len) => multiplex.bytes.extend(vec![0x55; len]),
        }
    }
    waiting.iter().for_each(|(_, packet)| multiplex.put(DATA, packet));
    multiplex.bytes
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
