//! Teletext or VPS on line 16.

use std::time::Duration;

use ivtv_vbi::{Position, Service};

use super::card::{Card, FRAME, Kind, TELETEXT, VPS, packet};
use crate::Request;

/// The frames, of 60, in which line 16 is missing. The broadcast has `id` there and
/// teletext on line 7, in the frames for which `on_air` gives something.
fn missed(on_air: impl Fn(u32) -> Option<u16>) -> Vec<u32> {
    let card = Card::new();
    let lines = |id| [packet(TELETEXT, 7, &[]), packet(id, 16, &[])].concat();
    card.state().arrivals = (0..60).map(|number| (FRAME * number, Ok(on_air(number).map_or(vec![], lines)))).collect();
    let mut capture = card.open(Kind::Vbi).capture(&Request::all(), None).unwrap();
    let frames: Vec<_> = (0..60).map(|_| capture.next_frame(Duration::from_secs(1)).unwrap().unwrap()).collect();
    assert_eq!(capture.status().format_changed(), None);
    let service = if on_air(59) == Some(VPS) { Service::VPS } else { Service::TELETEXT };
    assert!(capture.format().lines().contains(Position::VPS, service));
    (0..60)
        .filter(|&number| on_air(number).is_some() && frames[number as usize].line(Position::VPS).is_none())
        .collect()
}

#[test]
fn teletext_on_air_loses_no_packet() {
    assert_eq!(missed(|_| Some(TELETEXT)), []);
    assert_eq!(missed(|number| (number >= 8).then_some(TELETEXT)), []);
}

#[test]
fn vps_on_air_gets_the_line() {
    assert_eq!(missed(|_| Some(VPS)), [0, 1, 2]);
}

#[test]
fn a_tape_that_starts_late_decides_then() {
    assert_eq!(missed(|number| (number >= 30).then_some(VPS)), []);
    assert_eq!(missed(|number| (number >= 30).then_some(TELETEXT)), [30, 31, 32, 33, 34]);
}
