//! The text of an `OL` line as the codes of a row.

use ivtv_vbi_services::teletext::{COLUMNS, RawPage};

use super::{ESCAPE, FIRST_CODED_ROW};
use crate::report::{Notices, Place, Severity};

/// Old editors write this for double height, whose own code is a carriage return.
const DOUBLE_HEIGHT_STAND_IN: char = '\x10';
const DOUBLE_HEIGHT: u8 = 0x0d;
/// A triplet that ends the enhancements of a page.
const TERMINATION: [u8; 3] = [0x3f; 3];

/// What the file means by anything outside ASCII.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum HighBytes {
    /// Codes with their top bit set, as some editors write the attributes.
    Codes,
    /// Letters that somebody typed.
    Characters,
}

/// The codes for `text` in `row` of `page`; `None` if it must be left out.
pub(super) fn codes(
    page: &RawPage,
    row: u8,
    text: &str,
    high_bytes: HighBytes,
    place: Place,
    notices: &mut Notices,
) -> Option<[u8; COLUMNS]> {
    let (mut codes, mut characters) = (Vec::with_capacity(COLUMNS), text.chars());
    while let Some(character) = characters.next() {
        codes.push(match character {
            _ if character == ESCAPE.into() => characters.next().map_or(b' ', |next| next as u8 & 0x3f),
            DOUBLE_HEIGHT_STAND_IN => DOUBLE_HEIGHT,
            ..'\u{a0}' => character as u8 & 0x7f,
            _ => typed(page, character, high_bytes, place, notices),
        });
    }
    if row >= FIRST_CODED_ROW {
        let is_whole =
            codes.len() == COLUMNS || (row == FIRST_CODED_ROW && codes.len() < COLUMNS && codes.len() % 3 == 1);
        if !is_whole || codes.iter().any(|code| code & 0x40 == 0) {
            let message =
                format_args!("row {row} is left out: it takes 40 characters from @ on, which stand for numbers");
            notices.add(Severity::Damage, "bad-line", Some(place), message);
            return None;
        }
        codes.extend(TERMINATION.iter().cycle().take(COLUMNS - codes.len()));
    }
    if codes.iter().skip(COLUMNS).any(|&code| code != b' ') {
        let message = format_args!("row {row} has {} characters, and those after the 40th are left out", codes.len());
        notices.add(Severity::Warning, "long-row", Some(place), message);
    }
    codes.resize(COLUMNS, b' ');
    codes.try_into().ok()
}

fn typed(page: &RawPage, character: char, high_bytes: HighBytes, place: Place, notices: &mut Notices) -> u8 {
    let lookalike = match character {
        '\u{a0}' => ' ',
        '‘' | '’' => '\'',
        '“' | '”' => '"',
        '–' => '-',
        other => other,
    };
    page.code_for(lookalike).unwrap_or_else(|| {
        let code = if high_bytes == HighBytes::Codes { character as u8 & 0x7f } else { b'?' };
        let message = format_args!(
            "{character:?} is not in the alphabet that the page's PS and RE lines choose, and is sent as {:?}",
            char::from(code)
        );
        notices.add(Severity::Warning, "replaced-character", Some(place), message);
        code
    })
}
