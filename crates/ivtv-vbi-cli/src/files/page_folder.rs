//! A folder of TTI files, which is read as one source.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use ivtv_vbi_formats::{Error, Format, Options, Reader};

use super::folder_of;
use crate::failure::{Failure, Outcome};

#[derive(Clone)]
pub(super) struct PageFolder {
    root: PathBuf,
    pub files: Vec<PathBuf>,
}

fn is_tti(path: &Path) -> bool {
    Format::from_path(path) == Some(Format::Tti)
}

/// Adds the TTI files in and below `folder`. Hidden names are passed over, and so are links to folders.
fn list(folder: &Path, files: &mut Vec<PathBuf>) -> Outcome {
    let failure =
        |error: io::Error| Failure::about(folder.display(), format_args!("cannot search the folder: {error}"));
    for entry in fs::read_dir(folder).map_err(failure)? {
        let entry = entry.map_err(failure)?;
        let path = entry.path();
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        if entry.file_type().map_err(failure)?.is_dir() {
            list(&path, files)?;
        } else if is_tti(&path) && (path.is_file() || !path.exists()) {
            // A dangling link is listed, so that it is reported. Opening a FIFO would wait for ever.
            files.push(path);
        }
    }
    Ok(())
}

impl PageFolder {
    pub(super) fn open(root: &Path) -> Outcome<Self> {
        let mut files = Vec::new();
        list(root, &mut files)?;
        if files.is_empty() {
            return Err(Failure::about(root.display(), "this is a folder, and has no TTI pages; name the files in it"));
        }
        files.sort();
        Ok(Self { root: root.into(), files })
    }

    pub(super) fn reader(&self, from: Option<Format>, options: &Options) -> Result<Reader<'static>, Error> {
        if let Some(other) = from.filter(|&format| format != Format::Tti) {
            return Err(Error::Unsupported(format!("a folder is read only as TTI; name the {other} files in it")));
        }
        let name = |path: &Path| path.strip_prefix(&self.root).unwrap_or(path).display().to_string();
        Reader::of_tti_files(self.files.iter().map(|path| (name(path), File::open(path))), options)
    }

    /// Fails if `output` would replace one of the pages, or be read with them next time.
    pub(super) fn keep_out(&self, output: &Path) -> Outcome {
        let folders = folder_of(output).canonicalize().ok().zip(self.root.canonicalize().ok());
        if is_tti(output) && folders.is_some_and(|(folder, root)| folder.starts_with(root)) {
            let cause =
                format_args!("this would be one of the pages in {}, the input; write elsewhere", self.root.display());
            return Err(Failure::about(output.display(), cause));
        }
        Ok(())
    }
}
