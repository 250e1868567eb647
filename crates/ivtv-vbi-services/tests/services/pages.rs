//! Assembling and rendering teletext pages.

use ivtv_vbi_services::subtitle::Color;
use ivtv_vbi_services::teletext::{Page, PageIndex, PageStore, Part, ROWS, RawPage, Region};
use ivtv_vbi_testkit::{noise, shared};

use crate::packets::*;

fn text(page: &Page, row: usize) -> String {
    page.cells()[row].iter().map(|cell| cell.character()).collect::<String>().trim().to_owned()
}

fn first_rows(packets: &[Packet]) -> Vec<String> {
    pages(packets, Region::West)
        .iter()
        .map(|page| format!("{}.{} {}", page.number(), page.subcode(), text(page, 1)))
        .collect()
}

#[test]
fn magazines_interleave_in_parallel_mode_but_not_in_serial_mode() {
    let packets = |mode| {
        [
            header(0x100, 1, mode),
            header(0x800, 0, mode),
            row(1, 1, "one"),
            row(8, 1, "eight"),
            header(0x100, 2, mode),
            row(1, 1, "two"),
        ]
    };
    assert_eq!(first_rows(&packets(0)), ["100.1 one", "100.2 two", "800.0 eight"]);
    assert_eq!(first_rows(&packets(SERIAL)), ["100.1 ", "100.2 two", "800.0 eight"]);
}

#[test]
fn errors_are_corrected_mended_or_kept_off_other_pages() {
    let flipped = |mut packet: Packet, index: usize, bits: u8| {
        packet[index] ^= bits;
        packet
    };
    let (start, end) = (header(0x123, 0, ERASE), header(0x1ff, 0, 0));
    assert_eq!(first_rows(&[flipped(start, 2, 0x10), flipped(row(1, 1, "text"), 0, 2)]), ["123.0 text"]);
    assert_eq!(
        first_rows(&[start, flipped(row(1, 1, "text"), 3, 1), start, flipped(row(1, 1, "text"), 4, 1), end]),
        ["123.0 text"]
    );
    assert_eq!(
        first_rows(&[start, row(1, 1, "mine"), flipped(header(0x124, 0, 0), 2, 3), row(1, 1, "not mine")]),
        ["123.0 mine"]
    );
    assert_eq!(first_rows(&[start, row(1, 1, "whole"), end, start]), ["123.0 whole"]);
}

#[test]
fn attributes_take_effect_at_or_after_their_cell() {
    let page =
        &pages(&[header(0x100, 0, 0), row(1, 1, b"\x01\x1d\x12\x35A\x1e\x13\x0dB"), row(1, 2, "hidden")], Region::West)
            [0];
    let [top, below] = [page.cells()[1], page.cells()[2]];
    assert_eq!(
        (top[0].background(), top[1].background(), top[3].foreground()),
        (Color::Black, Color::Red, Color::Green)
    );
    assert_eq!(
        top[3..8].iter().map(|cell| cell.mosaic()).collect::<Vec<_>>(),
        [Some(0b01_0101), None, Some(0b01_0101), Some(0b01_0101), Some(0b01_0101)]
    );
    assert_eq!(
        (top[8].height(), below[8].height(), below[3].background(), text(page, 2)),
        (Part::First, Part::Second, Color::Red, "B".into())
    );
}

#[test]
fn character_sets_come_from_the_page_the_magazine_or_the_region() {
    let shown = |settings: &[Packet], code: u8, region| {
        text(&pages(&[&[header(0x100, 0, option(code))], settings, &[row(1, 1, "da[\x1bda")]].concat(), region)[0], 1)
    };
    let designating = |row, code: u32| triplets(1, row, 0, &[code << 7 | 0xf << 14, 7]);
    assert_eq!(shown(&[], 1, Region::West), "daÄ da");
    assert_eq!(shown(&[], 4, Region::Cyrillic), "даШ da");
    assert_eq!(shown(&[designating(29, 0x37)], 7, Region::West), "δαΫ da");
    assert_eq!(shown(&[designating(29, 0x37), designating(28, 0x08)], 0, Region::West), "daŻ da");
}

