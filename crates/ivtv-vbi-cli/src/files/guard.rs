//! The rules for what an output may replace.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::fs::{File, Metadata};
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use ivtv_vbi_formats::Options;

use super::activity::{InputWatch, Snapshot, is_open_for_writing};
use super::block::BLOCK_LEN;
use super::identity::{FileId, input_metadata, is_stored, standard_input_is_partly_read};
use super::page_folder::PageFolder;
use super::{InputFile, Speed, input_name, is_standard_stream};
use crate::failure::{Failure, Outcome};
use crate::messages::Messages;

/// A file that is no input is taken for a recording only if this much of its start shows it.
const GLANCE: u64 = 1 << 20;
/// A pipe is taken to come from a file if they start alike for at least this long.
const TELLING_LEN: usize = 512;

/// What a file is to a run with many inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileRole {
    Input,
    /// Found in a searched folder, but under a name that the run writes, so perhaps an earlier output.
    SetAside,
}

pub(crate) type FileRoles = HashMap<FileId, FileRole>;

/// Knows the inputs of one output. They are opened through it, and the output is created with it.
pub(crate) struct Guard<'a> {
    pub(super) force: bool,
    sources: Vec<GuardedInput>,
    pub(super) folders: Vec<PageFolder>,
    others: Option<&'a FileRoles>,
    /// Whether the output's name was made by a batch, so that the user may not know what has that name.
    pub(super) is_in_batch: bool,
    /// Chooses the programme that is copied.
    pid: Option<u16>,
    watches: Vec<InputWatch>,
    is_unfinished: OnceCell<bool>,
}

struct GuardedInput {
    path: PathBuf,
    name: String,
    /// The file as it was when it was opened; none for a pipe.
    opened: Option<Snapshot>,
    /// Whether the output gets its video and audio.
    is_copied: bool,
}

/// On which terms an existing file is replaced.
#[derive(Clone, Copy, Debug)]
pub(super) enum Terms {
    Any,
    /// It is an input: only while it is as it was when opened, and with its attributes kept.
    Unchanged(Snapshot),
    /// It is a copy of the input: only while it is as it was when that was found.
    EarlierCopy(Snapshot),
}

impl<'a> Guard<'a> {
    pub(crate) fn new(force: bool) -> Self {
        Self {
            force,
            sources: Vec::new(),
            folders: Vec::new(),
            others: None,
            is_in_batch: false,
            pid: None,
            watches: Vec::new(),
            is_unfinished: OnceCell::new(),
        }
    }

    /// Protects the other files of a run too.
    pub(crate) fn among(self, others: &'a FileRoles) -> Self {
        Self { others: Some(others), ..self }
    }

    /// Adds the rules for an output that the user has not named. `pid` chooses the programme that is copied.
    pub(crate) fn in_batch(self, pid: Option<u16>) -> Self {
        Self { is_in_batch: true, pid, ..self }
    }

    /// Opens an input of which the output gets at most the VBI. It may be a folder of TTI pages.
    pub(crate) fn open(&mut self, path: &Path, speed: Speed, messages: &Messages) -> Outcome<InputFile> {
        if is_standard_stream(path) || !path.is_dir() {
            return self.open_source(path, speed, false, messages);
        }
        let (name, folder) = (path.display().to_string(), PageFolder::open(path)?);
        let source = |file: &Path| {
            Some(GuardedInput {
                path: file.into(),
                name: name.clone(),
                opened: Some(Snapshot::of_file(file)?),
                is_copied: false,
            })
        };
        self.sources.extend(folder.files.iter().filter_map(|file| source(file)));
        self.watches.extend(folder.files.iter().map(|file| InputWatch::start(file)));
        self.folders.push(folder.clone());
        Ok(InputFile::of_folder(name, folder))
    }

