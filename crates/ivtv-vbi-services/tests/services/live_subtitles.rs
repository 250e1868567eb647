//! Teletext subtitles that are typed live, or sent again, on a channel that loses letters and rows.

use ivtv_vbi::LineSystem;
use ivtv_vbi_services::subtitle::{Decoder, Track};
use ivtv_vbi_testkit::{noise, seeded};
use proptest::prelude::*;

use crate::packets::*;

/// A transmission with the rows of `screen` between bars, centred. `?` is a letter with bad parity. An empty row is not sent.
fn page(screen: &str, control: u16) -> Vec<Packet> {
    let rows = screen.split('|').zip([20, 22]).filter(|(text, _)| !text.is_empty()).map(|(text, number)| {
        let packet = row(8, number, format!("{:^40}", format!("\x0d\x0b\x0b{text}\x0a\x0a")));
        std::array::from_fn(|index| packet[index] ^ u8::from(index > 1 && packet[index] == odd(b'?')))
    });
    [header(0x888, 0, SUBTITLE | control)].into_iter().chain(rows).chain([header(0x8ff, 0, 0)]).collect()
}

/// The cues for erasing transmissions, each at its frame.
fn cues(screens: &[(i64, &str)]) -> Vec<String> {
    brief(&decode(screens.iter().map(|&(number, screen)| frame(number, &page(screen, ERASE)))), LineSystem::Lines625)
}

#[test]
fn live_text_goes_on_after_it_was_erased() {
    let typed = [(0, "one"), (10, "one two"), (20, "one two three"), (95, "")];
    let then = |rest: &[(i64, &str)]| cues(&[&typed, rest].concat())[1..].to_vec();
    assert_eq!(
        then(&[(96, "one two three, four"), (106, "one two three, four|five"), (150, "")]),
        ["96-150 four|five"]
    );
    assert_eq!(then(&[(200, "one two three"), (210, "one two three four"), (250, "")]), ["210-250 four"]);
    assert_eq!(then(&[(500, "one two three"), (550, "")]), ["500-550 one two three"]);
}

#[test]
fn live_text_goes_on_after_a_pause() {
    assert_eq!(cues(&[(0, "So"), (100, "So we"), (110, "So we go"), (150, "")]), ["0-100 So", "100-150 we go"]);
    let known_to_be_live = [(0, "a"), (10, "a b"), (20, "a b c"), (30, "So"), (130, "So we go."), (150, "")];
    assert_eq!(cues(&known_to_be_live), ["0-30 a b c", "30-150 So we go."]);
}

#[test]
fn broken_letters_are_mended_from_the_copy_before_or_after() {
    let screens = [(0, "on?"), (10, "one t?o"), (20, "?ne two thre?"), (30, "one ?wo three four"), (50, "")];
    assert_eq!(cues(&screens), ["0-50 one two three four"]);
    // Another word is not mended from one that it starts like.
    assert_eq!(cues(&[(0, "No"), (100, "N?w York"), (150, "")]), ["0-100 No", "100-150 N w York"]);
}

#[test]
fn a_copy_that_lacks_a_row_is_the_same_cue() {
    let whole = "Top row|and the bottom row";
    for screens in [
        &[(0, whole), (25, "Top row"), (26, whole)][..],
        &[(0, whole), (25, "|and the bottom row"), (50, "Top row"), (75, whole)],
        &[(0, whole), (25, whole), (50, "Top row")],
        &[(0, whole), (2, "Top row")],
        &[(0, "Top row"), (2, whole)],
    ] {
        assert_eq!(cues(&[screens, &[(100, "")]].concat()), [format!("0-100 {whole}")], "{screens:?}");
    }
}

#[test]
fn a_row_that_is_meant_to_stand_alone_is_a_cue() {
    let expected = ["0-50 Ready|Yes", "50-100 Yes"];
    assert_eq!(cues(&[(0, "Ready|Yes"), (50, "|Yes"), (100, "")]), expected);
    assert_eq!(cues(&[(0, "Ready|Yes"), (2, "Ready|Yes"), (50, "|Yes"), (52, "|Yes"), (100, "")]), expected);
}