#[test]
fn x26_puts_accents_and_symbols_in_their_cells() {
    let overlays =
        [triplet(41, 4, 0), triplet(0, 0x1f, b'S'), triplet(2, 0x0f, 0x79), triplet(3, 0x10, b'*'), TERMINATION];
    assert_eq!(first_rows(&[header(0x100, 0, 0), triplets(1, 26, 0, &overlays), row(1, 1, "Smo.")]), ["100.0 Šmø@"]);
}

#[test]
fn x26_stops_at_a_missing_packet() {
    let accent = |column| triplet(column, 0x12, b'e');
    // The missing packet moved on to another row.
    let (first, third) =
        (triplets(1, 26, 0, &[triplet(41, 4, 0), accent(0)]), triplets(1, 26, 2, &[accent(1), TERMINATION]));
    assert_eq!(first_rows(&[header(0x100, 0, 0), first, third, row(1, 1, "eat")]), ["100.0 éat"]);
}

#[test]
fn rows_after_a_join_are_not_of_the_page_before_it() {
    let mut store = PageStore::default();
    store.push(&frame(0, &[header(0x100, 0, 0), row(1, 1, "mine")]));
    store.push(&joined(frame(1, &[row(1, 1, "not mine"), header(0x1ff, 0, 0)])));
    assert_eq!(text(&store.finish()[0], 1), "mine");
}

/// `packets` with each bit flipped once in `one_in` times.
fn with_noise(packets: &[Packet], one_in: u32, seed: u64) -> Vec<Packet> {
    let mut noisy = packets.to_vec();
    let (bytes, random) = (noisy.as_flattened_mut(), noise(seed, packets.len() * 42 * 64 / one_in as usize + 64));
    let uniform = random.as_chunks().0.iter().map(|&word| (f64::from(u32::from_le_bytes(word)) + 1.0) / 2f64.powi(32));
    let mut bit = 0;
    for gap in uniform.map(|uniform| uniform.ln() / (1.0 - 1.0 / f64::from(one_in)).ln()) {
        bit += gap as usize;
        let Some(byte) = bytes.get_mut(bit / 8) else { return noisy };
        *byte ^= 1 << (bit % 8);
        bit += 1;
    }
    panic!("too few random numbers");
}

/// How many rows of the pages in `packets` differ or are missing after noise, headers too, and how many there are.
fn wrong_rows(packets: &[Packet], one_in: u32, seed: u64) -> (usize, usize) {
    let (right, found) = (pages(packets, Region::West), pages(&with_noise(packets, one_in, seed), Region::West));
    let wrong = right.iter().map(|page| {
        let address =
            |page: &Page| (page.number(), Some(page.subcode()).filter(|&subcode| subcode <= 0x79).unwrap_or(0));
        let twin = found.iter().find(|other| address(other) == address(page));
        twin.map_or(ROWS, |twin| twin.cells().iter().zip(page.cells()).filter(|(a, b)| *a != b).count())
    });
    (wrong.sum(), right.len() * ROWS)
}

#[test]
#[ignore = "needs ../shared"]
fn four_noisy_copies_of_a_broadcast_give_few_wrong_rows() {
    let bytes = std::fs::read(shared("teletext/ceefax-offair.t42")).unwrap();
    let (wrong, rows) = wrong_rows(&bytes.as_chunks().0.repeat(4), 1000, 1);
    println!("{wrong} of {rows} rows are wrong");
    assert!(wrong < 50 && rows > 10_000);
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
    let wrong = |copies, one_in| (0..20).map(|seed| wrong_rows(&in_turn.repeat(copies), one_in, seed).0).sum::<usize>();
    assert_eq!(wrong(4, 1000), 0);
    // At this rate nearly every row has an error, and one page in 35 loses its last header and so shows the other text.
    assert!(wrong(8, 100) < 50);
}

