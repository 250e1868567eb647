//! Everything that goes to standard error: notices, summaries, failures and progress.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use ivtv_vbi_formats::{Notice, NoticeGroup, Notices, Place, Severity};

use crate::failure::{Failure, Outcome};
use crate::progress::{ReadProgress, Share};

/// A kind of notice is listed in full up to this count, and summed up above it.
const LISTED_NOTICES: u64 = 3;

pub(crate) struct Messages {
    quiet: bool,
    bars: MultiProgress,
    /// In a run of many files, where this one's progress counts.
    share: Option<Arc<Share>>,
}

impl Messages {
    pub(crate) fn new(quiet: bool) -> Self {
        // The standard error target draws nothing unless it is a terminal.
        let target = if quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr_with_hz(8) };
        Self { quiet, bars: MultiProgress::with_draw_target(target), share: None }
    }

    /// The same, for one file of a run.
    pub(crate) fn sharing(&self, share: Share) -> Self {
        Self { quiet: self.quiet, bars: self.bars.clone(), share: Some(Arc::new(share)) }
    }

    /// Takes the bars off the terminal while `print` writes to it.
    pub(crate) fn above_progress<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bars.suspend(print)
    }

    fn print(&self, line: impl Display) {
        let line = printable(&line.to_string()) + "\n";
        // There is nowhere left to report a failure to write here.
        let _ = self.above_progress(|| io::stderr().write_all(line.as_bytes()));
    }

    pub(crate) fn summary(&self, line: impl Display) {
        if !self.quiet {
            self.print(line);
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
                    Severity::Note => self.summary(format_args!("note: {name}: {line}")),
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

/// File names and device strings may hold control characters, which must not reach a terminal.
pub(crate) fn printable(text: &str) -> String {
    let escape = |character: char| {
        if character.is_control() { character.escape_default().collect() } else { String::from(character) }
    };
    text.chars().map(escape).collect()
}

/// A number with its noun: "1 frame", "2 frames".
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
