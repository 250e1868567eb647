//! Fits cues to a screen of fixed rows and columns that shows one cue at a time.

use std::collections::BTreeSet;

use ivtv_vbi::{LineSystem, Ticks};
use unicode_normalization::UnicodeNormalization;

use super::{Change, Color, Cue, Placement, Row, Style};

/// With more cues at once than this, the oldest ends early.
const MAX_SIMULTANEOUS: usize = 8;
/// An overlap this short is only sloppy timing.
/// It is also the most that cues shorter than a frame may delay the others.
const BRIEF_FRAMES: i64 = 8;
/// A cue that is later than this gives way to the next, so that lateness cannot add up.
const MAX_LATE: Ticks = Ticks::from_millis(5000);

/// Tried in order before a transliteration to ASCII.
const LOOKALIKES: &[(char, &str)] = &[
    ('Ð', "Đ"),
    ('Ș', "Ş"),
    ('ș', "ş"),
    ('Ț', "Ţ"),
    ('ț', "ţ"),
    ('џ', "Џ"),
    ('Ґ', "Г"),
    ('ґ', "г"),
    ('♫', "♪"),
    ('♬', "♪"),
    ('♩', "♪"),
    ('–', "-"),
    ('„', "\""),
    ('«', "\""),
    ('»', "\""),
    ('º', "°"),
];

/// The Latin letters that Cyrillic and Greek teletext lack, and what stands for them in a word that mixes alphabets.
const HOMOGLYPHS: [(&str, &str); 2] =
    [("ABCEHMOPTXYabcehmoptxy", "АВСЕНМОРТХУаьсенмортху"), ("ABEHIKMNOPTXo", "ΑΒΕΗΙΚΜΝΟΡΤΧο")];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub columns: usize,
    pub rows: usize,
}

/// Both services need a blank cell to change style, so a word has one style.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Word {
    pub text: Vec<char>,
    pub style: Style,
}

/// A cue that fits the screen and lasts at least a frame.
#[derive(Debug)]
pub(crate) struct Fitted {
    pub start: Ticks,
    pub end: Ticks,
    pub rows: Vec<Vec<Word>>,
    placement: Option<Placement>,
}

impl Fitted {
    /// Whether to skip it: at `now` it is long overdue, and `next` is due too.
    pub(crate) fn is_overtaken(&self, next: Option<&Self>, now: Ticks) -> bool {
        now - self.start > MAX_LATE && next.is_some_and(|next| next.start <= now)
    }

    /// Where its first row goes on a screen of `height` rows that spans the middle 80% of the picture.
    pub(crate) fn top_row(&self, height: usize) -> usize {
        let lowest = height - self.rows.len();
        self.placement.map_or(lowest, |placement| {
            ((usize::from(placement.top().saturating_sub(10)) * height + 40) / 80).min(lowest)
        })
    }
}

/// Takes a character that was replaced, and its replacement.
pub(crate) type Replaced<'a> = &'a mut dyn FnMut(char, String);

/// `word` with the nearest characters that the service can send.
pub(crate) fn replace_unfit(word: &[char], can_send: impl Fn(char) -> bool, report: Replaced<'_>) -> Vec<char> {
    let mut fit = Vec::with_capacity(word.len());
    for &character in word {
        if can_send(character) {
            fit.push(character);
            continue;
        }
        let lookalike = LOOKALIKES.iter().find(|&&(from, _)| from == character).map(|&(_, to)| to.to_owned());
        let unaccented: String =
            character.nfkd().filter(|&part| !unicode_normalization::char::is_combining_mark(part)).collect();
        let ascii = deunicode::deunicode_char(character).map(|ascii| ascii.split_whitespace().collect::<String>());
        let homoglyphs =
            HOMOGLYPHS.iter().filter_map(|(latin, other)| other.chars().nth(latin.find(character)?)).map(String::from);
        let mut candidates = [lookalike, Some(unaccented), ascii].into_iter().flatten().chain(homoglyphs);
        let nearest =
            candidates.find(|text| !text.is_empty() && text.chars().all(|part| part != ' ' && can_send(part)));
        let nearest = nearest.unwrap_or_else(|| {
            if unicode_normalization::char::is_combining_mark(character) { String::new() } else { "?".into() }
        });
        fit.extend(nearest.chars());
        report(character, nearest);
    }
    fit
}

