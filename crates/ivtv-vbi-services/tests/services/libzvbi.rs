//! Page text against libzvbi, which runs as a separate program.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use ivtv_vbi_services::teletext::{Cell, Page, Region};
use ivtv_vbi_testkit::shared;

use crate::packets::*;

/// libzvbi's cells for each of `pages`, where it has the page.
fn reference(name: &str, packets: &[Packet], pages: &[Page]) -> Vec<Vec<char>> {
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("zvbi-{name}"));
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/services/zvbi_pages.c");
    assert!(Command::new("cc").arg(source).arg("-o").arg(&program).arg("-lzvbi").status().unwrap().success());
    // libzvbi forgets a subpage that is followed at once by another of the same page, so each gets a header that ends it.
    let with_end = |packet: &Packet| {
        let is_header = packet[1] == HAMMING[0] && HAMMING[..8].contains(&packet[0]);
        let mut end = *packet;
        end[2..4].fill(HAMMING[15]);
        is_header.then_some(end).into_iter().chain([*packet]).flatten()
    };
    std::fs::write(program.with_extension("t42"), packets.iter().flat_map(with_end).collect::<Vec<_>>()).unwrap();
    let address =
        |page: &Page| format!("{}.{:x}", page.number(), if page.subcode() > 0x79 { 0x3f7f } else { page.subcode() });
    let output =
        Command::new(&program).arg(program.with_extension("t42")).args(pages.iter().map(address)).output().unwrap();
    let cells =
        |line: &str| line.split_whitespace().map(|code| char::from_u32(code.parse().unwrap()).unwrap()).collect();
    String::from_utf8(output.stdout).unwrap().lines().map(cells).collect()
}

/// libzvbi has mosaics in the private use area.
fn as_libzvbi(cell: &Cell) -> char {
    let mosaic =
        |blocks: u8| 0xee00 + u32::from(blocks & 0x1f | (blocks & 0x20) << 1 | u8::from(!cell.is_separated()) << 5);
    cell.mosaic().map_or(cell.character(), |blocks| char::from_u32(mosaic(blocks)).unwrap())
}

#[derive(Debug, Default)]
struct Comparison {
    cells: usize,
    pages_that_libzvbi_lacks: usize,
    /// How often we have the first character where libzvbi has the second.
    differences: BTreeMap<(char, char), usize>,
}

fn compare(name: &str, packets: &[Packet]) -> Comparison {
    let mut ours = pages(packets, Region::West);
    // libzvbi does not show the others.
    ours.retain(|page| page.number().is_decimal());
    let mut comparison = Comparison::default();
    let visible = |character| {
        if matches!(character, '\u{ee00}' | '\u{ee20}' | '\u{a0}') { ' ' } else { character }
    };
    for (page, theirs) in ours.iter().zip(reference(name, packets, &ours)) {
        comparison.pages_that_libzvbi_lacks += usize::from(theirs.is_empty());
        // libzvbi writes the page number into the first eight cells.
        for (cell, theirs) in page.cells().as_flattened().iter().zip(theirs).skip(8) {
            comparison.cells += 1;
            if visible(as_libzvbi(cell)) != visible(theirs) {
                *comparison.differences.entry((as_libzvbi(cell), theirs)).or_default() += 1;
            }
        }
    }
    comparison
}

#[test]
#[ignore = "needs libzvbi and ../shared"]
fn broadcast_pages_agree() {
    let from_json = std::fs::read_to_string(shared("teletext/ard-de.jsonl")).unwrap();
    let hex = from_json
        .split("\"data\":\"")
        .skip(1)
        .flat_map(|rest| (0..42).map(|at| u8::from_str_radix(&rest[2 * at..][..2], 16).unwrap()));
    let files = ["arte-fr", "BBC1-19940218-sq", "BBC2-19840529-sq", "ceefax-offair"]
        .map(|name| (name, std::fs::read(shared(&format!("teletext/{name}.t42"))).unwrap()));
    for (name, bytes) in files.into_iter().chain([("ard-de", hex.collect())]) {
        let comparison = compare(name, bytes.as_chunks().0);
        let different: usize = comparison.differences.values().sum();
        println!("{name}: {different} of {} cells differ; {comparison:?}", comparison.cells);
        assert!(
            different * 1000 <= comparison.cells
                && comparison.cells > 90_000
                && comparison.pages_that_libzvbi_lacks <= 4
        );
    }
}

#[test]
#[ignore = "needs libzvbi"]
fn made_up_pages_in_every_character_set_agree() {
    let codes = (0..7)
        .chain(8..13)
        .chain([14])
        .chain(0x10..0x17)
        .chain([0x1d, 0x1f])
        .chain(0x20..0x27)
        .chain([0x36, 0x37, 0x40, 0x44, 0x47, 0x55, 0x57]);
    let mut packets = Vec::new();
    for (index, code) in (0u16..).zip(codes) {
        packets.push(header(0x100 + index / 10 * 16 + index % 10, 0, ERASE | option(code)));
        packets.push(triplets(1, 28, 0, &[u32::from(code) << 7 | u32::from(code & 15) << 14, u32::from(code >> 4), 0]));
        let mut overlays = Vec::new();
        for (row, first) in [(5, 0x20), (6, 0x40), (7, 0x60)] {
            overlays.push(triplet(40 + row, 4, 0));
            overlays.extend((0..32).map(|column| triplet(column, 0x0f, first + column as u8)));
        }
        if code < 0x20 {
            overlays.push(triplet(49, 4, 0));
            let letters = [
                (1, b'a'),
                (2, b'E'),
                (3, b'o'),
                (4, b'n'),
                (5, b'u'),
                (6, b'g'),
                (7, b'z'),
                (8, b'I'),
                (10, b'a'),
                (11, b'c'),
                (13, b'O'),
                (14, b'e'),
                (15, b'S'),
                (0, b'*'),
                (0, b'#'),
            ];
            overlays.extend(
                letters.into_iter().zip(0..).map(|((accent, letter), column)| triplet(column, 0x10 + accent, letter)),
            );
        }
        overlays.resize(overlays.len() / 13 * 13 + 13, TERMINATION);
        packets.extend(overlays.chunks(13).zip(0..).map(|(values, designation)| triplets(1, 26, designation, values)));
        packets.extend(
            (1..4).map(|number| row(1, number, (0..32).map(|column| number * 32 + column).collect::<Vec<_>>())),
        );
    }
    packets.push(header(0x1ff, 0, 0));

    let mut comparison = compare("made-up", &packets);
    assert_eq!(comparison.pages_that_libzvbi_lacks, 0);
    // libzvbi has no Unicode for Arabic letters, nor for the lira sign.
    comparison.differences.retain(|&(ours, theirs), _| {
        !(('\u{e600}'..='\u{e800}').contains(&theirs) && (ours >= '\u{600}' || ours == ' '))
    });
    let rest: Vec<_> = comparison.differences.keys().map(|(ours, theirs)| format!("{ours}{theirs}")).collect();
    // docs/services.md explains each.
    assert_eq!(rest.join(" "), "$  ÎÍ ĂǍ ăǎ ĐÐ đð ęȩ ŻƵ \u{2b9}\u{374} \u{3a9}\u{2126} ЙЍ йѝ їï");
}
