//! A tape as a program stream.

use super::{Item, Picture, SECOND, StoredTape, Tape, line_data};
use crate::{driver_pack, pack_header, payload, pes};

/// How long before its decoding a picture is stored.
const PRELOAD: i64 = SECOND / 5;
/// The mean size of a picture's pack and a frame's.
const ITEM_LEN: usize = 122;

pub(super) fn frame_payload(number: u32) -> Vec<u8> {
    payload(&[(1, 1, &line_data(number))])
}

fn video_pack(pictures: &[Picture], ntsc: bool) -> Vec<u8> {
    let (pts, dts) = pictures[0].stamps();
    let data: Vec<u8> = pictures.iter().flat_map(|picture| picture.bytes(ntsc)).collect();
    [pack_header((pictures[0].decode - PRELOAD) as u64), pes(0xe0, pts, dts, &data)].concat()
}

/// A pack of sound follows every third picture, stored or dropped.
pub(super) fn from_a_card(tape: &Tape) -> StoredTape {
    let (mut stored, mut sound) = (StoredTape::default(), Vec::new());
    for item in &tape.items {
        if !matches!(item, Item::Frame { .. }) {
            stored.bytes.append(&mut sound);
        }
        let start = stored.bytes.len();
        match *item {
            Item::Picture(picture) => {
                if !picture.is_dropped {
                    stored.bytes.extend(video_pack(&[picture], tape.is_ntsc()));
                    stored.pictures.insert(picture.number, start..stored.bytes.len());
                }
                if picture.number % 3 == 1 {
                    let scr = picture.decode - PRELOAD + tape.period / 2;
                    sound =
                        [pack_header(scr as u64), pes(0xc0, Some(picture.decode as u64), None, &[0x55; 30])].concat();
                }
            }
            Item::Frame { number, stamp } => {
                let mut pack = driver_pack(stamp.unwrap_or(0) as u64, &frame_payload(number));
                pack[..10].copy_from_slice(&pack_header((36_036 + tape.moved) as u64)[..10]);
                stored.bytes.extend(pack);
                stored.frames.insert(number, start..stored.bytes.len());
            }
            Item::Hole(items) => stored.bytes.extend(vec![0; items * ITEM_LEN]),
            Item::Scrap(len) => stored.bytes.extend(vec![0x55; len]),
        }
    }
    stored
}

/// Frames share a packet and its stamp until it is full or half a second old. So do small pictures.
pub(super) fn from_ffmpeg(tape: &Tape) -> Vec<u8> {
    let mut packs: Vec<(i64, Vec<u8>)> = Vec::new();
    let (mut pictures, mut frames) = (Vec::new(), Vec::new());
    for item in &tape.items {
        match *item {
            Item::Picture(picture) => pictures.push(Picture { is_stamped: true, ..picture }),
            Item::Frame { number, stamp } => frames.push((stamp.unwrap_or(0), number)),
            _ => {}
        }
    }
    for group in pictures.chunk_by(|a, b| b.decode - a.decode == tape.period) {
        packs.extend(group.chunks(3).map(|few| (few[0].decode, video_pack(few, tape.is_ntsc()))));
    }
    let mut rest = frames.as_slice();
    while let Some(&(first, _)) = rest.first() {
        let len = rest.iter().take(36).take_while(|(stamp, _)| stamp - first <= SECOND / 2).count();
        let payloads = rest[..len].iter().flat_map(|&(_, number)| frame_payload(number).split_off(1));
        let data: Vec<u8> = [0x20].into_iter().chain(payloads).collect();
        let pack = [pack_header((first - PRELOAD) as u64), pes(0xbd, Some(first as u64), None, &data)].concat();
        packs.push((first, pack));
        rest = &rest[len..];
    }
    packs.sort_by_key(|&(stamp, _)| stamp);
    packs.into_iter().flat_map(|(_, pack)| pack).collect()
}