    /// Opens an input whose video and audio all go into the output.
    pub(crate) fn open_video(&mut self, path: &Path, messages: &Messages) -> Outcome<InputFile> {
        let is_whole = !(is_standard_stream(path) && standard_input_is_partly_read());
        self.open_source(path, Speed::OneCore, is_whole, messages)
    }

    fn open_source(&mut self, path: &Path, speed: Speed, is_copied: bool, messages: &Messages) -> Outcome<InputFile> {
        self.add_input(path, is_copied);
        InputFile::open(path, speed, messages)
    }

    /// Takes `path` for an input, without opening it.
    pub(crate) fn add_input(&mut self, path: &Path, is_copied: bool) {
        let opened = input_metadata(path).filter(is_stored).map(|metadata| Snapshot::new(path, &metadata));
        if self.sources.iter().all(|known| known.path != path) {
            self.watches.push(InputWatch::start(path));
        }
        self.sources.push(GuardedInput { path: path.into(), name: input_name(path), opened, is_copied });
    }

    /// If `input` is a pipe that starts as the recording at `output` does, takes it for that recording.
    /// It waits for the pipe's first bytes, so open all inputs first.
    pub(crate) fn trace_pipe(&mut self, input: &mut InputFile, output: &Path) {
        let piped = self.sources.iter_mut().find(|source| source.opened.is_none() && source.name == input.name);
        if let Some(source) = piped
            && !is_standard_stream(output)
            && let Some(snapshot) = Snapshot::of_file(output)
            && looks_like_recording(output)
            && let Ok(piped) = input.fill_buf()
            && piped.len() >= TELLING_LEN
        {
            let mut stored = vec![0; piped.len()];
            if File::open(output).and_then(|mut file| file.read_exact(&mut stored)).is_ok() && stored == piped {
                source.opened = Some(snapshot);
            }
        }
    }

    /// Whether an input is still being recorded. The first call, which is for when all has been read, warns of that.
    pub(crate) fn has_unfinished_input(&self, messages: &Messages) -> bool {
        *self
            .is_unfinished
            .get_or_init(|| self.watches.iter().filter(|watch| watch.warn_if_unfinished(messages)).count() > 0)
    }

    /// Fails if `--strict` was given and an input is still being recorded.
    pub(crate) fn check_finished(&self, strict: bool, output: &str, messages: &Messages) -> Outcome {
        if self.has_unfinished_input(messages) && strict {
            return Err(Failure::about(output, "this would be incomplete, and --strict makes that an error"));
        }
        Ok(())
    }

    /// The modification time of the recording that is copied.
    pub(super) fn recording_time(&self) -> Option<SystemTime> {
        let video = self.sources.iter().find(|source| source.is_copied)?;
        // That of a device says nothing of what is on it.
        video
            .opened
            .filter(|_| !video.path.metadata().is_ok_and(|found| is_stored(&found) && !found.is_file()))?
            .modified
    }

    /// Whether writing to `output` would write to the input whose video and audio are copied.
    pub(crate) fn is_copied_input(&self, output: &Path) -> bool {
        FileId::of_output(output).is_some_and(|id| self.sources_at(id).any(|(source, _)| source.is_copied))
    }

    fn sources_at(&self, id: FileId) -> impl Iterator<Item = (&GuardedInput, Snapshot)> {
        self.sources.iter().filter_map(move |source| Some((source, source.opened.filter(|opened| opened.id == id)?)))
    }

    fn role(&self, id: FileId) -> Option<FileRole> {
        self.others?.get(&id).copied()
    }

    /// Fails if `path`, which is written where it is (`-` for standard output), leads into an input.
    pub(crate) fn allow_stream(&self, path: &Path) -> Outcome {
        match FileId::of_output(path) {
            Some(id) if self.sources_at(id).next().is_some() || self.role(id).is_some() => Err(Failure::about(
                if is_standard_stream(path) { "standard output".into() } else { path.display().to_string() },
                "this leads into an input, and writing there would spoil it; send the output elsewhere",
            )),
            _ => Ok(()),
        }
    }

