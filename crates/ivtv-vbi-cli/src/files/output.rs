//! A file that appears whole or not at all, or a pipe.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::block_writer::BlockWriter;
use super::guard::{Guard, Terms};
use super::live::LiveFile;
use super::pending::Pending;
use super::{folder_of, is_standard_stream};
use crate::failure::{Failure, Outcome};
use crate::messages::Messages;

const STANDARD_OUTPUT: &str = "standard output";
const PIPE_BUFFER_LEN: usize = 64 * 1024;
/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// Writes a command's whole result to standard output.
pub(crate) fn print(text: impl AsRef<[u8]>) -> Outcome {
    let mut out = io::stdout().lock();
    out.write_all(text.as_ref()).and_then(|()| out.flush()).map_err(|error| Failure::writing(STANDARD_OUTPUT, &error))
}

pub(crate) struct OutputFile {
    pub name: String,
    bytes: Box<dyn Write + Send>,
    pub is_terminal: bool,
    /// Whether it takes the place of an old file.
    pub replaces_a_file: bool,
    pending: Option<Pending>,
}

/// A regular file that may be written.
struct Target {
    /// Past any symbolic links, so that those stay.
    path: PathBuf,
    existing: Option<Metadata>,
    /// None if nothing may be replaced.
    terms: Option<Terms>,
}

impl OutputFile {
    /// Opens `path`. A regular file is written under another name until [`commit`](Self::commit).
    pub(crate) fn create(path: &Path, guard: &Guard<'_>) -> Outcome<Self> {
        Self::create_whole(path, guard, false)
    }

    /// Like [`create`](Self::create), for a copy of a recording. That is binary, and so large that a second core writes it.
    pub(crate) fn create_recording(path: &Path, guard: &Guard<'_>) -> Outcome<Self> {
        Self::create_whole(path, guard, true)?.for_data(false)
    }

    fn create_whole(path: &Path, guard: &Guard<'_>, is_recording: bool) -> Outcome<Self> {
        Self::open(path, guard, is_recording, |Target { path, existing, terms }| {
            let mut pending = Pending::new(path, existing.as_ref(), terms)?;
            // A resumed batch trusts every name that it finds, and an original may be deleted once it has a copy.
            pending.must_be_durable = is_recording || guard.is_in_batch;
            pending.modified = guard.recording_time().filter(|_| is_recording);
            Ok((Box::new(BlockWriter::new(pending.file().try_clone()?, is_recording)), Some(pending)))
        })
    }

    /// Opens `path` for a live recording. An old file stays as it is until the first byte is written.
    pub(crate) fn create_live(path: &Path, force: bool) -> Outcome<Self> {
        Self::open(path, &Guard::new(force), false, |Target { path, existing, terms }| {
            let file = LiveFile::new(path, existing, terms.is_some())?;
            Ok((Box::new(BufWriter::with_capacity(PIPE_BUFFER_LEN, file)), None))
        })
    }

