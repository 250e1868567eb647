//! What one byte pair says, with no regard to what came before.

use ivtv_vbi::Field;

use super::{Channel, characters};
use crate::parity;
use crate::subtitle::{Color, Style};

/// The pair that says nothing.
pub const NULL_PAIR: [u8; 2] = [0x80, 0x80];

pub(super) const ROWS: usize = 15;
pub(super) const COLUMNS: usize = 32;
/// The colours of preamble and mid-row codes. The eighth code is italics.
pub(super) const COLORS: [Color; 7] =
    [Color::White, Color::Green, Color::Blue, Color::Cyan, Color::Red, Color::Yellow, Color::Magenta];
/// For each row from the top: the low three bits of a preamble's first byte, then bit 5 of its second.
pub(super) const ROW_CODES: [u8; ROWS] = [2, 3, 4, 5, 10, 11, 12, 13, 14, 15, 0, 6, 7, 8, 9];

/// The miscellaneous control codes, in the order of their second bytes from 0x20.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum MiscellaneousCode {
    ResumeLoading,
    Backspace,
    AlarmOff,
    AlarmOn,
    DeleteToEndOfRow,
    RollUp2,
    RollUp3,
    RollUp4,
    Flash,
    ResumeDirect,
    TextRestart,
    ResumeText,
    EraseDisplayed,
    CarriageReturn,
    EraseHidden,
    EndOfCaption,
}

