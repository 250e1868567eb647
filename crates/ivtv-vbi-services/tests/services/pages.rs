//! Assembling and rendering teletext pages.

use ivtv_vbi_services::subtitle::Color;
use ivtv_vbi_services::teletext::{Page, PageStore, Part, RawPage, Region};
use ivtv_vbi_testkit::shared;

use crate::packets::*;

pub(crate) fn text(page: &Page, row: usize) -> String {
    page.cells()[row].iter().map(|cell| cell.character()).collect::<String>().trim().to_owned()
}

pub(crate) fn first_rows(packets: &[Packet]) -> Vec<String> {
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
fn a_page_with_a_letter_in_its_number_is_kept_if_it_is_text() {
    let page = |number: u16, packets: &[Packet]| [&[header(number, 0, 0)], packets].concat();
    let titles = packet(1, 1, HAMMING[..8].iter().copied().chain(b"NEWS".map(odd)));
    let packets = [
        page(0x14a, &[row(1, 1, "Right!"), row(1, 2, "\x15////////"), row(1, 3, "Next question")]),
        page(0x1b0, &[triplets(1, 28, 0, &[0x24 << 7, 0]), row(1, 1, "123")]),
        page(0x1c0, &[triplets(1, 28, 0, &[1, 0]), row(1, 1, "Data that says so")]),
        page(0x1d0, &[row(1, 1, "@A~\x7f".repeat(10))]),
        page(0x1e0, &[triplets(1, 1, 1, &[TERMINATION])]),
        page(0x1f0, &[packet(1, 1, [HAMMING[1]; 40])]),
        page(0x1f2, &[titles]),
        page(0x1fe, &[]),
    ];
    assert_eq!(first_rows(&packets.concat()), ["14A.0 Right!", "1B0.0 123"]);
    let mut store = PageStore::default();
    store.push(&frame(0, &packets.concat()));
    let left_out: Vec<_> = store.finish_with_omissions().1.data_pages().iter().map(ToString::to_string).collect();
    assert_eq!(left_out, ["1C0", "1D0", "1E0", "1F0", "1F2", "1FE"]);
}

#[test]
fn rows_after_a_join_are_not_of_the_page_before_it() {
    let mut store = PageStore::default();
    store.push(&frame(0, &[header(0x100, 0, 0), row(1, 1, "mine")]));
    store.push(&joined(frame(1, &[row(1, 1, "not mine"), header(0x1ff, 0, 0)])));
    assert_eq!(text(&store.finish()[0], 1), "mine");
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
