//! One channel's two caption memories (47 CFR 79.101), and the cues that a viewer sees.

use ivtv_vbi::Ticks;

use super::code::{COLUMNS, Control, MiscellaneousCode, ROWS};
use super::memory::{self, BLANK, BLANK_LINE, CaptionCell, CaptionRow, Memory, is_visible};
use crate::subtitle::{Color, Cue, Style};

/// Painting that goes on in another row after this long is a new cue.
const PAINT_PAUSE: Ticks = Ticks::from_millis(700);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    /// The recording began after the code that chose the mode. Text is held until that shows.
    Unknown,
    PopOn,
    PaintOn,
    RollUp {
        depth: usize,
    },
}

/// The cue on screen.
#[derive(Debug)]
struct ShownCaption {
    start: Ticks,
    /// Its rows with their numbers, once they are final.
    lines: Option<Vec<(usize, CaptionRow)>>,
    returns: usize,
}

#[derive(Debug)]
pub(super) struct CaptionScreen {
    displayed: Box<Memory>,
    hidden: Box<Memory>,
    mode: Mode,
    /// Whether the channel's data is for the text service.
    in_text_mode: bool,
    row: usize,
    /// Up to `COLUMNS`, when the row is full.
    column: usize,
    style: Style,
    background: Color,
    /// Whether no code has placed the cursor since the memories were swapped.
    is_unplaced: bool,
    /// Whether no new row has begun since a join.
    is_in_cut_row: bool,
    /// Whether text has been overwritten since the cursor was last placed.
    is_overwriting: bool,
    /// The column and time of the first character since the cursor was last placed.
    first_write: Option<(usize, Ticks)>,
    showing: Option<ShownCaption>,
    last_write: (Ticks, usize),
    /// When a cue last ended.
    last_end: Ticks,
    /// Whether the sender leaves parity out, so that its errors mean nothing.
    pub ignores_parity: bool,
    /// Whether what is displayed may have changed.
    pub is_touched: bool,
    pub cues: Vec<Cue>,
}

impl Default for CaptionScreen {
    fn default() -> Self {
        Self {
            displayed: Box::new(BLANK),
            hidden: Box::new(BLANK),
            mode: Mode::Unknown,
            in_text_mode: false,
            row: ROWS - 1,
            column: 0,
            style: Style::default(),
            background: Color::Black,
            is_unplaced: false,
            is_in_cut_row: false,
            is_overwriting: false,
            first_write: None,
            showing: None,
            last_write: (Ticks::ZERO, 0),
            last_end: Ticks::ZERO,
            ignores_parity: false,
            is_touched: false,
            cues: Vec::new(),
        }
    }
}

impl CaptionScreen {
    pub(super) fn control(&mut self, control: Control, time: Ticks) {
        use MiscellaneousCode::{CarriageReturn, EndOfCaption, EraseHidden};
        self.is_touched = true;
        if matches!(control, Control::Preamble { .. } | Control::Command(CarriageReturn | EndOfCaption | EraseHidden)) {
            self.is_in_cut_row = false;
        }
        match control {
            Control::Command(command) => self.command(command, time),
            _ if self.in_text_mode => {}
            Control::Preamble { row, column, style } => {
                if row != self.row {
                    self.background = Color::Black;
                }
                self.move_to_row(row);
                (self.column, self.style) = (column, style);
                (self.is_unplaced, self.is_overwriting, self.first_write) = (false, false, None);
            }
            Control::MidRow { color, underline } => {
                self.style = Style::default()
                    .with_color(color.unwrap_or(self.style.color()))
                    .with_italic(color.is_none())
                    .with_underline(underline);
                self.write(' ', false, time);
            }
            Control::Tab(columns) => self.column = (self.column + columns).min(COLUMNS - 1).max(self.column),
            Control::Special(character) => self.write(character, false, time),
            Control::Extended(character) => {
                self.backspace();
                self.write(character, false, time);
            }
            Control::Background(color) => {
                self.background = color.unwrap_or(self.background);
                if self.column > 0 {
                    self.backspace();
                    self.write(' ', false, time);
                }
            }
            Control::Unknown => {}
        }
    }

