//! The file of a live recording. It is written under its own name, so that it is there however the process ends.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::PathBuf;

use super::{attributes, folder_of};

/// A file that replaces the old one only with its first byte.
pub(super) struct LiveFile {
    path: PathBuf,
    existing: Option<Metadata>,
    may_replace: bool,
    file: Option<File>,
}

impl LiveFile {
    /// Fails if the file could not be written, and changes nothing.
    pub(super) fn new(path: PathBuf, existing: Option<Metadata>, may_replace: bool) -> io::Result<Self> {
        match existing {
            Some(_) => OpenOptions::new().write(true).open(&path)?,
            None => tempfile::tempfile_in(folder_of(&path))?,
        };
        Ok(Self { path, existing, may_replace, file: None })
    }

    fn file(&mut self) -> io::Result<&mut File> {
        let file = match self.file.take() {
            Some(file) => file,
            None => self.create()?,
        };
        Ok(self.file.insert(file))
    }

    fn create(&self) -> io::Result<File> {
        let Some(existing) = &self.existing else {
            return if self.may_replace { File::create(&self.path) } else { File::create_new(&self.path) };
        };
        // A new file spares the old one's other names and its readers. In a read-only folder, the old one must do.
        let _ = fs::remove_file(&self.path);
        let file = File::create(&self.path)?;
        let _ = attributes::copy_owner(existing, &file);
        let _ = attributes::copy_mode(existing, &file);
        Ok(file)
    }
}

impl Write for LiveFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file()?.write(bytes)
    }

    /// An empty file is made only where that costs no old one.
    fn flush(&mut self) -> io::Result<()> {
        if self.existing.is_none() { self.file().map(drop) } else { Ok(()) }
    }
}
