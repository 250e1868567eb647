//! The walk over pictures, their display times, and captions in user data.

use ivtv_vbi_mpeg::Pts;
use ivtv_vbi_mpeg::video::user_data::{Block, Form};
use ivtv_vbi_mpeg::video::{Coding, DisplayOrder, Item, Structure, Walk};

const TOP: u8 = 1;
const BOTTOM: u8 = 2;
const FRAME: u8 = 3;
const TOP_FIRST: u8 = 0x80;
const REPEAT: u8 = 0x02;

fn sequence(rate: u8, is_progressive: bool) -> Vec<u8> {
    let mut bytes = vec![0, 0, 1, 0xb3, 0x2d, 0x01, 0xe0, 0x20 | rate, 0xff, 0xff, 0xe3, 0x80];
    bytes.extend([0, 0, 1, 0xb5, 0x14, 0x82 | u8::from(is_progressive) << 3, 0, 1, 0, 0]);
    bytes.extend([0, 0, 1, 0xb8, 0, 8, 0, 0x40]);
    bytes
}

fn picture(coding: char, temporal_reference: u16, structure: u8, flags: u8, user_data: &[u8]) -> Vec<u8> {
    let coding = " IPB".find(coding).unwrap() as u8;
    let mut bytes = vec![
        0,
        0,
        1,
        0,
        (temporal_reference >> 2) as u8,
        (temporal_reference as u8) << 6 | coding << 3 | 7,
        0xff,
        0xf8,
    ];
    bytes.extend([0, 0, 1, 0xb5, 0x8f, 0xff, 0xf0 | structure, flags, 0x80]);
    if !user_data.is_empty() {
        bytes.extend([&[0, 0, 1, 0xb2], user_data].concat());
    }
    bytes.extend([0, 0, 1, 1, 9, 0, 9, 0, 0, 0, 0, 1, 2, 9]);
    bytes
}

/// Frame pictures from words such as `I2@9009`: type, temporal reference and PTS. An I-picture starts a group.
fn frames(rate: u8, words: &str) -> Vec<(Option<u64>, Vec<u8>)> {
    let frame = |word: &str| {
        let (name, pes_pts) = word.split_once('@').map_or((word, None), |(name, pes_pts)| (name, pes_pts.parse().ok()));
        let coding = name.chars().next().unwrap();
        let head = if coding == 'I' { sequence(rate, rate == 7) } else { Vec::new() };
        (pes_pts, [head, picture(coding, name[1..].parse().unwrap(), FRAME, 0, &[])].concat())
    };
    words.split(' ').map(frame).collect()
}

/// The coded number and the PTS of each picture, in display order.
fn shown(packets: &[(Option<u64>, Vec<u8>)]) -> Vec<(usize, u64)> {
    let (mut walk, mut order, mut all) = (Walk::default(), DisplayOrder::default(), Vec::new());
    for (index, (pes_pts, bytes)) in packets.iter().enumerate() {
        pes_pts.inspect(|&pes_pts| walk.take_pts(index as u64, Pts::new(pes_pts)));
        walk.push(bytes, |item| {
            if let Item::Picture(picture) = item {
                order.push(picture, index);
            }
        });
        if index + 1 == packets.len() {
            order.flush();
        }
        all.extend(std::iter::from_fn(|| order.pop()).map(|shown| (shown.data, shown.pts.get())));
    }
    all
}

#[test]
fn items_have_their_positions_in_any_chunking() {
    let video =
        [sequence(4, false), picture('I', 2, TOP, 0, b"GA94\0\0"), picture('P', 2, BOTTOM, 0, &[7; 900])].concat();
    let items = |chunk: usize| {
        let (mut walk, mut items) = (Walk::default(), Vec::new());
        for bytes in video.chunks(chunk) {
            walk.push(bytes, |item| {
                let (position, text) = match item {
                    Item::Sequence { position, aspect_position, .. } => {
                        (position, format!("aspect {:x} at {aspect_position}", video[aspect_position as usize]))
                    }
                    Item::Timing(_) => return,
                    Item::Gop { position } => (position, "group".into()),
                    Item::UserData(data) => (data.position, format!("{} bytes to {}", data.bytes.len(), data.end)),
                    Item::Picture(picture) => {
                        assert_eq!(picture.is_second_field, picture.structure == Structure::BottomField);
                        assert_eq!(picture.starts_group, picture.coding == Coding::I);
                        assert!(picture.frame_starts_with_top());
                        (picture.position, format!("{:?} slice {}", picture.coding, picture.first_slice.unwrap()))
                    }
                };
                items.push(format!("{position}: {text}"));
            });
        }
        items.join(", ")
    };
    let expected =
        "0: aspect 24 at 7, 22: group, 47: 6 bytes to 57, 30: I slice 57, 88: 511 bytes to 992, 71: P slice 992";
    (1..40).chain([video.len()]).for_each(|chunk| assert_eq!(items(chunk), expected, "{chunk}"));
}

