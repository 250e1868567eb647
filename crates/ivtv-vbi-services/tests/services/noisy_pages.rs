//! The vote among noisy copies of a page, and the measure of their errors.

use std::collections::BTreeMap;

use ivtv_vbi_services::teletext::{Outline, Page, PageIndex, ROWS, Reception, Region};
use ivtv_vbi_testkit::{noise, shared};

use crate::packets::*;
use crate::pages::{first_rows, text};

/// Each kind has the share of bits or bytes that it hits.
#[derive(Clone, Copy, Debug)]
enum Noise {
    Bits(f64),
    /// Half the errors take the next bit too.
    Pairs(f64),
    /// A byte of text becomes another with valid parity, as vhs-teletext leaves it.
    Tape(f64),
}

const PAIRS: Noise = Noise::Pairs(0.001);
const TAPE: Noise = Noise::Tape(0.01);

impl Noise {
    fn on(self, packets: &[Packet], seed: u64) -> Vec<Packet> {
        let per_bit = match self {
            Self::Bits(rate) | Self::Pairs(rate) => rate,
            Self::Tape(rate) => rate / 8.0,
        };
        let mut noisy = packets.to_vec();
        let random = noise(seed, (packets.len() as f64 * 42.0 * 8.0 * per_bit) as usize * 10 + 500);
        let mut bit = 0;
        for &[choice, word @ ..] in random.as_chunks::<5>().0 {
            let uniform = (f64::from(u32::from_le_bytes(word)) + 1.0) / 2f64.powi(32);
            bit += (uniform.ln() / (1.0 - per_bit).ln()) as usize;
            let (Some(packet), at) = (noisy.get_mut(bit / 8 / 42), bit / 8 % 42) else { return noisy };
            let is_text_row = at >= 2 && (1..25).contains(&row_number(packet));
            match self {
                Self::Tape(_) if is_text_row => packet[at] = odd((packet[at] ^ (choice % 127 + 1)) & 0x7f),
                Self::Tape(_) => {}
                Self::Pairs(_) if choice & 1 == 1 => {
                    let bytes = packet[at..].iter_mut().zip((3u16 << (bit % 8)).to_le_bytes());
                    bytes.for_each(|(byte, bits)| *byte ^= bits);
                }
                _ => packet[at] ^= 1 << (bit % 8),
            }
            bit += 1;
        }
        panic!("too few random numbers");
    }
}

fn row_number(packet: &Packet) -> usize {
    let nibble = |byte: u8| HAMMING.iter().position(|word| (word ^ byte).count_ones() <= 1).unwrap_or(15);
    nibble(packet[0]) >> 3 | nibble(packet[1]) << 1
}

fn rate(packets: &[Packet]) -> Reception {
    let mut index = PageIndex::default();
    packets.iter().for_each(|packet| index.push(packet));
    index.reception()
}

fn given(name: &str) -> Vec<Packet> {
    std::fs::read(shared(name)).unwrap().as_chunks().0.to_vec()
}

/// How many of rows 1 to 24 of the `right` pages are missing or differ in any cell.
fn wrong_rows(packets: &[Packet], right: &[Page]) -> usize {
    let address = |page: &Page| (page.number(), if page.subcode() <= 0x79 { page.subcode() } else { 0 });
    let found: BTreeMap<_, _> = pages(packets, Region::West).iter().map(|page| (address(page), page.cells())).collect();
    let wrong = |page: &Page| match found.get(&address(page)) {
        Some(cells) => cells.iter().zip(page.cells()).skip(1).filter(|(a, b)| *a != b).count(),
        None => ROWS - 1,
    };
    right.iter().map(wrong).sum()
}

/// Each header of a broadcast with the packets of its page, and a header that ends it.
fn transmissions(broadcast: &[Packet]) -> Vec<Vec<Packet>> {
    let (mut all, mut open) = (Vec::<Vec<Packet>>::new(), [None; 9]);
    for (packet, outline) in broadcast.iter().filter_map(|packet| Some((*packet, Outline::of(packet)?))) {
        let open = &mut open[usize::from(outline.magazine())];
        if outline.is_header() {
            open.take().into_iter().for_each(|index: usize| all[index].push(Outline::as_filler(&packet)));
            *open = outline.page().map(|_| all.len());
            all.extend(open.map(|_| vec![packet]));
        } else if let Some(index) = open.filter(|_| outline.continues_page()) {
            all[index].push(packet);
        }
    }
    // The end of the broadcast has cut off the others.
    all.retain(|packets| packets.len() > 1 && row_number(&packets[packets.len() - 1]) == 0);
    all
}