    fn command(&mut self, command: MiscellaneousCode, time: Ticks) {
        match command {
            MiscellaneousCode::ResumeLoading => self.set_mode(Mode::PopOn),
            MiscellaneousCode::ResumeDirect => self.set_mode(Mode::PaintOn),
            MiscellaneousCode::RollUp2 => self.start_roll_up(2, time),
            MiscellaneousCode::RollUp3 => self.start_roll_up(3, time),
            MiscellaneousCode::RollUp4 => self.start_roll_up(4, time),
            MiscellaneousCode::TextRestart | MiscellaneousCode::ResumeText => {
                self.in_text_mode = true;
                if self.mode == Mode::Unknown {
                    *self.hidden = BLANK;
                }
            }
            MiscellaneousCode::EraseDisplayed => {
                self.end_cue(time);
                *self.displayed = BLANK;
            }
            MiscellaneousCode::EraseHidden => *self.hidden = BLANK,
            MiscellaneousCode::EndOfCaption => {
                self.end_cue(time);
                self.set_mode(Mode::PopOn);
                std::mem::swap(&mut self.displayed, &mut self.hidden);
                self.showing = Some(ShownCaption { start: time, lines: Some(self.visible_lines()), returns: 0 });
                (self.column, self.is_unplaced, self.background) = (0, true, Color::Black);
            }
            _ if self.in_text_mode => {}
            MiscellaneousCode::Backspace => self.backspace(),
            MiscellaneousCode::DeleteToEndOfRow => {
                let (row, column) = (self.row, self.column);
                let wipes_text = self.is_direct() && self.displayed[row][column..].iter().any(is_visible);
                self.change(wipes_text, time, |line| line[column..].fill(None));
            }
            MiscellaneousCode::CarriageReturn => self.carriage_return(time),
            // Flash On shows as a space. After a space it is skipped, so that a full row still fits.
            MiscellaneousCode::Flash => {
                let column = self.column;
                if self.line()[..column].last().is_some_and(is_visible) {
                    self.write(' ', false, time);
                }
            }
            MiscellaneousCode::AlarmOff | MiscellaneousCode::AlarmOn => {}
        }
    }

    fn set_mode(&mut self, mode: Mode) {
        if mode != self.mode {
            self.freeze();
        }
        (self.mode, self.in_text_mode) = (mode, false);
    }

    fn is_direct(&self) -> bool {
        matches!(self.mode, Mode::PaintOn | Mode::RollUp { .. })
    }

    fn start_roll_up(&mut self, depth: usize, time: Ticks) {
        match self.mode {
            Mode::RollUp { .. } => {}
            // So the text that came before the mode was known was roll-up.
            Mode::Unknown => {
                self.displayed = std::mem::replace(&mut self.hidden, Box::new(BLANK));
                self.showing =
                    Some(ShownCaption { start: self.last_write.0, lines: Some(self.visible_lines()), returns: 0 });
            }
            Mode::PopOn | Mode::PaintOn => {
                self.end_cue(time);
                (*self.displayed, *self.hidden) = (BLANK, BLANK);
                (self.row, self.column) = (ROWS - 1, 0);
            }
        }
        (self.mode, self.in_text_mode, self.is_unplaced) = (Mode::RollUp { depth }, false, false);
    }

    /// In roll-up, the window moves with its base row.
    fn move_to_row(&mut self, row: usize) {
        if matches!(self.mode, Mode::RollUp { .. }) {
            self.displayed.rotate_right((row + ROWS - self.row) % ROWS);
        }
        self.row = row;
    }

    fn carriage_return(&mut self, time: Ticks) {
        if self.mode == Mode::Unknown {
            self.start_roll_up(2, time);
        }
        let Mode::RollUp { depth } = self.mode else {
            return;
        };
        self.freeze();
        let top = (self.row + 1).saturating_sub(depth);
        self.displayed.copy_within(top + 1..=self.row, top);
        self.displayed[..top].fill(BLANK_LINE);
        self.displayed[self.row..].fill(BLANK_LINE);
        (self.column, self.style, self.background, self.first_write) = (0, Style::default(), Color::Black, None);
        if let Some(showing) = &mut self.showing {
            showing.returns += 1;
            if showing.returns >= depth {
                self.end_cue(time);
            }
        }
    }

    fn line(&mut self) -> &mut CaptionRow {
        if self.is_direct() { &mut self.displayed[self.row] } else { &mut self.hidden[self.row] }
    }

    fn backspace(&mut self) {
        if let Some(column) = self.column.checked_sub(1) {
            self.column = column;
            self.line()[column] = None;
        }
    }

