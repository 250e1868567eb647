//! The example's player, which keeps its decoder across seeks, against a straight read.

#[path = "../../examples/seek/player.rs"]
mod player;

use std::collections::BTreeMap;
use std::io::Cursor;

use ivtv_vbi::{Field, Frame, Muxer, Pts, Reader, Ticks};
use ivtv_vbi_services::caption::Channel;
use ivtv_vbi_services::subtitle::{Cue, Decoder, Encoder, Track};
use ivtv_vbi_services::teletext::PageNumber;
use ivtv_vbi_testkit::{Video, noise, shared};

use self::player::{PRE_ROLL, Player};
use crate::packets::*;

const SEEKS: usize = 200;
/// How many pictures are played after each seek.
const PLAYED: usize = 60;

type Screen = BTreeMap<Track, String>;

/// The PTS of each picture and its subtitles, without the example's code.
fn straight_read(recording: &[u8]) -> Vec<(Pts, Screen)> {
    let (mut decoder, mut screen) = (Decoder::new(), Screen::new());
    let show = |frame: Frame| {
        decoder.push(&frame);
        while let Some(track) = decoder.pull_change() {
            screen.remove(&track);
            screen.extend(decoder.on_screen(track).map(|cue| (track, cue.text())));
        }
        (frame.video_pts().unwrap(), screen.clone())
    };
    Reader::new(recording).frames().map(Result::unwrap).map(show).collect()
}

fn has_only_words_of(shown: &Screen, right: &Screen) -> bool {
    shown.iter().all(|(track, text)| {
        let right: Vec<_> = right.get(track).iter().flat_map(|text| text.split_whitespace()).collect();
        text.split_whitespace().all(|word| right.contains(&word))
    })
}

/// No seek may show a wrong word. With the pre-roll, none may lack a word either.
#[track_caller]
fn check_seeks(recording: &[u8]) {
    let pictures = straight_read(recording);
    assert!(pictures.iter().filter(|(_, screen)| !screen.is_empty()).count() > pictures.len() / 2);
    let failures = [Ticks::ZERO, PRE_ROLL].map(|pre_roll| {
        let mut player = Player::new(Cursor::new(recording));
        let fails = |dice: &&[u8; 4]| {
            let target = u32::from_le_bytes(**dice) as usize % pictures.len();
            player.seek(pictures[target].0 + -pre_roll).unwrap();
            let is_wrong = |(pts, right): &&(Pts, Screen)| {
                let shown = player.subtitles_at(*pts).unwrap();
                if pre_roll == PRE_ROLL { shown != *right } else { !has_only_words_of(&shown, right) }
            };
            pictures[target..].iter().take(PLAYED).filter(is_wrong).count() > 0
        };
        noise(21, 4 * SEEKS).as_chunks().0.iter().filter(fails).count()
    });
    assert_eq!(failures, [0, 0], "wrong seeks of {SEEKS}, without the pre-roll and with it");
}

fn recording(ntsc: bool, frames: impl IntoIterator<Item = Frame>) -> Vec<u8> {
    let (mut muxer, mut out) = (Muxer::new(), Vec::new());
    let count = frames.into_iter().map(|frame| muxer.push_frame(frame).unwrap()).count();
    muxer.push_video(&Video { ntsc, frames: count as u64, frame_bytes: 20, ..Video::default() }.bytes()).unwrap();
    muxer.finish(&mut out).unwrap();
    out
}

/// No word comes twice. Captions send "à" as a control code, in the middle of its word.
fn encoded(track: Track) -> Encoder {
    let cue = |number: i64| {
        let rows = [format!("first{number} voilà{number}"), format!("second{number} row{number}")];
        let start = Ticks::SECOND * (2 + 3 * number);
        Cue::new(start, start + Ticks::from_millis(2500), rows.map(|row| row.as_str().into()).into())
    };
    Encoder::new((0..10).map(cue).collect(), track)
}

#[test]
fn pop_on_captions_are_right_after_any_seek() {
    check_seeks(&recording(true, encoded(Track::Caption(Channel::Cc1))));
}

#[test]
fn roll_up_captions_between_xds_packets_are_right_after_any_seek() {
    let idle = "0000 ".repeat(20);
    let row =
        |number| format!("1526 152d 1470 'rolling{number}_up 0103 'Programme_name 0f00 1526 'wards{number} {idle}");
    check_seeks(&recording(true, caption_frames(Field::Second, &(10..30).map(row).collect::<String>())));
}

#[test]
fn teletext_subtitles_are_right_after_any_seek() {
    check_seeks(&recording(false, encoded(Track::Teletext(PageNumber::new(0x888).unwrap()))));
}

#[test]
#[ignore = "needs ../shared"]
fn broadcast_captions_are_right_after_any_seek() {
    check_seeks(&std::fs::read(shared("recordings/ntsc-captions.mpg")).unwrap());
}

#[test]
#[ignore = "needs ../shared"]
fn broadcast_teletext_is_right_after_any_seek() {
    check_seeks(&std::fs::read(shared("recordings/pal-teletext.mpg")).unwrap());
}

#[test]
fn a_cue_that_is_up_at_a_seek_ends_where_it_was_left() {
    let mut decoder = Decoder::new();
    let frames = caption_frames(Field::First, "1420 1470 'Hi 142f 0000 0000");
    frames.iter().for_each(|frame| decoder.push(frame));
    decoder.push(&joined(Frame::new(Ticks::ZERO)));
    let (_, cue) = decoder.pull().unwrap();
    assert_eq!((cue.start(), cue.end()), (frames[3].time(), frames[5].time()));
}
