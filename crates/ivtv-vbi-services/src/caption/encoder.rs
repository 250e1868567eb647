//! Turns cues into pop-on captions, loaded ahead so that each appears on its own frame.

use std::collections::VecDeque;

use ivtv_vbi::{Field, Frame, Line, LineSystem};

use super::Channel;
use super::characters::{self, CharacterCode};
use super::code::{COLORS, COLUMNS, MiscellaneousCode, NULL_PAIR, ROW_CODES, ROWS};
use crate::parity;
use crate::subtitle::layout::{self, Limits, Word};
use crate::subtitle::{Change, Cue, Style};

const SYSTEM: LineSystem = LineSystem::Lines525;
const LIMITS: Limits = Limits { columns: COLUMNS, rows: 4 };
/// A cue that comes late still shows for this many frames, or for as long as it was meant to.
const MIN_LATE_FRAMES: i64 = 30;

/// What goes out in one frame, or for a control code in two frames running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum CaptionCode {
    Text([u8; 2]),
    Control([u8; 2]),
}

impl CaptionCode {
    fn frames(self) -> i64 {
        if matches!(self, Self::Text(_)) { 1 } else { 2 }
    }
}

/// The frames from the first to the last that the cues need, with null pairs between them.
#[derive(Debug)]
pub(crate) struct PopOnEncoder {
    channel: Channel,
    /// The pairs to send with their frame numbers, in order.
    pairs: VecDeque<(i64, [u8; 2])>,
    next: i64,
}

impl PopOnEncoder {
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
            let mut units = vec![
                encoder.command(MiscellaneousCode::ResumeLoading),
                encoder.command(MiscellaneousCode::EraseHidden),
            ];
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
            free = encoder.send(shown, encoder.command(MiscellaneousCode::EndOfCaption));
            erase_at = Some(end.max(shown + (end - start).min(MIN_LATE_FRAMES)).max(free));
        }
        if let Some(frame) = erase_at {
            encoder.send(frame, encoder.command(MiscellaneousCode::EraseDisplayed));
        }
        encoder
    }

    fn command(&self, command: MiscellaneousCode) -> CaptionCode {
        CaptionCode::Control([if self.channel.field() == Field::First { 0x14 } else { 0x15 }, 0x20 + command as u8])
    }

    /// Appends a unit at `frame`, and returns the frame after it.
    fn send(&mut self, frame: i64, unit: CaptionCode) -> i64 {
        let pair = match unit {
            CaptionCode::Text(pair) => pair,
            CaptionCode::Control([first, second]) => [first | u8::from(self.channel.is_second()) << 3, second],
        };
        self.pairs.extend((frame..frame + unit.frames()).map(|frame| (frame, pair.map(parity::add))));
        frame + unit.frames()
    }

    /// Loads a caption from frame `free` on, and returns the frame in which it can appear: `due` or later.
    /// The previous caption is erased at `erase_at`, unless this one has replaced it by then.
    fn schedule(&mut self, units: &[CaptionCode], free: i64, due: i64, erase_at: Option<i64>) -> i64 {
        let erase = self.command(MiscellaneousCode::EraseDisplayed);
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

    fn load_row(&self, cells: &[EncodedCell], row: usize, units: &mut Vec<CaptionCode>) {
        let lead = cells.iter().take_while(|cell| matches!(cell, EncodedCell::Attribute(_))).count();
        let preamble = |low_bits: u8| {
            CaptionCode::Control([0x10 | ROW_CODES[row] >> 1, 0x40 | (ROW_CODES[row] & 1) << 5 | low_bits])
        };
        let column = ((COLUMNS + lead).saturating_sub(cells.len()) / 2).checked_sub(lead);
        let cells = match (column, cells) {
            // At the left edge the preamble can set the style, which then needs no cell.
            (None, [EncodedCell::Attribute(code), rest @ ..]) => {
                units.push(preamble(*code));
                rest
            }
            (column, all) => {
                let column = column.unwrap_or(0) as u8;
                units.push(preamble(0x10 | (column / 4) << 1));
                units.extend((!column.is_multiple_of(4)).then_some(CaptionCode::Control([0x17, 0x20 + column % 4])));
                all
            }
        };
        for &cell in cells {
            match cell {
                EncodedCell::Attribute(code) => self.push_control([0x11, 0x20 | code], units),
                EncodedCell::Character(character) => match characters::encode(character) {
                    Some(CharacterCode::Basic(code)) => push_basic(code, units),
                    Some(CharacterCode::Special(pair)) => self.push_control(pair, units),
                    Some(CharacterCode::Extended(pair)) => {
                        push_basic(stand_in(character), units);
                        self.push_control(pair, units);
                    }
                    None => {}
                },
            }
        }
    }

    fn push_control(&self, pair: [u8; 2], units: &mut Vec<CaptionCode>) {
        // Some decoders take any run of one code for a single one.
        if units.last() == Some(&CaptionCode::Control(pair)) {
            units.push(self.command(MiscellaneousCode::ResumeLoading));
        }
        units.push(CaptionCode::Control(pair));
    }
}

impl Iterator for PopOnEncoder {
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
enum EncodedCell {
    Character(char),
    /// A mid-row code, which shows as a space. These are its low four bits.
    Attribute(u8),
}

/// The columns that a row needs. A style at its start can go in the preamble.
fn columns(cells: &[EncodedCell]) -> usize {
    cells.len() - usize::from(matches!(cells.first(), Some(EncodedCell::Attribute(_))))
}

/// A change of style takes the place of the space before a word. Italics in a new colour take two cells.
fn row_cells(words: &[Word], colours_italics: bool) -> Vec<EncodedCell> {
    let (mut cells, mut current) = (Vec::new(), Style::default());
    for word in words {
        let style = if word.style.is_italic() && !colours_italics {
            word.style.with_color(current.color())
        } else {
            word.style
        };
        let underline = u8::from(style.is_underlined());
        if style == current {
            cells.extend((!cells.is_empty()).then_some(EncodedCell::Character(' ')));
        } else {
            let color = COLORS.iter().position(|&color| color == style.color()).unwrap_or(0) as u8;
            cells.extend(
                (!style.is_italic() || style.color() != current.color())
                    .then_some(EncodedCell::Attribute(color << 1 | underline)),
            );
            cells.extend(style.is_italic().then_some(EncodedCell::Attribute(7 << 1 | underline)));
        }
        current = style;
        cells.extend(word.text.iter().copied().map(EncodedCell::Character));
    }
    cells
}

fn push_basic(code: u8, units: &mut Vec<CaptionCode>) {
    match units.last_mut() {
        Some(CaptionCode::Text([_, free @ 0])) => *free = code,
        _ => units.push(CaptionCode::Text([code, 0])),
    }
}

/// What a receiver without the extended set shows.
fn stand_in(character: char) -> u8 {
    match deunicode::deunicode_char(character).and_then(|ascii| characters::encode(ascii.chars().next()?)) {
        Some(CharacterCode::Basic(code)) => code,
        _ => b'-',
    }
}
