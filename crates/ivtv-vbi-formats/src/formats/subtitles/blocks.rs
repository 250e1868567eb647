//! Finds the cues in a file by their timing lines, so that numbers and blank lines may be missing or stray.

use std::collections::HashMap;

use ivtv_vbi::Ticks;

use super::segments::{HlsSegment, SIGNATURE, TIMESTAMP_MAP};
use super::{Dialect, timing};
use crate::report::{Error, Notices, Place, Severity};
use crate::support::text_input::{Lines, quote};

/// A cue whose text still has its markup.
pub(super) struct CueBlock {
    pub place: Place,
    pub start: Ticks,
    pub end: Ticks,
    /// What follows the times on their line.
    pub settings: String,
    pub text: String,
    segment: usize,
}

#[derive(Default)]
pub(super) struct Blocks {
    pub cues: Vec<CueBlock>,
    /// The text of WebVTT's STYLE blocks.
    pub styles: String,
}

/// What the lines being read belong to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Within {
    Preamble,
    Cue,
    BadCue,
    Comment,
    Style,
}

/// The latest line, which may turn out to be the number or name of the next cue.
struct HeldLine {
    place: Place,
    text: String,
    follows_blank: bool,
}

struct CueScanner<'a> {
    dialect: Dialect,
    blocks: Blocks,
    within: Within,
    held: Option<HeldLine>,
    last_number: Option<u64>,
    segment: HlsSegment,
    notices: &'a mut Notices,
}

pub(super) fn read(lines: &mut Lines<'_>, dialect: Dialect, notices: &mut Notices) -> Result<Blocks, Error> {
    let mut scanner = CueScanner {
        dialect,
        blocks: Blocks::default(),
        within: Within::Preamble,
        held: None,
        last_number: None,
        segment: HlsSegment::default(),
        notices,
    };
    let mut follows_blank = true;
    while let Some((place, text)) = lines.next()? {
        match dialect {
            _ if text.is_empty() => {}
            Dialect::Srt => scanner.line(place, text, follows_blank),
            Dialect::Vtt => scanner.vtt_line(place, text, follows_blank),
        }
        follows_blank = text.is_empty();
    }
    if scanner.held.as_ref().is_some_and(|held| held.follows_blank && scanner.is_next_number(held)) {
        let place = scanner.held.take().map(|held| held.place);
        scanner.notices.add(Severity::Damage, "truncated", place, "the file ends after the number of a cue");
    }
    scanner.release();
    if scanner.segment.number > 1 {
        merge_repeats(&mut scanner.blocks.cues);
    }
    Ok(scanner.blocks)
}

/// A cue that reaches from one segment into the next is in both.
fn merge_repeats(cues: &mut Vec<CueBlock>) {
    cues.sort_by_key(|cue| cue.start);
    let (mut merged, mut latest) = (Vec::<CueBlock>::new(), HashMap::<_, usize>::new());
    for cue in cues.drain(..) {
        let content = (cue.text.clone(), cue.settings.clone());
        match latest.get(&content).map(|&index| &mut merged[index]) {
            Some(earlier) if earlier.segment != cue.segment && cue.start < earlier.end.min(cue.end) => {
                earlier.end = earlier.end.max(cue.end);
            }
            _ => {
                latest.insert(content, merged.len());
                merged.push(cue);
            }
        }
    }
    *cues = merged;
}

