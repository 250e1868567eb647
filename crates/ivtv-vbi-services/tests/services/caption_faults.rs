//! Captions as they come off a card or a tape.

use ivtv_vbi::{Field, Frame, Line, LineSystem};
use ivtv_vbi_services::caption::LossDetector;

use crate::packets::*;

const IDLE: &str = "0000 0000 0000 0000 0000 0000";

fn frames(script: &str) -> Vec<Frame> {
    caption_frames(Field::First, &format!("{IDLE} {script}"))
}

fn text(frames: Vec<Frame>) -> String {
    decode(frames).iter().map(|(_, cue)| styled(cue)).collect::<Vec<_>>().join(" / ")
}

/// The text of a pop-on caption, and the number of pairs that are reported lost.
fn pop_on(script: &str) -> (String, u32) {
    let frames = frames(&format!("1420 1420 {script} 0000"));
    (text(frames.clone()), lost(&frames))
}

fn lost(frames: &[Frame]) -> u32 {
    let mut detector = LossDetector::new();
    frames.iter().flat_map(|frame| detector.push(frame)).map(|loss| loss.pairs()).sum()
}

#[test]
fn a_dropped_pair_shows_where_it_was_text_and_always_counts() {
    for (script, text, lost) in [
        ("1470 1470 'a$ - '00 142f 142f", "a$██00", 1),
        ("1470 1470 'a$ - - '00 142f 142f", "a$████00", 2),
        ("1470 1470 'a$ - - - - - - '00 142f 142f", "a$██00", 6),
        ("1470 1470 - '00 142f 142f", "██00", 1),
        ("1470 1470 '$1 - 142f 142f", "$1██", 1),
        ("1470 1470 '$1 - - 142f", "$1██", 2),
        // One copy of a code.
        ("1470 - '$1 142f 142f", "$1", 1),
        ("1470 1470 '$1 - 142f", "$1", 1),
        ("- 1470 '$1 142f -", "$1", 2),
        // Perhaps a null.
        ("1470 1470 '$1 0000 - 0000 '00 142f 142f", "$100", 1),
    ] {
        assert_eq!(pop_on(script), (text.into(), lost), "{script}");
    }
}

#[test]
fn a_line_that_is_idle_or_not_on_every_frame_loses_nothing() {
    assert_eq!(lost(&frames("- 0000 - - 0000")), 0);
    assert_eq!(lost(&frames(&format!("142c 142c {} 1420 1420", "- ".repeat(40)))), 0);
    let without_nulls = caption_frames(Field::First, "1425 1425 142d 142d 1470 1470 'Type - - 'd_ - 'live");
    assert_eq!((lost(&without_nulls), text(without_nulls)), (0, "Typed live".into()));
}

#[test]
fn a_frame_that_is_missing_from_text_shows_too() {
    let mut frames = frames(&format!("{} 1420 1470 'a$ - '00 142f", IDLE.replace("0000", IDLE)));
    frames.retain(|frame| !frame.is_empty());
    assert_eq!((lost(&frames), text(frames)), (1, "a$██00".into()));
}

#[test]
fn a_cut_too_short_to_be_a_join_glues_no_words_unmarked() {
    let cut = |lead_in: &str, script: &str| {
        let mut frames = frames(&format!("{lead_in} 1420 1470 {script} 142f"));
        frames.retain(|frame| !frame.is_empty());
        (lost(&frames), text(frames))
    };
    let (idle, gap) = (IDLE.replace("0000", IDLE), "- ".repeat(24));
    assert_eq!(cut(&idle, &format!("'Yes, {gap} 'he")), (24, "Yes,██he".into()));
    assert_eq!(cut(&idle, "'Yes, - - 1450 1450 'he"), (2, "he|Yes,████".into()));
    assert_eq!(cut(&idle, "'a$ - '00 - '00"), (2, "a$██00██00".into()));
    assert_eq!(cut(&idle, "'a$ 0000 - 0000 '00"), (1, "a$00".into()));
    // A source that leaves out idle frames has gaps anywhere.
    assert_eq!(cut(&"1420 ".repeat(40), &format!("'Yes, {gap} 'he")), (0, "Yes,he".into()));
}

