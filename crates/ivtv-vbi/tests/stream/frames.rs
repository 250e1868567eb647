//! Frames, payloads and V4L2 packets.

use ivtv_vbi::{Field, Frame, Line, Payload, PayloadError, Position, Service, SlicedData, SlicedError, Ticks};
use ivtv_vbi_testkit::{payload, seeded};
use proptest::prelude::*;

use crate::support::any_frame;

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn payloads_round_trip(frame in any_frame()) {
        let mut buffer = [0xaa; Payload::MAX_LEN];
        let bytes = Payload::encode(&frame, &mut buffer);
        let payload = Payload::parse(bytes).unwrap();
        prop_assert_eq!(payload.to_frame(Ticks::ZERO), frame.clone());
        prop_assert!(payload.lines().eq(frame.lines()));
        prop_assert_eq!(payload.faults().count(), 0);
    }
}

#[test]
fn every_line_count_has_the_drivers_size_and_magic() {
    let data = [0xee; 42];
    for (count, size) in [(0, 12), (1, 56), (2, 100), (3, 144), (4, 184), (35, 1520), (36, 1552)] {
        let mut frame = Frame::new(Ticks::ZERO);
        Position::all().take(count).for_each(|position| frame.set(Line::teletext(position, &data)));
        let mut expected = payload(&(0..count as u8).map(|bit| (bit, 1, &data[..])).collect::<Vec<_>>());
        expected[size - count % 4..].fill(0);
        assert_eq!(Payload::encode(&frame, &mut [0xaa; Payload::MAX_LEN]), expected);
    }
}

#[test]
fn mask_bits_stand_for_the_lines_of_the_specification() {
    let bytes = payload(&[0, 17, 18, 31, 32, 35].map(|bit| (bit, 5, &[8, 0][..])));
    let positions = Payload::parse(&bytes).unwrap().lines().map(|line| line.position());
    let found: Vec<_> = positions.map(|position| (position.field().number(), position.line())).collect();
    assert_eq!(found, [(1, 6), (1, 23), (2, 6), (2, 19), (2, 20), (2, 23)]);
}

#[test]
fn other_bytes_are_no_payload() {
    assert_eq!(Payload::parse(b"itv1\0\0\0\0\0\0\0\0").unwrap_err(), PayloadError::NotVbi);
    assert_eq!(Payload::parse(b"itv0\0\0").unwrap_err(), PayloadError::TruncatedMask);
    assert!(Line::new(Position::WSS, Service::WSS, &[1, 2, 3]).is_err());
}

#[test]
fn each_odd_v4l2_packet_has_its_outcome() {
    let mut frame = Frame::new(Ticks::ZERO);
    let mut insert = |id, field, line| frame.insert_sliced(&SlicedData::new(id, field, line, [7; 48]));
    assert_eq!(insert(0, 9, 99), Ok(None));
    assert_eq!(insert(0x4001, 0, 7), Err(SlicedError::BadId(0x4001)));
    assert_eq!(insert(1, 2, 7), Err(SlicedError::BadField(2)));
    for line in [5, 24, 256 + 7] {
        assert_eq!(insert(1, 0, line), Err(SlicedError::LineOutOfRange(line)));
    }
    assert_eq!(insert(0x400, 0, 0), Ok(Some(Position::VPS)));
    assert_eq!(insert(1, 0, 16), Err(SlicedError::Duplicate(Position::VPS)));
    assert_eq!(insert(1, 0, 15), Ok(Position::new(Field::First, 15)));
    assert_eq!(insert(1, 0, 0), Ok(Position::new(Field::First, 17)));
    assert_eq!(insert(0x1000, 1, 0), Ok(Position::new(Field::Second, 21)));
    assert_eq!(insert(0x1000, 1, 0), Err(SlicedError::NoFreeLine(Service::CAPTION)));

    let caption = frame.to_sliced().last().unwrap().to_le_bytes();
    assert_eq!(caption[..19], [0, 0x10, 0, 0, 1, 0, 0, 0, 21, 0, 0, 0, 0, 0, 0, 0, 7, 7, 0]);
    assert_eq!(frame.len(), 4);
}
