//! The boxed text of one row of a subtitle page.

use ivtv_vbi::Ticks;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::parity;
use crate::subtitle::{Cue, Placement, Row, Style};
use crate::teletext::{Page, Part, ROWS, right_to_left};

/// Stands for a boxed cell with bad parity.
const UNKNOWN: char = '\u{fffd}';
/// Fewer letters in common are no sign that two rows are copies.
const MIN_SHARED_LETTERS: usize = 3;
/// Rows of double height are two apart. One blank row between them is mere spacing.
const MAX_ROW_STEP: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct BoxedRow {
    /// Its row on the page.
    pub number: usize,
    /// From left to right.
    cells: Vec<(char, Style)>,
    row: Row,
    pub text: String,
    /// How many of its characters were in an earlier cue. Spaces do not count.
    pub given: usize,
}

impl BoxedRow {
    /// The rows of `page` that have boxed text.
    pub(super) fn all_of(page: &Page) -> Vec<Self> {
        let grid = page.cells();
        let rows = grid.iter().zip(&page.rows).enumerate().skip(1);
        let lines =
            rows.filter(|(_, (cells, _))| cells.iter().any(|cell| cell.is_boxed())).map(|(number, (cells, bytes))| {
                let shown = cells
                    .iter()
                    .zip(bytes)
                    .filter(|(cell, _)| cell.height() != Part::Second && cell.width() != Part::Second);
                let cells = shown.map(|(cell, &byte)| {
                    let character = match cell.character() {
                        _ if !cell.is_boxed() => ' ',
                        ' ' if !parity::is_odd(byte) => UNKNOWN,
                        character => character,
                    };
                    (character, Style::default().with_color(cell.foreground().without_box(cell.background())))
                });
                let mut line =
                    Self { number, cells: cells.collect(), row: Row::default(), text: String::new(), given: 0 };
                line.read_cells();
                line
            });
        lines.filter(|line| !line.text.is_empty()).collect()
    }

    fn read_cells(&mut self) {
        let known = |&(character, style): &(char, Style)| (if character == UNKNOWN { ' ' } else { character }, style);
        let mut cells: Vec<_> = self.cells.iter().map(known).collect();
        cells.dedup_by(|a, b| a.0 == ' ' && b.0 == ' ');
        right_to_left::reorder(&mut cells);
        self.row = Row::trimmed(cells.into_iter().flat_map(|(character, style)| {
            right_to_left::unshape(character).into_iter().map(move |letter| (letter, style))
        }));
        self.text = self.row.text();
    }

    pub(super) fn with_given(self, given: usize) -> Self {
        Self { given, ..self }
    }

    /// The number of its characters, spaces aside.
    pub(super) fn len(&self) -> usize {
        self.text.chars().filter(|&character| character != ' ').count()
    }

    /// Whether it has words that were in no earlier cue.
    pub(super) fn is_fresh(&self) -> bool {
        self.given == 0 || self.fresh().any(|(character, _)| character.is_alphanumeric())
    }

    fn fresh(&self) -> impl Iterator<Item = (char, Style)> {
        let mut left = self.given;
        // Punctuation after the old words is skipped too, so that no cue starts with a comma.
        self.row.characters().skip_while(move |&(character, _)| {
            let is_given = left > 0 || (self.given > 0 && character.is_ascii_punctuation());
            left = left.saturating_sub((character != ' ').into());
            is_given
        })
    }

    /// Whether this is `old`, or `old` with whole words added.
    pub(super) fn adds_words_to(&self, old: &Self) -> bool {
        self.text.strip_prefix(&old.text).is_some_and(|added| {
            let after_marks = added.trim_start_matches(|mark: char| mark.is_ascii_punctuation());
            added.is_empty() || after_marks.strip_prefix(' ').is_some_and(|words| words.contains(char::is_alphanumeric))
        })
    }