#[test]
fn a_stamp_goes_to_the_first_picture_that_starts_in_its_packet() {
    let video = frames(3, "I0 P1");
    let (head, tail) = video[0].1.split_at(32);
    let packets = [(Some(1000), head.to_vec()), (Some(50_000), [tail, &video[1].1].concat())];
    assert_eq!(shown(&packets), [(1, 1000), (1, 50_000)]);
}

#[test]
fn an_open_group_counts_back_from_its_stamp_even_after_a_cut() {
    let times = shown(&frames(3, "I2@17200 B0 B1 P4 B3 I1@903600 B0 P2@907200"));
    assert_eq!(
        times,
        [(1, 10000), (2, 13600), (0, 17200), (4, 20800), (3, 24400), (6, 900000), (5, 903600), (7, 907200)]
    );
}

#[test]
fn a_lone_broken_stamp_is_not_believed() {
    let expected = [(0, 0), (2, 3600), (1, 7200), (4, 10800), (3, 14400)];
    assert_eq!(shown(&frames(3, "I0@0 P2@777777 B1@3600 P4@14400 B3@10800")), expected);
    assert_eq!(shown(&frames(3, "I0@0 P2@7200 B1@777777 P4@14400 B3@10800")), expected);
}

#[test]
fn lost_pictures_keep_their_time() {
    assert_eq!(
        shown(&frames(3, "I0@0 P3 B1 B4 B5 P7")),
        [(0, 0), (2, 3600), (1, 10800), (3, 14400), (4, 18000), (5, 25200)]
    );
    let cut = shown(&frames(3, "I0@0 P3@10800 B2@900000 P4@907200"));
    assert_eq!(cut, [(0, 0), (1, 10800), (2, 900000), (3, 907200)]);
}

#[test]
fn field_pictures_and_pulldown_show_for_their_fields() {
    let packets = [
        (Some(9009), [sequence(4, false), picture('I', 1, BOTTOM, 0, &[])].concat()),
        (None, picture('P', 1, TOP, 0, &[])),
        (None, picture('B', 0, FRAME, TOP_FIRST | REPEAT, &[])),
        (None, picture('P', 2, FRAME, REPEAT, &[])),
        (None, picture('P', 3, FRAME, TOP_FIRST, &[])),
    ];
    assert_eq!(shown(&packets), [(2, 4505), (0, 9009), (1, 10511), (3, 12012), (4, 16517)]);
}

#[test]
fn video_without_stamps_does_not_drift_at_59_94() {
    let words: Vec<_> = (0..=2000).map(|n| format!("{}{}", if n == 0 { 'I' } else { 'P' }, n % 1024)).collect();
    assert_eq!(shown(&frames(7, &words.join(" "))).last(), Some(&(2000, 90_000 + 3_003_000)));
}

fn entries(bytes: &[u8], top_first: bool) -> Vec<(u8, Option<[u8; 2]>)> {
    let block = Block::parse(bytes, top_first).unwrap();
    assert!(!block.is_cut_short);
    block.entries.iter().map(|entry| (1 + u8::from(entry.is_field_2), entry.pair)).collect()
}

#[test]
fn a53_goes_by_the_type_bits() {
    let bytes = b"GA94\x03\x45\x00\xfd\x01\x83\xfc\x94\x20\xf8\x80\x80\xff\x02\x21\xfa\0\0\xff";
    assert_eq!(entries(bytes, true), [(2, Some([0x01, 0x83])), (1, Some([0x94, 0x20])), (1, None)]);
    assert!(Block::parse(bytes, true).unwrap().has_cea708);
    assert!(Block::parse(&bytes[..14], true).unwrap().is_cut_short);
    assert_eq!(entries(b"GA94\x03\x81\xff\xfc\x94\x20\xff", true), []);
    assert_eq!([&b"GA94\x06\x1f"[..], b"DTG1\x41\xf8", b""].map(Form::of), [None; 3]);
}

#[test]
fn scte20_counts_displayed_fields() {
    let bits =
        "00011 00 01 01011 00101001 00000100 1 00 10 01011 10000000 11000001 1 00 01 00100 11111111 11111111 1 00000";
    let bits = bits.replace(' ', "");
    let body = (0..bits.len()).step_by(8).map(|at| u8::from_str_radix(&bits[at..at + 8], 2).unwrap());
    let bytes: Vec<u8> = [0x03, 0x81].into_iter().chain(body).collect();
    assert_eq!(entries(&bytes, true), [(1, Some([0x94, 0x20])), (2, Some([0x01, 0x83]))]);
    assert_eq!(entries(&bytes, false), [(2, Some([0x94, 0x20])), (1, Some([0x01, 0x83]))]);
    assert!(Block::parse(&bytes, true).unwrap().has_other_lines);
    assert!(Block::parse(&bytes[..8], true).unwrap().is_cut_short);
}

#[test]
fn dvd_goes_by_the_place_of_an_entry() {
    let bytes = b"CC\x01\xf8\x02\xff\x01\x83\xff\x94\x20\xff\0\0\0\0\0";
    assert_eq!(entries(bytes, true), [(2, Some([0x01, 0x83])), (1, Some([0x94, 0x20])), (2, None)]);
    assert_eq!(entries(b"CC\x01\xf8\x81\xff\x94\x20", true), [(1, Some([0x94, 0x20]))]);
}
