//! File systems that ignore letter case, and yet give each spelling an inode number of its own, as exFAT does
//! through FUSE. There a file is known by its path.

use std::collections::BTreeMap;
use std::fs::{self, Metadata};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

/// The answer for each device, since finding it takes the listing of a folder.
static NUMBERS_SPELLINGS: Mutex<BTreeMap<u64, bool>> = Mutex::new(BTreeMap::new());

/// A number that all spellings of `path` share, if their inode numbers differ.
pub(super) fn shared_number(path: &Path, metadata: &Metadata) -> Option<u64> {
    let answers = || NUMBERS_SPELLINGS.lock().unwrap_or_else(PoisonError::into_inner);
    let (device, known) = (metadata.dev(), answers().get(&metadata.dev()).copied());
    if known == Some(false) {
        return None;
    }
    let real = path.canonicalize().ok()?;
    let answer = known.or_else(|| real.ancestors().find_map(|path| numbers_spellings(path, device)))?;
    answers().insert(device, answer);
    answer.then(|| BuildHasherDefault::<DefaultHasher>::default().hash_one(folded(&real)))
}

/// Tries the last name of `path` in another case. `None` if that shows nothing about `device`.
fn numbers_spellings(path: &Path, device: u64) -> Option<bool> {
    let (folder, name) = (path.parent()?, path.file_name()?.to_str()?);
    let respelled =
        [name.chars().map(capital).collect(), name.to_lowercase()].into_iter().find(|other| other != name)?;
    folder.metadata().ok().filter(|folder| folder.dev() == device)?;
    let inode = path.metadata().ok()?.ino();
    if !folder.join(&respelled).metadata().is_ok_and(|other| other.ino() != inode) {
        return Some(false);
    }
    // Two files would both be listed.
    let listed = fs::read_dir(folder).ok()?.flatten().map(|entry| entry.file_name());
    Some(listed.filter(|listed| *listed == *name || *listed == *respelled).count() < 2)
}

fn folded(path: &Path) -> String {
    path.to_string_lossy().chars().map(capital).collect()
}

/// File systems change one letter for one, so they do not take "ß" for "SS".
fn capital(letter: char) -> char {
    let mut capitals = letter.to_uppercase();
    capitals.next().filter(|_| capitals.len() == 0).unwrap_or(letter)
}
