//! Cues from the boxed text of subtitle pages.

use std::collections::BTreeMap;

use ivtv_vbi::{Frame, Ticks};

use super::alphabets::Alphabets;
use super::assembler::{Assembler, Receiver, Transmission};
use super::packet::{ENHANCEMENT, HEADER, Header};
use super::{Cell, Page, PageIndex, PageNumber, Part, ROWS, right_to_left};
use crate::parity;
use crate::subtitle::{Color, Cue, Placement, Row, Style};

/// A page whose rows have stopped for this long is on screen, even if no header has ended it.
const SETTLE: Ticks = Ticks::from_millis(160);
/// A new row with no more words than this is live text being typed, and not a second speaker's line.
const LIVE_WORDS: usize = 2;
/// Text that stands for longer before it first grows was a cue of its own.
const LIVE_PAUSE: Ticks = Ticks::from_millis(2500);

#[derive(Debug, Default)]
pub(crate) struct Decoder {
    assembler: Assembler,
    pub pages: Pages,
}

#[derive(Debug, Default)]
pub(crate) struct Pages {
    pub alphabets: Alphabets,
    pub index: PageIndex,
    tracks: BTreeMap<PageNumber, PageTrack>,
    pub cues: Vec<(PageNumber, Cue)>,
}

#[derive(Debug)]
struct PageTrack {
    page: Page,
    showing: Option<Showing>,
    parity_errors: u64,
    lost_headers: u64,
}

#[derive(Debug)]
struct Showing {
    start: Ticks,
    rows: Vec<Row>,
    top: usize,
    /// How many rows at the top have scrolled up from the cue before, and so are not part of this one.
    carried: usize,
    is_live: bool,
}

impl Decoder {
    pub(crate) fn push(&mut self, frame: &Frame) {
        self.assembler.flush(|open| open.row_time.is_some_and(|last| frame.time() - last >= SETTLE), &mut self.pages);
        self.assembler.push(frame, &mut self.pages);
    }

    /// Ends the cues at a join, and drops the rows of pages that it cuts off.
    pub(crate) fn join(&mut self, time: Ticks) {
        self.assembler.close(|mut open| {
            if open.row_time.take_if(|&mut last| time - last < SETTLE).is_some() {
                open.packets.retain(|&(row, _)| row == HEADER);
            }
            self.pages.receive(&open, false);
        });
        self.finish(time);
        self.pages.tracks.values_mut().for_each(|track| track.page.clear());
    }

    pub(crate) fn finish(&mut self, time: Ticks) {
        self.assembler.flush(|_| true, &mut self.pages);
        let showing = self
            .pages
            .tracks
            .iter_mut()
            .filter_map(|(&page, track)| Some((page, track.showing.take()?.into_cue(time)?)));
        self.pages.cues.extend(showing);
    }
}

impl Pages {
    pub(crate) fn is_subtitles(&self, page: PageNumber) -> bool {
        self.index.is_subtitles(page)
    }

    pub(crate) fn errors(&self, page: PageNumber) -> u64 {
        self.tracks.get(&page).map_or(0, |track| track.parity_errors + track.lost_headers)
    }
}

impl Receiver for Pages {
    #[inline]
    fn wants(&mut self, header: Header) -> bool {
        let was_subtitles = self.is_subtitles(header.number);
        self.index.note(header);
        header.has(Header::SUBTITLE) || was_subtitles
    }

    fn lose_header(&mut self, magazine: u8, page: Option<u8>) {
        let may_be_it =
            |number: &PageNumber| number.magazine() == magazine && page.is_none_or(|page| page == number.page());
        self.tracks.iter_mut().filter(|(number, _)| may_be_it(number)).for_each(|(_, track)| track.lost_headers += 1);
    }

    fn receive(&mut self, transmission: &Transmission, _: bool) {
        let number = transmission.header.number;
        let alphabets = self.alphabets.of(number);
        let new_track = || PageTrack {
            page: Page::new(transmission.header, alphabets),
            showing: None,
            parity_errors: 0,
            lost_headers: 0,
        };
        let track = self.tracks.entry(number).or_insert_with(new_track);
        track.page.alphabets = alphabets;
        self.cues.extend(track.receive(transmission).map(|cue| (number, cue)));
    }
}

