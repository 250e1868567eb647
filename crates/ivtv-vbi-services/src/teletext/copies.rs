//! All that the transmissions of one subpage have said.

use super::assembler::Transmission;
use super::packet::{Data, HEADER_TEXT, Header};
use super::page::BLANK_ROW;
use super::vote::{Ballot, ErrorRate, Received};
use super::{COLUMNS, Page, ROWS};
use crate::parity;

/// The header's last eight characters are a clock, which older copies know nothing of.
const CLOCK: usize = COLUMNS - 8;
/// A sender may put a few rows right before it ends a page, but does not send the page twice under one header.
const MAX_REPEATED_ROWS: u32 = 4;

#[derive(Debug)]
pub(super) struct Copies {
    /// As a receiver would hold it. The ballots replace its rows in the end.
    page: Page,
    ballots: [Ballot; ROWS],
    /// A bit for each row that is on the page, and for each that the last erasing transmission lacked.
    present: u32,
    missed: u32,
    transmissions: u32,
}

impl Copies {
    pub(super) fn new(page: Page) -> Self {
        Self { page, ballots: Default::default(), present: 0, missed: 0, transmissions: 0 }
    }

    /// Takes a transmission that came at about `rate`. `room` is how many more versions of rows may be kept.
    pub(super) fn add(&mut self, transmission: &Transmission, rate: ErrorRate, room: &mut usize) {
        let is_noisy = rate >= ErrorRate::NEGLIGIBLE;
        self.transmissions = self.transmissions.wrapping_add(1);
        let received = |(row, mut data): (usize, Data)| {
            data[..if row == 0 { HEADER_TEXT } else { 0 }].fill(b' ');
            (row, Received { data, rate: row_rate(&data, rate), transmission: self.transmissions })
        };
        let rows: Vec<_> = own_rows(transmission, is_noisy).map(received).collect();
        let sent = rows.iter().fold(0u32, |sent, (row, _)| sent | 1 << row);
        let changed = || rows.iter().filter(|(row, copy)| *row > 0 && self.ballots[*row].is_changed_by(copy));
        let is_changed = changed().next().is_some();
        // Some pages show several texts in turn.
        let mut likes: Vec<_> = changed().map(|(row, copy)| self.ballots[*row].last_like(copy)).collect();
        likes.sort_unstable();
        let (like, is_new) = (likes.get(likes.len() / 2).copied().flatten(), likes.contains(&None));
        for (row, copy) in &rows {
            // Beside text that is new beyond doubt, a small change is real too.
            let is_believed = copy.rate < ErrorRate::NEGLIGIBLE || (is_new && copy.rate < ErrorRate::HEAVY);
            self.ballots[*row].add(copy, is_believed, like, room);
        }
        // What a noisy copy of the same page lacks was lost, unless it is missing twice running.
        let may_lack = is_noisy && !is_changed && sent > 1;
        if transmission.header.has(Header::ERASE) {
            let missed = self.present & !sent;
            self.present &= if may_lack { !(missed & self.missed) } else { 0 };
            self.missed = missed;
        }
        (self.present, self.missed) = (self.present | sent, self.missed & !sent);
        self.page.update_settings(transmission, transmission.header.has(Header::ERASE) && !may_lack);
    }

    pub(super) fn into_page(mut self) -> Page {
        for (row, ballot) in self.ballots.iter().enumerate() {
            let voted = if row == 0 { 0..CLOCK } else { 0..COLUMNS };
            self.page.rows[row] = ballot.result(voted).filter(|_| self.present >> row & 1 == 1).unwrap_or(BLANK_ROW);
        }
        self.page
    }
}

/// The rows of text. Where they start again, the next page's header was lost, and the rest is left out.
fn own_rows(transmission: &Transmission, is_noisy: bool) -> impl Iterator<Item = (usize, Data)> {
    let rows =
        || transmission.packets.iter().map(|&(row, data)| (usize::from(row), data)).filter(|(row, _)| *row < ROWS);
    let (mut sent, mut repeated, mut first_repeat) = (0u32, 0u32, usize::MAX);
    for (index, (row, _)) in rows().enumerate() {
        repeated |= sent & 1 << row;
        sent |= 1 << row;
        first_repeat = if repeated == 0 { first_repeat } else { first_repeat.min(index) };
    }
    rows().take(if is_noisy || repeated.count_ones() > MAX_REPEATED_ROWS { first_repeat } else { usize::MAX })
}

/// A dropout can ruin one row of a page that is otherwise sound.
fn row_rate(data: &Data, of_page: ErrorRate) -> ErrorRate {
    ErrorRate(of_page.0.max(parity::errors(data).saturating_sub(2) as f32 / COLUMNS as f32))
}