#[test]
fn no_wrong_bit_changes_text_unmarked_and_none_harms_a_doubled_code() {
    for field in [Field::First, Field::Second] {
        let sound = caption_frames(field, &format!("{IDLE} 1420 1420 1470 1470 'The_CAT,_15_ups. 142f 142f {IDLE}"));
        for (index, bit) in (0..sound.len()).flat_map(|index| (0..16).map(move |bit| (index, bit))) {
            let pair = u16::from_be_bytes(*sound[index].lines().next().unwrap().as_caption().unwrap());
            let mut frames = sound.clone();
            frames[index].set(Line::caption(field, &(pair ^ 1 << bit).to_be_bytes()));
            let text = text(frames);
            let wrong: String =
                text.chars().zip("The CAT, 15 ups.".chars()).filter(|(a, b)| a != b).map(|(a, _)| a).collect();
            let allowed: &[&str] = if (10..18).contains(&index) { &["█", "██"] } else { &[""] };
            assert!(text.chars().count() == 16 && allowed.contains(&wrong.as_str()), "{pair:04x}, bit {bit}: {text}");
        }
    }
}

#[test]
fn xds_stays_out_though_its_start_is_broken() {
    let mut frames = caption_frames(Field::Second, "1525 1470 'Hola 0103 'News 0f00 1525 '_ya");
    frames[4].set(Line::caption(Field::Second, &[0x81, 0x83]));
    assert_eq!(text(frames), "Hola ya");
}

#[test]
fn a_roll_up_row_that_starts_again_is_a_new_cue() {
    let rolled = |script| {
        brief(&decode(caption_frames(Field::First, &format!("1426 142d {script} 142c"))), LineSystem::Lines525)
    };
    assert_eq!(rolled("1470 'WHO_LEFT 1470 'YES."), ["3-8 WHO LEFT", "8-10 YES."]);
    assert_eq!(rolled("1470 'WHO_LEFT 1470 'WHO_IS"), ["3-8 WHO LEFT", "8-11 WHO IS"]);
    assert_eq!(rolled("1472 'LEFT 1470 'YES,_NO."), ["3-6 LEFT", "6-10 YES, NO."]);
    // The cursor is put back after another channel's turn, or the row is sent again with more.
    assert_eq!(rolled("1470 'WHO_ 1472 'LEFT"), ["3-8 WHO LEFT"]);
    assert_eq!(rolled("1470 'WHO_ 1470 'WHO_LEFT"), ["3-10 WHO LEFT"]);
}

#[test]
fn a_join_ends_the_cue_and_drops_half_a_caption() {
    let cues = |before: &str, after: &str| {
        let mut frames = caption_frames(Field::First, &format!("{before} {after}"));
        let first = &mut frames[caption_frames(Field::First, before).len()];
        first.set_join(Some(first.time()));
        brief(&decode(frames), LineSystem::Lines525)
    };
    assert_eq!(cues("1420 1470 'Up 142f 0000", "0000 0000 142c"), ["3-5 Up"]);
    assert_eq!(cues("1420 1470 'We_wil", "'best 142f 1420 1470 'Next 142f 142c"), ["12-13 Next"]);
    assert_eq!(cues("1420 1440 'We_wil", "1470 'best 142f 142c"), ["8-9 best"]);
    assert_eq!(cues("1425 142d 1470 'We_wil", "'it 142d 'is 142c"), ["3-6 We wil", "6-8 it", "8-9 is"]);
}

#[test]
fn noise_is_no_track_but_captions_amid_noise_are() {
    let noise = |pairs: usize| {
        let bytes = ivtv_vbi_testkit::noise(21, 2 * pairs);
        bytes.chunks(2).map(|pair| format!("{:02x}{:02x} ", pair[0] & 0x7f, pair[1] & 0x7f)).collect::<String>()
    };
    for pairs in [60, 300, 20_000] {
        assert_eq!(text(frames(&noise(pairs))), "");
    }
    let captions = "1420 142e 1470 'Real_words_on_a_tape 142f ".repeat(20);
    assert_eq!(text(frames(&(noise(1000) + &captions + &noise(1000)))).matches("Real words").count(), 20);
}

#[test]
fn distant_rows_keep_their_places() {
    let (_, cue) = &decode(frames("1420 1140 'Top 1454 'two 1470 'rows 142f"))[0];
    let blocks: Vec<_> = cue.blocks().map(|(rows, place)| (rows.len(), place.unwrap().top())).collect();
    assert_eq!(blocks, [(1, 10), (2, 79)]);
}

#[test]
fn dark_text_on_a_light_box_takes_the_colour_of_the_box() {
    assert_eq!(text(frames("1420 1444 '_ 102a 'dark 1464 'blue 142f")), "[yellow:dark]|[blue:blue]");
}