    /// The same for live text, which may also grow by a full stop. Accents do not count, as their packet may be lost.
    pub(super) fn goes_on_from(&self, old: &Self) -> bool {
        let mut letters = self.bare_letters();
        old.bare_letters().all(|letter| letters.next() == Some(letter))
            && letters.next().is_none_or(|next| !next.is_alphanumeric())
    }

    fn bare_letters(&self) -> impl Iterator<Item = char> {
        self.text.nfd().filter(|&part| !is_combining_mark(part))
    }

    /// If this is a copy of `old`, even a longer or a shifted one, each fills its bad letters from the other.
    pub(super) fn mend_with(&mut self, old: &mut Self) {
        if self.cells.iter().chain(&old.cells).all(|cell| cell.0 != UNKNOWN) {
            return;
        }
        let (span, start) = (old.span(), self.span().start);
        // A broken cell at the start may be a letter or an attribute.
        let starts = [0, 1, -1, 2, -2].into_iter().filter_map(|offset| start.checked_add_signed(offset));
        let fits = |&start: &usize| {
            let pairs = || old.cells[span.clone()].iter().zip(&self.cells[start..]).map(|(old, new)| (old.0, new.0));
            let ends_word = |cell: &(char, Style)| !cell.0.is_alphanumeric() || old.cells[span.end - 1].0 == UNKNOWN;
            start + span.len() <= self.cells.len()
                && self.cells.get(start + span.len()).is_none_or(ends_word)
                && self.cells[..start].iter().all(|cell| matches!(cell.0, ' ' | UNKNOWN))
                && pairs().all(|(old, new)| old == new || old == UNKNOWN || new == UNKNOWN)
                && pairs().filter(|&(old, new)| old == new && !matches!(old, ' ' | UNKNOWN)).count()
                    >= MIN_SHARED_LETTERS.min(old.len().max(2) - 1)
        };
        let Some(start) = starts.into_iter().find(fits) else { return };
        for (old, new) in old.cells[span].iter_mut().zip(&mut self.cells[start..]) {
            match (old.0, new.0) {
                (UNKNOWN, _) => *old = *new,
                (_, UNKNOWN) => *new = *old,
                _ => {}
            }
        }
        old.read_cells();
        self.read_cells();
    }

    /// The cells from the first letter to the last, with the broken ones that touch them.
    fn span(&self) -> std::ops::Range<usize> {
        let is_letter = |cell: &(char, Style)| !matches!(cell.0, ' ' | UNKNOWN);
        let first = self.cells.iter().position(is_letter).unwrap_or(0);
        let end = self.cells.iter().rposition(is_letter).map_or(first, |last| last + 1);
        let is_broken = |cell: &&(char, Style)| cell.0 == UNKNOWN;
        first - self.cells[..first].iter().rev().take_while(is_broken).count()
            ..end + self.cells[end..].iter().take_while(is_broken).count()
    }
}

/// The cue for `lines`. With `only_fresh`, it leaves out the words of earlier cues.
pub(super) fn cue(lines: &[BoxedRow], only_fresh: bool, start: Ticks, end: Ticks) -> Option<Cue> {
    let lines: Vec<_> = lines.iter().filter(|line| !only_fresh || line.is_fresh()).collect();
    // Most subtitles are at the bottom, where a player puts them anyway.
    let placement = |line: &BoxedRow| {
        (line.number < ROWS / 2).then(|| Placement::new((10 + (line.number - 1) * 80 / (ROWS - 3)) as u8, None))
    };
    let row = |line: &&BoxedRow| if only_fresh { Row::trimmed(line.fresh()) } else { line.row.clone() };
    let blocks =
        lines.chunk_by(|above, below| below.number <= above.number + MAX_ROW_STEP || placement(above).is_none());
    let blocks = blocks.map(|block| (block.iter().map(row).collect(), placement(block[0])));
    Some(Cue::of_blocks(start, end, placement(lines.first()?), blocks))
}
