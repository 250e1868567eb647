//! Turns cues into pop-on captions, loaded ahead so that each appears on its own frame.

use std::collections::VecDeque;

use ivtv_vbi::{Field, Frame, Line, LineSystem};

use super::Channel;
use super::characters::{self, Sent};
use super::code::{COLORS, COLUMNS, Command, NULL_PAIR, ROW_CODES, ROWS};
use crate::parity;
use crate::subtitle::layout::{self, Limits, Word};
use crate::subtitle::{Change, Cue, Style};

const SYSTEM: LineSystem = LineSystem::Lines525;
const LIMITS: Limits = Limits { columns: COLUMNS, rows: 4 };
/// A cue that comes late still shows for this many frames, or for as long as it was meant to.
const MIN_LATE_FRAMES: i64 = 30;

/// What goes out in one frame, or for a control code in two frames running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Unit {
    Text([u8; 2]),
    Control([u8; 2]),
}

impl Unit {
    fn frames(self) -> i64 {
        if matches!(self, Self::Text(_)) { 1 } else { 2 }
    }
}

/// The frames from the first to the last that the cues need, with null pairs between them.
#[derive(Debug)]
pub(crate) struct Encoder {
    channel: Channel,
    /// The pairs to send with their frame numbers, in order.
    pairs: VecDeque<(i64, [u8; 2])>,
    next: i64,
}

impl Encoder {
    pub(crate) fn new(cues: Vec<Cue>, channel: Channel, report: &mut impl FnMut(Change)) -> Self {
        let mut encoder = Self { channel, pairs: VecDeque::new(), next: 0 };
        let can_send = |character| characters::encode(character).is_some();
        let (mut free, mut erase_at) = (0, None);
        let cues =
            layout::fit(cues, LIMITS, SYSTEM, |word, report| layout::replace_unfit(word, can_send, report), report);
        for (index, cue) in cues.iter().enumerate() {
            if cue.is_overtaken(cues.get(index + 1), SYSTEM.frame_time(free)) {
                report(Change::Skipped { time: cue.start });
                continue;
            }
            let (start, end) = (SYSTEM.nearest_frame(cue.start), SYSTEM.nearest_frame(cue.end));
            let top = cue.top_row(ROWS);
            let mut units = vec![encoder.command(Command::ResumeLoading), encoder.command(Command::EraseHidden)];
            let mut keeps_styles = true;
            for (words, row) in cue.rows.iter().zip(top..) {
                let cells = Some(row_cells(words, true)).filter(|cells| columns(cells) <= COLUMNS);
                keeps_styles &= cells.is_some();
                encoder.load_row(&cells.unwrap_or_else(|| row_cells(words, false)), row, &mut units);
            }
            if !keeps_styles {
                report(Change::Uncolored { time: cue.start });
            }
            let shown = encoder.schedule(&units, free, start, erase_at);
            if shown > start {
                report(Change::Late { time: cue.start, by: SYSTEM.frame_time(shown - start) });
            }
            free = encoder.send(shown, encoder.command(Command::EndOfCaption));
            erase_at = Some(end.max(shown + (end - start).min(MIN_LATE_FRAMES)).max(free));
        }
        if let Some(frame) = erase_at {
            encoder.send(frame, encoder.command(Command::EraseDisplayed));
        }
        encoder
    }

    fn command(&self, command: Command) -> Unit {
        Unit::Control([if self.channel.field() == Field::First { 0x14 } else { 0x15 }, 0x20 + command as u8])
    }

    /// Appends a unit at `frame`, and returns the frame after it.
    fn send(&mut self, frame: i64, unit: Unit) -> i64 {
        let pair = match unit {
            Unit::Text(pair) => pair,
            Unit::Control([first, second]) => [first | u8::from(self.channel.is_second()) << 3, second],
        };
        self.pairs.extend((frame..frame + unit.frames()).map(|frame| (frame, pair.map(parity::add))));
        frame + unit.frames()
    }

    /// Sends `units` from `free` on, and erases the cue before at `erase_at` unless the new one
    /// replaces it by then. Returns the frame in which the new cue can appear: `due` if there is room.
    fn schedule(&mut self, units: &[Unit], free: i64, due: i64, erase_at: Option<i64>) -> i64 {
        let erase = self.command(Command::EraseDisplayed);
        let reserved = erase_at.filter(|&frame| frame + 2 <= due);
        let mut plan: Vec<_> = reserved.map(|frame| (frame, erase)).into_iter().collect();
        let mut frame = due;
        for &unit in units.iter().rev() {
            frame -= unit.frames();
            if let Some(reserved) =
                reserved.filter(|&reserved| frame < reserved + 2 && reserved < frame + unit.frames())
            {
                frame = reserved - unit.frames();
            }
            plan.push((frame, unit));
        }
        if frame >= free {
            plan.sort_by_key(|&(frame, _)| frame);
            plan.into_iter().for_each(|(frame, unit)| _ = self.send(frame, unit));
            return due;
        }
        // With no room to spare, the old cue stays until the new one replaces it.
        units.iter().fold(free, |frame, &unit| self.send(frame, unit)).max(due)
    }

