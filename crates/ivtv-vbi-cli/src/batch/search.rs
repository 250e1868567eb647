//! Finds the files that the arguments name, in a stable order.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::extensions;
use crate::failure::{Failure, Outcome};
use crate::files::{FileId, is_standard_stream};

/// A file to work on.
pub(crate) struct FoundFile {
    pub path: Box<Path>,
    /// The index of the argument that is this file, or a folder above it.
    pub argument: usize,
    pub id: Option<FileId>,
    pub len: u64,
    /// Why there is nothing to try.
    pub problem: Option<Box<str>>,
}

impl FoundFile {
    fn new(path: &Path, argument: usize) -> Self {
        let len = fs::metadata(path).map_or(0, |metadata| metadata.len());
        Self { path: path.into(), argument, id: FileId::of_input(path), len, problem: None }
    }

    pub(crate) fn check(&self) -> Outcome {
        self.problem.as_ref().map_or(Ok(()), |problem| Err(Failure::about(self.path.display(), problem)))
    }
}

pub(crate) fn is_folder(path: &Path) -> bool {
    !is_standard_stream(path) && path.is_dir()
}

/// The files among `arguments`, whatever their names, and those with one of `extensions` in the folders among them.
///
/// The list is whole before anything is written, so it cannot take in this run's outputs.
pub(crate) fn find(arguments: &[PathBuf], extensions: &[&str]) -> Outcome<Vec<FoundFile>> {
    let roots = arguments.iter().filter(|path| is_folder(path)).filter_map(|path| path.canonicalize().ok()).collect();
    let mut search = Search { extensions, roots, visited: HashSet::new(), found: Vec::new() };
    for (argument, path) in arguments.iter().enumerate() {
        if is_folder(path) && !extensions.is_empty() {
            search.tree(path, argument);
        } else {
            search.found.push(FoundFile::new(path, argument));
        }
    }
    if search.found.is_empty() {
        let folders: Vec<_> = arguments.iter().map(|path| path.display().to_string()).collect();
        let (folders, extensions) = (folders.join(", "), extensions.join(", ."));
        return Err(Failure::Nothing(format!("{folders}: no recordings found; the search is for .{extensions}")));
    }
    Ok(search.found)
}

struct Search<'a> {
    extensions: &'a [&'a str],
    /// The real paths of the folders that were named.
    roots: Vec<PathBuf>,
    visited: HashSet<FileId>,
    found: Vec<FoundFile>,
}

impl Search<'_> {
    fn tree(&mut self, root: &Path, argument: usize) {
        let mut waiting = vec![root.to_owned()];
        while let Some(path) = waiting.pop() {
            let problem = match fs::metadata(&path) {
                Ok(folder) if folder.is_dir() => {
                    let is_new =
                        (path == root || !self.leads_back(&path)) && self.visited.insert(FileId::new(&path, &folder));
                    if is_new { self.list(&path, &mut waiting).err() } else { None }
                }
                // Opening a FIFO would wait for ever.
                Ok(other) if !other.is_file() => None,
                // A dangling link is listed too, so that it is reported.
                _ if self.is_wanted(&path) => {
                    self.found.push(FoundFile::new(&path, argument));
                    None
                }
                // It may be a folder with recordings in it.
                Err(error) if !path.is_symlink() => Some(error),
                _ => None,
            };
            self.found.extend(problem.map(|error| FoundFile {
                problem: Some(format!("cannot search the folder: {error}").into()),
                len: 0,
                ..FoundFile::new(&path, argument)
            }));
        }
    }

    /// Adds what is worth a look in `folder`, so that the first name is taken first.
    fn list(&self, folder: &Path, waiting: &mut Vec<PathBuf>) -> std::io::Result<()> {
        let start = waiting.len();
        let listed = fs::read_dir(folder)?.try_for_each(|entry| {
            let entry = entry?;
            let path = entry.path();
            if self.is_wanted(&path) || !entry.file_type().is_ok_and(|kind| kind.is_file()) {
                waiting.push(path);
            }
            Ok(())
        });
        waiting[start..].sort_unstable_by(|a, b| b.as_os_str().cmp(a.as_os_str()));
        listed
    }

    /// macOS keeps a file's attributes on other systems' disks as `._NAME`.
    fn is_wanted(&self, path: &Path) -> bool {
        (extensions::has_any(path, self.extensions) || extensions::is_vdr_part(path, self.extensions))
            && !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"))
    }

    /// Whether `folder` is a link into what is searched anyway, under its real name, or to a folder above that.
    fn leads_back(&self, folder: &Path) -> bool {
        let real = |path: &Path| path.canonicalize().ok();
        folder.is_symlink()
            && real(folder).is_none_or(|target| {
                self.roots.iter().any(|root| target.starts_with(root) || root.starts_with(&target))
                    || folder.parent().and_then(real).is_some_and(|here| here.starts_with(&target))
            })
    }
}
