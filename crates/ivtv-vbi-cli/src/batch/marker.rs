//! An empty file that says that only some of an input's outputs have their names yet.

use std::path::{Path, PathBuf};

/// The marker for the output called `plain`. A hash (FNV-1a) keeps its name short, and the same in every release.
pub(super) fn path(plain: &Path) -> PathBuf {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    let hash = plain.file_name().unwrap_or_default().as_encoded_bytes().iter().fold(0xcbf2_9ce4_8422_2325, step);
    plain.with_file_name(format!(".ivtv-vbi-{hash:016x}.unfinished"))
}