    fn load_row(&self, cells: &[Cell], row: usize, units: &mut Vec<Unit>) {
        let lead = cells.iter().take_while(|cell| matches!(cell, Cell::Attribute(_))).count();
        let preamble =
            |low_bits: u8| Unit::Control([0x10 | ROW_CODES[row] >> 1, 0x40 | (ROW_CODES[row] & 1) << 5 | low_bits]);
        let column = ((COLUMNS + lead).saturating_sub(cells.len()) / 2).checked_sub(lead);
        let cells = match (column, cells) {
            // At the left edge the preamble can set the style, which then needs no cell.
            (None, [Cell::Attribute(code), rest @ ..]) => {
                units.push(preamble(*code));
                rest
            }
            (column, all) => {
                let column = column.unwrap_or(0) as u8;
                units.push(preamble(0x10 | (column / 4) << 1));
                units.extend((!column.is_multiple_of(4)).then_some(Unit::Control([0x17, 0x20 + column % 4])));
                all
            }
        };
        for &cell in cells {
            match cell {
                Cell::Attribute(code) => self.push_control([0x11, 0x20 | code], units),
                Cell::Character(character) => match characters::encode(character) {
                    Some(Sent::Basic(code)) => push_basic(code, units),
                    Some(Sent::Special(pair)) => self.push_control(pair, units),
                    Some(Sent::Extended(pair)) => {
                        push_basic(stand_in(character), units);
                        self.push_control(pair, units);
                    }
                    None => {}
                },
            }
        }
    }

    fn push_control(&self, pair: [u8; 2], units: &mut Vec<Unit>) {
        // Some decoders take any run of one code for a single one.
        if units.last() == Some(&Unit::Control(pair)) {
            units.push(self.command(Command::ResumeLoading));
        }
        units.push(Unit::Control(pair));
    }
}

impl Iterator for Encoder {
    type Item = Frame;

    fn next(&mut self) -> Option<Frame> {
        self.pairs.front()?;
        let pair = self.pairs.pop_front_if(|(frame, _)| *frame <= self.next).map_or(NULL_PAIR, |(_, pair)| pair);
        let mut frame = Frame::new(SYSTEM.frame_time(self.next));
        for field in [Field::First, Field::Second] {
            frame.set(Line::caption(field, if field == self.channel.field() { &pair } else { &NULL_PAIR }));
        }
        self.next += 1;
        Some(frame)
    }
}

#[derive(Clone, Copy)]
enum Cell {
    Character(char),
    /// A mid-row code, which shows as a space. These are its low four bits.
    Attribute(u8),
}

/// The columns that a row needs. A style at its start can go in the preamble.
fn columns(cells: &[Cell]) -> usize {
    cells.len() - usize::from(matches!(cells.first(), Some(Cell::Attribute(_))))
}

/// A change of style takes the place of the space before a word. Italics in a new colour take two cells.
fn row_cells(words: &[Word], colours_italics: bool) -> Vec<Cell> {
    let (mut cells, mut current) = (Vec::new(), Style::default());
    for word in words {
        let style = if word.style.is_italic() && !colours_italics {
            word.style.with_color(current.color())
        } else {
            word.style
        };
        let underline = u8::from(style.is_underlined());
        if style == current {
            cells.extend((!cells.is_empty()).then_some(Cell::Character(' ')));
        } else {
            let color = COLORS.iter().position(|&color| color == style.color()).unwrap_or(0) as u8;
            cells.extend(
                (!style.is_italic() || style.color() != current.color())
                    .then_some(Cell::Attribute(color << 1 | underline)),
            );
            cells.extend(style.is_italic().then_some(Cell::Attribute(7 << 1 | underline)));
        }
        current = style;
        cells.extend(word.text.iter().copied().map(Cell::Character));
    }
    cells
}

fn push_basic(code: u8, units: &mut Vec<Unit>) {
    match units.last_mut() {
        Some(Unit::Text([_, free @ 0])) => *free = code,
        _ => units.push(Unit::Text([code, 0])),
    }
}

/// What a receiver without the extended set shows.
fn stand_in(character: char) -> u8 {
    match deunicode::deunicode_char(character).and_then(|ascii| characters::encode(ascii.chars().next()?)) {
        Some(Sent::Basic(code)) => code,
        _ => b'-',
    }
}
