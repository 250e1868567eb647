//! Turns the screens of one subtitle page into cues that have each word once.

use ivtv_vbi::Ticks;

use super::line::{self, BoxedRow};
use super::live;
use crate::subtitle::Cue;

/// A new row of at most this many words is live text. A longer one is a second speaker's line.
const LIVE_WORDS: usize = 2;
/// Live text first grows within this time. Slower text is two cues, unless the page is known to be live.
const LIVE_PAUSE: Ticks = Ticks::from_millis(2500);
/// A page is known to be live for this long after text on it has grown twice.
const STAYS_LIVE: Ticks = Ticks::from_millis(30_000);
/// How soon erased live text must come back to be the same text: with few words in common, and with several.
const RESUMES: [Ticks; 2] = [Ticks::SECOND, Ticks::from_millis(10_000)];
const SEVERAL_WORDS: usize = 3;
/// Nobody can read a cue in this time, so what follows it is another copy.
const COPY_WITHIN: Ticks = Ticks::from_millis(500);
/// How many rows of live text are remembered after their cue has ended.
const PAST_LINES: usize = 4;

/// What one transmission leaves on screen.
#[derive(Debug)]
pub(super) struct SubtitleScreen {
    pub lines: Vec<BoxedRow>,
    /// When the previous text was erased, and when this text was complete.
    pub cleared: Ticks,
    pub shown: Ticks,
    pub erases: bool,
    /// A bit for each row that was sent.
    pub sent_rows: u32,
    /// Whether it repeats the previous rows, apart from parity errors and X/26 accents.
    pub repeats_rows: bool,
    pub has_errors: bool,
}

#[derive(Debug, Default)]
pub(super) struct CueMaker {
    showing: Option<ShownSubtitle>,
    /// The last rows of earlier cues, when they were erased, and whether they were live text.
    past: Vec<BoxedRow>,
    past_end: Ticks,
    past_is_live: bool,
    last_typed: Option<Ticks>,
    pub cues: Vec<Cue>,
}

#[derive(Debug)]
struct ShownSubtitle {
    start: Ticks,
    lines: Vec<BoxedRow>,
    /// How often its text has grown. Any growth makes it live.
    steps: u32,
    is_resent: bool,
    has_errors: bool,
    /// A later screen with only some of the rows, and whether it came twice. It may be a new cue, or a copy that lost rows.
    partial: Option<(SubtitleScreen, bool)>,
}

impl CueMaker {
    pub(super) fn is_showing(&self) -> bool {
        self.showing.is_some()
    }

    pub(super) fn push(&mut self, mut screen: SubtitleScreen) {
        if screen.lines.is_empty() {
            return self.end(screen.cleared);
        }
        let showing = self.showing.iter_mut().flat_map(|showing| &mut showing.lines);
        let past = if self.past_is_live { &mut self.past[..] } else { &mut [] };
        for old in past.iter_mut().chain(showing).rev() {
            let was_given = old.given > 0 && old.given == old.len();
            screen.lines.iter_mut().for_each(|line| line.mend_with(old));
            old.given = if was_given { old.len() } else { old.given };
        }
        let Some(mut screen) = self.take_copy(screen) else { return };
        if self.may_be_typed(&screen) {
            let sent_rows = screen.sent_rows;
            live::drop_stale(&mut screen.lines, |row| sent_rows >> row & 1 == 1);
            let found = live::align(&self.known(), &screen.lines);
            if !found.is_empty() {
                return self.type_on(screen, &found);
            }
        }
        self.end(screen.cleared);
        self.begin(screen);
    }

    /// Ends the cue on screen.
    pub(super) fn end(&mut self, time: Ticks) {
        self.settle_partial();
        let Some(ShownSubtitle { start, mut lines, steps, .. }) = self.showing.take() else { return };
        self.cues.extend(line::cue(&lines, steps > 0, start, time));
        lines.iter_mut().for_each(|line| line.given = line.len());
        if steps == 0 {
            self.past.clear();
        }
        let kept = lines.len().max(PAST_LINES);
        self.past.append(&mut lines);
        self.past.drain(..self.past.len().saturating_sub(kept));
        (self.past_end, self.past_is_live) = (time, steps > 0);
    }

    fn begin(&mut self, SubtitleScreen { mut lines, shown, has_errors, .. }: SubtitleScreen) {
        if shown - self.past_end > RESUMES[0] {
            self.past.clear();
        }
        // Mark the words that the last cue had. They are left out if this turns out to be live text.
        let kept = self.past.len() - live::overlap(&self.past, &lines);
        lines.iter_mut().zip(self.past.drain(kept..)).for_each(|(line, old)| line.given = old.given);
        if !self.past_is_live {
            self.past.clear();
        }
        self.showing =
            Some(ShownSubtitle { start: shown, lines, steps: 0, is_resent: false, has_errors, partial: None });
    }

