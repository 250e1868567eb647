//! An SCC file as frames, with null pairs wherever it has none.

use std::collections::VecDeque;

use ivtv_vbi::{Field, Frame, Line, LineSystem, Ticks};
use ivtv_vbi_services::caption::{NULL_PAIR, parity_errors};

use super::timecode::Timecode;
use super::{SYSTEM, field};
use crate::contract::{Content, Input, Options, Source};
use crate::report::{Error, Notices, Place, Severity, count};
use crate::support::hex;
use crate::support::text_input::{Lines, decode_head, quote};

struct SccSource {
    field: Field,
    /// The pairs with their frame numbers, in order.
    pairs: VecDeque<(i64, [u8; 2])>,
    next: i64,
    delay: Ticks,
}

struct Entry {
    place: Place,
    timecode: Timecode,
    pairs: Vec<[u8; 2]>,
}

fn is_signature(line: &str) -> bool {
    line.get(..9).is_some_and(|start| start.eq_ignore_ascii_case("scenarist"))
}

fn parse_pair(word: &str) -> Option<[u8; 2]> {
    hex::parse(word)?.try_into().ok()
}

pub(crate) fn sniff(head: &[u8]) -> bool {
    let text = decode_head(head);
    is_signature(&text)
        || Timecode::parse(&text).is_some_and(|(_, rest)| rest.split_whitespace().next().and_then(parse_pair).is_some())
}

pub(crate) fn source<'a>(input: Input<'a>, options: &Options, notices: &mut Notices) -> Result<Content<'a>, Error> {
    let mut entries = read_entries(&mut Lines::whole(input, options, &mut Notices::default())?, notices)?;
    entries.sort_by_key(|entry| entry.timecode.frame(options.wall_clock));
    let Some(first) = entries.first() else {
        return Err(notices.why_nothing_is_left("caption data"));
    };
    let leading_hours = SYSTEM.frame_time(first.timecode.whole_hours().frame(options.wall_clock));

    let (mut pairs, mut free) = (VecDeque::new(), 0);
    for entry in &entries {
        let due = entry.timecode.frame(options.wall_clock);
        if free > due {
            let message = format_args!(
                "the line before is still being sent, so this one waits for {}",
                count((free - due) as u64, "frame")
            );
            notices.add(Severity::Note, "queued-line", Some(entry.place), message);
        }
        pairs.extend((free.max(due)..).zip(entry.pairs.iter().copied()));
        free = free.max(due) + entry.pairs.len() as i64;
    }
    let errors = |entry: &Entry| entry.pairs.iter().map(parity_errors).sum::<usize>() as u64;
    if let Some(first) = entries.iter().find(|entry| errors(entry) > 0) {
        let total = count(entries.iter().map(errors).sum(), "byte");
        notices.add(
            Severity::Warning,
            "bad-parity",
            Some(first.place),
            format_args!("{total} with bad parity from here on, kept as they are"),
        );
    }
    let frames = Box::new(SccSource { field: field(options), pairs, next: 0, delay: options.delay });
    Ok(Content::Track { frames, likely_start: Some(leading_hours).filter(|&hours| hours > Ticks::ZERO) })
}

fn read_entries(lines: &mut Lines<'_>, notices: &mut Notices) -> Result<Vec<Entry>, Error> {
    let mut entries: Vec<Entry> = Vec::new();
    let mut may_continue = false;
    while let Some((place, text)) = lines.next()? {
        let words = match Timecode::parse(text) {
            Some((timecode, words)) => {
                entries.push(Entry { place, timecode, pairs: Vec::new() });
                words
            }
            // Editors and mail programs wrap long lines.
            None if may_continue && text.split_whitespace().all(|word| parse_pair(word).is_some()) => text,
            None if text.is_empty() || is_signature(text) => continue,
            None => {
                let message = format_args!(
                    "the line is left out: {} does not start with a timecode such as 00:01:02;15",
                    quote(text)
                );
                notices.add(Severity::Damage, "bad-line", Some(place), message);
                may_continue = false;
                continue;
            }
        };
        may_continue = true;
        let pair = |word: &str| {
            parse_pair(word).unwrap_or_else(|| {
                notices.add(
                    Severity::Damage,
                    "bad-word",
                    Some(place),
                    format_args!("{} is not four hex digits; its frame stays empty", quote(word)),
                );
                NULL_PAIR
            })
        };
        if let Some(entry) = entries.last_mut() {
            entry.pairs.extend(words.split_whitespace().map(pair));
        }
    }
    entries.retain(|entry| !entry.pairs.is_empty());
    Ok(entries)
}

impl Source for SccSource {
    fn next_frame(&mut self, _: &mut Notices) -> Result<Option<Frame>, Error> {
        if self.pairs.is_empty() {
            return Ok(None);
        }
        let mut frame = Frame::new(SYSTEM.frame_time(self.next) + self.delay);
        [Field::First, Field::Second].into_iter().for_each(|field| frame.set(Line::caption(field, &NULL_PAIR)));
        if let Some((_, pair)) = self.pairs.pop_front_if(|(number, _)| *number == self.next) {
            frame.set(Line::caption(self.field, &pair));
        }
        self.next += 1;
        Ok(Some(frame))
    }

    fn line_system(&self) -> Option<LineSystem> {
        Some(SYSTEM)
    }
}
