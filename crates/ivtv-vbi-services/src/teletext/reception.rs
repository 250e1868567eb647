//! How well teletext was received.

use super::COLUMNS;
use super::packet::Data;
use crate::parity;

/// The parity errors in the rows of text pages. It prints as a few words on them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reception {
    rows: u64,
    bad_bytes: u64,
}

impl Reception {
    #[inline]
    pub(super) fn add(&mut self, row: &Data) {
        // Eight bytes at a time: the lowest bit of each ends up as its parity.
        let fold = |&bytes: &[u8; 8]| {
            [4, 2, 1].into_iter().fold(u64::from_le_bytes(bytes), |word, shift| word ^ word >> shift)
        };
        const ALL_ODD: u64 = u64::from_le_bytes([1; 8]);
        self.rows += 1;
        if row.as_chunks().0.iter().map(fold).fold(ALL_ODD, |all, word| all & word) != ALL_ODD {
            self.bad_bytes += parity::errors(row) as u64;
        }
    }

    /// How many bytes were checked.
    pub fn bytes(self) -> u64 {
        self.rows * COLUMNS as u64
    }

    /// How many of them had bad parity.
    pub fn bad_bytes(self) -> u64 {
        self.bad_bytes
    }

    /// The share of wrong bits that would give as many bad bytes, if errors fall at random. At most 0.5.
    pub fn bit_error_rate(self) -> f64 {
        let bad = self.bad_bytes as f64 / self.bytes().max(1) as f64;
        (1.0 - (1.0 - 2.0 * bad).max(0.0).powf(1.0 / 8.0)) / 2.0
    }
}

impl std::fmt::Display for Reception {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.bad_bytes {
            0 => write!(f, "none in {} bytes", self.bytes()),
            bad => write!(f, "{bad} in {} bytes, a bit error rate of {:.1e}", self.bytes(), self.bit_error_rate()),
        }
    }
}