    /// Decides whether the `existing` file at `path` may be replaced. `copies_video` is that of the new file.
    pub(super) fn allow_replacing(&self, path: &Path, existing: &Metadata, copies_video: bool) -> Outcome<Terms> {
        let refuse = |cause: &str| Err(Failure::about(path.display(), cause));
        let found = Snapshot::new(path, existing);
        let terms = match (self.sources_at(found.id).max_by_key(|(source, _)| source.is_copied), self.role(found.id)) {
            (Some((source, _)), _) if !source.is_copied && is_recording(path) => {
                return refuse(&format!(
                    "this is the input ({}), and replacing it would lose its video or audio; name another output",
                    source.name
                ));
            }
            // The file system takes them for two files, and exfat-fuse aborts if an open one is replaced that way.
            (Some((source, opened)), _) if opened.inode != found.inode => {
                return refuse(&format!(
                    "this is the input ({}) in another letter case; name another output, or spell both alike",
                    source.name
                ));
            }
            (Some((_, opened)), _) => Terms::Unchanged(opened),
            (None, Some(FileRole::Input)) => {
                return refuse("this is another input of the run, and replacing it would lose it; write elsewhere");
            }
            (None, _) if !self.is_in_batch => Terms::Any,
            (None, _) if copies_video && is_recording(path) => Terms::EarlierCopy(found),
            (None, role) if looks_like_recording(path) || (role.is_some() && is_recording(path)) => {
                return refuse("this is a recording, and replacing it would lose its video or audio; write elsewhere");
            }
            (None, _) => Terms::Any,
        };
        match terms {
            _ if self.force => {}
            Terms::EarlierCopy(_) => return refuse(&format!("{EXISTS} if it is a copy of the input")),
            _ => return refuse(EXISTS),
        }
        // By the mode, since root may write to anything.
        if self.is_in_batch && existing.permissions().readonly() {
            return refuse("the file is read-only, so it is left alone; make it writable to have it replaced");
        }
        // Scripts often hold an ordinary output open, and lose nothing by it.
        if (!matches!(terms, Terms::Any) || looks_like_recording(path)) && is_open_for_writing(path) {
            return refuse(STILL_WRITTEN);
        }
        if matches!(terms, Terms::EarlierCopy(_)) && !self.is_copy_of_input(path) {
            return refuse(
                "this recording is not known for a copy of the input, and replacing it would lose it; \
                 move it away, or write elsewhere",
            );
        }
        Ok(terms)
    }

    /// A pipe cannot be read twice, so nothing is known for a copy of one.
    fn is_copy_of_input(&self, path: &Path) -> bool {
        let open = |path: &Path| File::open(path).ok().map(|file| BufReader::with_capacity(BLOCK_LEN, file));
        let is_file = |path: &Path| !is_standard_stream(path) && path.is_file();
        let video = self.sources.iter().find(|source| source.is_copied && is_file(&source.path));
        video.and_then(|video| open(&video.path).zip(open(path))).is_some_and(|(original, copy)| {
            ivtv_vbi_formats::is_copy_of(original, copy, &Options::default().pid(self.pid))
        })
    }
}

pub(super) const EXISTS: &str = "the file exists; --force overwrites it";
pub(super) const STILL_WRITTEN: &str =
    "the file is open for writing, as if it is still being recorded, so it is left alone; try again when it is whole";

/// A file that cannot be read may hold anything.
fn is_recording(path: &Path) -> bool {
    has_media(path, u64::MAX).unwrap_or(true)
}

fn looks_like_recording(path: &Path) -> bool {
    has_media(path, GLANCE).unwrap_or(false)
}

fn has_media(path: &Path, limit: u64) -> Option<bool> {
    ivtv_vbi_formats::has_video_or_audio(BufReader::new(File::open(path).ok()?.take(limit))).ok()
}
