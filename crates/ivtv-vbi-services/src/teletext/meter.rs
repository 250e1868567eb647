//! Measures reception: by parity, and by how the copies of a row disagree.
//!
//! Parity misses two wrong bits in a byte, and all errors in a recovery from tape, where every byte is given valid parity.

use std::collections::BTreeMap;

use super::packet::{Data, HEADER, PageHeader, SubpageId, TeletextPacket};
use super::vote::distance;
use super::{COLUMNS, ROWS, Reception};
use crate::parity;

/// A copy that differs in more bytes than this is another text.
const MAX_ERRORS_IN_ROW: u32 = 3;

/// It compares the copies of the first `SAMPLE` subpages, which take 2.3 kB each.
#[derive(Debug, Default)]
pub(super) struct ErrorMeter<const SAMPLE: usize = 1024> {
    pub reception: Reception,
    /// For each magazine, whether its page has a decimal number. Other pages may be data, which needs no parity.
    is_text: [bool; 8],
    /// For each magazine, the index of its subpage in `histories`.
    open: [Option<usize>; 8],
    indexes: BTreeMap<SubpageId, usize>,
    histories: Vec<[RowHistory; ROWS - 1]>,
}

#[derive(Clone, Copy, Debug)]
struct RowHistory {
    /// The last two copies.
    before: Data,
    middle: Data,
    /// A bit for each column where `before` differed from both its neighbours, and for those that were counted as errors.
    outliers: u64,
    counted: u64,
}

impl<const SAMPLE: usize> ErrorMeter<SAMPLE> {
    #[inline]
    pub(super) fn push(&mut self, packet: TeletextPacket<'_>) {
        let (magazine, row) = (usize::from(packet.magazine - 1), usize::from(packet.row));
        if packet.row == HEADER {
            let header = PageHeader::parse(packet).filter(|header| header.number.is_decimal());
            self.is_text[magazine] = header.is_some();
            // One subtitle is no copy of the one before.
            self.open[magazine] =
                header.filter(|header| !header.has(PageHeader::SUBTITLE)).and_then(|header| self.index(header));
        } else if self.is_text[magazine] && row < ROWS {
            self.reception.check_parity(packet.data);
            if let Some(index) = self.open[magazine] {
                self.histories[index][row - 1].add(packet.data, &mut self.reception);
            }
        }
    }

    fn index(&mut self, header: PageHeader) -> Option<usize> {
        let known = self.indexes.get(&header.subpage()).copied();
        if known.is_some() || self.histories.len() == SAMPLE {
            return known;
        }
        // Zeros have bad parity, so nothing is compared with them.
        let empty = RowHistory { before: [0; COLUMNS], middle: [0; COLUMNS], outliers: 0, counted: 0 };
        self.indexes.insert(header.subpage(), self.histories.len());
        self.histories.push([empty; ROWS - 1]);
        Some(self.histories.len() - 1)
    }
}

impl RowHistory {
    /// Judges the middle copy in the columns where the copies before and after it agree.
    #[inline]
    fn add(&mut self, after: &Data, reception: &mut Reception) {
        if *after == self.middle && *after == self.before {
            reception.compared_bytes += (COLUMNS - parity::errors(after)) as u64;
            (self.outliers, self.counted) = (0, 0);
            return;
        }
        let (mut compared, mut outliers) = (0, 0u64);
        if distance(&self.before, after) <= 2 * MAX_ERRORS_IN_ROW as usize {
            for (column, ((&before, &middle), &after)) in self.before.iter().zip(&self.middle).zip(after).enumerate() {
                if before == after && parity::is_odd(after) && parity::is_odd(middle) {
                    compared += 1;
                    outliers |= u64::from(middle != after) << column;
                }
            }
        }
        // A column with two outliers running shows two values in turn, as in "1/2" and "2/2". Neither is an error.
        reception.outliers -= u64::from((outliers & self.counted).count_ones());
        self.counted = 0;
        if outliers.count_ones() <= MAX_ERRORS_IN_ROW {
            self.counted = outliers & !self.outliers;
            reception.compared_bytes += compared;
            reception.outliers += u64::from(self.counted.count_ones());
        }
        (self.before, self.middle, self.outliers) = (self.middle, *after, outliers);
    }
}
