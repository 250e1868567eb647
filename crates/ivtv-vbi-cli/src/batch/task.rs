//! One input of a run, and the way to its outputs.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::plan::BatchPlan;
use super::search::FoundFile;
use super::{Destination, Naming, marker};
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
        let guard =
            Guard::new(plan.batch.force || matches!(plan.batch.place, Destination::OverInput)).among(&plan.roles);
        Self { messages, plan, input: &file.path, output: plan.output(file), guard }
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

    pub(crate) fn commit(&self, mut output: OutputFile) -> Outcome {
        let is_one_of_many = !matches!(self.plan.batch.place, Destination::File(_));
        if is_one_of_many {
            // A resumed run trusts every name that it finds, even after a power cut.
            output.sync()?;
        }
        let name = output.name.clone();
        let input_changed = is_one_of_many && self.guard.has_changed(self.input);
        output.commit(self.messages)?;
        if input_changed {
            let input = self.input.display();
            self.messages.warning(format_args!("{input} changed while it was read, so {name} may lack its end"));
        }
        Ok(())
    }

    /// Writes outputs whose names are known only after the reading: each has a track or a language, or neither, to go
    /// before its extension. Returns what messages call each, or `None` where an interrupted run had written it.
    pub(crate) fn write_tagged(&self, files: &[(Option<&str>, &[u8])]) -> Outcome<Vec<Option<String>>> {
        self.make_folder()?;
        let marker = marker::path(&self.output);
        let is_resumed = self.plan.batch.skip_existing && marker.exists();
        let mut outputs = Vec::new();
        for &(tag, bytes) in files {
            let path = self.plan.batch.naming.tagged(&self.output, tag);
            if tag.is_some() && matches!(self.plan.batch.naming, Naming::Language(_)) && self.plan.is_assigned(&path) {
                let cause =
                    format_args!("{} is the output for another input; write this one elsewhere", path.display());
                return Err(Failure::about(self.input.display(), cause));
            }
            let mut output =
                (!(is_resumed && path.is_file())).then(|| OutputFile::create(&path, &self.guard)).transpose()?;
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
