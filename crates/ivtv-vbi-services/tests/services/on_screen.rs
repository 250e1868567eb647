//! What is on screen now, for players.

use ivtv_vbi::{Field, Frame};
use ivtv_vbi_services::subtitle::Decoder;

use crate::packets::*;

/// Each change as the number of its frame, its track and the new text.
fn changes(frames: Vec<Frame>) -> Vec<String> {
    let (mut decoder, mut changes) = (Decoder::new(), Vec::new());
    for (number, frame) in frames.iter().enumerate() {
        decoder.push(frame);
        while let Some(track) = decoder.pull_change() {
            changes.push(format!(
                "{number} {track} {}",
                decoder.on_screen(track).as_ref().map(styled).unwrap_or_default()
            ));
        }
    }
    changes
}

#[test]
fn pop_on_changes_when_it_is_shown_and_erased() {
    let script = "1420 1470 'Hi 142f 1420 1470 'Hi 142f 142c 0000 1c2c";
    assert_eq!(changes(caption_frames(Field::First, script)), ["3 CC1 Hi", "8 CC1 "]);
}

#[test]
fn roll_up_shows_its_whole_window_as_it_is_typed() {
    let mut frames = caption_frames(Field::Second, "1525 152d 'One_ 152d 'Go 0000");
    frames[6] = joined(frames[6].clone());
    assert_eq!(changes(frames), ["2 CC3 On", "3 CC3 One", "4 CC3 One", "5 CC3 One|Go", "6 CC3 "]);
}

#[test]
fn a_page_changes_with_its_text_and_not_when_it_is_sent_again() {
    let page =
        |text: &str| [header(0x888, 0, ERASE | SUBTITLE), row(8, 22, format!("\x0b\x0b{text}")), header(0x8ff, 0, 0)];
    let frames = ["We", "We", "We are", ""].into_iter().zip(0..).map(|(text, number)| frame(number, &page(text)));
    assert_eq!(changes(frames.collect()), ["0 page 888 We", "2 page 888 We are", "3 page 888 "]);
}
