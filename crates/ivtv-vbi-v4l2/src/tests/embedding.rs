//! Recording by the card's own muxer.

use std::ops::ControlFlow;

use ivtv_vbi::{Position, Service, Ticks};
use ivtv_vbi_testkit::{Video, driver_pack, flatten, payload, splice};

use super::bridge::timing;
use super::card::{Card, FRAME, Kind, TELETEXT, VPS, packet};
use crate::{Bridge, BridgeError, Direction, Error, Request, Status};

/// A card whose stream has 75 numbered frames, and breaks off inside a packet.
fn card_with_stream() -> Card {
    let (card, video) = (Card::new(), Video::default());
    let vbi = |index: u64| Some(driver_pack(video.pts(index), &payload(&[(10, 7, &index.to_le_bytes())])));
    let stream = [flatten(&splice(video, vbi).collect::<Vec<_>>()), video.bytes()[..100].to_vec()].concat();
    card.state().video = stream.into();
    card
}

/// Records until the card has no more video, and then calls `at_end`.
fn record(card: &Card, mut at_end: impl FnMut()) -> (Result<Status, BridgeError>, Vec<u8>) {
    let mut out = Vec::new();
    let bridge = Bridge::new().observe(|_| {
        if !card.state().video.is_empty() {
            return ControlFlow::Continue(());
        }
        at_end();
        ControlFlow::Break(())
    });
    (bridge.record_with_driver(&mut card.open(Kind::Vbi), &Request::all(), &mut card.open(Kind::Mpeg), &mut out), out)
}

#[test]
fn the_card_embeds_and_its_controls_are_put_back() {
    for controls in [(1, 0), (0, 1), (1, 1)] {
        let card = card_with_stream();
        let mut state = card.state();
        (state.stream_type, state.vbi_format) = controls;
        drop(state);
        let (status, out) = record(&card, || ());
        let (status, state) = (status.unwrap(), card.state());
        assert_eq!((status.frames(), timing(&out)), (75, (0..75).zip(0..).collect()));
        assert!(state.embedded && !status.is_silent() && !status.left_controls_changed());
        assert_eq!((state.stream_type, state.vbi_format), controls);
    }
}

#[test]
fn controls_that_cannot_be_put_back_spoil_no_recording() {
    let card = card_with_stream();
    let (status, out) = record(&card, || card.state().digital_tuner_runs = true);
    assert!(status.unwrap().left_controls_changed());
    assert_eq!(timing(&out).len(), 75);
}

#[test]
fn held_controls_serve_only_if_they_are_right() {
    let card = card_with_stream();
    card.state().digital_tuner_runs = true;
    assert!(matches!(record(&card, || ()).0, Err(BridgeError::Device(Error::Busy))));
    assert_eq!(card.state().changes, 0);

    card.state().digital_tuner_runs = false;
    card.open(Kind::Mpeg).set_embedding(true).unwrap();
    card.state().digital_tuner_runs = true;
    let status = record(&card, || ()).0.unwrap();
    assert!(status.frames() == 75 && !status.left_controls_changed() && card.state().embedded);
}

#[test]
fn nodes_that_do_not_belong_together_are_refused() {
    let (card, other) = (card_with_stream(), card_with_stream());
    other.state().slot = 1;
    let refusal = |vbi, mut encoder| {
        let bridge = Bridge::new().observe(|_| ControlFlow::Break(()));
        match bridge.record_with_driver(&mut card.open(vbi), &Request::all(), &mut encoder, &mut Vec::new()) {
            Err(BridgeError::Device(error)) => error,
            other => panic!("{other:?}"),
        }
    };
    assert!(matches!(refusal(Kind::Vbi, other.open(Kind::Mpeg)), Error::OtherEncoder { .. }));
    assert!(matches!(refusal(Kind::Decoded, card.open(Kind::Mpeg)), Error::DecoderNode));
    assert!(matches!(refusal(Kind::Vbi, card.open(Kind::Yuv)), Error::NotMpeg));
    assert!(matches!(refusal(Kind::Vbi, card.open(Kind::Vbi)), Error::NotMpeg));
    assert_eq!((card.state().changes, other.state().changes), (0, 0));
}

#[test]
fn two_seconds_without_a_vbi_pack_are_silence() {
    for (frames, is_silent) in [(40, false), (60, true)] {
        let card = Card::new();
        card.state().video = Video { frames, ..Video::default() }.bytes().into();
        assert_eq!(record(&card, || ()).0.unwrap().is_silent(), is_silent);
    }
}

#[test]
fn line_16_is_settled_before_the_encoder_starts() {
    for (id, service) in [(TELETEXT, Service::TELETEXT), (VPS, Service::VPS)] {
        let card = Card::new();
        card.state().arrivals = (0..50).map(|number| (FRAME * number, Ok(packet(id, 16, &[])))).collect();
        record(&card, || ()).0.unwrap();
        assert!(card.open(Kind::Vbi).format(Direction::Capture).unwrap().lines().contains(Position::VPS, service));
    }
}

#[test]
fn a_duration_ends_a_stalled_encoder() {
    let (card, mut out) = (card_with_stream(), Vec::new());
    let bridge = Bridge::new().duration(Ticks::from_millis(2100));
    card.state().video.truncate(20_000);
    let ended =
        bridge.record_with_driver(&mut card.open(Kind::Vbi), &Request::all(), &mut card.open(Kind::Mpeg), &mut out);
    assert!(matches!(ended, Err(BridgeError::VideoStalled(Some(_)))), "{ended:?}");
    assert!(timing(&out).len() > 30);
}
