//! The copies of one subpage that have been received.

use super::assembler::Transmission;
use super::packet::{Data, HEADER_TEXT, PageHeader};
use super::vote::{Ballot, distance};
use super::{COLUMNS, Page, ROWS};

/// The header's last eight characters are a clock, in which any change is real.
const CLOCK: usize = COLUMNS - 8;
/// A sender may put a few rows right before it ends a page, but does not send the page twice under one header.
const MAX_REPEATED_ROWS: u32 = 4;

#[derive(Debug)]
pub(super) struct Copies {
    /// All but the rows of text, which are blank until the vote.
    page: Page,
    ballots: [Ballot; ROWS],
    /// A bit for each row that is on the page, and for each that the last erasing transmission lacked.
    present: u32,
    missed: u32,
}

impl Copies {
    pub(super) fn new(page: Page) -> Self {
        Self { page, ballots: Default::default(), present: 0, missed: 0 }
    }

    /// Takes a transmission. A row has changed if it differs from its last copy in more than `tolerance` bytes.
    pub(super) fn add(&mut self, transmission: &Transmission, is_noisy: bool, tolerance: usize) {
        let (mut sent, mut is_changed) = (0u32, false);
        for (row, mut data) in own_rows(transmission, is_noisy) {
            data[..if row == 0 { HEADER_TEXT } else { 0 }].fill(b' ');
            sent |= 1 << row;
            is_changed |= row > 0 && self.ballots[row].latest().is_some_and(|last| distance(last, &data) > tolerance);
            self.ballots[row].add(data);
        }
        // In noise, an unchanged page keeps a missing row until it is missing twice running.
        let may_lack = is_noisy && !is_changed && sent > 1;
        if transmission.header.has(PageHeader::ERASE) {
            let missed = self.present & !sent;
            self.present &= if may_lack { !(missed & self.missed) } else { 0 };
            self.missed = missed;
        }
        (self.present, self.missed) = (self.present | sent, self.missed & !sent);
        self.page.update_settings(transmission, transmission.header.has(PageHeader::ERASE) && !may_lack);
    }

    pub(super) fn into_page(mut self, tolerance: usize) -> Page {
        for (row, ballot) in self.ballots.iter().enumerate().filter(|(row, _)| self.present >> row & 1 == 1) {
            let clock = if row == 0 { CLOCK } else { COLUMNS };
            for (columns, tolerance) in [(0..clock, tolerance), (clock..COLUMNS, 0)] {
                if let Some(bytes) = ballot.result(columns.clone(), tolerance) {
                    self.page.rows[row][columns].copy_from_slice(&bytes);
                }
            }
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
