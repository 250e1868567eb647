//! Makes one row out of its noisy copies.
//!
//! Parity shows a byte with one wrong bit, but a byte with two looks like a real change. So copies
//! that contradict each other are kept apart, as versions, and are weighed only at the end.

use std::ops::Range;

use super::COLUMNS;
use super::packet::Data;
use crate::parity;

const MAX_VERSIONS: usize = 8;
/// A byte that has come so often is no accident.
const CONFIRMED: u8 = 2;

/// The share of bytes with bad parity.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) struct ErrorRate(pub f32);

impl ErrorRate {
    /// Below this, fewer than one page in 300 has a byte with two wrong bits, and real changes are far more common.
    pub(super) const NEGLIGIBLE: Self = Self(1.0 / 400.0);
    /// Above this, so many have that no byte is believed at first sight.
    pub(super) const HEAVY: Self = Self(1.0 / 50.0);

    /// The [`distance`] that noise alone may put between two copies of a row.
    fn tolerance(self) -> u8 {
        let expected = COLUMNS as f32 * self.0 * self.0;
        (1.0 + 4.0 * expected + 2.0 * expected.sqrt()) as u8
    }
}

#[derive(Clone, Debug)]
struct Version {
    data: Data,
    /// For each byte, the copies in which its parity was right.
    votes: [u8; COLUMNS],
    tolerance: u8,
    /// The number of the transmission that last had it.
    seen: u32,
}

/// One row of one transmission.
#[derive(Clone, Copy, Debug)]
pub(super) struct Received {
    pub data: Data,
    pub rate: ErrorRate,
    pub transmission: u32,
}

impl Version {
    fn is_near(&self, copy: &Received) -> bool {
        distance(&self.data, &copy.data) <= self.tolerance.max(copy.rate.tolerance()).into()
    }
}

/// The latest versions of a row, from old to new.
#[derive(Clone, Debug, Default)]
pub(super) struct Ballot {
    versions: Vec<Version>,
}

/// How many pairs of bits differ, in the bytes whose parity is right in both.
fn distance(a: &[u8], b: &[u8]) -> u32 {
    let sound = a.iter().zip(b).filter(|&(&a, &b)| a != b && parity::is_odd(a) && parity::is_odd(b));
    sound.map(|(a, b)| (a ^ b).count_ones() / 2).sum()
}

impl Ballot {
    /// Whether `copy` is further from the latest version than noise explains.
    pub(super) fn is_changed_by(&self, copy: &Received) -> bool {
        self.versions.last().is_some_and(|last| !last.is_near(copy))
    }

    /// The last transmission that had this row as `copy` has it.
    pub(super) fn last_like(&self, copy: &Received) -> Option<u32> {
        self.versions.iter().rfind(|version| version.is_near(copy)).map(|version| version.seen)
    }

    /// Takes a copy, which needs no other if it `is_believed`. If it fits several versions, it is of the one
    /// that transmission `like` had, or else of the latest. A second version or more uses up one of `room`.
    pub(super) fn add(&mut self, copy: &Received, is_believed: bool, like: Option<u32>, room: &mut usize) {
        let fitting =
            || (0..self.versions.len()).rev().filter(|&index| distance(&self.versions[index].data, &copy.data) == 0);
        let same = like
            .and_then(|like| fitting().find(|&index| self.versions[index].seen == like))
            .or_else(|| fitting().next());
        let mut version = match same {
            Some(index) => self.versions.remove(index),
            None => {
                self.make_room(room);
                Version { data: copy.data, votes: [0; COLUMNS], tolerance: 0, seen: 0 }
            }
        };
        for (column, &byte) in copy.data.iter().enumerate().filter(|(_, byte)| parity::is_odd(**byte)) {
            version.data[column] = byte;
            version.votes[column] = version.votes[column].saturating_add(if is_believed { CONFIRMED } else { 1 });
        }
        (version.tolerance, version.seen) = (copy.rate.tolerance(), copy.transmission);
        self.versions.push(version);
    }

    fn make_room(&mut self, room: &mut usize) {
        if self.versions.is_empty() || (self.versions.len() < MAX_VERSIONS && *room > 0) {
            *room -= usize::from(!self.versions.is_empty());
            self.versions.reserve_exact(1);
        } else {
            self.versions.remove(0);
        }
    }

    /// The latest version. In the `voted` columns, those that are near it mend its bytes and outvote unconfirmed ones.
    pub(super) fn result(&self, voted: Range<usize>) -> Option<Data> {
        let last = self.versions.last()?;
        let is_near = |version: &&Version| {
            distance(&version.data[voted.clone()], &last.data[voted.clone()])
                <= version.tolerance.max(last.tolerance).into()
        };
        let near: Vec<_> = self.versions.iter().rev().filter(is_near).collect();
        let mut data = last.data;
        for column in voted.clone() {
            let candidates = || near.iter().map(|version| version.data[column]).filter(|&byte| parity::is_odd(byte));
            let votes = |byte: u8| -> u32 {
                near.iter()
                    .filter(|version| version.data[column] == byte)
                    .map(|version| u32::from(version.votes[column]))
                    .sum()
            };
            let confirmed = candidates().find(|&byte| votes(byte) >= CONFIRMED.into());
            data[column] = confirmed.or(candidates().next()).unwrap_or(data[column]);
        }
        Some(data)
    }
}
