//! The last line of a run, and its exit status.

use crate::failure::{Failure, Outcome};
use crate::messages::{Messages, count};

/// How a file went, short of failing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileVerdict {
    Done,
    /// Done, and damage was found.
    Damaged,
    /// A copy was written that lacks something. It may be damaged too.
    Incomplete {
        is_damaged: bool,
    },
    /// It needed no change.
    Sound,
    /// It has nothing of what was asked for.
    Empty,
}

#[derive(Default)]
pub(crate) struct BatchTally {
    done: u64,
    damaged: u64,
    incomplete: u64,
    sound: u64,
    empty: u64,
    failed: u64,
    skipped: Option<u64>,
}

impl BatchTally {
    pub(super) fn with_skipped(skipped: Option<u64>) -> Self {
        Self { skipped, ..Self::default() }
    }

    pub(crate) fn add(&mut self, outcome: &Outcome<FileVerdict>) {
        self.damaged +=
            u64::from(matches!(outcome, Ok(FileVerdict::Damaged | FileVerdict::Incomplete { is_damaged: true })));
        *match outcome {
            Ok(FileVerdict::Done | FileVerdict::Damaged) => &mut self.done,
            Ok(FileVerdict::Incomplete { .. }) => &mut self.incomplete,
            Ok(FileVerdict::Sound) => &mut self.sound,
            Ok(FileVerdict::Empty) | Err(Failure::Nothing(_)) => &mut self.empty,
            Err(_) => &mut self.failed,
        } += 1;
    }

    /// `nothing` is what an empty file is said to be with, such as "no VBI".
    pub(crate) fn finish(self, nothing: &str, messages: &Messages) -> Outcome {
        let Self { done, damaged, incomplete, sound, empty, failed, skipped } = self;
        let good = done + incomplete + sound + skipped.unwrap_or(0);
        let files = count(good + empty + failed, "file");
        let mut summary = format!("{files}: {done} done, {empty} with {nothing}, {failed} failed");
        summary.extend((incomplete > 0).then(|| format!(", {incomplete} incomplete")));
        summary.extend(skipped.map(|skipped| format!(", {skipped} skipped")));
        summary.extend((sound > 0).then(|| format!(", {sound} already sound")));
        summary.extend((damaged > 0).then(|| format!("; damage in {damaged}")));
        match (good, failed) {
            (_, 1..) => return Err(Failure::Error(summary)),
            (0, _) => return Err(Failure::Nothing(summary)),
            _ => messages.summary(summary),
        }
        Ok(())
    }
}
