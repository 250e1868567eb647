//! Everything that goes to standard error: notices, summaries, failures and progress.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use ivtv_vbi_formats::{Notice, NoticeGroup, Notices, Place, Severity};

use crate::failure::{Failure, Outcome};
use crate::progress::{ReadProgress, Share};
use crate::quoting::printable;

/// A kind of notice is listed in full up to this count, and summed up above it.
const LISTED_NOTICES: u64 = 3;

pub(crate) struct Messages {
    quiet: bool,
    bars: MultiProgress,
    /// In a run of many files, where this one's progress counts.
    share: Option<Arc<Share>>,
    /// What a run of many files says at its end, by topic.
    postponed: Arc<Mutex<BTreeMap<String, PostponedLine>>>,
}

struct PostponedLine {
    text: String,
    /// How many other lines on the topic it stands for.
    others: u64,
}

impl Messages {
    pub(crate) fn new(quiet: bool) -> Self {
        // The standard error target draws nothing unless it is a terminal.
        let target = if quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr_with_hz(8) };
        Self { quiet, bars: MultiProgress::with_draw_target(target), share: None, postponed: Arc::default() }
    }

    /// The same, for one file of a run.
    pub(crate) fn sharing(&self, share: Share) -> Self {
        Self {
            quiet: self.quiet,
            bars: self.bars.clone(),
            share: Some(Arc::new(share)),
            postponed: Arc::clone(&self.postponed),
        }
    }

    /// Takes the bars off the terminal while `print` writes to it.
    pub(crate) fn above_progress<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bars.suspend(print)
    }

    /// Prints `line`, even with `--quiet`.
    pub(crate) fn print(&self, line: impl Display) {
        let line = printable(&line.to_string()) + "\n";
        // There is nowhere left to report a failure to write here.
        let _ = self.above_progress(|| io::stderr().write_all(line.as_bytes()));
    }

    pub(crate) fn summary(&self, line: impl Display) {
        if !self.quiet {
            self.print(line);
        }
    }

    /// Like [`summary`](Self::summary), but a run of many files says it once, at its end.
    pub(crate) fn hint(&self, line: impl Display) {
        let line = line.to_string();
        self.once_in_a_run(&line.clone(), line);
    }

    fn once_in_a_run(&self, topic: &str, text: String) {
        if self.share.is_none() {
            return self.summary(text);
        }
        let mut postponed = self.postponed.lock().unwrap_or_else(PoisonError::into_inner);
        let line = postponed.entry(topic.into()).or_insert_with(|| PostponedLine { text: text.clone(), others: 0 });
        line.others += u64::from(line.text != text);
        // So that it does not depend on which core was first.
        line.text = text.min(std::mem::take(&mut line.text));
    }

    pub(crate) fn say_postponed(&self) {
        let postponed = std::mem::take(&mut *self.postponed.lock().unwrap_or_else(PoisonError::into_inner));
        for PostponedLine { text, others } in postponed.into_values() {
            self.summary(if others == 0 {
                text
            } else {
                format!("{text} (and {others} more of this kind in the run)")
            });
        }
    }

    pub(crate) fn warning(&self, line: impl Display) {
        self.print(format_args!("warning: {line}"));
    }

    pub(crate) fn failure(&self, failure: &Failure) {
        match failure {
            Failure::Nothing(message) => self.print(message),
            Failure::Error(message) => self.print(format_args!("error: {message}")),
            Failure::ClosedPipe => {}
        }
    }

    /// Prints the notices about the file called `name`, summed up by kind.
    pub(crate) fn notices(&self, name: impl Display, notices: &Notices) {
        for group in notices.groups() {
            for line in describe(group) {
                match group.severity() {
                    Severity::Habit => {}
                    Severity::Note => self.once_in_a_run(group.kind(), format!("note: {name}: {line}")),
                    _ => self.warning(format_args!("{name}: {line}")),
                }
            }
        }
    }

    /// A bar for reading `len` bytes, which goes away when it is dropped.
    pub(crate) fn progress(&self, name: impl Display, len: Option<u64>) -> ReadProgress {
        if let Some(share) = &self.share {
            return ReadProgress::InRun(Arc::clone(share));
        }
        let template = match len {
            Some(_) => "{msg:.30} {wide_bar} {bytes}/{total_bytes}, {eta} left",
            None => "{msg:.30} {spinner} {bytes}, {bytes_per_sec}",
        };
        ReadProgress::Own(self.bar(len, template).with_message(printable(&name.to_string())))
    }

    /// The one bar of a run whose files have `len` bytes in all.
    pub(crate) fn run_progress(&self, len: u64) -> ProgressBar {
        self.bar(Some(len), "{msg} {wide_bar} {bytes}/{total_bytes}, {eta} left")
    }

    /// One line that is rewritten in place.
    pub(crate) fn status_line(&self) -> ProgressBar {
        let line = self.bar(None, "{spinner} {wide_msg}");
        line.enable_steady_tick(Duration::from_millis(200));
        line
    }

    fn bar(&self, len: Option<u64>, template: &str) -> ProgressBar {
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let bar = ProgressBar::with_draw_target(len, ProgressDrawTarget::hidden());
        self.bars.add(bar.with_style(style).with_finish(ProgressFinish::AndClear))
    }
}

/// A few lines for a kind of notice, however many there were.
pub(crate) fn describe(group: &NoticeGroup) -> Vec<String> {
    // Those about a text file each point at something that the user can edit.
    let by_line = |notice: &Notice| matches!(notice.place(), Some(Place::Line(_)));
    let listed = match group.count() {
        count @ ..=LISTED_NOTICES => count,
        _ if group.first().iter().all(by_line) => 10,
        _ => 1,
    };
    let mut lines: Vec<_> = group.first().iter().take(listed as usize).map(ToString::to_string).collect();
    let more = group.count() - lines.len() as u64;
    if let Some(last) = lines.last_mut().filter(|_| more > 0) {
        *last += &format!(" (and {more} more of the kind \"{}\")", group.kind());
    }
    lines
}

/// Fails if `--strict` was given and there is damage.
pub(crate) fn check_strict(strict: bool, name: impl Display, notices: &Notices) -> Outcome {
    if strict && notices.has_damage() {
        return Err(Failure::about(
            name,
            "the input is damaged, and --strict makes that an error; without it, the rest is used",
        ));
    }
    Ok(())
}

/// A number with its noun: "1 frame", "2 frames".
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
