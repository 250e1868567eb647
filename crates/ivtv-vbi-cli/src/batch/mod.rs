//! Runs a command for one input, or for many and whole folders, and goes on past the bad ones.
//!
//! A command describes its run as a [`Batch`], and gives it a job. The job gets a [`Task`] for each input, and opens
//! and commits its files through that, which applies the rules for what may be replaced.

mod marker;
mod names;
mod plan;
mod search;
mod tally;
mod task;
mod workers;

use std::path::{Path, PathBuf};

pub(crate) use self::names::Naming;
use self::plan::BatchPlan;
pub(crate) use self::search::{FoundFile, find, is_folder};
pub(crate) use self::tally::{BatchTally, FileVerdict};
pub(crate) use self::task::Task;
pub(crate) use self::workers::work_through;
use crate::failure::{Failure, Outcome};
use crate::files::{input_name, is_standard_stream};
use crate::messages::Messages;

/// Where the outputs go.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Destination<'a> {
    /// For a single input; `-` is standard output.
    File(&'a Path),
    /// In a mirror of the inputs' tree.
    Folder(&'a Path),
    Beside,
    OverInput,
}

pub(crate) struct Batch<'a> {
    pub inputs: &'a [PathBuf],
    /// The extensions that folders are searched for.
    pub search_for: Vec<&'static str>,
    pub place: Destination<'a>,
    pub naming: Naming<'a>,
    pub force: bool,
    pub skip_existing: bool,
    /// For messages: the command's flags for many inputs, and what a file is with if it yields no output.
    pub flags_for_many: &'static str,
    pub nothing: &'static str,
}

impl Batch<'_> {
    pub(crate) fn run(
        &self,
        messages: &Messages,
        job: impl Fn(&mut Task<'_>) -> Outcome<FileVerdict> + Sync,
    ) -> Outcome {
        self.check()?;
        if let Destination::Folder(folder) = self.place {
            task::make_folder(folder)?;
        }
        let plan = BatchPlan::new(self, messages)?.without_finished();
        let job = |file: &FoundFile, messages: &Messages| job(&mut Task::new(&plan, file, messages));
        if let Destination::File(_) = self.place {
            if plan.skipped > 0 {
                messages.summary(format_args!("{}: skipped, since its output exists", input_name(&self.inputs[0])));
            }
            return plan.work.iter().try_for_each(|file| job(file, messages).map(drop));
        }
        let mut tally = BatchTally::with_skipped(self.skip_existing.then_some(plan.skipped));
        work_through(&plan.work, messages, job, |_, outcome| {
            tally.add(&outcome);
            Ok(())
        })?;
        tally.finish(self.nothing, messages)
    }

    /// Each input with the name of its output. Nothing is written or removed.
    pub(crate) fn list(&self, messages: &Messages) -> Outcome<Vec<(FoundFile, PathBuf)>> {
        self.check()?;
        let plan = BatchPlan::new(self, messages)?;
        let outputs: Vec<_> = plan.work.iter().map(|file| plan.output(file)).collect();
        Ok(plan.work.into_iter().zip(outputs).collect())
    }

    fn check(&self) -> Outcome {
        let flags = self.flags_for_many;
        Err(Failure::Error(match (self.place, self.inputs) {
            (Destination::File(_), [_, _, ..]) => {
                format!("several inputs need {flags}, to give each a file of its own")
            }
            (Destination::File(_), [input]) if is_folder(input) => {
                format!("{}: a folder needs {flags}, to give each recording a file of its own", input.display())
            }
            (Destination::File(output), _) if self.skip_existing && is_standard_stream(output) => {
                format!("--skip-existing needs files to look for; name them with -o, {flags}")
            }
            (Destination::Beside | Destination::OverInput, inputs)
                if inputs.iter().any(|input| is_standard_stream(input)) =>
            {
                "standard input is in no folder; name its output with -o".into()
            }
            _ => return Ok(()),
        }))
    }
}