    pub(super) fn write(&mut self, character: char, bad_parity: bool, time: Ticks) {
        // As in FFmpeg and cea608.js, a full row keeps its first 32 characters.
        if self.in_text_mode || self.column == COLUMNS {
            return;
        }
        self.is_touched = true;
        // Some senders neither erase nor place their next caption, and mean a fresh row.
        if std::mem::take(&mut self.is_unplaced) && self.mode == Mode::PopOn {
            *self.line() = BLANK_LINE;
        }
        let first_write = *self.first_write.get_or_insert((self.column, time));
        if self.is_rolling() && self.changes_row_so_far(character) {
            self.restart_row(first_write);
        }
        let style = self.style.with_color(self.style.color().without_box(self.background));
        let cell = Some(CaptionCell { character, style, bad_parity, is_in_cut_row: self.is_in_cut_row });
        let column = self.column;
        let old = self.line()[column];
        let overwrites = is_visible(&old) && old.map(|old| old.character) != Some(character);
        let (last_time, last_row) = self.last_write;
        let paused = self.mode == Mode::PaintOn && self.row != last_row && time - last_time >= PAINT_PAUSE;
        let is_final = self.showing.as_ref().is_none_or(|showing| showing.lines.is_some());
        // A row is mostly overwritten from left to right, which is one change and not many.
        let starts_overwriting = overwrites && !self.is_overwriting;
        self.is_overwriting |= overwrites;
        let starts_cue = starts_overwriting || (is_visible(&cell) && (is_final || paused));
        self.change(self.is_direct() && starts_cue, time, |line| line[column] = cell);
        if is_visible(&cell) {
            self.last_write = (time, self.row);
        }
        self.column = column + 1;
    }

    /// Whether writing `character` at the cursor would change the text that the row already has.
    fn changes_row_so_far(&self, character: char) -> bool {
        let rest = &self.displayed[self.row][self.column..];
        rest.iter().any(is_visible) && rest[0].map_or(' ', |cell| cell.character) != character
    }

    /// Makes up for a lost carriage return: the text typed from `column` on moves to a new row.
    fn restart_row(&mut self, (column, time): (usize, Ticks)) {
        let (old, pen) = (self.displayed[self.row], (self.column, self.style, self.background));
        let time = time.max(self.showing.as_ref().map_or(self.last_end, |showing| showing.start));
        self.carriage_return(time);
        (self.column, self.style, self.background) = pen;
        let typed = column.min(self.column)..self.column;
        let starts_cue = old[typed.clone()].iter().any(is_visible);
        self.change(starts_cue, time, |line| line[typed.clone()].copy_from_slice(&old[typed]));
    }

    /// Changes the cursor's row, as part of the cue on screen or as the start of a new one.
    fn change(&mut self, starts_cue: bool, time: Ticks, change: impl FnOnce(&mut CaptionRow)) {
        if starts_cue {
            self.end_cue(time);
            self.showing = Some(ShownCaption { start: time, lines: None, returns: 0 });
        }
        change(self.line());
    }

    /// What the cue on screen consists of. In roll-up, that is the row being typed.
    fn visible_lines(&self) -> Vec<(usize, CaptionRow)> {
        let counts = |row: usize| row == self.row || !matches!(self.mode, Mode::RollUp { .. });
        memory::visible_lines(&self.displayed).filter(|&(row, _)| counts(row)).collect()
    }

    fn freeze(&mut self) {
        if let Some(mut showing) = self.showing.take() {
            showing.lines = showing.lines.or_else(|| Some(self.visible_lines()));
            self.showing = Some(showing);
        }
    }

    fn end_cue(&mut self, time: Ticks) {
        self.last_end = time;
        self.freeze();
        if let Some(ShownCaption { start, lines: Some(lines), .. }) = self.showing.take() {
            self.cues.extend(memory::cue(&lines, start, time, self.ignores_parity));
        }
    }

    pub(super) fn on_screen(&self, time: Ticks) -> Option<Cue> {
        let shown = self.displayed.map(|row| row.map(|cell| cell.filter(|cell| !cell.is_in_cut_row)));
        memory::cue(&memory::visible_lines(&shown).collect::<Vec<_>>(), time, time, self.ignores_parity)
    }

    pub(super) fn is_rolling(&self) -> bool {
        matches!(self.mode, Mode::RollUp { .. }) && !self.in_text_mode
    }

    /// Ends the cue on screen, and starts afresh.
    pub(super) fn reset(&mut self, time: Ticks) {
        self.end_cue(time);
        let cues = std::mem::take(&mut self.cues);
        *self = Self {
            cues,
            is_touched: true,
            is_in_cut_row: true,
            ignores_parity: self.ignores_parity,
            row: self.row,
            last_write: (time, 0),
            ..Self::default()
        };
    }
}
