//! One input of a run, and the way to its outputs.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use super::plan::BatchPlan;
use super::search::FoundFile;
use super::{Destination, FileVerdict, Naming, is_folder, marker};
use crate::failure::{Failure, Outcome};
use crate::files::{Guard, InputFile, OutputFile, Speed, folder_of};
use crate::messages::Messages;

pub(crate) struct Task<'a> {
    pub messages: &'a Messages,
    plan: &'a BatchPlan<'a>,
    input: &'a Path,
    output: PathBuf,
    guard: Guard<'a>,
}

impl<'a> Task<'a> {
    pub(super) fn new(plan: &'a BatchPlan<'a>, file: &'a FoundFile, messages: &'a Messages) -> Self {
        Self { messages, plan, input: &file.path, output: plan.output(file), guard: plan.guard() }
    }

    /// Runs `job`. What it makes of an input that is still being recorded is incomplete.
    pub(super) fn run(mut self, job: impl Fn(&mut Self) -> Outcome<FileVerdict>) -> Outcome<FileVerdict> {
        let outcome = job(&mut self);
        let has_read_all = matches!(outcome, Ok(_) | Err(Failure::Nothing(_)));
        let is_unfinished = has_read_all && self.guard.has_unfinished_input(self.messages);
        outcome.map(
            |verdict| {
                if is_unfinished { FileVerdict::Incomplete { is_damaged: verdict.is_damaged() } } else { verdict }
            },
        )
    }

    /// Whether the command was given just this input.
    pub(crate) fn is_alone(&self) -> bool {
        matches!(self.plan.batch.inputs, [only] if !is_folder(only))
    }

    /// Opens the input for its VBI.
    pub(crate) fn open(&mut self) -> Outcome<InputFile> {
        let mut input = self.guard.open(self.input, Speed::among(self.plan.work.len()), self.messages)?;
        self.guard.trace_pipe(&mut input, &self.output);
        Ok(input)
    }

    /// Opens the input for a copy that keeps all its video and audio.
    pub(crate) fn open_video(&mut self) -> Outcome<InputFile> {
        let mut input = self.guard.open_video(self.input, self.messages)?;
        self.guard.trace_pipe(&mut input, &self.output);
        Ok(input)
    }

    /// Opens further inputs, of which the output gets the VBI.
    pub(crate) fn open_sources(&mut self, paths: &[PathBuf]) -> Outcome<Vec<InputFile>> {
        let open = |path: &PathBuf| self.guard.open(path, Speed::Plain, self.messages).map(InputFile::without_progress);
        let mut inputs = paths.iter().map(open).collect::<Outcome<Vec<_>>>()?;
        inputs.iter_mut().for_each(|input| self.guard.trace_pipe(input, &self.output));
        Ok(inputs)
    }

    pub(crate) fn output(&self) -> &Path {
        &self.output
    }

    pub(crate) fn input(&self) -> &Path {
        self.input
    }

    /// The file that committing the output takes away, if that is the recording that is being copied.
    pub(crate) fn replaced_recording(&self) -> Option<&Path> {
        Some(&*self.output).filter(|output| self.guard.is_copied_input(output))
    }

    pub(crate) fn create(&self) -> Outcome<OutputFile> {
        self.make_folder()?;
        OutputFile::create(&self.output, &self.guard)
    }

    pub(crate) fn create_recording(&self) -> Outcome<OutputFile> {
        self.make_folder()?;
        OutputFile::create_recording(&self.output, &self.guard)
    }

    pub(crate) fn commit(&self, output: OutputFile) -> Outcome {
        self.guard.check_finished(self.plan.batch.strict, &output.name, self.messages)?;
        let is_forced = output.replaces_a_file && self.plan.batch.force;
        output.commit(self.messages)?;
        self.plan.replaced.fetch_add(is_forced.into(), Ordering::Relaxed);
        Ok(())
    }

    /// Writes outputs whose names are known only after the reading: each has a track or a language, or neither, to go
    /// before its extension. Returns what messages call each, or `None` where an earlier run had written it.
    pub(crate) fn write_tagged(&self, files: &[(Option<&str>, &[u8])]) -> Outcome<Vec<Option<String>>> {
        self.make_folder()?;
        let marker = marker::path(&self.output);
        let mut outputs = Vec::new();
        for &(tag, bytes) in files {
            let path = self.plan.batch.naming.tagged(&self.output, tag);
            if tag.is_some() && matches!(self.plan.batch.naming, Naming::Language(_)) && self.plan.is_assigned(&path) {
                let cause =
                    format_args!("{} is the output for another input; write this one elsewhere", path.display());
                return Err(Failure::about(self.input.display(), cause));
            }
            let is_kept = self.plan.batch.skip_existing && self.plan.is_written(&path);
            let mut output = (!is_kept).then(|| OutputFile::create(&path, &self.guard)).transpose()?;
            if let Some(output) = &mut output {
                output.write_all(bytes).map_err(|error| Failure::writing(&output.name, &error))?;
            }
            outputs.push(output);
        }
        let names = outputs.iter().map(|output| Some(output.as_ref()?.name.clone())).collect();
        if files.len() > 1 && !marker.exists() {
            File::create_new(&marker).map_err(|error| Failure::writing(marker.display(), &error))?;
        }
        outputs.into_iter().flatten().try_for_each(|output| self.commit(output))?;
        // At worst, a resumed run reads this input again.
        let _ = fs::remove_file(marker);
        Ok(names)
    }

    fn make_folder(&self) -> Outcome {
        match self.plan.batch.place {
            Destination::Folder(_) => make_folder(folder_of(&self.output)),
            _ => Ok(()),
        }
    }
}

pub(super) fn make_folder(folder: &Path) -> Outcome {
    fs::create_dir_all(folder)
        .map_err(|error| Failure::about(folder.display(), format_args!("cannot create the folder: {error}")))
}
