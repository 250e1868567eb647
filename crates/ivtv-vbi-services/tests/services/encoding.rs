//! Cues into captions and teletext. The command's tests have FFmpeg read the result too.

use ivtv_vbi::{LineSystem, Ticks};
use ivtv_vbi_services::caption::Channel;
use ivtv_vbi_services::subtitle::{Change, Color, Cue, Encoder, Placement, Row, Style, Track};
use ivtv_vbi_services::teletext::PageNumber;
use ivtv_vbi_testkit::seeded;
use proptest::prelude::*;

use crate::packets::*;

const CAPTIONS: Track = Track::Caption(Channel::Cc4);
const TELETEXT: Track = Track::Teletext(PageNumber::SUBTITLES);

fn system(track: Track) -> LineSystem {
    if track == TELETEXT { LineSystem::Lines625 } else { LineSystem::Lines525 }
}

fn cue(track: Track, start: i64, end: i64, text: &str) -> Cue {
    Cue::new(system(track).frame_time(start), system(track).frame_time(end), text.split('|').map(Into::into).collect())
}

/// The cues that come back, and the changes told.
fn round_trip(track: Track, cues: Vec<Cue>) -> (Vec<String>, Vec<String>) {
    let encoder = Encoder::new(cues, track);
    let changes = encoder.changes().iter().map(ToString::to_string).collect();
    let decoded = decode(encoder);
    assert!(decoded.iter().all(|(found, _)| *found == track));
    (brief(&decoded, system(track)), changes)
}

#[test]
fn a_caption_is_these_pairs() {
    let pair = |frame: ivtv_vbi::Frame| {
        format!("{:04x}", u16::from_be_bytes(*frame.lines().next().unwrap().as_caption().unwrap()))
    };
    let track = Track::Caption(Channel::Cc1);
    let pairs: Vec<_> = Encoder::new(vec![cue(track, 14, 17, "Ün")], track).map(pair).collect();
    assert_eq!(
        pairs.join(" "),
        "8080 8080 9420 9420 94ae 94ae 9476 9476 9723 9723 d580 92a4 92a4 6e80 942f 942f 8080 942c 942c"
    );
}

#[test]
fn every_alphabet_comes_back() {
    let texts = [
        "Größe & Maß für 5 £ @ [home]",
        "Ça va très bien, cœur",
        "Příliš žluťoučký kůň",
        "Zażółć gęślą jaźń",
        "Đurđević šćž",
        "İşte ığöç",
        "Þú ætlar, søde bål",
        "Ещё раз, Mr. Smith: йЫы",
        "Ђорђе љуби њу",
        "Їжак і єнот",
        "Καλημέρα, Άννα",
        "\u{5e9}\u{5dc}\u{5d5}\u{5dd} (12) \u{5dc}\u{5da}!",
        "\u{645}\u{631}\u{62d}\u{628}\u{627} \u{628}\u{643}",
    ];
    for text in texts {
        let (cues, changes) = round_trip(TELETEXT, vec![cue(TELETEXT, 5, 50, text)]);
        assert_eq!((cues, changes), (vec![format!("5-50 {text}")], vec![]));
    }
}

#[test]
fn styles_and_place_come_back() {
    let styles = [
        Style::default().with_color(Color::Yellow),
        Style::default(),
        Style::default().with_color(Color::Cyan).with_italic(true).with_underline(true),
    ];
    let row = ["one ", "two ", "three"]
        .into_iter()
        .zip(styles)
        .flat_map(|(word, style)| word.chars().map(move |letter| (letter, style)))
        .collect();
    let cue = Cue::new(Ticks::SECOND * 2, Ticks::SECOND * 4, vec![row]).with_placement(Some(Placement::new(10, None)));
    for (track, expected) in
        [(CAPTIONS, "[yellow:one] two  [cyan i u:three]"), (TELETEXT, "[yellow:one] two [cyan:three]")]
    {
        let (_, back) = &decode(Encoder::new(vec![cue.clone()], track))[0];
        assert_eq!((styled(back), back.placement().map(|place| place.top() < 15)), (expected.into(), Some(true)));
    }
}

#[test]
fn what_cannot_be_carried_is_told() {
    let (cues, changes) =
        round_trip(CAPTIONS, vec![cue(CAPTIONS, 0, 60, "Łódź… Łódź"), cue(CAPTIONS, 400, 800, &"long ".repeat(40))]);
    assert_eq!(cues[0], "14-60 Lódz... Lódz");
    assert_eq!(cues[1..].join(" ").matches("long").count(), 40);
    let expected = [
        "'Ł' cannot be carried, and is replaced by \"L\" throughout",
        "'ź' cannot be carried, and is replaced by \"z\" throughout",
        "'…' cannot be carried, and is replaced by \"...\" throughout",
        "the cue is too long for the screen, and shows in 2 parts",
        "the cue is 467 ms late, for lack of time to send it",
    ];
    assert_eq!(changes, expected);
}