/// Sorts and wraps `cues`, shows overlapping ones together, and splits those that are too tall.
pub(crate) fn fit(
    mut cues: Vec<Cue>,
    limits: Limits,
    system: LineSystem,
    make_sendable: impl Fn(&[char], Replaced<'_>) -> Vec<char>,
    report: &mut impl FnMut(Change),
) -> Vec<Fitted> {
    cues.sort_by_key(Cue::start);
    let mut wrapped: Vec<Fitted> = Vec::new();
    let mut last_end = Ticks::ZERO;
    for cue in without_steps(cues, system) {
        let mut replaced = |from, to| report(Change::Replaced { time: cue.start(), from, to });
        let mut sendable = |word: Word| Word { text: make_sendable(&word.text, &mut replaced), ..word };
        let lines: Vec<Vec<Word>> =
            cue.rows().iter().map(|row| words(row).into_iter().map(&mut sendable).collect()).collect();
        let mut rows: Vec<_> = lines.iter().flat_map(|line| wrap(line, limits.columns)).collect();
        if rows.len() > limits.rows {
            // Drop the author's line breaks rather than split the cue.
            rows = Some(wrap(&lines.concat(), limits.columns))
                .filter(|joined| joined.len() <= limits.rows)
                .unwrap_or(rows);
        }
        // A cue shorter than a frame is given a whole one. The next waits for that, as the two do not overlap.
        let due = system.snap(cue.start()).max(Ticks::ZERO);
        let follows = std::mem::replace(&mut last_end, cue.end()) <= cue.start();
        let start = wrapped.last().filter(|_| follows).map_or(due, |last| last.end.max(due));
        let end = system.snap(cue.end()).max(start + system.frame_period());
        if start - due > system.frame_period() {
            if start - due > system.frame_time(BRIEF_FRAMES) && cue.end() - cue.start() < system.frame_period() {
                report(Change::Skipped { time: cue.start() });
                continue;
            }
            report(Change::Late { time: cue.start(), by: start - due });
        }
        wrapped.extend((!rows.is_empty()).then(|| Fitted { start, end, rows, placement: cue.placement() }));
    }
    let mut fitted = Vec::new();
    for cue in flatten(&wrapped, limits, system, report) {
        let parts = cue.rows.len().div_ceil(limits.rows);
        if parts > 1 {
            report(Change::Split { time: cue.start, parts });
        }
        let at =
            |part: usize| cue.start + system.snap(Ticks::new((cue.end - cue.start).get() / parts as i64 * part as i64));
        for (part, rows) in cue.rows.chunks(cue.rows.len().div_ceil(parts)).enumerate() {
            fitted.push(Fitted {
                start: at(part),
                end: at(part + 1).max(at(part) + system.frame_period()),
                rows: rows.into(),
                placement: cue.placement,
            });
        }
    }
    fitted
}

/// Merges a cue shorter than a frame into the previous cue, if that has all its rows.
/// Subtitles that roll up have such a step between every two cues.
fn without_steps(cues: Vec<Cue>, system: LineSystem) -> Vec<Cue> {
    let mut kept: Vec<Cue> = Vec::with_capacity(cues.len());
    for cue in cues {
        let is_step_from = |last: &&mut Cue| {
            cue.end() - cue.start() < system.frame_period()
                && cue.start() - last.end() < system.frame_period()
                && cue.rows().iter().all(|row| last.rows().iter().any(|shown| shown.text().trim() == row.text().trim()))
        };
        match kept.last_mut().filter(is_step_from) {
            Some(last) => last.lengthen_to(cue.end() - last.start()),
            None => kept.push(cue),
        }
    }
    kept
}

/// The words of a row in composed form. Characters that only steer the layout are dropped.
fn words(row: &Row) -> Vec<Word> {
    let is_invisible = |character: char| {
        character.is_control()
            || matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{fe0f}' | '\u{feff}')
    };
    let characters: Vec<_> =
        row.characters().filter(|&(character, _)| character.is_whitespace() || !is_invisible(character)).collect();
    let word = |cells: &[(char, Style)]| {
        let style = cells.iter().find(|(character, _)| character.is_alphanumeric()).or(cells.first())?.1;
        // Black text would not show on the black box.
        let style = if style.color() == Color::Black { style.with_color(Color::White) } else { style };
        Some(Word { text: cells.iter().map(|&(character, _)| character).nfc().collect(), style })
    };
    characters.split(|(character, _)| character.is_whitespace()).filter_map(word).collect()
}

/// The fewest rows, made as even as they can be.
fn wrap(words: &[Word], columns: usize) -> Vec<Vec<Word>> {
    let pieces: Vec<Word> = words
        .iter()
        .flat_map(|word| word.text.chunks(columns).map(|text| Word { text: text.into(), style: word.style }))
        .collect();
    let breaks = |width: usize| {
        let mut used = width;
        pieces.iter().map(move |word| {
            let starts_row = used + 1 + word.text.len() > width;
            used = word.text.len() + if starts_row { 0 } else { used + 1 };
            starts_row
        })
    };
    let count = |width: usize| breaks(width).filter(|&starts_row| starts_row).count();
    let fewest = count(columns);
    let width = (1..=columns).rev().take_while(|&width| fewest > 1 && count(width) == fewest).last().unwrap_or(columns);
    let mut rows: Vec<Vec<Word>> = Vec::new();
    for (word, starts_row) in pieces.iter().zip(breaks(width)) {
        match rows.last_mut().filter(|_| !starts_row) {
            Some(row) => row.push(word.clone()),
            None => rows.push(vec![word.clone()]),
        }
    }
    rows
}

/// Cuts time at every start and end, so that each piece has all the cues that then show.
fn flatten(cues: &[Fitted], limits: Limits, system: LineSystem, report: &mut impl FnMut(Change)) -> Vec<Fitted> {
    let brief = system.frame_time(BRIEF_FRAMES);
    let end_of = |index: usize| {
        let cue = &cues[index];
        cues.get(index + 1)
            .map(|next| next.start)
            .filter(|&next| next > cue.start && cue.end - next <= brief)
            .map_or(cue.end, |next| next.min(cue.end))
    };
    let cuts: BTreeSet<Ticks> = (0..cues.len()).flat_map(|index| [cues[index].start, end_of(index)]).collect();
    let (mut pieces, mut showing, mut next) = (Vec::new(), Vec::new(), 0);
    for (&start, &end) in cuts.iter().zip(cuts.iter().skip(1)) {
        showing.retain(|&index| end_of(index) > start);
        showing.drain(..showing.len().saturating_sub(MAX_SIMULTANEOUS));
        let continued = showing.len();
        while cues.get(next).is_some_and(|cue| cue.start <= start) {
            if !showing.is_empty() {
                report(Change::Overlap { time: start });
            }
            showing.push(next);
            next += 1;
        }
        // Every cue shows at least once. After that, the old ones wait while the screen is too small.
        let height = |shown: &[usize]| shown.iter().map(|&index| cues[index].rows.len()).sum::<usize>();
        let skipped = (0..continued).find(|&skipped| height(&showing[skipped..]) <= limits.rows);
        let shown = &showing[skipped.unwrap_or(continued)..];
        if let Some(&last) = shown.last().or(showing.last()) {
            let shown = if shown.is_empty() { &[last] } else { shown };
            let rows = shown.iter().flat_map(|&index| cues[index].rows.iter().cloned()).collect();
            pieces.push(Fitted { start, end, rows, placement: cues[last].placement });
        }
    }
    pieces
}