#[test]
fn a_page_that_changes_shows_its_latest() {
    // Every other row has a bad byte, or none has.
    let received = |top: &str, theme: u8, is_noisy: bool| {
        let mut packets = full_page(top, theme);
        packets[2..20].iter_mut().step_by(2).for_each(|packet| packet[9] ^= u8::from(is_noisy));
        packets
    };
    let after_five = |is_noisy, last: &[Vec<Packet>]| {
        first_rows(&[received("Score 1-0", 1, is_noisy).repeat(5), last.concat()].concat()).concat()
    };
    assert_eq!(after_five(false, &[received("Score 2-0", 1, false)]), "100.0 Score 2-0");
    // In noise, two wrong bits look just like that. It takes a second copy, or more that has changed.
    assert_eq!(after_five(true, &[received("Score 2-0", 1, true)]), "100.0 Score 1-0");
    assert_eq!(after_five(true, &[received("Score 2-0", 1, true).repeat(2)]), "100.0 Score 2-0");
    assert_eq!(after_five(true, &[received("Score 2-0", 2, true)]), "100.0 Score 2-0");
    assert_eq!(after_five(true, &[received("Full time", 1, true)]), "100.0 Full time");

    let without_top = |is_noisy| [&received("", 1, is_noisy)[..1], &received("", 1, is_noisy)[2..]].concat();
    assert_eq!(after_five(false, &[without_top(false)]), "100.0 ");
    assert_eq!(after_five(true, &[without_top(true)]), "100.0 Score 1-0");
    assert_eq!(after_five(true, &[without_top(true).repeat(2)]), "100.0 ");

    // The next page's header is lost, address and all.
    let run_together = [&received("Score 1-0", 1, true)[..21], &received("Weather", 2, true)[1..]].concat();
    assert_eq!(after_five(true, &[run_together]), "100.0 Score 1-0");
    let run_together = [&full_page("Score 1-0", 1)[..21], &full_page("Weather", 2)[1..]].concat();
    assert_eq!(first_rows(&run_together), ["100.0 Score 1-0"]);
}

#[test]
fn the_error_rate_is_that_of_text() {
    let rate = |packets: &[Packet]| {
        let mut index = PageIndex::default();
        packets.iter().for_each(|packet| index.push(packet));
        index.reception()
    };
    let data_page = [header(0x1a0, 0, 0), packet(1, 1, [0; 40])];
    let sound = [&full_page("Top", 1)[..], &data_page].concat().repeat(200);
    assert_eq!((rate(&sound).bytes(), rate(&sound).bad_bytes(), rate(&sound).bit_error_rate()), (160_000, 0, 0.0));
    for one_in in [30, 1000] {
        let measured = rate(&with_noise(&sound, one_in, 1)).bit_error_rate();
        assert!((measured * f64::from(one_in) - 1.0).abs() < 0.1, "{measured}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_raw_page_is_sent_with_the_links_and_check_word_of_the_broadcast() {
    let bytes = std::fs::read(shared("teletext/ceefax-offair.t42")).unwrap();
    let broadcast: &[Packet] = bytes.as_chunks().0;
    let is_links =
        |packet: &&Packet| packet[1] == HAMMING[13] && HAMMING[8..].contains(&packet[0]) && packet[2] == HAMMING[0];
    let check_words: Vec<_> = broadcast
        .iter()
        .filter(is_links)
        .map(|packet| (packet[0], packet[3], packet[4], packet[40], packet[41]))
        .collect();
    let ours: Vec<_> = pages(broadcast, Region::West).iter().flat_map(|page| RawPage::from(page).packets()).collect();
    let same: Vec<_> = ours
        .iter()
        .filter(is_links)
        .map(|packet| check_words.contains(&(packet[0], packet[3], packet[4], packet[40], packet[41])))
        .collect();
    let count = same.iter().filter(|&&is_same| is_same).count();
    assert!(same.len() > 900 && count * 100 > same.len() * 98, "{count} of {}", same.len());
}