#[test]
fn overlapping_cues_show_together_in_any_order() {
    let (cues, changes) = round_trip(
        CAPTIONS,
        vec![
            cue(CAPTIONS, 100, 150, "B"),
            cue(CAPTIONS, 50, 203, "A"),
            cue(CAPTIONS, 300, 352, "C"),
            cue(CAPTIONS, 350, 400, "D"),
        ],
    );
    assert_eq!(cues, ["50-100 A", "100-150 A|B", "150-203 A", "300-350 C", "350-400 D"]);
    assert_eq!(changes.len(), 1);
    let (cues, _) = round_trip(CAPTIONS, vec![cue(CAPTIONS, 50, 300, "1|2|3"), cue(CAPTIONS, 100, 150, "4|5")]);
    assert_eq!(cues, ["50-100 1|2|3", "100-150 4|5", "150-300 1|2|3"]);
}

/// Rows of styled words that are full or nearly so, or made of a few words that make cues look alike.
fn rows() -> impl Strategy<Value = Vec<Row>> {
    let style =
        (prop::sample::select(&Color::ALL[..]), any::<bool>(), any::<bool>()).prop_map(|(color, italic, underline)| {
            Style::default().with_color(color).with_italic(italic).with_underline(underline)
        });
    let style = prop_oneof![2 => Just(Style::default()), 1 => style];
    let word = prop_oneof![8 => "[a-z0-9$]{1,8}", 4 => "[a-cÉÜ♪*_{ßłŽ€жщλ,.]{1,8}", 1 => "[a-z]{30,40}"];
    let full = (prop::collection::vec((word, style), 12), prop::sample::select(&[31, 32, 32, 34, 35, 35, 36usize][..]))
        .prop_map(|(words, len)| {
            let spaced =
                words.iter().flat_map(|(word, style)| word.chars().chain([' ']).map(|letter| (letter, *style)));
            spaced.take(len).collect::<Row>()
        });
    let alike = "(No|No,|Nó|Yes)( sir)?".prop_map(|text| Row::from(text.as_str()));
    prop_oneof![prop::collection::vec(full, 1..7), prop::collection::vec(alike, 1..3)]
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn no_character_is_lost_without_a_warning(
        specs in prop::collection::vec((prop_oneof![Just(0), 0..40i64], 1..90i64, rows()), 1..8),
        track in prop::sample::select(vec![CAPTIONS, TELETEXT]),
    ) {
        let mut end = 0;
        let cues: Vec<_> = specs.into_iter().map(|(gap, length, rows)| {
            end += gap + length;
            Cue::new(system(track).frame_time(end - length), system(track).frame_time(end), rows)
        }).collect();
        let encoder = Encoder::new(cues.clone(), track);
        let told: Vec<_> = encoder.changes().iter().filter_map(|change| match change {
            Change::Replaced { from, to, .. } => Some((*from, to.clone())),
            _ => None,
        }).collect();
        // Where the text comes faster than it can be sent, the warning is that a cue is left out.
        let skipped = encoder.changes().iter().find(|change| matches!(change, Change::Skipped { .. })).map(Change::time);
        let cues: Vec<_> = cues.into_iter().filter(|cue| skipped.is_none_or(|time| cue.end() <= time)).collect();
        let back: String = decode(encoder).iter().map(|(_, cue)| cue.text()).collect();
        let back: String = back.split_whitespace().collect();
        // A character that teletext replaces in one word, it may have in a word of another alphabet.
        let mut rest = back.as_str();
        for character in cues.iter().map(Cue::text).collect::<String>().chars().filter(|character| !character.is_whitespace()) {
            let replaced = told.iter().filter(|(from, _)| *from == character).find_map(|(_, to)| rest.strip_prefix(to.as_str()));
            let after = rest.strip_prefix(character).or(replaced);
            prop_assert!(after.is_some(), "{character:?} is not at the start of {rest:?}, and {told:?} were told");
            rest = after.unwrap();
        }
        prop_assert!(rest.is_empty() || skipped.is_some(), "{rest:?} is left over");
    }

    #[test]
    fn no_word_is_lost_and_each_cue_is_on_time_or_reported(
        specs in prop::collection::vec((0..40i64, 1..90i64, prop::collection::vec("[a-zA-ZéÄñ♪,']{1,9}", 1..11)), 1..12),
        track in prop::sample::select(vec![CAPTIONS, TELETEXT]),
    ) {
        let mut end = 0;
        let cues: Vec<_> = specs.iter().map(|(gap, length, words)| {
            end += gap + length;
            cue(track, end - length, end, &words.join(" "))
        }).collect();
        let encoder = Encoder::new(cues.clone(), track);
        let changes = encoder.changes().to_vec();
        let back = decode(encoder);
        prop_assert_eq!(back.len(), cues.len());
        for ((_, back), cue) in back.iter().zip(&cues) {
            prop_assert_eq!(back.text().replace('\n', " "), cue.text());
            prop_assert!(back.rows().iter().all(|row| row.text().chars().count() <= 35));
            prop_assert_eq!(back.start() != cue.start(), changes.iter().any(|change| change.time() == cue.start()));
        }
    }
}
