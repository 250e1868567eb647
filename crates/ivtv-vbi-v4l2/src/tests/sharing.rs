//! A card that another program uses too.

use std::time::Duration;

use ivtv_vbi::{LineSystem, Position, Service, Ticks};

use super::card::{Card, FRAME, Kind};
use crate::{Direction, Error, Request, ServiceLines, Standard};

fn only(service: Service) -> Request {
    Request::services(&[service])
}

fn card_set_for(request: &Request) -> Card {
    let card = Card::sending(0..200, |number| Some(FRAME * number));
    card.open(Kind::Vbi).set_format(Direction::Capture, request).unwrap();
    card.state().changes = 0;
    card
}

#[test]
fn nothing_changes_on_a_card_that_is_in_use() {
    for kind in [Kind::Vbi, Kind::Mpeg, Kind::Yuv] {
        let card = card_set_for(&only(Service::TELETEXT));
        let _other = card.in_use(kind);
        let mut device = card.open(Kind::Vbi);
        let mut line_16 = ServiceLines::default();
        line_16.insert(Position::VPS, Service::VPS);
        for request in
            [only(Service::WSS), Request::services(&[Service::TELETEXT, Service::WSS]), Request::lines(line_16)]
        {
            assert!(matches!(device.set_format(Direction::Capture, &request), Err(Error::Busy)), "{request:?}");
        }
        assert!(matches!(device.set_input(1), Err(Error::Busy)));
        assert!(matches!(device.set_standard(Standard::SECAM), Err(Error::Busy)));
        device.set_input(0).and_then(|()| device.set_line_system(LineSystem::Lines625)).unwrap();
        assert_eq!(matches!(device.capture(&Request::all(), None), Err(Error::Busy)), kind == Kind::Vbi);
        assert_eq!(card.state().changes, 0);
    }
}

#[test]
fn a_format_that_serves_is_shared_and_what_it_lacks_is_told() {
    let card = card_set_for(&Request::all());
    let _other = card.in_use(Kind::Mpeg);
    let withheld = |request| *card.open(Kind::Vbi).capture(&request, None).unwrap().status().withheld();
    let mut line_16 = ServiceLines::default();
    line_16.insert(Position::VPS, Service::TELETEXT);
    assert_eq!(withheld(only(Service::TELETEXT)), line_16);
    assert_eq!(withheld(Request::services(&[Service::TELETEXT, Service::VPS])), line_16);
    assert!(withheld(Request::services(&[Service::WSS, Service::VPS])).is_empty());
    assert_eq!(card.state().changes, 0);
}

#[test]
fn a_raw_card_is_busy_while_it_encodes_but_not_for_its_digital_tuner() {
    let card = Card::new();
    let other = card.in_use(Kind::Mpeg);
    assert!(matches!(card.open(Kind::Vbi).capture(&Request::all(), None), Err(Error::Busy)));
    drop(other);
    card.state().digital_tuner_runs = true;
    card.open(Kind::Vbi).capture(&Request::all(), None).unwrap();
}

#[test]
fn a_request_that_gets_nothing_leaves_the_format_alone() {
    let card = card_set_for(&Request::all());
    let refused = card.open(Kind::Vbi).set_format(Direction::Capture, &only(Service::CAPTION));
    assert!(matches!(refused, Err(Error::NoServiceGranted { .. })));
    assert_eq!(card.state().changes, 0);
}

#[test]
fn changes_by_another_program_are_noticed() {
    let card = card_set_for(&Request::all());
    let mut capture = card.open(Kind::Vbi).capture(&only(Service::WSS), None).unwrap();
    let mut status_after = |frames| {
        (0..frames).for_each(|_| drop(capture.next_frame(Duration::from_secs(1)).unwrap().unwrap()));
        capture.status()
    };
    assert_eq!((status_after(50).format_changed(), status_after(0).input_changed()), (None, None));
    card.open(Kind::Vbi).impose_format(Direction::Capture, &only(Service::TELETEXT)).unwrap();
    let seen = status_after(30).format_changed().unwrap();
    assert!((Ticks::from_millis(1900)..=Ticks::SECOND * 3).contains(&seen), "{seen}");
    card.state().input = 1;
    assert!(status_after(30).input_changed().is_some());
}
