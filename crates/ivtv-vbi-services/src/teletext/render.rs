//! Spacing attributes and character sets, applied to a page (EN 300 706 section 12.2).

use super::charset::Charset;
use super::enhancement::{self, Overlay};
use super::packet::{BLANK_ROW, Data};
use super::{COLUMNS, ROWS};
use crate::parity;
use crate::subtitle::Color;

pub(super) const END_BOX: u8 = 0x0a;
pub(super) const START_BOX: u8 = 0x0b;
pub(super) const DOUBLE_HEIGHT: u8 = 0x0d;
pub(super) const ESCAPE: u8 = 0x1b;
const FLASH: u8 = 0x08;
const STEADY: u8 = 0x09;
const NORMAL_SIZE: u8 = 0x0c;
const DOUBLE_WIDTH: u8 = 0x0e;
const DOUBLE_SIZE: u8 = 0x0f;
const CONCEAL: u8 = 0x18;
const CONTIGUOUS: u8 = 0x19;
const SEPARATED: u8 = 0x1a;
const BLACK_BACKGROUND: u8 = 0x1c;
const NEW_BACKGROUND: u8 = 0x1d;
const HOLD: u8 = 0x1e;
const RELEASE: u8 = 0x1f;

/// Which part of its character a cell shows, along one axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Part {
    /// The character is one cell long.
    #[default]
    Whole,
    /// The upper or left half.
    First,
    /// The lower or right half.
    Second,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Glyph {
    Character(char),
    Mosaic { blocks: u8, separated: bool },
}

const SPACE: Glyph = Glyph::Character(' ');

/// One place on the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    glyph: Glyph,
    foreground: Color,
    background: Color,
    height: Part,
    width: Part,
    flashing: bool,
    concealed: bool,
    boxed: bool,
}

const BLANK: Cell = Cell {
    glyph: SPACE,
    foreground: Color::White,
    background: Color::Black,
    height: Part::Whole,
    width: Part::Whole,
    flashing: false,
    concealed: false,
    boxed: false,
};

impl Cell {
    /// The character; a space for a mosaic. Every part of an enlarged character has it.
    pub fn character(&self) -> char {
        if let Glyph::Character(character) = self.glyph { character } else { ' ' }
    }

    /// For a mosaic, its six blocks as bits 0 to 5, from left to right and then from the top down.
    pub fn mosaic(&self) -> Option<u8> {
        if let Glyph::Mosaic { blocks, .. } = self.glyph { Some(blocks) } else { None }
    }

    /// Whether it is a mosaic with gaps between its blocks.
    pub fn is_separated(&self) -> bool {
        matches!(self.glyph, Glyph::Mosaic { separated: true, .. })
    }

    /// The colour of the character or the blocks.
    pub fn foreground(&self) -> Color {
        self.foreground
    }

    /// The colour behind them.
    pub fn background(&self) -> Color {
        self.background
    }

    /// Which part of a double-height character this is.
    pub fn height(&self) -> Part {
        self.height
    }

    /// Which part of a double-width character this is.
    pub fn width(&self) -> Part {
        self.width
    }

    /// Whether it flashes.
    pub fn is_flashing(&self) -> bool {
        self.flashing
    }

    /// Whether it is hidden until the viewer reveals it.
    pub fn is_concealed(&self) -> bool {
        self.concealed
    }

    /// Whether it is in a box, which is all that shows of a subtitle or newsflash page.
    pub fn is_boxed(&self) -> bool {
        self.boxed
    }
}

