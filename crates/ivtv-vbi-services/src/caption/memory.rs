//! A caption memory of 15 rows, and its text as a cue.

use ivtv_vbi::Ticks;

use super::characters::SOLID_BLOCK;
use super::code::{COLUMNS, ROWS};
use crate::subtitle::{Cue, Placement, Row, Style};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CaptionCell {
    pub character: char,
    pub style: Style,
    pub bad_parity: bool,
    /// Whether a join cut off the start of its row. It may be half a word, or another channel's text.
    pub is_in_cut_row: bool,
}

pub(super) type CaptionRow = [Option<CaptionCell>; COLUMNS];
pub(super) type Memory = [CaptionRow; ROWS];
pub(super) const BLANK_LINE: CaptionRow = [None; COLUMNS];
pub(super) const BLANK: Memory = [BLANK_LINE; ROWS];

pub(super) fn is_visible(cell: &Option<CaptionCell>) -> bool {
    cell.is_some_and(|cell| cell.character != ' ')
}

/// The rows that have text, with their numbers.
pub(super) fn visible_lines(memory: &Memory) -> impl Iterator<Item = (usize, CaptionRow)> {
    memory.iter().enumerate().filter(|(_, line)| line.iter().any(is_visible)).map(|(row, line)| (row, *line))
}

/// The cue for rows that have text. With `ignores_parity`, a character with bad parity is taken as it is.
pub(super) fn cue(lines: &[(usize, CaptionRow)], start: Ticks, end: Ticks, ignores_parity: bool) -> Option<Cue> {
    let shown = |cell: &Option<CaptionCell>| match cell {
        Some(cell) if cell.bad_parity && !ignores_parity => (SOLID_BLOCK, cell.style),
        Some(cell) => (cell.character, cell.style),
        None => (' ', Style::default()),
    };
    let block = |lines: &[(usize, CaptionRow)]| {
        let rows = lines.iter().map(|(_, line)| Row::trimmed(line.iter().map(shown))).collect();
        (rows, placement(lines))
    };
    // One blank row between two is mere spacing.
    let blocks = lines.chunk_by(|above, below| below.0 - above.0 <= 2).map(block);
    Some(Cue::of_blocks(start, end, Some(placement(lines)?), blocks))
}

/// Captions use the middle 80% of the picture.
fn placement(lines: &[(usize, CaptionRow)]) -> Option<Placement> {
    let left = lines.iter().filter_map(|(_, line)| line.iter().position(is_visible)).min()?;
    Some(Placement::new((10 + lines[0].0 * 80 / ROWS) as u8, Some((10 + left * 80 / COLUMNS) as u8)))
}
