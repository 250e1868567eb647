//! Runs a command for one input, or for many and whole folders, and goes on past the bad ones.
//!
//! A command describes its run as a [`Batch`], and gives it a job. The job gets a [`Task`] for each input, and opens
//! and commits its files through that, which applies the rules for what may be replaced.

mod dry_run;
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
pub(crate) use self::tally::{BatchTally, ClosingList, FileVerdict, Mention};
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
    /// The extensions that folders are searched for. With none, a folder is one input.
    pub search_for: Vec<&'static str>,
    pub place: Destination<'a>,
    pub naming: Naming<'a>,
    pub force: bool,
    pub skip_existing: bool,
    pub dry_run: bool,
    pub strict: bool,
    /// Whether the outputs get the video and audio of their inputs, and which programme of several.
    pub copies_video: bool,
    pub pid: Option<u16>,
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
        if self.dry_run {
            return dry_run::list(&BatchPlan::new(self)?.without_finished(), messages);
        }
        if let Destination::Folder(folder) = self.place {
            task::make_folder(folder)?;
        }
        let plan = BatchPlan::new(self)?.without_finished();
        let job = |file: &FoundFile, messages: &Messages| Task::new(&plan, file, messages).run(&job);
        if let Destination::File(_) = self.place {
            for file in &plan.skipped {
                messages.summary(format_args!("{}: skipped, since its output exists", input_name(file)));
            }
            return plan.work.iter().try_for_each(|file| job(file, messages).map(drop));
        }
        let mut tally = BatchTally::new(self.nothing);
        tally.skipped = self.skip_existing.then_some(0);
        plan.skipped.iter().for_each(|file| tally.add(file, &Ok(FileVerdict::Skipped)));
        plan.set_aside.iter().for_each(|file| tally.list.add(Mention::PassedOver, file, Some(tally::SET_ASIDE)));
        work_through(&plan.work, messages, job, |file, outcome| {
            tally.add(&file.path, &outcome);
            Ok(())
        })?;
        tally.replaced = plan.replaced.into_inner();
        tally.finish(messages)
    }

    /// Each input with the name of its output, and the files that are passed over. Nothing is written or removed.
    pub(crate) fn list(&self) -> Outcome<(Vec<(FoundFile, PathBuf)>, ClosingList)> {
        self.check()?;
        let (plan, mut list) = (BatchPlan::new(self)?, ClosingList::default());
        plan.set_aside.iter().for_each(|file| list.add(Mention::PassedOver, file, Some(tally::SET_ASIDE)));
        let outputs: Vec<_> = plan.work.iter().map(|file| plan.output(file)).collect();
        Ok((plan.work.into_iter().zip(outputs).collect(), list))
    }

    fn check(&self) -> Outcome {
        let flags = self.flags_for_many;
        Err(Failure::Error(match (self.place, self.inputs) {
            (Destination::File(_), [_, _, ..]) => {
                format!("several inputs need {flags}, to give each a file of its own")
            }
            (Destination::File(_), [input]) if is_folder(input) && !self.search_for.is_empty() => {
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
