//! What a comparison has found.

use std::collections::BTreeMap;
use std::fmt;

use ivtv_vbi::{Service, Ticks};

use super::fingerprints::{Fingerprint, PartKind, UncomparedParts};
use crate::report::count;

/// The result of [`verify`](crate::verify).
#[derive(Clone, Debug, Default)]
pub struct Comparison {
    rows: BTreeMap<u8, ComparisonRow>,
    first_lack: Option<Difference>,
    first_surplus: Option<Difference>,
}

/// The counts for one kind of part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ComparisonRow {
    name: &'static str,
    original: u64,
    copy: u64,
    same: u64,
}

impl ComparisonRow {
    /// A stable name in kebab case, such as `sound-frames`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// How many the original has.
    pub fn original(&self) -> u64 {
        self.original
    }

    /// How many the copy has.
    pub fn copy(&self) -> u64 {
        self.copy
    }

    /// How many of the original's were found in the copy.
    pub fn same(&self) -> u64 {
        self.same
    }
}

/// Something in which a copy is not as its original.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    time: Option<Ticks>,
    message: String,
}

impl Difference {
    /// Where in the recording, if it is at one time.
    pub fn time(&self) -> Option<Ticks> {
        self.time
    }

    /// What it is, without the time.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.time.iter().try_for_each(|time| write!(f, "at {time}: "))?;
        f.write_str(&self.message)
    }
}

/// Why a part of the original was not found.
pub(super) enum Mismatch {
    Missing,
    /// Another is in its place.
    Changed,
    /// It is later by so much.
    Moved(Ticks),
}

/// A row's place in the table, its name, and what one of its parts is called.
type RowLabel = (u8, &'static str, &'static str);

const LANGUAGES: RowLabel = (9, "languages", "language");
const OTHER_BYTES: RowLabel = (10, "other-bytes", "byte");

fn label(kind: PartKind) -> RowLabel {
    match kind {
        PartKind::Picture => (0, "pictures", "picture"),
        PartKind::SoundFrame => (1, "sound-frames", "frame of sound"),
        PartKind::Packet => (2, "other-packets", "packet of another stream"),
        PartKind::CaptionPair(_) => (3, "caption-pairs", "caption pair"),
        PartKind::CaptionData => (4, "other-captions", "block of CEA-708 or other captions"),
        PartKind::Line(Service::TELETEXT) => (5, "teletext-lines", "line of teletext"),
        PartKind::Line(Service::WSS) => (6, "wss-lines", "line of WSS"),
        PartKind::Line(Service::VPS) => (7, "vps-lines", "line of VPS"),
        PartKind::Line(_) => (8, "other-lines", "line of an unknown service"),
    }
}

impl Comparison {
    /// Whether the copy has all that the original has.
    pub fn is_whole(&self) -> bool {
        self.first_difference().is_none()
    }

    /// The first thing that the copy lacks or has otherwise, or else the first picture or sound that only it has.
    pub fn first_difference(&self) -> Option<&Difference> {
        self.first_lack.as_ref().or(self.first_surplus.as_ref())
    }

    /// The counts, for each kind of part that either file has.
    pub fn rows(&self) -> impl Iterator<Item = ComparisonRow> {
        self.rows.values().copied()
    }

    fn row(&mut self, (place, name, _): RowLabel) -> &mut ComparisonRow {
        self.rows.entry(place).or_insert(ComparisonRow { name, original: 0, copy: 0, same: 0 })
    }

    pub(super) fn add_match(&mut self, part: Fingerprint) {
        let row = self.row(label(part.kind));
        (row.original, row.copy, row.same) = (row.original + 1, row.copy + 1, row.same + 1);
    }

    pub(super) fn add_mismatch(&mut self, part: Fingerprint, why: impl FnOnce() -> Mismatch, timeline: &str) {
        let (label @ (_, _, noun), time) = (label(part.kind), Some(part.time));
        self.row(label).original += 1;
        self.first_lack.get_or_insert_with(|| {
            let message = match why() {
                Mismatch::Missing => format!("the copy lacks a {noun}"),
                Mismatch::Changed => format!("a {noun} is changed, moved or missing in the copy"),
                Mismatch::Moved(by) => format!(
                    "a {noun} is {} {} in the copy; if that was made with {timeline}, compare with the same",
                    by.abs(),
                    if by > Ticks::ZERO { "later" } else { "earlier" }
                ),
            };
            Difference { time, message }
        });
    }

    /// Takes a part that only the copy has. Lines may be added, as by an embedding.
    pub(super) fn add_surplus(&mut self, part: Fingerprint) {
        let label @ (_, _, noun) = label(part.kind);
        self.row(label).copy += 1;
        if matches!(part.kind, PartKind::Picture | PartKind::SoundFrame) {
            let message = || format!("the copy has a {noun} that the original has not");
            self.first_surplus.get_or_insert_with(|| Difference { time: Some(part.time), message: message() });
        }
    }

    pub(super) fn add_remainders(&mut self, original: &UncomparedParts, copy: &UncomparedParts) {
        let lost: Vec<_> = original.languages.iter().filter(|code| !copy.languages.contains(code)).collect();
        let (had, has) = (original.languages.len() as u64, copy.languages.len() as u64);
        self.add_totals(LANGUAGES, [had, has, had - lost.len() as u64], || {
            format!("the copy does not name the language {}", String::from_utf8_lossy(lost[0]))
        });
        self.add_totals(OTHER_BYTES, [original.bytes, copy.bytes, original.bytes.min(copy.bytes)], || {
            let cause = original.cause.as_ref().map(|cause| format!(" ({cause})")).unwrap_or_default();
            format!(
                "the copy lacks {} that are in none of the parts compared{cause}",
                count(original.bytes - copy.bytes, "byte")
            )
        });
    }

    fn add_totals(&mut self, label: RowLabel, [original, copy, same]: [u64; 3], message: impl FnOnce() -> String) {
        if original + copy > 0 {
            *self.row(label) = ComparisonRow { name: label.1, original, copy, same };
        }
        if same < original {
            self.first_lack.get_or_insert_with(|| Difference { time: None, message: message() });
        }
    }
}
