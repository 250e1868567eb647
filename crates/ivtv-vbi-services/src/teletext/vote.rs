//! Makes one row out of its noisy copies. Only bytes with valid parity count.

use std::ops::Range;

use super::packet::Data;
use crate::parity;

const MAX_COPIES: usize = 8;

/// The latest copies of a row, from old to new.
#[derive(Clone, Debug, Default)]
pub(super) struct Ballot {
    copies: Vec<Data>,
}

/// How many bytes differ, of those that have valid parity in both.
pub(super) fn distance(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).filter(|&(&a, &b)| a != b && parity::is_odd(a) && parity::is_odd(b)).count()
}

impl Ballot {
    pub(super) fn latest(&self) -> Option<&Data> {
        self.copies.last()
    }

    pub(super) fn add(&mut self, copy: Data) {
        if self.copies.len() == MAX_COPIES {
            self.copies.remove(0);
        }
        self.copies.reserve_exact(1);
        self.copies.push(copy);
    }

    /// The latest version of these columns. The copies within `tolerance` bytes of the last one vote.
    /// While a column is in dispute the row may have changed, so the oldest voter drops out.
    pub(super) fn result(&self, columns: Range<usize>, tolerance: usize) -> Option<Vec<u8>> {
        let last = &self.latest()?[columns.clone()];
        let copies = self.copies.iter().map(|copy| &copy[columns.clone()]);
        let voters: Vec<_> = copies.filter(|copy| distance(copy, last) <= tolerance).collect();
        (0..voters.len()).find_map(|oldest| (0..last.len()).map(|column| winner(&voters[oldest..], column)).collect())
    }
}

/// The commonest byte of a column. `None` if there is a tie, or another byte came twice.
fn winner(voters: &[&[u8]], column: usize) -> Option<u8> {
    let bytes = || voters.iter().map(|copy| copy[column]).filter(|&byte| parity::is_odd(byte));
    let votes = |byte: u8| bytes().filter(|&other| other == byte).count();
    let Some(best) = bytes().max_by_key(|&byte| votes(byte)) else { return Some(voters.last()?[column]) };
    bytes().all(|byte| byte == best || (votes(byte) == 1 && votes(best) > 1)).then_some(best)
}
