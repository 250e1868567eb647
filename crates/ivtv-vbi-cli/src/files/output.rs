//! A file that appears whole or not at all, or a pipe.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::block_writer::BlockWriter;
use super::is_standard_stream;
use crate::failure::{Failure, Outcome};
use crate::signals::Unfinished;

const STANDARD_OUTPUT: &str = "standard output";
const PIPE_BUFFER_LEN: usize = 64 * 1024;

/// Writes a command's whole result to standard output.
pub(crate) fn print(text: impl AsRef<[u8]>) -> Outcome {
    let mut out = io::stdout().lock();
    out.write_all(text.as_ref()).and_then(|()| out.flush()).map_err(|error| Failure::writing(STANDARD_OUTPUT, &error))
}

pub(crate) struct Output {
    pub name: String,
    bytes: Box<dyn Write + Send>,
    pub is_terminal: bool,
    pending: Option<Pending>,
}

/// A temporary file that waits to take its name. Dropping it removes it.
struct Pending {
    temporary: NamedTempFile,
    target: PathBuf,
    force: bool,
}

impl Output {
    /// Opens `path`. A regular file is written under another name until [`commit`](Self::commit).
    pub(crate) fn create(path: &Path, force: bool) -> Outcome<Self> {
        Self::create_whole(path, force, false)
    }

    /// Like [`create`](Self::create), for a copy of a recording. That is binary, and so large that a second core writes it.
    pub(crate) fn create_recording(path: &Path, force: bool) -> Outcome<Self> {
        Self::create_whole(path, force, true)?.for_data(false)
    }

    fn create_whole(path: &Path, force: bool, wants_helper: bool) -> Outcome<Self> {
        Self::open(path, force, |target, existing| {
            let pending = Pending::new(target, existing, force)?;
            Ok((Box::new(BlockWriter::new(pending.temporary.as_file().try_clone()?, wants_helper)), Some(pending)))
        })
    }

    /// Opens `path` for a live recording, which has to be there however the process ends.
    pub(crate) fn create_live(path: &Path, force: bool) -> Outcome<Self> {
        Self::open(path, force, |target, _| {
            Ok((Box::new(BufWriter::with_capacity(PIPE_BUFFER_LEN, File::create(target)?)), None))
        })
    }

    /// Like [`create_live`](Self::create_live), but a recording that fails to start leaves things as they were.
    pub(crate) fn create_live_on_first_write(path: &Path, force: bool) -> Outcome<Self> {
        Self::open(path, force, |target, _| {
            Ok((Box::new(BufWriter::with_capacity(PIPE_BUFFER_LEN, Deferred(target, None))), None))
        })
    }

    fn open(
        path: &Path,
        force: bool,
        open_file: impl FnOnce(PathBuf, Option<Metadata>) -> io::Result<(Box<dyn Write + Send>, Option<Pending>)>,
    ) -> Outcome<Self> {
        if is_standard_stream(path) || path == Path::new("/dev/stdout") {
            let (name, is_terminal) = (STANDARD_OUTPUT.into(), io::stdout().is_terminal());
            return Ok(Self { name, bytes: standard_output(is_terminal), is_terminal, pending: None });
        }
        let name = path.display().to_string();
        let is_descriptor =
            path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd") || path == Path::new("/dev/stderr");
        let opened = match fs::metadata(path).ok() {
            Some(existing) if existing.is_dir() => {
                return Err(Failure::about(name, "this is a folder; name a file in it"));
            }
            Some(existing) if is_descriptor || !existing.is_file() => {
                let stream = OpenOptions::new().append(true).open(path);
                stream.map(|stream| (Box::new(BufWriter::with_capacity(PIPE_BUFFER_LEN, stream)) as _, None))
            }
            Some(_) if !force => return Err(exists(name)),
            // Through a symbolic link, the file that it points to is replaced.
            existing => open_file(fs::canonicalize(path).unwrap_or_else(|_| path.into()), existing),
        };
        let (bytes, pending) =
            opened.map_err(|error| Failure::about(&name, format_args!("cannot create: {}", error.kind())))?;
        Ok(Self { name, bytes, is_terminal: false, pending })
    }

    /// Fails if binary data would go to a terminal.
    pub(crate) fn for_data(self, is_text: bool) -> Outcome<Self> {
        if self.is_terminal && !is_text {
            return Err(Failure::Error(
                "the output is binary, and would garble the terminal; name a file with -o, or use a pipe".into(),
            ));
        }
        Ok(self)
    }

    /// Flushes the output and gives a file its name.
    pub(crate) fn commit(mut self) -> Outcome {
        let done = self.bytes.flush().and_then(|()| self.pending.take().map_or(Ok(()), Pending::persist));
        done.map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => exists(self.name),
            _ => Failure::writing(self.name, &error),
        })
    }
}

fn exists(name: String) -> Failure {
    Failure::about(name, "the file exists; --force overwrites it")
}

fn standard_output(is_terminal: bool) -> Box<dyn Write + Send> {
    // The standard handle looks for line ends, which only a terminal needs.
    #[cfg(unix)]
    if !is_terminal && let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(BufWriter::with_capacity(PIPE_BUFFER_LEN, File::from(descriptor)));
    }
    Box::new(BufWriter::with_capacity(if is_terminal { 0 } else { PIPE_BUFFER_LEN }, io::stdout()))
}

impl Pending {
    fn new(target: PathBuf, existing: Option<Metadata>, force: bool) -> io::Result<Self> {
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut unfinished = Unfinished::lock();
        // Made by hand, so that it gets the permissions of any new file.
        let temporary = tempfile::Builder::new()
            .prefix(".ivtv-vbi-")
            .suffix(".part")
            .make_in(folder, |path| File::create_new(path))?;
        unfinished.add(temporary.path());
        if let Some(existing) = existing {
            // Both are a courtesy that not every user or file system allows.
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                let _ = fchown(temporary.as_file(), Some(existing.uid()), Some(existing.gid()));
            }
            let _ = temporary.as_file().set_permissions(existing.permissions());
        }
        Ok(Self { temporary, target, force })
    }

    fn persist(self) -> io::Result<()> {
        let Self { temporary, target, force } = self;
        let replaces = target.exists();
        if replaces && !force {
            return Err(ErrorKind::AlreadyExists.into());
        }
        if replaces {
            // After a crash, the name must not point at data that never reached the disk.
            temporary.as_file().sync_all()?;
        }
        let mut unfinished = Unfinished::lock();
        unfinished.forget(temporary.path());
        temporary.persist(target).map(drop).map_err(|error| error.error)
    }
}

/// A file that is created by its first byte.
struct Deferred(PathBuf, Option<File>);

impl Write for Deferred {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.1 {
            Some(file) => file.write(bytes),
            none => none.insert(File::create(&self.0)?).write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.bytes.flush()
    }
}
