//! The caption screen model.

use cea608_types::tables::Code;
use ivtv_vbi::{Field, Frame, Line, LineSystem, Position, Service};

use crate::packets::*;

fn cues(script: &str) -> Vec<String> {
    brief(&decode(caption_frames(Field::First, script)), LineSystem::Lines525)
}

fn texts(field: Field, script: &str) -> Vec<String> {
    decode(caption_frames(field, script)).iter().map(|(track, cue)| format!("{track} {}", styled(cue))).collect()
}

#[test]
fn pop_on_shows_from_its_end_of_caption_with_codes_doubled_or_not() {
    assert_eq!(cues("1420 1420 1470 1470 'Hi 142f 142f 0000 142c 142c"), ["5-8 Hi"]);
    assert_eq!(cues("1420 1440 'Hi 1460 'you 142f 1420 142e 1470 'Yo 142f 142c"), ["6-11 Hi|you", "11-12 Yo"]);
    assert_eq!(cues("1420 1470 'Hi 142f 0000 142f 0000 0000 0000 0000 142f"), ["3-10 Hi"]);
}

#[test]
fn the_last_cue_is_kept_and_can_be_read() {
    assert_eq!(cues("1420 1470 'Hi 142f"), ["3-33 Hi"]);
}

#[test]
fn captions_with_no_place_and_no_erase_do_not_pile_up() {
    let round = "1420 'Hello_world! 142f 1420 'Closed_captions_test 142f ";
    assert_eq!(texts(Field::First, &round.repeat(2))[2..], ["CC1 Hello world!", "CC1 Closed captions test"]);
}

#[test]
fn roll_up_is_a_cue_for_each_row() {
    assert_eq!(
        cues("1425 142d 1470 'One_row 1425 142d 1470 'Two 142d 0000 0000 0000 0000 142d 0000"),
        ["3-10 One row", "10-17 Two"]
    );
    assert_eq!(cues("1470 'mid 1426 142d 'next 142c"), ["2-5 mid", "5-7 next"]);
}

#[test]
fn text_before_the_first_code_is_kept_if_that_code_ends_a_row_of_roll_up() {
    assert_eq!(texts(Field::First, "'ning 1c25 1c2d 'next"), ["CC2 ning", "CC2 next"]);
    assert_eq!(texts(Field::First, "'ning 1420 1470 'Hi 142f"), ["CC1 Hi"]);
    assert_eq!(texts(Field::Second, "'ning 1525 152d 'next"), ["CC3 next"]);
}

#[test]
fn paint_on_starts_a_cue_where_text_is_overwritten() {
    assert_eq!(cues("1429 1440 'ab 1460 'cd 1440 'xy 1460 1424 142c"), ["2-6 ab|cd", "6-8 xy|cd", "8-9 xy"]);
}

#[test]
fn editing_codes_and_styles_apply() {
    let shown = |script| texts(Field::First, &format!("1420 {script} 142f")).join("");
    assert_eq!(shown("1470 'cats 1421 1421 'ch 1722 'it"), "CC1 catch  it");
    assert_eq!(shown("1470 'ab_cdef 1472 1424"), "CC1 ab c");
    assert_eq!(shown("1469 'red 112e 'too 1120 'no 146e"), "CC1 [red u:red] [red i:too] no");
    assert_eq!(shown("1470 1137 1137 1137 1137 'A 1220 1220 '*"), "CC1 ♪♪Áá");
    assert_eq!(shown("147e 'abcdef"), "CC1 abcd");
    assert_eq!(shown("147e 'abcE 1221"), "CC1 abcÉ");
    assert_eq!(shown("1470 'a& 1022 'b 1428 'c"), "CC1 a b c");
    let (_, cue) = &decode(caption_frames(Field::First, "1420 1154 'x 142f"))[0];
    assert_eq!(cue.placement().map(|place| (place.top(), place.left())), Some((10, Some(30))));
}

#[test]
fn bad_parity_blocks_a_letter_and_voids_a_code() {
    assert_eq!(cues("1420 1470 'He 6c6c! 'o 142f! 142f 142c! 0000 142c"), ["6-9 Hel█o"]);
}

#[test]
fn channels_keep_apart_and_text_mode_and_xds_stay_out() {
    let script = "1520 1470 'th 0103 'XDS! 0f00 1520 're 1d20 1c70 'four 152a 'TEXT 152d 1137 1520 'e 152f 1d2f";
    assert_eq!(texts(Field::Second, script), ["CC3 three", "CC4 four"]);
    assert_eq!(texts(Field::First, "1c20 'two 1c2f 142b 'TEXT"), ["CC2 two"]);
}

#[test]
fn other_lines_are_not_captions() {
    let moved = caption_frames(Field::First, "1420 'Hi 142f").into_iter().map(|frame| {
        let mut moved = Frame::new(frame.time());
        moved.set(
            Line::new(Position::new(Field::First, 20).unwrap(), Service::CAPTION, frame.lines().next().unwrap().data())
                .unwrap(),
        );
        moved
    });
    assert_eq!(decode(moved), []);
}

#[test]
fn the_characters_are_those_of_another_implementation() {
    let basic = (0x21..0x80).map(|code| [code, 0]);
    let others =
        (0x30..0x40).map(|code| [0x11, code]).chain((0x20..0x40).flat_map(|code| [[0x12, code], [0x13, code]]));
    let mut differences = String::new();
    for pair in basic.chain(others) {
        let theirs = Code::from_data(pair.map(odd)).unwrap()[0].char().filter(|&character| character != ' ');
        let ours = decode(caption_frames(Field::First, &format!("1420 {:02x}{:02x} 142f", pair[0], pair[1])))
            .first()
            .and_then(|(_, cue)| cue.text().chars().next());
        differences.extend(ours.filter(|_| ours != theirs));
    }
    // The standard only draws the two apostrophes. We take the basic one for ASCII's, as subtitle files do.
    assert_eq!(differences, "'’");
}