impl PageTrack {
    /// Returns the cue that this transmission ends.
    fn receive(&mut self, transmission: &Transmission) -> Option<Cue> {
        if transmission.row_time.is_none() && self.showing.is_none() && self.page.enhancements.is_empty() {
            self.page.update(transmission);
            return None;
        }
        let text_rows = transmission.packets.iter().filter(|(row, _)| (1..ENHANCEMENT).contains(row));
        self.parity_errors +=
            text_rows.flat_map(|(_, data)| data).filter(|&&byte| !parity::is_odd(byte)).count() as u64;
        let is_repeat = self.page.update(transmission);
        let (top, rows) = boxed_rows(&self.page);
        let start = transmission.row_time.unwrap_or(transmission.header_time);
        let end = if transmission.header.has(Header::ERASE) { transmission.header_time } else { start };
        let mut next = Showing { start, rows, top, carried: 0, is_live: false };

        let Some(mut old) = self.showing.take() else {
            self.showing = Some(next).filter(|next| !next.rows.is_empty());
            return None;
        };
        let (old_text, text) = (texts(&old.rows), texts(&next.rows));
        // The same rows with other X/26 accents are another text.
        let was_mended = is_repeat && self.parity_errors > 0 && text.len() == old_text.len();
        let added_words = |kept: usize| text[kept..].iter().flat_map(|row| row.split(' ')).count();
        let overlap = (0..old_text.len()).find(|&gone| continues(&old_text[gone..], &text, old.is_live));
        let is_typed = |kept: usize| {
            start - old.start <= LIVE_PAUSE && (!text.starts_with(&old_text) || added_words(kept) <= LIVE_WORDS)
        };
        match overlap {
            _ if old_text == text || was_mended => {
                self.showing = Some(Showing { rows: next.rows, ..old });
                return None;
            }
            Some(0) if old.is_live || is_typed(old_text.len()) => {
                self.showing = Some(Showing { rows: next.rows, top, is_live: true, ..old });
                return None;
            }
            Some(gone @ 1..) if old.is_live => {
                next.carried = old_text.len() - gone;
                next.is_live = true;
                old.rows[gone..].clone_from_slice(&next.rows[..next.carried]);
            }
            _ => {}
        }
        self.showing = Some(next).filter(|next| !next.rows.is_empty());
        old.into_cue(end)
    }
}

impl Showing {
    fn into_cue(mut self, end: Ticks) -> Option<Cue> {
        let rows = self.rows.split_off(self.carried);
        // Most subtitles are at the bottom, where a player puts them anyway.
        let placement = (self.top < ROWS / 2)
            .then(|| Placement::new((10 + self.top.saturating_sub(1) * 80 / (ROWS - 3)) as u8, None));
        (!rows.is_empty()).then(|| Cue::new(self.start, end, rows).with_placement(placement))
    }
}

fn texts(rows: &[Row]) -> Vec<String> {
    rows.iter().map(Row::text).collect()
}

/// Whether `new` starts with the rows `old`, the last of them as it was or with whole words added.
/// Text that is known to be live may grow by anything, such as a full stop.
fn continues(old: &[String], new: &[String], is_live: bool) -> bool {
    let Some((last, before)) = old.split_last() else { return false };
    let row = new.get(before.len()).filter(|_| new.starts_with(before));
    let Some(added) = row.and_then(|row| row.strip_prefix(last.as_str())) else { return false };
    let after_marks = added.trim_start_matches(|mark: char| mark.is_ascii_punctuation());
    let adds_words = after_marks.strip_prefix(' ').is_some_and(|words| words.contains(char::is_alphanumeric));
    added.is_empty() || adds_words || (is_live && !added.starts_with(char::is_alphanumeric))
}

/// The number of the first row with boxed text, and the text of each.
fn boxed_rows(page: &Page) -> (usize, Vec<Row>) {
    let grid = page.cells();
    let rows: Vec<_> = grid
        .iter()
        .enumerate()
        .skip(1)
        .map(|(number, cells)| (number, boxed_text(cells)))
        .filter(|(_, row)| !row.spans().is_empty())
        .collect();
    (rows.first().map_or(ROWS, |(number, _)| *number), rows.into_iter().map(|(_, row)| row).collect())
}

fn boxed_text(cells: &[Cell]) -> Row {
    let styled = |cell: &Cell| {
        // Backgrounds are not carried, and without its own, black text would not show.
        let color = Some(cell.foreground()).filter(|&color| color != Color::Black).unwrap_or_default();
        (if cell.is_boxed() { cell.character() } else { ' ' }, Style::default().with_color(color))
    };
    let mut text: Vec<_> =
        cells.iter().filter(|cell| cell.height() != Part::Second && cell.width() != Part::Second).map(styled).collect();
    text.dedup_by(|a, b| a.0 == ' ' && b.0 == ' ');
    right_to_left::reorder(&mut text);
    Row::trimmed(text.into_iter().flat_map(|(character, style)| {
        right_to_left::unshape(character).into_iter().map(move |letter| (letter, style))
    }))
}