pub(super) fn render(rows: &[Data; ROWS], overlays: &[Overlay], charsets: [Charset; 2]) -> Vec<[Cell; COLUMNS]> {
    let mut grid = Vec::with_capacity(ROWS);
    while let Some(data) = rows.get(grid.len()) {
        let row = grid.len();
        let can_be_tall = (1..ROWS - 2).contains(&row);
        // Most rows of a subtitle page are empty.
        let (mut cells, is_tall) =
            if *data == BLANK_ROW { ([BLANK; COLUMNS], false) } else { render_row(data, charsets, can_be_tall) };
        for overlay in overlays.iter().filter(|overlay| overlay.row == row) {
            if let Some(character) = enhancement::character(overlay.mode, overlay.code, charsets[0]) {
                cells[overlay.column].glyph = Glyph::Character(character);
            }
        }
        for column in 1..COLUMNS {
            if cells[column - 1].width == Part::First {
                cells[column] = Cell { width: Part::Second, ..cells[column - 1] };
            }
        }
        grid.push(cells);
        // The row below a tall one shows only its lower half, whatever was sent for it.
        if is_tall {
            grid.push(cells.map(|cell| match cell.height {
                Part::First => Cell { height: Part::Second, ..cell },
                _ => Cell { glyph: SPACE, width: Part::Whole, ..cell },
            }));
        }
    }
    grid
}

/// The attributes in force along a row.
struct Pen {
    cell: Cell,
    in_mosaics: bool,
    separated: bool,
    holding: bool,
    held: Glyph,
    in_second_set: bool,
}

fn render_row(data: &Data, charsets: [Charset; 2], can_be_tall: bool) -> ([Cell; COLUMNS], bool) {
    let mut pen =
        Pen { cell: BLANK, in_mosaics: false, separated: false, holding: false, held: SPACE, in_second_set: false };
    let mut is_tall = false;
    let cells = data.map(|byte| {
        let code = if parity::is_odd(byte) { byte & 0x7f } else { b' ' };
        pen.set_at(code);
        let glyph = match code {
            ..0x20 if pen.holding && pen.in_mosaics => pen.held,
            ..0x20 => SPACE,
            // Capitals show through in mosaic mode.
            _ if pen.in_mosaics && code & 0x20 != 0 => {
                pen.held = Glyph::Mosaic { blocks: code & 0x1f | (code & 0x40) >> 1, separated: pen.separated };
                pen.held
            }
            _ => Glyph::Character(charsets[usize::from(pen.in_second_set)].g0(code)),
        };
        let cell = Cell { glyph, ..pen.cell };
        pen.set_after(code, can_be_tall);
        is_tall |= pen.cell.height == Part::First;
        cell
    });
    (cells, is_tall)
}

impl Pen {
    /// The attributes that take effect in their own cell.
    fn set_at(&mut self, code: u8) {
        match code {
            STEADY => self.cell.flashing = false,
            NORMAL_SIZE => self.resize(Part::Whole, Part::Whole),
            CONCEAL => self.cell.concealed = true,
            CONTIGUOUS | SEPARATED => self.separated = code == SEPARATED,
            BLACK_BACKGROUND => self.cell.background = Color::Black,
            NEW_BACKGROUND => self.cell.background = self.cell.foreground,
            HOLD => self.holding = true,
            _ => {}
        }
    }

    /// The attributes that take effect in the next cell.
    fn set_after(&mut self, code: u8, can_be_tall: bool) {
        match code {
            0x00..=0x07 | 0x10..=0x17 => {
                (self.cell.foreground, self.cell.concealed) = (Color::ALL[usize::from(code & 7)], false);
                if std::mem::replace(&mut self.in_mosaics, code >= 0x10) != self.in_mosaics {
                    self.held = SPACE;
                }
            }
            FLASH => self.cell.flashing = true,
            END_BOX | START_BOX => self.cell.boxed = code == START_BOX,
            DOUBLE_HEIGHT if can_be_tall => self.resize(Part::First, Part::Whole),
            DOUBLE_WIDTH => self.resize(Part::Whole, Part::First),
            DOUBLE_SIZE if can_be_tall => self.resize(Part::First, Part::First),
            ESCAPE => self.in_second_set = !self.in_second_set,
            RELEASE => self.holding = false,
            _ => {}
        }
    }

    fn resize(&mut self, height: Part, width: Part) {
        if (self.cell.height, self.cell.width) != (height, width) {
            (self.cell.height, self.cell.width, self.held) = (height, width, SPACE);
        }
    }
}
