//! Cues from subtitle pages.

use ivtv_vbi::LineSystem;
use ivtv_vbi_services::subtitle::{Decoder, Track};
use ivtv_vbi_services::teletext::{PageNumber, Region};

use crate::packets::*;

/// A transmission of page 888 with these rows in double height.
fn page(rows: &[&str]) -> Vec<Packet> {
    let rows = rows.iter().zip([20, 22]).map(|(text, number)| row(8, number, format!("\x0d\x0b\x0b{text}\x0a\x0a")));
    [header(0x888, 0, ERASE | SUBTITLE)].into_iter().chain(rows).chain([header(0x8ff, 0, 0)]).collect()
}

/// The cues for one transmission every ten frames, and then a blank page.
fn cues(transmissions: impl IntoIterator<Item = Vec<Packet>>) -> Vec<String> {
    let frames =
        transmissions.into_iter().chain([page(&[])]).zip(0..).map(|(packets, index)| frame(index * 10, &packets));
    brief(&decode(frames), LineSystem::Lines625)
}

#[test]
fn only_boxed_text_counts_and_double_height_once() {
    let mut packets = page(&["left\x0a outside \x06\x0b\x0bright"]);
    packets.insert(2, row(8, 21, "\x0b\x0bunder the tall row"));
    assert_eq!(cues([packets]), ["0-10 left [cyan:right]"]);
}

#[test]
fn a_page_sent_again_is_one_cue_even_with_a_parity_error() {
    let mut broken = page(&["Again"]);
    broken[1][6] ^= 1;
    assert_eq!(
        cues([page(&["Again"]), page(&["Again"]), broken.clone(), page(&[]), broken, page(&["Again"])]),
        ["0-30 Again", "40-60 Again"]
    );
}

#[test]
fn cues_that_differ_by_one_letter_stay_two() {
    assert_eq!(cues(["He ran", "He can", "He cant", "He cant."].map(|text| page(&[text]))).len(), 4);
}

#[test]
fn live_subtitles_become_whole_lines() {
    let steps: [&[&str]; 6] = [
        &["We"],
        &["We are"],
        &["We are live,", "word"],
        &["We are live,", "word by"],
        &["word by word.", "And"],
        &["word by word.", "And more"],
    ];
    assert_eq!(cues(steps.map(page)), ["0-40 We are live,|word by word.", "40-60 And more"]);
}

#[test]
fn rows_without_a_header_add_to_the_page() {
    let open = page(&["First row of it"])[..2].to_vec();
    assert_eq!(
        cues([open, vec![row(8, 22, "\x0b\x0band a second one")]]),
        ["0-10 First row of it", "10-20 First row of it|and a second one"]
    );
}

#[test]
fn a_flag_set_by_noise_makes_no_subtitles() {
    let newsflash = |flag| vec![header(0x150, 0, ERASE | flag), row(1, 20, "\x0b\x0bNewsflash"), header(0x1ff, 0, 0)];
    assert_eq!(cues([newsflash(SUBTITLE), newsflash(0), newsflash(0)]), [""; 0]);
    assert_eq!(cues([newsflash(SUBTITLE), newsflash(0), newsflash(SUBTITLE)]).len(), 1);
}

#[test]
fn a_full_stop_continues_live_text_but_a_long_pause_does_not_start_it() {
    assert_eq!(cues(["We", "We are", "We are."].map(|text| page(&[text]))), ["0-30 We are."]);
    let slow = [page(&["No"])].into_iter().chain(vec![vec![]; 9]).chain([page(&["No one came."])]);
    assert_eq!(cues(slow), ["0-100 No", "100-110 No one came."]);
}

#[test]
fn a_lost_header_is_counted() {
    let mut lost = page(&["Two"]);
    lost[0][5] ^= 3;
    let mut decoder = Decoder::new();
    [page(&["One"]), lost].iter().for_each(|packets| decoder.push(&frame(0, packets)));
    assert_eq!(decoder.errors(Track::Teletext(PageNumber::SUBTITLES)), 1);
}

/// The text that `decoder` finds in one transmission of page 399.
fn text_with(mut decoder: Decoder, control: u16, settings: &[Packet], text: &str) -> String {
    let packets = [&[header(0x399, 0, ERASE | control)], settings, &[row(3, 22, format!("\x0b\x0b{text}"))]].concat();
    decoder.push(&frame(0, &packets));
    decoder.finish();
    decoder.pull().filter(|(track, _)| decoder.is_subtitles(*track)).map(|(_, cue)| cue.text()).unwrap_or_default()
}

#[test]
fn pages_that_are_named_need_no_flag() {
    let mut decoder = Decoder::new();
    [0x399, 0x777]
        .map(|page| PageNumber::new(page).unwrap())
        .into_iter()
        .for_each(|page| decoder.add_subtitle_page(page));
    assert_eq!(text_with(decoder, 0, &[], "Named"), "Named");
    assert_eq!(text_with(Decoder::new(), 0, &[], "Named"), "");
}

#[test]
fn the_alphabet_is_the_forced_one_the_pages_own_the_regions_or_the_languages() {
    let speaking = |language| {
        let mut decoder = Decoder::new();
        decoder.set_language(PageNumber::new(0x399).unwrap(), language);
        decoder
    };
    let text = |decoder, code, settings: &[Packet]| text_with(decoder, SUBTITLE | option(code), settings, "da|");
    assert_eq!(text(speaking("pol"), 0, &[]), "daś");
    assert_eq!(text(speaking("RUS"), 4, &[]), "даэ");
    assert_eq!([0, 5].map(|code| text(speaking("sr-RS"), code, &[])), ["даж", "daž"]);
    assert_eq!(text(speaking("rus"), 1, &[]), "daö");
    assert_eq!(text(speaking("pol").with_region(Region::West), 0, &[]), "da‖");
    let serbian = [triplets(3, 28, 0, &[0x20 << 7, 0])];
    assert_eq!(text(speaking("pol").with_region(Region::West), 0, &serbian), "даж");
    assert_eq!(text(speaking("pol").with_forced_region(Region::West), 0, &serbian), "da‖");
}

#[test]
fn a_join_ends_the_cue_and_drops_half_a_page() {
    let cues = |frames: &[_]| brief(&decode(frames.to_vec()), LineSystem::Lines625);
    let (up, end) = (frame(0, &page(&["Up"])), frame(90, &page(&[])));
    assert_eq!(cues(&[up.clone(), joined(frame(20, &[])), end.clone()]), ["0-20 Up"]);
    let (first, second) = (page(&["We will", "be back."]), page(&["And it", "is the best."]));
    assert_eq!(cues(&[up, frame(19, &first[..2]), joined(frame(20, &second[2..])), end]), ["0-19 Up"]);
}

#[test]
fn dark_text_on_a_light_box_takes_the_colour_of_the_box() {
    assert_eq!(
        cues([page(&["\x03\x1d\x04blue\x07\x1d\x01red", "\x04plain"])]),
        ["0-10 [yellow:blue] red|[blue:plain]"]
    );
}

#[test]
fn distant_rows_keep_their_places() {
    let rows = [1, 3, 20, 22].map(|number| row(8, number, "\x0d\x0b\x0bText"));
    let (_, cue) = &decode([frame(0, &[&page(&[])[..1], &rows].concat())])[0];
    let blocks: Vec<_> = cue.blocks().map(|(rows, place)| (rows.len(), place.map(|place| place.top()))).collect();
    assert_eq!(blocks, [(2, Some(10)), (2, None)]);
}
