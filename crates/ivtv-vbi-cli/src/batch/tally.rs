//! How a run ends: the files that need a look, the last line, and the exit status.

use std::path::Path;

use crate::failure::{Failure, Outcome};
use crate::files::input_name;
use crate::messages::{Messages, count};

/// How a file went, short of failing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileVerdict {
    Done,
    /// Done, and damage was found.
    Damaged,
    /// An output was written that lacks something. It may be damaged too.
    Incomplete {
        is_damaged: bool,
    },
    /// It needed no change.
    Sound,
    /// It has nothing of what was asked for.
    Empty,
    /// Its output exists, and the run is a resumed one.
    Skipped,
}

impl FileVerdict {
    pub(super) fn is_damaged(self) -> bool {
        matches!(self, Self::Damaged | Self::Incomplete { is_damaged: true })
    }
}

/// Why a file is named at the end of a run. The worst come last, where they stay in sight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mention {
    PassedOver,
    Incomplete,
    Failed,
}

#[derive(Default)]
pub(crate) struct ClosingList(Vec<(Mention, String)>);

impl ClosingList {
    pub(crate) fn add(&mut self, mention: Mention, file: &Path, cause: Option<&str>) {
        let name = input_name(file);
        self.0.push((mention, cause.map_or_else(|| name.clone(), |cause| format!("{name} ({cause})"))));
    }

    pub(crate) fn print(mut self, messages: &Messages) {
        self.0.sort_by_key(|&(mention, _)| mention);
        for (mention, file) in self.0 {
            match mention {
                Mention::PassedOver => messages.summary(format_args!("passed over: {file}")),
                Mention::Incomplete => messages.print(format_args!("incomplete: {file}")),
                Mention::Failed => messages.print(format_args!("failed: {file}")),
            }
        }
    }
}

pub(super) const OUTPUT_EXISTS: &str = "its output exists";
pub(super) const SET_ASIDE: &str = "an earlier run may have written it";

#[derive(Default)]
pub(crate) struct BatchTally {
    /// What an empty file is said to be with, such as "no VBI".
    nothing: &'static str,
    done: u64,
    damaged: u64,
    incomplete: u64,
    sound: u64,
    empty: u64,
    failed: u64,
    /// None unless the run is a resumed one.
    pub(super) skipped: Option<u64>,
    pub(super) replaced: u64,
    pub(super) list: ClosingList,
}

impl BatchTally {
    pub(crate) fn new(nothing: &'static str) -> Self {
        Self { nothing, ..Self::default() }
    }

    pub(crate) fn add(&mut self, file: &Path, outcome: &Outcome<FileVerdict>) {
        self.damaged += u64::from(outcome.as_ref().is_ok_and(|verdict| verdict.is_damaged()));
        let (counter, mention, cause) = match outcome {
            Ok(FileVerdict::Done | FileVerdict::Damaged) => (&mut self.done, None, None),
            Ok(FileVerdict::Sound) => (&mut self.sound, None, None),
            Ok(FileVerdict::Incomplete { .. }) => (&mut self.incomplete, Some(Mention::Incomplete), None),
            Ok(FileVerdict::Skipped) => (self.skipped.get_or_insert(0), Some(Mention::PassedOver), Some(OUTPUT_EXISTS)),
            Ok(FileVerdict::Empty) | Err(Failure::Nothing(_)) => {
                (&mut self.empty, Some(Mention::PassedOver), Some(self.nothing))
            }
            Err(_) => (&mut self.failed, Some(Mention::Failed), None),
        };
        *counter += 1;
        mention.into_iter().for_each(|mention| self.list.add(mention, file, cause));
    }

    pub(crate) fn finish(self, messages: &Messages) -> Outcome {
        let Self { nothing, done, damaged, incomplete, sound, empty, failed, skipped, replaced, list } = self;
        list.print(messages);
        let good = done + incomplete + sound + skipped.unwrap_or(0);
        let files = count(good + empty + failed, "file");
        let mut summary = format!("{files}: {done} done, {empty} with {nothing}, {failed} failed");
        summary.extend((incomplete > 0).then(|| format!(", {incomplete} incomplete")));
        summary.extend(skipped.map(|skipped| format!(", {skipped} skipped")));
        summary.extend((sound > 0).then(|| format!(", {sound} already sound")));
        summary.extend((replaced > 0).then(|| format!("; --force replaced {}", count(replaced, "file"))));
        summary.extend((damaged > 0).then(|| format!("; damage in {damaged}")));
        match (good, failed) {
            (_, 1..) => return Err(Failure::Error(summary)),
            (0, _) => return Err(Failure::Nothing(summary)),
            _ => messages.summary(summary),
        }
        Ok(())
    }
}
