//! The lines of a TTI file. Each is a command of two letters, a comma and a value.

use ivtv_vbi_services::teletext::PageNumber;

use super::{FIRST_CODED_ROW, LAST_ROW};
use crate::contract::CycleTime;

/// The name of a line's command in capitals, and its value.
pub(super) fn command(line: &str) -> Option<([u8; 2], &str)> {
    let (name, value) = line.split_once(',')?;
    let name: [u8; 2] = name.trim().as_bytes().try_into().ok()?;
    name.iter().all(u8::is_ascii_alphabetic).then(|| (name.map(|letter| letter.to_ascii_uppercase()), value))
}

pub(super) fn hex(value: &str) -> Option<u16> {
    u16::from_str_radix(value.trim(), 16).ok()
}

/// The page and the subcode in the value of `PN`. The subpage is in decimal, as subcodes count too.
pub(super) fn page_number(value: &str) -> Option<(PageNumber, u16)> {
    let (page, subpage) = value.trim().split_at_checked(3)?;
    let subcode = if subpage.is_empty() { 0 } else { hex(subpage).filter(|_| subpage.len() <= 2)? };
    Some((page.parse().ok()?, subcode))
}

/// The number and the text in the value of `OL`.
pub(super) fn row(value: &str) -> Option<(u8, &str)> {
    let (row, text) = value.split_once(',').unwrap_or((value, ""));
    Some((row.trim().parse().ok().filter(|&row| row <= LAST_ROW)?, text))
}

pub(super) fn region(value: &str) -> Option<u8> {
    value.trim().parse().ok().or_else(|| hex(value)?.try_into().ok()).filter(|&region| region < 16)
}

pub(super) fn cycle_time(value: &str) -> Option<CycleTime> {
    let (number, unit) = value.split_once(',').unwrap_or((value, "T"));
    match (number.trim().parse().ok()?, unit.trim()) {
        (seconds, "T" | "t" | "") => Some(CycleTime::Seconds(seconds)),
        (rounds, "C" | "c") => Some(CycleTime::Rounds(rounds)),
        _ => None,
    }
}

/// Editors write 0, 8FF or nothing for a key that leads nowhere.
pub(super) fn links(value: &str) -> Option<[Option<PageNumber>; 6]> {
    let mut links = [None; 6];
    for (index, link) in value.split(',').enumerate().filter(|(_, link)| !link.trim().is_empty()) {
        *links.get_mut(index)? = PageNumber::new(hex(link)?).filter(|number| number.page() != 0xff);
    }
    Some(links)
}

/// Where `cat` has put the first line of a file straight after the last line of another.
pub(super) struct Seam {
    pub offset: usize,
    /// False if it may be the text of a row.
    pub is_certain: bool,
}

/// Looks for a seam in `line`, with the help of the `next` one.
pub(super) fn seam(line: &str, next: &str) -> Option<Seam> {
    let (name, value) = command(line).filter(|(name, _)| matches!(name, b"OL" | b"FL"))?;
    let (next_name, next_value) = command(next).unwrap_or_default();
    if let Some(offset) = line.rfind("PN,").filter(|&offset| page_number(&line[offset + 3..]).is_some()) {
        let rows = row(value).zip(row(next_value).filter(|_| next_name == *b"OL"));
        let rows_restart = rows.is_some_and(|((this, _), (next, _))| next <= this && this < FIRST_CODED_ROW);
        let is_certain = name == *b"FL" || rows_restart || matches!(&next_name, b"SC" | b"PS" | b"CT" | b"RE");
        return Some(Seam { offset, is_certain });
    }
    if next.is_empty() || matches!(&next_name, b"OL" | b"FL") {
        return None;
    }
    let is_command =
        |word: &[u8]| matches!(&word[..3], b"DE," | b"DS," | b"SP," | b"CT," | b"PS," | b"RE,") && word[3] != b' ';
    Some(Seam { offset: line.as_bytes().windows(4).position(is_command)?, is_certain: name == *b"FL" })
}