    /// Applies the rules for creating `path`, and touches nothing. Returns whether a file would be replaced.
    pub(crate) fn foresee(path: &Path, guard: &Guard<'_>, is_recording: bool) -> Outcome<bool> {
        // To open a FIFO would wait for its reader.
        if path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            return guard.allow_stream(path).map(|()| false);
        }
        Self::open(path, guard, is_recording, |_| Ok((Box::new(io::sink()), None))).map(|output| output.replaces_a_file)
    }

    fn open(
        path: &Path,
        guard: &Guard<'_>,
        copies_video: bool,
        open_file: impl FnOnce(Target) -> io::Result<(Box<dyn Write + Send>, Option<Pending>)>,
    ) -> Outcome<Self> {
        if is_standard_stream(path) || path == Path::new("/dev/stdout") {
            guard.allow_stream(Path::new("-"))?;
            let (name, is_terminal) = (STANDARD_OUTPUT.into(), io::stdout().is_terminal());
            return Ok(Self {
                name,
                bytes: standard_output(is_terminal),
                is_terminal,
                replaces_a_file: false,
                pending: None,
            });
        }
        let name = path.display().to_string();
        let is_descriptor =
            path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd") || path == Path::new("/dev/stderr");
        let target =
            follow_links(path).ok_or_else(|| Failure::about(&name, "this symbolic link goes round in a loop"))?;
        guard.folders.iter().try_for_each(|folder| folder.keep_out(path).and(folder.keep_out(&target)))?;
        let open_file = |existing, terms| open_file(Target { path: target.clone(), existing, terms });
        let mut replaces_a_file = false;
        let opened = match fs::metadata(path).ok() {
            Some(existing) if existing.is_dir() => {
                return Err(Failure::about(name, "this is a folder; name a file in it"));
            }
            Some(existing) if is_descriptor || !existing.is_file() => {
                guard.allow_stream(path)?;
                let stream = OpenOptions::new().append(true).open(path);
                stream.map(|stream| (Box::new(BufWriter::with_capacity(PIPE_BUFFER_LEN, stream)) as _, None))
            }
            Some(existing) => {
                let terms = guard.allow_replacing(path, &existing, copies_video)?;
                replaces_a_file = true;
                open_file(Some(existing), Some(terms))
            }
            None if target != path && !guard.force => {
                let target = target.display();
                let cause = format_args!("this is a link to {target}, which is missing; --force writes that file");
                return Err(Failure::about(name, cause));
            }
            // A batch replaces only what it has looked at.
            None => open_file(None, (guard.force && !guard.is_in_batch).then_some(Terms::Any)),
        };
        let (bytes, pending) = opened.map_err(|error| cannot_create(&name, &target, &error))?;
        Ok(Self { name, bytes, is_terminal: false, replaces_a_file, pending })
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

    /// Flushes a file, and says where it can be read until it has its name.
    pub(crate) fn flushed_path(&mut self) -> Outcome<Option<&Path>> {
        self.bytes.flush().map_err(|error| Failure::writing(&self.name, &error))?;
        Ok(self.pending.as_ref().map(Pending::path))
    }

    /// Flushes the output and gives a file its name.
    pub(crate) fn commit(mut self, messages: &Messages) -> Outcome {
        self.bytes.flush().map_err(|error| Failure::writing(&self.name, &error))?;
        self.pending.take().map_or(Ok(()), |pending| pending.persist(&self.name, messages))
    }
}

/// Where the links from `path` end, whether or not a file is there.
fn follow_links(path: &Path) -> Option<PathBuf> {
    let next = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
    let (links, end) = std::iter::successors(Some(path.into()), next).take(MAX_LINKS + 2).enumerate().last()?;
    (links <= MAX_LINKS).then_some(end)
}

fn cannot_create(name: &str, target: &Path, error: &io::Error) -> Failure {
    let folder = folder_of(target);
    match error.kind() {
        ErrorKind::NotFound if !folder.exists() => {
            Failure::about(name, format_args!("the folder {} does not exist; create it first", folder.display()))
        }
        ErrorKind::NotADirectory => Failure::about(name, format_args!("{} is not a folder", folder.display())),
        // The error's own words would name the temporary file.
        ErrorKind::NotFound => Failure::about(name, "cannot create a file there"),
        kind => Failure::about(name, format_args!("cannot create: {kind}")),
    }
}

fn standard_output(is_terminal: bool) -> Box<dyn Write + Send> {
    // The standard handle looks for line ends, which only a terminal needs.
    #[cfg(unix)]
    if !is_terminal && let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(BufWriter::with_capacity(PIPE_BUFFER_LEN, File::from(descriptor)));
    }
    Box::new(BufWriter::with_capacity(if is_terminal { 0 } else { PIPE_BUFFER_LEN }, io::stdout()))
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.bytes.flush()
    }
}