    /// Merges `screen` into the cue if it is a copy of it, even with rows missing. Otherwise returns it.
    fn take_copy(&mut self, screen: SubtitleScreen) -> Option<SubtitleScreen> {
        let Some(showing) = self.showing.as_mut().filter(|showing| showing.steps == 0) else { return Some(screen) };
        let is_same = screen.lines.iter().map(|line| &line.text).eq(showing.lines.iter().map(|line| &line.text));
        // Without errors, the same rows with other accents are another text.
        let differs_by_errors = screen.repeats_rows
            && screen.lines.len() == showing.lines.len()
            && (screen.has_errors || showing.has_errors);
        let completes = screen.erases
            && self.past.is_empty()
            && !showing.is_resent
            && screen.shown - showing.start <= COPY_WITHIN
            && is_part_of(&showing.lines, &screen.lines);
        if is_same || differs_by_errors || completes {
            if showing.has_errors || !screen.has_errors || screen.lines.len() > showing.lines.len() {
                let given =
                    |line: &BoxedRow| showing.lines.iter().find(|old| old.text == line.text).map_or(0, |old| old.given);
                showing.lines = screen
                    .lines
                    .into_iter()
                    .map(|line| (given(&line), line))
                    .map(|(given, line)| line.with_given(given))
                    .collect();
                showing.has_errors = screen.has_errors;
            }
            (showing.is_resent, showing.partial) = (true, None);
            return None;
        }
        match &mut showing.partial {
            Some((partial, is_resent))
                if is_part_of(&screen.lines, &partial.lines) && screen.lines.len() == partial.lines.len() =>
            {
                *is_resent = true;
            }
            Some((partial, _)) if is_part_of(&screen.lines, &partial.lines) => {
                self.settle_partial();
                return self.take_copy(screen);
            }
            _ if screen.erases && is_part_of(&screen.lines, &showing.lines) => showing.partial = Some((screen, false)),
            Some(_) if live::overlap(&showing.lines, &screen.lines) < showing.lines.len() => {
                self.settle_partial();
                return Some(screen);
            }
            _ => {
                showing.partial = None;
                return Some(screen);
            }
        }
        None
    }

    /// Decides whether the partial screen was a new cue. It was not if the cue was repeated and it was not, or if it came too soon.
    fn settle_partial(&mut self) {
        let Some(showing) = &mut self.showing else { return };
        let Some((partial, is_resent)) = showing.partial.take() else { return };
        if is_resent || (!showing.is_resent && partial.shown - showing.start > COPY_WITHIN) {
            self.end(partial.cleared);
            self.begin(partial);
        }
    }

    /// The rows that live text may continue.
    fn known(&self) -> Vec<BoxedRow> {
        self.past.iter().chain(self.showing.iter().flat_map(|showing| &showing.lines)).cloned().collect()
    }

    fn may_be_typed(&self, screen: &SubtitleScreen) -> bool {
        let words = |lines: &[BoxedRow]| lines.iter().flat_map(|line| line.text.split(' ')).count();
        let Some(showing) = &self.showing else {
            let found = if self.past_is_live { live::align(&self.past, &screen.lines) } else { Vec::new() };
            let shared: usize = found.into_iter().flatten().map(|index| words(&self.past[index..=index])).sum();
            return shared > 0 && screen.shown - self.past_end <= RESUMES[usize::from(shared >= SEVERAL_WORDS)];
        };
        if showing.steps > 0 {
            return true;
        }
        let (old, new) = (&showing.lines, &screen.lines);
        let last = old.len() - 1;
        let grows = new.len() > last
            && old[..last].iter().zip(new).all(|(old, new)| old.text == new.text)
            && new[last].adds_words_to(&old[last]);
        if self.last_typed.is_some_and(|then| screen.shown - then <= STAYS_LIVE) {
            return true;
        }
        grows
            && screen.shown - showing.start <= LIVE_PAUSE
            && (new[last].text != old[last].text || words(&new[old.len()..]) <= LIVE_WORDS)
    }

    /// Adds a screen of live text. `found` gives the index in `known()` of each of its rows.
    fn type_on(&mut self, screen: SubtitleScreen, found: &[Option<usize>]) {
        let mut known = self.known();
        let was_fresh = known.iter().any(BoxedRow::is_fresh);
        let (mut added, mut has_grown) = (Vec::new(), false);
        for (position, line) in screen.lines.into_iter().enumerate() {
            match found[position] {
                Some(index) => {
                    has_grown |= line.len() > known[index].len();
                    known[index] = line.with_given(known[index].given);
                }
                None => added.push((found[position..].iter().flatten().next().copied(), line)),
            }
        }
        // A cue is over when a new line comes and one of its own has left the screen.
        let is_over = !added.is_empty()
            && known.iter().zip(0..).any(|(line, index)| line.is_fresh() && !found.contains(&Some(index)));
        let steps = self
            .showing
            .as_ref()
            .map_or(1, |showing| showing.steps.saturating_add((has_grown || !added.is_empty()).into()).max(1));
        if steps > 1 && (has_grown || !added.is_empty()) {
            self.last_typed = Some(screen.shown);
        }
        let live = |start, lines| {
            Some(ShownSubtitle { start, lines, steps, is_resent: false, has_errors: false, partial: None })
        };
        let start = self.showing.as_ref().filter(|_| was_fresh).map_or(screen.shown, |showing| showing.start);
        if !is_over {
            // A row that arrives late is put in its place on screen, and not at the end.
            let end = known.len();
            added.drain(..).rev().for_each(|(below, line)| known.insert(below.unwrap_or(end).min(known.len()), line));
        }
        let lines = known.split_off(known.iter().position(BoxedRow::is_fresh).unwrap_or(known.len()));
        (self.past, self.past_is_live, self.showing) = (known, true, live(start, lines));
        if is_over {
            self.end(screen.cleared);
            self.showing = live(screen.shown, added.into_iter().map(|(_, line)| line).collect());
        }
    }
}

/// Whether each line of `part` is in `whole`, on the same row.
fn is_part_of(part: &[BoxedRow], whole: &[BoxedRow]) -> bool {
    part.iter().all(|line| whole.iter().any(|other| other.number == line.number && other.text == line.text))
}