impl CueScanner<'_> {
    /// Takes out the headers of joined segments, which may follow a cue with no blank line or even no line end.
    fn vtt_line(&mut self, place: Place, text: &str, follows_blank: bool) {
        let is_signature = text.split_whitespace().next() == Some(SIGNATURE);
        if is_signature && self.segment.number == 0 {
            self.segment.signature = text.into();
        }
        let before = if is_signature && follows_blank { Some("") } else { self.segment.before_signature(text) };
        // A cue may say just that word. If it was a header after all, a map follows.
        let before = before.filter(|before| follows_blank || !before.is_empty() || !self.awaits_text());
        match (before.unwrap_or(text), before.unwrap_or(text).strip_prefix(TIMESTAMP_MAP)) {
            ("", _) => {}
            (_, Some(value)) => self.timestamp_map(place, value),
            (text, None) => self.line(place, text, follows_blank),
        }
        if let Some(before) = before {
            if self.within == Within::Cue && !self.segment.follows_a_map() && !(follows_blank && before.is_empty()) {
                let message = "WEBVTT is taken for the start of another file, and left out of the cue";
                self.notices.add(Severity::Warning, "joined-files", Some(place), message);
            }
            self.start_segment();
        }
    }

    fn start_segment(&mut self) {
        self.release();
        (self.within, self.last_number) = (Within::Comment, None);
        (self.segment.number, self.segment.shift) = (self.segment.number + 1, None);
    }

    fn timestamp_map(&mut self, place: Place, value: &str) {
        if self.within != Within::Comment || self.segment.shift.is_some() {
            if let Some(held) = &mut self.held {
                held.text.truncate(held.text.rfind(SIGNATURE).unwrap_or(usize::MAX));
            }
            self.held.take_if(|held| held.text.is_empty());
            self.start_segment();
        }
        if self.segment.map(value).is_none() {
            let message =
                format_args!("{TIMESTAMP_MAP} lacks a sound MPEGTS or LOCAL, so the times after it stay as they are");
            self.notices.add(Severity::Damage, "bad-line", Some(place), message);
        }
    }

    /// Whether the last line was the timing of a cue.
    fn awaits_text(&self) -> bool {
        self.within == Within::Cue
            && self.held.is_none()
            && self.blocks.cues.last().is_some_and(|cue| cue.text.is_empty())
    }

    fn line(&mut self, place: Place, text: &str, follows_blank: bool) {
        // Some tools put the number on the timing line.
        let unnumbered = text
            .split_once(char::is_whitespace)
            .filter(|(number, _)| number.parse::<u64>().is_ok())
            .map(|(_, rest)| rest.trim_start());
        let timing = timing::parse(text).or_else(|| timing::parse(unnumbered?));
        let opens_block = follows_blank || self.held.as_ref().is_some_and(|held| self.is_label(held));
        let is_numbered = self.held.as_ref().is_some_and(|held| held.follows_blank && self.is_next_number(held));
        let is_attempt = match text.contains("-->") {
            true => is_numbered || (timing::is_attempt(text) && (opens_block || !self.awaits_text())),
            false => (opens_block && timing::is_attempt(text)) || (is_numbered && timing::starts_with_time(text)),
        };
        if timing.is_none() && !is_attempt {
            self.release();
            self.held = Some(HeldLine { place, text: text.into(), follows_blank });
            return;
        }
        let is_label = self
            .held
            .as_ref()
            .is_some_and(|held| self.is_label(held) && (!follows_blank || held.text.parse::<u64>().is_ok()));
        let label = self.held.take_if(|_| is_label);
        self.release();
        self.last_number = label.and_then(|label| label.text.parse().ok());
        self.within = match timing {
            Some(timing) => {
                if self.segment.follows_a_map() && self.segment.shift.is_none() {
                    let message = format_args!("this segment has no {TIMESTAMP_MAP}, so its times stay as they are");
                    self.notices.add_once(Severity::Warning, "unmapped-segment", Some(place), message);
                }
                let shift = self.segment.shift.unwrap_or_default();
                self.blocks.cues.push(CueBlock {
                    place,
                    start: timing.start + shift,
                    end: timing.end + shift,
                    settings: timing.settings.into(),
                    text: String::new(),
                    segment: self.segment.number,
                });
                Within::Cue
            }
            None => {
                let message = format_args!(
                    "the cue is left out: {} is not a timing such as 00:01:02,500 --> 00:01:04,000",
                    quote(text)
                );
                self.notices.add(Severity::Damage, "bad-cue", Some(place), message);
                Within::BadCue
            }
        };
    }

    fn is_next_number(&self, held: &HeldLine) -> bool {
        self.last_number.is_some_and(|last| held.text.parse().ok() == last.checked_add(1))
    }

    /// Whether a line before a timing line is the cue's number or name, and not the last text of the cue before.
    fn is_label(&self, held: &HeldLine) -> bool {
        let is_only_text = self.within == Within::Cue && self.blocks.cues.last().is_some_and(|cue| cue.text.is_empty());
        match held.text.parse::<u64>() {
            Ok(_) if self.within == Within::Preamble => true,
            Ok(_) if held.follows_blank => !is_only_text || self.last_number.is_some(),
            Ok(_) => !is_only_text && self.is_next_number(held),
            Err(_) => held.follows_blank && self.dialect == Dialect::Vtt,
        }
    }

    /// Takes the held line as part of the block that it stands in.
    fn release(&mut self) {
        let Some(HeldLine { place, text, follows_blank }) = self.held.take() else {
            return;
        };
        if follows_blank && self.dialect == Dialect::Vtt {
            self.within = match text.split_whitespace().next() {
                Some("NOTE" | "REGION" | "Region:") => Within::Comment,
                Some("STYLE") => Within::Style,
                _ => self.within,
            };
        }
        match (self.within, self.blocks.cues.last_mut()) {
            (Within::Cue, Some(cue)) => cue.text.extend([&text, "\n"]),
            (Within::Style, _) if follows_blank && text == "STYLE" => {}
            (Within::Style, _) => self.blocks.styles.extend([&text, "\n"]),
            (Within::Preamble, _) => self.notices.add(
                Severity::Warning,
                "stray-text",
                Some(place),
                format_args!("{} belongs to no cue, and is left out", quote(&text)),
            ),
            _ => {}
        }
    }
}
