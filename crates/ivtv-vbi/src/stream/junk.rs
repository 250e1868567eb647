//! Joins stretches of junk into one report.

use crate::{Diagnostic, Fault};

/// Video CDs end their audio packs with this many zeros, which is no damage.
const VCD_FILL_LEN: u64 = 20;

#[derive(Debug)]
pub(super) struct JunkRun {
    offset: u64,
    len: u64,
    is_fill: bool,
}

impl JunkRun {
    pub(super) fn new(offset: u64, is_after_a_pack: bool) -> Self {
        Self { offset, len: 0, is_fill: is_after_a_pack }
    }

    pub(super) fn extend(&mut self, bytes: &[u8]) {
        self.len += bytes.len() as u64;
        self.is_fill &= self.len <= VCD_FILL_LEN && bytes.iter().all(|&byte| byte == 0);
    }

    pub(super) fn end(self) -> Option<Diagnostic> {
        (!self.is_fill).then(|| Diagnostic::new(self.offset, Fault::Junk { bytes: self.len }))
    }
}
