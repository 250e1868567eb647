//! Teletext pages for people: as text, for a colour terminal, as one HTML file, or for an editor.

mod html;
mod terminal;

use ivtv_vbi_services::teletext::{Cell, Page, PageNumber, Part};

pub use self::html::write_html;
pub use self::terminal::{colored, plain};
use crate::contract::Options;
use crate::files::Reader;
pub use crate::formats::tti::{write_tti, write_tti_with_options};
use crate::report::Error;
use crate::support::omissions::finish_pages;

/// Reads all of `reader`, and returns its subpages in the order of their numbers, in the alphabets that `options` and
/// the input choose. The pages that are left out are counted in the reader's notices.
pub fn read(reader: &mut Reader<'_>, options: &Options) -> Result<Vec<Page>, Error> {
    let mut store = options.page_store();
    for frame in &mut *reader {
        store.push(&frame?);
    }
    for page in (0x100..0x900).filter_map(PageNumber::new) {
        reader.origin().language(page).into_iter().for_each(|language| store.set_language(page, language.code()));
    }
    Ok(finish_pages(store, &mut reader.notices))
}

/// A few words that say what a page is: its first row with enough letters.
pub fn title(page: &Page) -> String {
    let text = plain(page);
    let rows = || text.lines().skip(1).map(|row| row.split_whitespace().collect::<Vec<_>>().join(" "));
    let letters = |row: &String| row.chars().filter(|character| character.is_alphabetic()).count();
    rows().find(|row| letters(row) >= 4).or_else(|| rows().find(|row| !row.is_empty())).unwrap_or_default()
}

/// The six blocks that a mosaic cell shows, where it is one part of an enlarged mosaic.
fn shown_blocks(cell: &Cell) -> Option<u8> {
    let blocks = cell.mosaic()?;
    let source = |part: Part, index: u8, count: u8| match part {
        Part::Whole => index,
        Part::First => index / 2,
        Part::Second => (index + count) / 2,
    };
    let block = |index: u8| {
        (blocks >> (source(cell.height(), index / 2, 3) * 2 + source(cell.width(), index % 2, 2)) & 1) << index
    };
    Some((0..6).map(block).sum())
}

/// The character of a cell, unless another cell already shows it.
fn shown_character(cell: &Cell) -> char {
    if cell.height() == Part::Second || cell.width() == Part::Second { ' ' } else { cell.character() }
}

/// What stands in the first eight cells of the header, where a receiver shows the page number.
fn header_label(page: &Page) -> String {
    match page.subcode() {
        subpage @ 1..=0x79 => format!("P{}/{subpage:02X} ", page.number()),
        _ => format!("P{}    ", page.number()),
    }
}