#[test]
fn what_is_said_twice_stays_twice() {
    let screens = [
        (0, "Oh"),
        (10, "Oh no"),
        (20, "Oh no|Oh"),
        (30, "Oh no|Oh no"),
        (40, "Oh no|Oh"),
        (50, "Oh no|Oh dear"),
        (60, ""),
    ];
    assert_eq!(cues(&screens), ["0-40 Oh no|Oh no", "40-60 Oh dear"]);
}

#[test]
fn a_copy_that_lacks_accents_is_the_same_cue() {
    let accents = [triplet(60, 4, 0), triplet(20, 0x12, b'e')];
    let (first, second) = (triplets(8, 26, 0, &accents[..1]), triplets(8, 26, 1, &[accents[1], TERMINATION]));
    let with = |packets: &[Packet]| [&page("Cafe", ERASE)[..2], packets, &[header(0x8ff, 0, 0)]].concat();
    let frames = [frame(0, &with(&[first, second])), frame(25, &with(&[second])), frame(50, &page("", ERASE))];
    assert_eq!(brief(&decode(frames), LineSystem::Lines625).len(), 1);
}

#[test]
fn noise_is_no_subtitle_page() {
    let random = noise(3, 42 * 400_000);
    let mut decoder = Decoder::new();
    random.as_chunks().0.chunks(32).zip(0..).for_each(|(packets, number)| decoder.push(&frame(number, packets)));
    decoder.finish();
    let tracks: Vec<Track> = std::iter::from_fn(|| decoder.pull()).map(|(track, _)| track).collect();
    assert!(!tracks.is_empty() && !tracks.iter().any(|&track| decoder.is_subtitles(track)));

    // Three wrong bits turn one header of page 888 into that of another page.
    let (mut stray, mut lost) = (page("Two", ERASE), page("", ERASE));
    stray[0][2] = HAMMING[9] ^ 1;
    lost[0][2] ^= 3;
    let frames = [frame(0, &page("One", ERASE)), frame(50, &stray), frame(100, &lost)];
    assert_eq!(decode(frames).iter().map(|(track, _)| track.to_string()).collect::<Vec<_>>(), ["page 888"]);
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    None,
    Pause,
    Erased,
    LosesRow(usize),
    BreaksLetter(usize),
}

proptest! {
    #![proptest_config(seeded(150))]

    /// Two rows scroll, and each update is sent twice. One of its copies may have a fault.
    #[test]
    fn live_text_gives_each_word_once(
        faults in prop::collection::vec((prop_oneof![
            3 => Just(Fault::None),
            1 => Just(Fault::Pause),
            1 => Just(Fault::Erased),
            2 => (0..2usize).prop_map(Fault::LosesRow),
            2 => (0..60usize).prop_map(Fault::BreaksLetter),
        ], 0..2usize), 4..30),
        erases: bool,
    ) {
        let words: Vec<_> = (0..3 + faults.len()).map(|index| format!("{0}or{0}", char::from(b'A' + index as u8 % 26)) + &"s".repeat(index / 26)).collect();
        let (mut frames, mut number) = (Vec::new(), 0);
        for (typed, (fault, faulty_copy)) in (1..).zip([(Fault::None, 0); 3].into_iter().chain(faults)) {
            let lines: Vec<_> = words[..typed].chunks(4).map(|line| line.join(" ")).collect();
            number += if fault == Fault::Pause { 100 } else { 10 };
            frames.extend((fault == Fault::Erased).then(|| frame(number - 1, &page("", ERASE))));
            for copy in 0..2 {
                let mut rows = lines[lines.len().saturating_sub(2)..].to_vec();
                let count = rows.len();
                match fault {
                    Fault::LosesRow(row) if copy == faulty_copy => rows[row % count].clear(),
                    Fault::BreaksLetter(at) if copy == faulty_copy => {
                        let row = &mut rows[at % count];
                        let at = at / 2 % row.len();
                        row.replace_range(at..=at, "?");
                    }
                    _ => {}
                }
                frames.push(frame(number + copy as i64, &page(&rows.join("|"), if erases { ERASE } else { 0 })));
            }
        }
        let cues = decode(frames);
        prop_assert_eq!(cues.iter().map(|(_, cue)| cue.text().replace('\n', " ")).collect::<Vec<_>>().join(" "), words.join(" "));
        prop_assert!(cues.windows(2).all(|pair| pair[0].1.end() <= pair[1].1.start()));
    }
}
