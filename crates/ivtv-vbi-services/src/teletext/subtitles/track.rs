//! Turns the screens of one subtitle page into cues that have each word once.

use ivtv_vbi::Ticks;

use super::line::{self, Line};
use super::live;
use crate::subtitle::Cue;

/// A new row with no more words than this is live text being typed, and not a second speaker's line.
const LIVE_WORDS: usize = 2;
/// Text that stands for longer before it first grows was a cue of its own, unless the page is known to be live.
const LIVE_PAUSE: Ticks = Ticks::from_millis(2500);
/// A page is known to be live for this long after text on it has grown twice.
const STAYS_LIVE: Ticks = Ticks::from_millis(30_000);
/// Erased text that comes back within the first time is the same text. Within the second, that takes several words.
const RESUMES: [Ticks; 2] = [Ticks::SECOND, Ticks::from_millis(10_000)];
const SEVERAL_WORDS: usize = 3;
/// Nobody can read a cue in this time, so what follows it is another copy.
const COPY_WITHIN: Ticks = Ticks::from_millis(500);
/// So many lines of live text are known after their cue has ended.
const PAST_LINES: usize = 4;

/// What one transmission leaves on screen.
#[derive(Debug)]
pub(super) struct Screen {
    pub lines: Vec<Line>,
    /// When the text before it went, and when its own was there.
    pub cleared: Ticks,
    pub shown: Ticks,
    pub erases: bool,
    /// A bit for each row that was sent.
    pub sent_rows: u32,
    /// Whether its rows are those before, errors aside. Its accents may differ.
    pub repeats_rows: bool,
    pub has_errors: bool,
}

#[derive(Debug, Default)]
pub(super) struct CueMaker {
    showing: Option<Showing>,
    /// The last lines of the cues before, when they went, and whether they were live.
    past: Vec<Line>,
    past_end: Ticks,
    past_is_live: bool,
    last_typed: Option<Ticks>,
    pub cues: Vec<Cue>,
}

#[derive(Debug)]
struct Showing {
    start: Ticks,
    lines: Vec<Line>,
    /// How often its text has grown. Any growth makes it live.
    steps: u32,
    is_resent: bool,
    has_errors: bool,
    /// A later screen with only some of the rows, and whether that was sent again. What follows tells if it lost them.
    thinned: Option<(Screen, bool)>,
}

impl CueMaker {
    pub(super) fn is_showing(&self) -> bool {
        self.showing.is_some()
    }

    pub(super) fn push(&mut self, mut screen: Screen) {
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
        self.settle_thinned();
        let Some(Showing { start, mut lines, steps, .. }) = self.showing.take() else { return };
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

    fn begin(&mut self, Screen { mut lines, shown, has_errors, .. }: Screen) {
        if shown - self.past_end > RESUMES[0] {
            self.past.clear();
        }
        // These are left out only if the text turns out to be live.
        let kept = self.past.len() - live::overlap(&self.past, &lines);
        lines.iter_mut().zip(self.past.drain(kept..)).for_each(|(line, old)| line.given = old.given);
        if !self.past_is_live {
            self.past.clear();
        }
        self.showing = Some(Showing { start: shown, lines, steps: 0, is_resent: false, has_errors, thinned: None });
    }

    /// Takes a screen that is a copy of the cue on screen, though either may lack rows. Any other is returned.
    fn take_copy(&mut self, screen: Screen) -> Option<Screen> {
        let Some(showing) = self.showing.as_mut().filter(|showing| showing.steps == 0) else { return Some(screen) };
        let is_same = screen.lines.iter().map(|line| &line.text).eq(showing.lines.iter().map(|line| &line.text));
        // Without errors, the same rows with other accents are another text.
        let is_marred = screen.repeats_rows
            && screen.lines.len() == showing.lines.len()
            && (screen.has_errors || showing.has_errors);
        let completes = screen.erases
            && self.past.is_empty()
            && !showing.is_resent
            && screen.shown - showing.start <= COPY_WITHIN
            && is_part_of(&showing.lines, &screen.lines);
        if is_same || is_marred || completes {
            if showing.has_errors || !screen.has_errors || screen.lines.len() > showing.lines.len() {
                let given =
                    |line: &Line| showing.lines.iter().find(|old| old.text == line.text).map_or(0, |old| old.given);
                showing.lines = screen
                    .lines
                    .into_iter()
                    .map(|line| (given(&line), line))
                    .map(|(given, line)| line.with_given(given))
                    .collect();
                showing.has_errors = screen.has_errors;
            }
            (showing.is_resent, showing.thinned) = (true, None);
            return None;
        }
        match &mut showing.thinned {
            Some((thinned, is_resent))
                if is_part_of(&screen.lines, &thinned.lines) && screen.lines.len() == thinned.lines.len() =>
            {
                *is_resent = true;
            }
            Some((thinned, _)) if is_part_of(&screen.lines, &thinned.lines) => {
                self.settle_thinned();
                return self.take_copy(screen);
            }
            _ if screen.erases && is_part_of(&screen.lines, &showing.lines) => showing.thinned = Some((screen, false)),
            Some(_) if live::overlap(&showing.lines, &screen.lines) < showing.lines.len() => {
                self.settle_thinned();
                return Some(screen);
            }
            _ => {
                showing.thinned = None;
                return Some(screen);
            }
        }
        None
    }

    /// The whole text has not come back. Where cues are sent more than once, a part that came once has lost rows.
    fn settle_thinned(&mut self) {
        let Some(showing) = &mut self.showing else { return };
        let Some((thinned, is_resent)) = showing.thinned.take() else { return };
        if is_resent || (!showing.is_resent && thinned.shown - showing.start > COPY_WITHIN) {
            self.end(thinned.cleared);
            self.begin(thinned);
        }
    }

    /// The lines that live text may go on from.
    fn known(&self) -> Vec<Line> {
        self.past.iter().chain(self.showing.iter().flat_map(|showing| &showing.lines)).cloned().collect()
    }

    fn may_be_typed(&self, screen: &Screen) -> bool {
        let words = |lines: &[Line]| lines.iter().flat_map(|line| line.text.split(' ')).count();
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

    /// Takes more of live text. `found` has, for each line of the screen, its index among those known.
    fn type_on(&mut self, screen: Screen, found: &[Option<usize>]) {
        let mut known = self.known();
        let was_fresh = known.iter().any(Line::is_fresh);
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
        let live =
            |start, lines| Some(Showing { start, lines, steps, is_resent: false, has_errors: false, thinned: None });
        let start = self.showing.as_ref().filter(|_| was_fresh).map_or(screen.shown, |showing| showing.start);
        if !is_over {
            // A line that was lost at first goes above the one that it is above on screen.
            let end = known.len();
            added.drain(..).rev().for_each(|(below, line)| known.insert(below.unwrap_or(end).min(known.len()), line));
        }
        let lines = known.split_off(known.iter().position(Line::is_fresh).unwrap_or(known.len()));
        (self.past, self.past_is_live, self.showing) = (known, true, live(start, lines));
        if is_over {
            self.end(screen.cleared);
            self.showing = live(screen.shown, added.into_iter().map(|(_, line)| line).collect());
        }
    }
}

/// Whether each line of `part` is in `whole`, on the same row.
fn is_part_of(part: &[Line], whole: &[Line]) -> bool {
    part.iter().all(|line| whole.iter().any(|other| other.number == line.number && other.text == line.text))
}
