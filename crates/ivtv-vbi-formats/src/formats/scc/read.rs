//! An SCC file as frames, with null pairs wherever it has none.

use std::collections::VecDeque;

use ivtv_vbi::{Field, Frame, Line, LineSystem, Ticks};
use ivtv_vbi_services::caption::{NULL_PAIR, parity_errors};

use super::{SYSTEM, habits};
use crate::contract::{Content, Input, Options, Source};
use crate::report::{Error, Hint, Notices, Place, Severity, count};
use crate::support::hex;
use crate::support::text_input::{Lines, decode_head, quote};
use crate::units::Timecode;

struct SccSource {
    field: Field,
    /// The pairs with their frame numbers, in order.
    pairs: VecDeque<(i64, [u8; 2])>,
    next: i64,
    delay: Ticks,
}

struct TimedPairs {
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
    // Lines whose frames overrun their second still go before those of the next.
    entries
        .sort_by_key(|entry| [entry.timecode.without_frames(), entry.timecode].map(|at| at.frame(options.wall_clock)));
    let Some(first) = entries.first().map(|entry| entry.timecode) else {
        return Err(notices.why_nothing_is_left("caption data"));
    };
    let start = options.start.map_or(0, |start| start.counted_like(first).frame(options.wall_clock));
    let likely_start = first.programme_start().filter(|_| options.start.is_none());
    if let Some(likely) = likely_start.filter(|_| options.delay >= Ticks::ZERO) {
        let message = format_args!(
            "the timecodes start at {first}, and count from zero; if the first picture is {likely}, use {}",
            notices.word(Hint::Start(likely))
        );
        notices.add(Severity::Warning, "late-start", Some(entries[0].place), message);
    }
    add_missing_parity(&mut entries, notices);
    let field = options.channel.map(|channel| channel.field()).unwrap_or_else(|| {
        let field = habits::field(entries.iter().flat_map(|entry| &entry.pairs));
        if field == Field::Second {
            let message =
                format_args!("the codes are those of field 2 ({} overrides that)", notices.word(Hint::Channel));
            notices.add(Severity::Note, "second-field", None, message);
        }
        field
    });

    let (mut pairs, mut free) = (VecDeque::new(), -start);
    for entry in &entries {
        let due = entry.timecode.frame(options.wall_clock) - start;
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
    let errors = |entry: &TimedPairs| entry.pairs.iter().map(parity_errors).sum::<usize>() as u64;
    if let Some(first) = entries.iter().find(|entry| errors(entry) > 0) {
        let total = count(entries.iter().map(errors).sum(), "byte");
        notices.add(
            Severity::Warning,
            "bad-parity",
            Some(first.place),
            format_args!("{total} with bad parity from here on, kept as they are"),
        );
    }
    let next = pairs.front().map_or(0, |&(number, _)| number.min(0));
    Ok(Content::Pairs {
        frames: Box::new(SccSource { field, pairs, next, delay: options.delay }),
        field,
        likely_start: likely_start.map(|likely| SYSTEM.frame_time(likely.frame(options.wall_clock))),
    })
}

/// A whole file may lack parity, or the lines that came from such a file.
fn add_missing_parity(entries: &mut [TimedPairs], notices: &mut Notices) {
    let all_lack_it = habits::lack_parity(entries.iter().flat_map(|entry| &entry.pairs));
    for entry in entries.iter_mut().filter(|entry| all_lack_it || habits::lack_parity(entry.pairs.iter())) {
        entry.pairs.iter_mut().for_each(habits::add_parity);
        notices.add_once(
            Severity::Note,
            "no-parity",
            Some(entry.place),
            "the bytes have no parity bits, so those are added",
        );
    }
}

fn read_entries(lines: &mut Lines<'_>, notices: &mut Notices) -> Result<Vec<TimedPairs>, Error> {
    let mut entries: Vec<TimedPairs> = Vec::new();
    let mut may_continue = false;
    while let Some((place, text)) = lines.next()? {
        let words = match Timecode::parse(text) {
            Some((timecode, words)) => {
                if timecode.overruns() {
                    let message =
                        format_args!("{timecode} has a frame number past 29; those count on into the next second");
                    notices.add_once(Severity::Warning, "frame-past-29", Some(place), message);
                }
                entries.push(TimedPairs { place, timecode, pairs: Vec::new() });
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
