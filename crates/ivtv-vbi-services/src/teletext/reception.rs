//! How well teletext was received.

use super::COLUMNS;
use super::packet::Data;
use crate::parity;

/// Fewer outliers than this, or a smaller share of the bytes, are taken for real changes that were undone.
const MIN_OUTLIERS: u64 = 4;
const MIN_RATE: f64 = 1e-5;
/// How often noise alone may put two copies of a row further apart than the tolerance.
const RISK: f64 = 1e-4;

/// The errors in the rows of text pages. It prints as a few words on them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reception {
    rows: u64,
    bad_bytes: u64,
    /// The bytes on which the copies before and after theirs agree, and how many of them differ from those.
    pub(super) compared_bytes: u64,
    pub(super) outliers: u64,
}

impl Reception {
    #[inline]
    pub(super) fn check_parity(&mut self, row: &Data) {
        self.rows += 1;
        self.bad_bytes += parity::errors(row) as u64;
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

    /// The share of bytes that are wrong although their parity is valid, as in a recovery from tape. It is measured
    /// by how the copies of a row disagree, so it is `None` unless some row came three times.
    pub fn hidden_error_rate(self) -> Option<f64> {
        let rate = (self.compared_bytes > 0).then(|| self.outliers as f64 / self.compared_bytes as f64)?;
        Some(if self.outliers < MIN_OUTLIERS || rate < MIN_RATE { 0.0 } else { rate })
    }

    /// In how many bytes two copies of a row may differ by hidden errors alone, which have a Poisson distribution.
    pub(super) fn tolerance(self) -> usize {
        let mean = 2.0 * COLUMNS as f64 * self.hidden_error_rate().unwrap_or_default();
        let (mut count, mut exactly) = (0, (-mean).exp());
        let mut more = 1.0 - exactly;
        while more >= RISK {
            count += 1;
            exactly *= mean / count as f64;
            more -= exactly;
        }
        count
    }
}

impl std::fmt::Display for Reception {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (bytes, rate) = (self.bytes(), self.bit_error_rate());
        match (self.bad_bytes, self.hidden_error_rate()) {
            (0, None) => write!(f, "none in {bytes} bytes by parity; there are too few copies to compare"),
            (0, Some(0.0)) => write!(f, "none in {bytes} bytes"),
            (0, Some(hidden)) => {
                write!(f, "{:.3}% of {bytes} bytes, by how copies disagree; parity shows none", hidden * 100.0)
            }
            (bad, None | Some(0.0)) => write!(f, "{bad} in {bytes} bytes, a bit error rate of {rate:.1e}"),
            (bad, Some(hidden)) => write!(
                f,
                "{bad} in {bytes} bytes, a bit error rate of {rate:.1e}; {:.3}% more, by how copies disagree",
                hidden * 100.0
            ),
        }
    }
}
