//! What readers and writers have to tell without stopping, summed up by kind.

use std::cmp::Reverse;
use std::fmt;

use ivtv_vbi::{Diagnostic, Fault, Frame, Ticks};
use ivtv_vbi_services::caption::LossDetector;

use super::{Error, Hint, Place, Wording};

/// How much a notice matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// A harmless habit of whatever wrote the input.
    Habit,
    /// A choice that was made for the user, such as a guessed encoding.
    Note,
    /// The output differs from a sound input, or needs care.
    Warning,
    /// The input is damaged; the rest of it was used.
    Damage,
}

/// One thing to tell. Text from the input is escaped, so it is safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    /// The file, for an input of several.
    file: Option<String>,
    place: Option<Place>,
    message: String,
}

impl Notice {
    /// Where in the input, if anywhere.
    pub fn place(&self) -> Option<Place> {
        self.place
    }

    /// What happened, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.iter().try_for_each(|file| write!(f, "{file}: "))?;
        match self.place {
            Some(place) => write!(f, "{place}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

/// The notices of one kind.
#[derive(Clone, Debug)]
pub struct NoticeGroup {
    kind: &'static str,
    severity: Severity,
    count: u64,
    first: Vec<Notice>,
}

impl NoticeGroup {
    const KEPT: usize = 1000;

    /// A stable name in kebab case, such as `junk`.
    pub fn kind(&self) -> &'static str {
        self.kind
    }

    /// How much they matter.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// How many there were.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The first of them, in order: at least one and at most 1000.
    pub fn first(&self) -> &[Notice] {
        &self.first
    }
}

/// All notices so far, in memory that does not grow with their number.
#[derive(Clone, Debug, Default)]
pub struct Notices {
    groups: Vec<NoticeGroup>,
    repairable: bool,
    wording: Wording,
}

impl Notices {
    /// A group for each kind, in the order of first occurrence.
    pub fn groups(&self) -> &[NoticeGroup] {
        &self.groups
    }

    /// Whether any notice is [`Severity::Damage`].
    pub fn has_damage(&self) -> bool {
        self.groups.iter().any(|group| group.severity == Severity::Damage)
    }

    /// Whether the input is a recording that [`Rewriter::repair`](ivtv_vbi::Rewriter::repair) would improve.
    pub fn call_for_repair(&self) -> bool {
        self.repairable
    }

    pub(crate) fn new(wording: Wording) -> Self {
        Self { wording, ..Self::default() }
    }

    /// What the user calls `hint`, for a notice or an error.
    pub(crate) fn word(&self, hint: Hint) -> String {
        self.wording.0(hint)
    }

    /// The error for frames that have no `content`.
    pub(crate) fn none_found(&self, content: &str) -> Error {
        Error::NothingFound(format!("no {content} found; {} shows what is there", self.word(Hint::Survey)))
    }

    /// No notices, in the same wording.
    pub(crate) fn blank(&self) -> Self {
        Self::new(self.wording)
    }

    pub(crate) fn add_diagnostic(&mut self, diagnostic: Diagnostic) {
        self.repairable |= diagnostic.fault().is_repairable();
        self.add_unrepairable(diagnostic);
    }

    /// For a diagnostic outside a program stream, where `repair` is no help.
    pub(crate) fn add_unrepairable(&mut self, diagnostic: Diagnostic) {
        let (fault, place) = (diagnostic.fault(), Some(Place::Byte(diagnostic.offset())));
        let advice = match fault {
            Fault::Join { jump: gap, .. } | Fault::MissingVideo { length: gap, .. } if gap > Ticks::ZERO => {
                format!(" (players differ on this; {} suits the times to yours)", self.word(Hint::Timeline))
            }
            _ if let Some(delay) = diagnostic.other_delay() => {
                format!(" (if they are out of step from there on, use {})", self.word(Hint::DelayOf(delay)))
            }
            _ => String::new(),
        };
        self.add(severity_of(fault), fault.kind(), place, format_args!("{diagnostic:#}{advice}"));
    }

    /// For a fault outside a program stream, where `repair` is no help.
    pub(crate) fn add_fault(&mut self, fault: Fault, offset: u64) {
        self.add(severity_of(fault), fault.kind(), Some(Place::Byte(offset)), fault);
    }

    /// Shows `frame` to `detector`, and tells of the caption pairs that it finds lost.
    pub(crate) fn add_caption_losses(&mut self, detector: &mut LossDetector, frame: &Frame) {
        for loss in detector.push(frame) {
            self.add(Severity::Damage, "lost-caption-pair", Some(Place::Time(loss.time())), loss);
        }
    }

    /// For bytes between the packets of a transport stream.
    pub(crate) fn add_junk(&mut self, bytes: u64, offset: u64) {
        let message = format_args!("{bytes} bytes that belong to no whole packet");
        self.add(Severity::Damage, "junk", Some(Place::Byte(offset)), message);
    }

    /// `message` is only formatted while the group has room for it.
    pub(crate) fn add(
        &mut self,
        severity: Severity,
        kind: &'static str,
        place: Option<Place>,
        message: impl fmt::Display,
    ) {
        let group = self.group(severity, kind);
        group.count += 1;
        if group.first.len() < NoticeGroup::KEPT {
            group.first.push(Notice { file: None, place, message: message.to_string() });
        }
    }

    /// For what holds for the whole file, however often it shows.
    pub(crate) fn add_once(
        &mut self,
        severity: Severity,
        kind: &'static str,
        place: Option<Place>,
        message: impl fmt::Display,
    ) {
        if self.groups.iter().all(|group| group.kind != kind) {
            self.add(severity, kind, place, message);
        }
    }

    /// Moves the notices of `later` here.
    pub(crate) fn absorb(&mut self, later: &mut Self) {
        self.repairable |= later.repairable;
        for NoticeGroup { kind, severity, count, first } in later.groups.drain(..) {
            let group = self.group(severity, kind);
            group.count += count;
            group.first.extend(first.into_iter().take(NoticeGroup::KEPT - group.first.len()));
        }
    }

    /// The same for its damage. Its other notices are dropped.
    pub(crate) fn absorb_damage(&mut self, later: &mut Self) {
        later.groups.retain(|group| group.severity == Severity::Damage);
        self.absorb(later);
    }

    /// Orders the kinds by their first places in the file, for notices that were gathered from several streams.
    pub(crate) fn sort_by_offset(&mut self) {
        self.groups.sort_by_key(|group| match group.first[0].place {
            None => (0, ""),
            Some(Place::Byte(offset)) => (offset.saturating_add(1), group.kind),
            Some(_) => (u64::MAX, group.kind),
        });
    }

    /// The same for the notices about one `file` of the input.
    pub(crate) fn absorb_file(&mut self, file: &str, later: &mut Self) {
        let notices = later.groups.iter_mut().flat_map(|group| &mut group.first);
        notices.for_each(|notice| notice.file = Some(file.replace(char::is_control, "?")));
        self.absorb(later);
    }

    fn group(&mut self, severity: Severity, kind: &'static str) -> &mut NoticeGroup {
        let index = self.groups.iter().position(|group| group.kind == kind).unwrap_or_else(|| {
            self.groups.push(NoticeGroup { kind, severity, count: 0, first: Vec::new() });
            self.groups.len() - 1
        });
        &mut self.groups[index]
    }

    /// The error for a text file that has no `content` left: the first of the gravest notices, if there is one.
    pub(crate) fn why_nothing_is_left(&self, content: &str) -> Error {
        let reasons = self.groups.iter().filter(|group| group.severity >= Severity::Warning);
        match reasons.min_by_key(|group| Reverse(group.severity)).map(|group| &group.first[0]) {
            Some(notice @ Notice { file: Some(_), .. }) => {
                Error::Unsupported(format!("{notice}; no file has usable {content}"))
            }
            Some(Notice { place: Some(place), message, .. }) => {
                Error::malformed(*place, format!("{message}; the file has no usable {content}"))
            }
            _ => Error::NothingFound(format!("the file has no {content}")),
        }
    }
}

fn severity_of(fault: Fault) -> Severity {
    match fault {
        _ if fault.is_damage() => Severity::Damage,
        Fault::Gap { .. } | Fault::SamePicture | Fault::Join { .. } | Fault::MissingVideo { .. } | Fault::Remuxed => {
            Severity::Note
        }
        _ => Severity::Habit,
    }
}

/// A number with its noun, for messages: "1 frame", "2 frames".
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
