//! Tells whether two names lead to one file.

use std::fs::{self, File, Metadata};
use std::io::Seek;
use std::path::Path;

use super::is_standard_stream;

/// A file or folder, whatever its name: spellings, symbolic links and hard links all give the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId(u64, u64);

impl FileId {
    #[cfg(unix)]
    pub(crate) fn new(path: &Path, metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self(metadata.dev(), super::letter_case::shared_number(input_path(path), metadata).unwrap_or(metadata.ino()))
    }

    /// Here the standard library shows no file numbers, so hard links go unnoticed.
    #[cfg(not(unix))]
    pub(crate) fn new(path: &Path, _: &Metadata) -> Self {
        use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        Self(0, BuildHasherDefault::<DefaultHasher>::default().hash_one(path))
    }

    /// The stored file that is read as `path`. For `-`, that which standard input is redirected from.
    pub(crate) fn of_input(path: &Path) -> Option<Self> {
        Some(Self::new(path, &input_metadata(path).filter(is_stored)?))
    }

    /// The stored file that is written as `path`. For `-`, that which standard output is redirected to.
    pub(crate) fn of_output(path: &Path) -> Option<Self> {
        let (path, metadata) = if is_standard_stream(path) {
            (Path::new("/dev/stdout"), as_file(std::io::stdout())?.metadata().ok())
        } else {
            (path, fs::metadata(path).ok())
        };
        Some(Self::new(path, &metadata.filter(is_stored)?))
    }
}

/// Whether writing to `output` would write to the file that `input` reads. Either may be `-`.
pub(crate) fn is_same_file(input: &Path, output: &Path) -> bool {
    FileId::of_input(input).is_some_and(|input| FileId::of_output(output) == Some(input))
}

pub(crate) fn is_same_folder(a: &Path, b: &Path) -> bool {
    let id = |path| fs::metadata(path).ok().filter(Metadata::is_dir).map(|metadata| FileId::new(path, &metadata));
    id(a).is_some_and(|a| id(b) == Some(a))
}

/// A path that leads to the input, even for `-`.
pub(super) fn input_path(path: &Path) -> &Path {
    if is_standard_stream(path) { Path::new("/dev/stdin") } else { path }
}

pub(super) fn input_metadata(path: &Path) -> Option<Metadata> {
    if is_standard_stream(path) { as_file(std::io::stdin())?.metadata().ok() } else { fs::metadata(path).ok() }
}

/// Pipes and terminals keep nothing that a write could spoil.
pub(super) fn is_stored(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_block_device(&metadata.file_type()) {
        return true;
    }
    metadata.is_file()
}

/// Whether standard input is a file of which something else has had the start.
pub(super) fn standard_input_is_partly_read() -> bool {
    as_file(std::io::stdin()).is_some_and(|mut file| file.stream_position().is_ok_and(|offset| offset > 0))
}

#[cfg(unix)]
fn as_file(stream: impl std::os::fd::AsFd) -> Option<File> {
    stream.as_fd().try_clone_to_owned().ok().map(File::from)
}

#[cfg(not(unix))]
fn as_file<T>(_: T) -> Option<File> {
    None
}
