//! Output by `write()`, on a PVR-350.

use std::collections::VecDeque;
use std::time::Duration;

use ivtv_vbi::{Field, Frame, Line, LineSystem, Position, Service, SlicedData, Ticks};
use ivtv_vbi_testkit::noise;

use super::card::{Card, FRAME, Kind, WSS, packet};
use crate::{Error, Request, Standard};

const NULL: [u8; 2] = [0x80, 0x80];
const PERIOD: Duration = Duration::from_nanos(33_366_667);

#[test]
fn output_is_checked_paced_and_drained() {
    let card = Card::new();
    let mut playback = card.open(Kind::Output).play(&Request::services(&[Service::WSS]), None).unwrap();
    let mut frame = Frame::new(Ticks::SECOND);
    frame.set(Line::wss(&[7, 0]));
    playback.write(&frame).unwrap();
    frame.set(Line::caption(Field::First, &NULL));
    assert!(matches!(playback.write(&frame), Err(Error::NotNegotiated(_, Service::CAPTION))));
    playback.finish().unwrap();

    let state = card.state();
    let (at, bytes) = state.written.iter().find(|(_, bytes)| bytes[..4] != [0; 4]).unwrap();
    assert_eq!((&bytes[..18], bytes.len()), (&packet(WSS, 23, &[7, 0])[..18], 2304));
    assert!((FRAME * 25..FRAME * 26).contains(at) && state.now >= FRAME * 26);
}

/// What the driver sends of the writes, but for nulls, with frames that begin at `phase`.
fn on_air(card: &Card, phase: Duration) -> Vec<(Duration, [[u8; 2]; 2])> {
    let state = card.state();
    let (mut writes, mut queue, mut sent) = (state.written.iter().peekable(), VecDeque::new(), Vec::new());
    for now in (0..).map(|frame| phase + PERIOD * frame).take_while(|&now| now <= state.now) {
        while let Some((_, bytes)) = writes.next_if(|(at, _)| *at < now) {
            let mut entry = [NULL; 2];
            for packet in bytes.as_chunks().0.iter().map(SlicedData::from_ne_bytes).filter(|packet| packet.id() != 0) {
                entry[packet.field() as usize].copy_from_slice(&packet.data()[..2]);
            }
            queue.push_back(entry);
        }
        while queue.len() > 1 && queue[0][0] == NULL {
            queue.pop_front();
        }
        sent.extend(queue.pop_front().filter(|entry| *entry != [NULL; 2]).map(|entry| (now, entry)));
    }
    sent
}

#[test]
fn no_pair_of_either_field_is_lost_at_any_phase() {
    // Runs of 20 frames, each with data in the first field, the second, both or neither.
    let (runs, card) = (noise(3, 90), Card::new());
    let entry = |index: usize| [1, 2].map(|bit| if runs[index / 20] & bit != 0 { [bit, index as u8] } else { NULL });
    card.state().standard = Standard::NTSC_M.id();
    let mut playback = card.open(Kind::Output).play(&Request::all(), None).unwrap();
    for index in 0..1800 {
        let mut frame = Frame::new(LineSystem::Lines525.frame_time(index as i64));
        frame.set(Line::caption(Field::First, &entry(index)[0]));
        frame.set(Line::caption(Field::Second, &entry(index)[1]));
        playback.write(&frame).unwrap();
        // We are suspended once.
        card.state().now += if index == 900 { PERIOD * 10 } else { Duration::ZERO };
    }
    playback.finish().unwrap();

    let expected: Vec<_> = (0..1800).filter(|&index| entry(index) != [NULL; 2]).collect();
    for phase in (0..33).map(Duration::from_millis) {
        let sent = on_air(&card, phase);
        assert!(sent.iter().map(|(_, entry)| *entry).eq(expected.iter().map(|&index| entry(index))), "{phase:?}");
        for (&index, (at, _)) in expected.iter().zip(sent) {
            let late = at - PERIOD * index as u32;
            assert!(late < PERIOD * if index < 900 { 10 } else { 20 }, "frame {index} is {late:?} late");
        }
    }
}

#[test]
fn a_stopped_line_gets_one_empty_packet_and_no_nulls() {
    let card = Card::new();
    card.state().standard = Standard::NTSC_M.id();
    let mut playback = card.open(Kind::Output).play(&Request::all(), None).unwrap();
    playback.write(&Frame::new(Ticks::ZERO)).unwrap();
    playback.stop_line(Position::caption(Field::Second));
    playback.finish().unwrap();

    let second_field = |(_, bytes): &(Duration, Vec<u8>)| {
        let packets = bytes.as_chunks().0.iter().map(SlicedData::from_ne_bytes);
        packets.filter(|packet| packet.field() == 1).map(|packet| (packet.id(), packet.line())).collect::<Vec<_>>()
    };
    assert_eq!(card.state().written.iter().flat_map(second_field).collect::<Vec<_>>(), [(0, 21)]);
}
