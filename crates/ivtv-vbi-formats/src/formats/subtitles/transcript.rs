//! The words of a track as plain paragraphs.

use ivtv_vbi::Ticks;
use ivtv_vbi_services::subtitle::Cue;

use super::Tracks;
use crate::contract::{Layout, Options, Sink};

/// A pause starts a paragraph: a short one after the end of a sentence, and a long one anywhere.
const SHORT_PAUSE: Ticks = Ticks::from_millis(2000);
const LONG_PAUSE: Ticks = Ticks::from_millis(8000);
/// With this many words, a paragraph ends with its sentence. Speech without stops gets three times as many.
const FULL_PARAGRAPH: usize = 120;
/// With a gap this short, the screen was never blank between two cues.
const NO_BREAK: Ticks = Ticks::from_millis(50);
/// A cue that is too short to read is only a step from one text to the next.
const STEP: Ticks = Ticks::from_millis(100);
/// A row that is replaced this soon by a longer form of itself was being typed.
const TYPING: Ticks = Ticks::SECOND;

pub(crate) fn sink(options: &Options) -> Box<dyn Sink> {
    Box::new(Tracks::one(Layout::Transcript, options))
}

#[derive(Clone, Debug, Default)]
pub(super) struct Transcript {
    /// The words of each row of the last cue.
    rows: Vec<Vec<String>>,
    start: Ticks,
    end: Ticks,
    paragraph_words: usize,
    ends_sentence: bool,
}

impl Transcript {
    pub(super) fn push(&mut self, cue: &Cue, text: &mut String) {
        let words = |row: String| row.split_whitespace().map(String::from).collect::<Vec<_>>();
        let rows: Vec<_> = cue.rows().iter().map(|row| words(row.text())).collect();
        let pause = cue.start() - self.end;
        let mut breaks = pause >= LONG_PAUSE || (pause >= SHORT_PAUSE && self.ends_sentence);
        for word in rows.iter().flatten().skip(self.words_still_shown(cue, &rows)) {
            // Captions mark a new speaker with two arrows.
            breaks |= word.starts_with(">>")
                || self.paragraph_words >= FULL_PARAGRAPH * if self.ends_sentence { 1 } else { 3 };
            match (self.paragraph_words, std::mem::take(&mut breaks)) {
                (0, _) => {}
                (_, false) => text.push(' '),
                (_, true) => {
                    *text += "\n\n";
                    self.paragraph_words = 0;
                }
            }
            *text += word;
            self.paragraph_words += 1;
            self.ends_sentence = word
                .trim_end_matches(['"', '\'', '”', '’', '»'])
                .ends_with(['.', '!', '?', '…', '。', '！', '？', '♪', ')', ']']);
        }
        (self.rows, self.start, self.end) = (rows, cue.start(), cue.end());
    }

    /// How many words at the start of a cue never left the screen, as in text that rolls up or grows.
    /// The same text twice in a row was said twice.
    fn words_still_shown(&self, cue: &Cue, rows: &[Vec<String>]) -> usize {
        let shortest = (self.end - self.start).min(cue.end() - cue.start());
        if cue.start() - self.end > NO_BREAK || (self.rows == rows && shortest > STEP) {
            return 0;
        }
        let is_kept = |old: &&[Vec<String>]| {
            let Some((last, before)) = old.split_last() else { return false };
            let goes_on = |row: &Vec<String>| row == last || (row.starts_with(last) && self.end - self.start < TYPING);
            rows.starts_with(before) && rows.get(before.len()).is_some_and(goes_on)
        };
        (0..self.rows.len())
            .map(|gone| &self.rows[gone..])
            .find(is_kept)
            .map_or(0, |kept| kept.iter().map(Vec::len).sum())
    }

    pub(super) fn finish(&mut self, text: &mut String) {
        if std::mem::take(&mut self.paragraph_words) > 0 {
            text.push('\n');
        }
    }
}