const COMMANDS: [(MiscellaneousCode, &str); 16] = [
    (MiscellaneousCode::ResumeLoading, "resume caption loading"),
    (MiscellaneousCode::Backspace, "backspace"),
    (MiscellaneousCode::AlarmOff, "alarm off"),
    (MiscellaneousCode::AlarmOn, "alarm on"),
    (MiscellaneousCode::DeleteToEndOfRow, "delete to end of row"),
    (MiscellaneousCode::RollUp2, "roll-up, 2 rows"),
    (MiscellaneousCode::RollUp3, "roll-up, 3 rows"),
    (MiscellaneousCode::RollUp4, "roll-up, 4 rows"),
    (MiscellaneousCode::Flash, "flash on"),
    (MiscellaneousCode::ResumeDirect, "resume direct captioning"),
    (MiscellaneousCode::TextRestart, "text restart"),
    (MiscellaneousCode::ResumeText, "resume text display"),
    (MiscellaneousCode::EraseDisplayed, "erase displayed memory"),
    (MiscellaneousCode::CarriageReturn, "carriage return"),
    (MiscellaneousCode::EraseHidden, "erase non-displayed memory"),
    (MiscellaneousCode::EndOfCaption, "end of caption"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Control {
    Command(MiscellaneousCode),
    Preamble {
        row: usize,
        column: usize,
        style: Style,
    },
    /// No colour means italics, in the colour so far.
    MidRow {
        color: Option<Color>,
        underline: bool,
    },
    Tab(usize),
    Special(char),
    Extended(char),
    /// A background colour, or with `None` black text. It replaces the character sent before it with a space.
    Background(Option<Color>),
    Unknown,
}

/// Whether a pair says nothing, parity aside.
pub(super) fn is_null(pair: [u8; 2]) -> bool {
    pair.map(|byte| byte & 0x7f) == [0, 0]
}

/// Whether a pair, parity aside, starts with a character.
pub(super) fn is_text(pair: [u8; 2]) -> bool {
    pair[0] & 0x7f >= 0x20
}

/// Whether the first byte of a pair, parity aside, opens a control code.
pub(super) fn is_control(first: u8) -> bool {
    first & 0x70 == 0x10
}

/// Whether the first byte of a pair on field 2, parity aside, starts, resumes or ends an XDS packet.
pub(super) fn is_xds(first: u8) -> bool {
    (0x01..=0x0f).contains(&(first & 0x7f))
}

impl Control {
    /// Reads a control pair, and tells whether it is for the second channel of its field.
    pub(super) fn parse(pair: [u8; 2]) -> (Self, bool) {
        let second = pair[1] & 0x7f;
        let (color, underline) = (COLORS.get(usize::from(second >> 1 & 7)).copied(), second & 1 == 1);
        let control = match (pair[0] & 7, second) {
            (first, 0x40..) => ROW_CODES.iter().position(|&code| code == first << 1 | (second >> 5 & 1)).map(|row| {
                let style = Style::default().with_underline(underline);
                match second & 0x10 {
                    0 => Self::Preamble {
                        row,
                        column: 0,
                        style: color.map_or(style.with_italic(true), |color| style.with_color(color)),
                    },
                    _ => Self::Preamble { row, column: usize::from(second & 0x0e) * 2, style },
                }
            }),
            (0, 0x20..=0x2f) => Some(Self::Background(color.or(Some(Color::Black)))),
            // No background at all, which is as bad for dark text as a black one.
            (7, 0x2d) => Some(Self::Background(Some(Color::Black))),
            (7, 0x2e | 0x2f) => Some(Self::Background(None)),
            (1, 0x20..=0x2f) => Some(Self::MidRow { color, underline }),
            (1, 0x30..) => characters::special(second - 0x30).map(Self::Special),
            (first @ (2 | 3), 0x20..) => characters::extended(first - 2, second - 0x20).map(Self::Extended),
            (4 | 5, 0x20..=0x2f) => Some(Self::Command(COMMANDS[usize::from(second - 0x20)].0)),
            (7, 0x21..=0x23) => Some(Self::Tab(usize::from(second - 0x20))),
            _ => None,
        };
        (control.unwrap_or(Self::Unknown), pair[0] & 8 != 0)
    }
}

/// How many of the two bytes fail their parity check.
pub fn parity_errors(pair: &[u8; 2]) -> usize {
    pair.iter().filter(|&&byte| !parity::is_odd(byte)).count()
}

/// Whether a pair is the code that shows a pop-on caption, or the one that clears the screen.
pub fn changes_display(pair: &[u8; 2]) -> bool {
    is_control(pair[0])
        && matches!(
            Control::parse(*pair).0,
            Control::Command(MiscellaneousCode::EndOfCaption | MiscellaneousCode::EraseDisplayed)
        )
}

/// A few words on what a pair says, such as `CC1 end of caption`.
pub fn describe(field: Field, pair: &[u8; 2]) -> String {
    const CLASSES: [&str; 7] =
        ["current", "future", "channel", "miscellaneous", "public service", "reserved", "private"];
    let meaning = match pair.map(|byte| byte & 0x7f) {
        [0, 0] => "null".into(),
        [0x0f, _] if field == Field::Second => "XDS end".into(),
        [class, kind] if field == Field::Second && is_xds(class) => {
            let verb = if class % 2 == 1 { "start" } else { "resume" };
            format!("XDS {verb}, {} class, type {kind}", CLASSES[usize::from(class - 1) / 2])
        }
        [first, _] if is_control(first) => {
            let (control, is_second) = Control::parse(*pair);
            format!("{} {}", Channel::of(field, is_second), describe_control(control))
        }
        codes => format!("\"{}\"", codes.into_iter().filter_map(characters::basic).collect::<String>()),
    };
    // Zeros without parity are an idle line, not an error.
    if parity_errors(pair) > 0 && *pair != [0, 0] { meaning + " (parity error)" } else { meaning }
}

fn describe_control(control: Control) -> String {
    let look = |color: Option<Color>, underline: bool| {
        format!("{}{}", color.map_or("italics", Color::name), if underline { ", underlined" } else { "" })
    };
    match control {
        Control::Command(command) => COMMANDS[command as usize].1.into(),
        Control::Preamble { row, column, style } => {
            format!(
                "row {}, column {}, {}",
                row + 1,
                column + 1,
                look((!style.is_italic()).then_some(style.color()), style.is_underlined())
            )
        }
        Control::MidRow { color, underline } => look(color, underline),
        Control::Tab(columns) => format!("tab {columns}"),
        Control::Special(character) | Control::Extended(character) => format!("\"{character}\""),
        Control::Background(_) => "background".into(),
        Control::Unknown => "unknown code".into(),
    }
}