#[test]
#[ignore = "needs ../shared"]
fn four_noisy_copies_of_a_broadcast_give_few_wrong_rows() {
    let sent = transmissions(&given("teletext/ceefax-offair.t42"));
    // The latest version of a subpage, without a vote: its last transmission alone.
    let alone = sent.iter().flat_map(|packets| pages(packets, Region::West));
    let latest: BTreeMap<_, _> = alone
        .map(|page| ((page.number(), Some(page.subcode()).filter(|code| (1..=0x79).contains(code))), page))
        .collect();
    let right: Vec<_> = latest.into_values().collect();
    println!("{} rows", right.len() * (ROWS - 1));
    assert!(right.len() > 900);
    assert_eq!(wrong_rows(&sent.concat(), &right), 0);

    let four_times: Vec<_> = sent.iter().flat_map(|packets| packets.repeat(4)).collect();
    for (noise, limit) in [(PAIRS, 50), (TAPE, 12)] {
        let wrong = [1, 2, 3, 4, 5, 6].map(|seed| wrong_rows(&noise.on(&four_times, seed), &right));
        println!("{noise:?}: {wrong:?} are wrong");
        assert!(wrong.iter().all(|&wrong| wrong <= limit));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_given_files_show_their_last_score_without_errors() {
    let clean = pages(&given("pages/clean-goal.t42"), Region::West);
    for (name, score) in [("clean-goal", 2), ("tape-last-copy", 1), ("tape-goal", 2), ("one-bad-row", 1)] {
        let page = &pages(&given(&format!("pages/{name}.t42")), Region::West)[0];
        assert_eq!(text(page, 1), "Market gate river train ferry", "{name}");
        assert_eq!(page.cells()[1..21], clean[0].cells()[1..21], "{name}");
        assert_eq!(text(page, 21), format!("Reds {score}-0 Blues"), "{name}");
    }
    let scores = pages(&given("pages/scores.t42"), Region::West);
    assert_eq!(scores.len(), 72);
    scores.iter().for_each(assert_one_score);
    assert!(decode(given("pages/false-subtitle.t42").chunks(32).map(|packets| frame(0, packets))).is_empty());
}

#[test]
#[ignore = "needs ../shared"]
fn a_real_tape_is_mended_wherever_it_ends() {
    // The clock page of this recovery has 35 copies, with all their errors.
    let is_clock = |packets: &Vec<Packet>| Outline::of(&packets[0]).and_then(Outline::page) == "296".parse().ok();
    let copies: Vec<_> = transmissions(&given("teletext/BBC2-19840529-sq.t42")).into_iter().filter(is_clock).collect();
    let shown = |copies: &[Vec<Packet>]| pages(&copies.concat(), Region::West).remove(0);
    let right = [
        (6, "The CEEFAX alarm clock can be"),
        (10, "To use the facility, simply"),
        (16, "Dial in the time you want the"),
    ];
    let wrong = |page: Page| right.iter().filter(|(row, words)| !text(&page, *row).ends_with(words)).count();
    let voted: usize = (5..=copies.len()).map(|end| wrong(shown(&copies[..end]))).sum();
    let alone: usize = copies[4..].chunks(1).map(|copy| wrong(shown(copy))).sum();
    println!("of {} rows, {voted} are wrong after the vote, and {alone} in the last copy", 3 * (copies.len() - 4));
    assert!(voted * 3 <= alone);
}

#[test]
#[ignore = "needs ../shared"]
fn clean_broadcasts_measure_no_hidden_errors() {
    for name in ["teletext/arte-fr.t42", "teletext/ceefax-offair.t42", "pages/clean-goal.t42"] {
        assert_eq!(rate(&given(name)).hidden_error_rate(), Some(0.0), "{name}");
    }
}

/// A page of twenty rows of text, the first of which is `top`.
fn full_page(top: &str, theme: u8) -> Vec<Packet> {
    let text = |number: u8| {
        noise(u64::from(theme) << 8 | u64::from(number), 40).iter().map(|byte| b'a' + byte % 26).collect::<Vec<_>>()
    };
    let rows = (2..=20).map(|number| row(1, number, text(number)));
    [header(0x100, 0, ERASE), row(1, 1, top)].into_iter().chain(rows).chain([header(0x1ff, 0, 0)]).collect()
}

#[test]
fn copies_of_one_version_vote_though_others_come_between() {
    let in_turn = [full_page("1/2", 1), full_page("2/2", 2)].concat();
    let right = pages(&in_turn, Region::West);
    let wrong = |copies, noise: Noise| -> usize {
        (0..20).map(|seed| wrong_rows(&noise.on(&in_turn.repeat(copies), seed), &right)).sum()
    };
    assert_eq!(wrong(4, Noise::Bits(0.001)), 0);
    // At this rate nearly every row has an error, and one page in 35 loses its last header and so shows the other text.
    assert!(wrong(8, Noise::Bits(0.01)) < 50);
}

#[test]
fn errors_with_valid_parity_are_outvoted() {
    for (noise, seed) in [TAPE, PAIRS].into_iter().flat_map(|noise| (1..=10).map(move |seed| (noise, seed))) {
        let page = full_page("Reds 1-0 Blues", seed);
        let wrong = wrong_rows(&noise.on(&page.repeat(10), seed.into()), &pages(&page, Region::West));
        assert_eq!(wrong, 0, "{noise:?}, seed {seed}");
    }
}

/// Five copies of another page from a tape, which make reception count as noisy.
fn tape() -> Vec<Packet> {
    let mut page = full_page("Noise", 9);
    page[0] = header(0x199, 0, ERASE);
    TAPE.on(&page.repeat(5), 1)
}

#[test]
fn a_page_that_changes_shows_its_latest() {
    let page = |top: &str| full_page(top, 1);
    let after_five = |is_noisy, last: &[Vec<Packet>]| {
        let start = if is_noisy { tape() } else { Vec::new() };
        first_rows(&[start, page("Score 1-0").repeat(5), last.concat()].concat()).remove(0)
    };
    assert_eq!(after_five(false, &[page("Score 2-0")]), "100.0 Score 2-0");
    assert_eq!(after_five(false, &[page("Score 1-1"), page("Score 1-0"), page("Score 2-0")]), "100.0 Score 2-0");
    // In noise, an error looks just like that. It takes a second copy, or a larger change in the same row.
    assert_eq!(after_five(true, &[page("Score 2-0")]), "100.0 Score 1-0");
    assert_eq!(after_five(true, &[full_page("Score 2-0", 2)]), "100.0 Score 1-0");
    assert_eq!(after_five(true, &[page("Score 2-0").repeat(2)]), "100.0 Score 2-0");
    assert_eq!(after_five(true, &[page("Full time")]), "100.0 Full time");

    let without_top = [&page("")[..1], &page("")[2..]].concat();
    assert_eq!(after_five(false, std::slice::from_ref(&without_top)), "100.0 ");
    assert_eq!(after_five(true, std::slice::from_ref(&without_top)), "100.0 Score 1-0");
    assert_eq!(after_five(true, &[without_top.repeat(2)]), "100.0 ");
    // Bad parity alone makes a lost row likely too.
    let mut marred = without_top;
    marred[1..20].iter_mut().for_each(|packet| packet[9] ^= 1);
    assert_eq!(after_five(false, &[marred]), "100.0 Score 1-0");

    // The next page's header is lost, address and all.
    let run_together = [&page("Score 1-0")[..21], &full_page("Weather", 2)[1..]].concat();
    assert_eq!(after_five(true, std::slice::from_ref(&run_together)), "100.0 Score 1-0");
    assert_eq!(first_rows(&run_together), ["100.0 Score 1-0"]);
}

#[track_caller]
fn assert_one_score(page: &Page) {
    let shown = text(page, 1);
    let fits = |score: &str| shown.chars().zip(score.chars()).all(|(shown, sent)| shown == sent || shown == ' ');
    assert!(shown.len() == 14 && (fits("Reds 2-0 Blues") || fits("Reds 3-1 Blues")), "{}: {shown}", page.number());
}

#[test]
fn a_bad_digit_is_never_filled_in_from_another_score() {
    for start in [Vec::new(), tape()] {
        for (old, new) in (1..=4).flat_map(|old| (1..=4).map(move |new| (old, new))) {
            for (hit, digit) in (0..old + new).flat_map(|hit| [(hit, 7), (hit, 9)]) {
                let copy = |index| {
                    let mut score = row(1, 1, if index < old { "Reds 2-0 Blues" } else { "Reds 3-1 Blues" });
                    score[digit] ^= u8::from(index == hit);
                    [header(0x100, 0, ERASE), score, header(0x1ff, 0, 0)]
                };
                let packets: Vec<_> = start.iter().copied().chain((0..old + new).flat_map(copy)).collect();
                assert_one_score(&pages(&packets, Region::West)[0]);
            }
        }
    }
}

#[test]
fn scores_that_change_in_noise_are_seldom_mixed() {
    // 800 subpages of 20 rows, each of which sends one score and then another, from one to four times each.
    let subpage = |index: u16| {
        let (page, subcode) = (0x100 + index / 10 % 10 * 16 + index % 10, index / 100 + 1);
        let copies = |score: &str, count: u16| {
            let rows = (1..=20).map(|number| row(1, number, format!("Reds {score} Blues")));
            [header(page, subcode, ERASE)].into_iter().chain(rows).collect::<Vec<_>>().repeat(count.into())
        };
        [copies("2-0", index % 4 + 1), copies("3-1", index / 4 % 4 + 1), vec![header(0x1ff, 0, 0)]].concat()
    };
    let sent: Vec<_> = (0..800).flat_map(subpage).collect();
    for noise in [PAIRS, TAPE] {
        let mixed = [1, 2, 3].map(|seed| {
            let found = pages(&noise.on(&sent, seed), Region::West);
            let scores = found.iter().flat_map(Page::cells).map(|row| [row[5].character(), row[7].character()]);
            scores.filter(|score| matches!(score, ['2', '1'] | ['3', '0'])).count()
        });
        println!("{noise:?}: {mixed:?} of 16000 rows mix two scores");
        assert!(mixed.iter().all(|&mixed| mixed <= 16));
    }
}

#[test]
fn hidden_errors_are_measured_by_how_copies_disagree() {
    let page = full_page("Top", 1);
    for share in [0.001, 0.01] {
        let reception = rate(&Noise::Tape(share).on(&page.repeat(400), 1));
        assert!(reception.bad_bytes() == 0 && (reception.hidden_error_rate().unwrap() / share - 1.0).abs() < 0.15);
    }
    assert_eq!(rate(&page.repeat(2)).hidden_error_rate(), None);
    // Texts that take turns are no errors, however alike they are.
    for tops in [
        &["1/2", "2/2"][..],
        &["1/3", "2/3", "3/3"],
        &["Sport 12 and more of it", "Spurt 12", "Sport 12 or other things"],
    ] {
        let round: Vec<_> = tops.iter().flat_map(|top| full_page(top, 1)).collect();
        assert_eq!(rate(&round.repeat(20)).hidden_error_rate(), Some(0.0), "{tops:?}");
    }
}

#[test]
fn junk_on_a_tape_is_no_subtitle_track() {
    let cues = |start: Vec<Packet>, page: u16, text: &str| {
        let packets = [start, vec![header(page, 0, ERASE | SUBTITLE), row(8, 14, text), header(0x8ff, 0, 0)]].concat();
        decode(packets.chunks(32).map(|packets| frame(0, packets))).len()
    };
    assert_eq!(cues(tape(), 0x834, "q ~z\x04\x0b;R~qk"), 0);
    assert_eq!(cues(tape(), 0x87b, "q ~z\x0b\x0b;R~qk"), 0);
    assert_eq!(cues(tape(), 0x888, "\x0b\x0bReal words"), 1);
    assert_eq!(cues(full_page("Clean", 1).repeat(5), 0x834, "\x0bOne code will do"), 1);
}

#[test]
fn the_error_rate_is_that_of_text() {
    let data_page = [header(0x1a0, 0, 0), packet(1, 1, [0; 40])];
    let sound = [&full_page("Top", 1)[..], &data_page].concat().repeat(200);
    assert_eq!((rate(&sound).bytes(), rate(&sound).bad_bytes(), rate(&sound).bit_error_rate()), (160_000, 0, 0.0));
    for one_in in [30, 1000] {
        let measured = rate(&Noise::Bits(1.0 / f64::from(one_in)).on(&sound, 1)).bit_error_rate();
        assert!((measured * f64::from(one_in) - 1.0).abs() < 0.1, "{measured}");
    }
}
