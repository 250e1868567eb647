//! Which character set suits a text, and how each character is then sent.

use std::collections::{BTreeMap, HashMap};

use unicode_normalization::UnicodeNormalization;

use super::charset::{ACCENTS, Charset};
use super::enhancement::{self, G0_CHARACTER, G2_CHARACTER};
use super::right_to_left;

/// A code for the row, and perhaps an X/26 mode and code that replace it.
#[derive(Clone, Copy, Debug)]
pub(super) struct CellCode {
    pub code: u8,
    pub overlay: Option<(u8, u8)>,
}

/// The characters that a page can show, in its first set and, after an escape code, in English.
#[derive(Debug)]
pub(super) struct Repertoire {
    pub charset: Charset,
    sets: [HashMap<char, CellCode>; 2],
}

impl Repertoire {
    /// The repertoire that has most of the characters. In a tie, the one that needs fewest from X/26.
    pub(super) fn best_for(characters: impl Iterator<Item = char>) -> Self {
        let mut counts = BTreeMap::new();
        characters.for_each(|character| *counts.entry(character).or_insert(0u64) += 1);
        let all = Charset::all().map(Self::new);
        all.min_by_key(|repertoire| repertoire.cost(&counts)).unwrap_or_else(|| Self::new(Charset::ENGLISH))
    }

    fn new(charset: Charset) -> Self {
        let direct = |set: Charset| {
            (0x20..0x80).map(|code| (set.g0(code), CellCode { code, overlay: None })).collect::<HashMap<_, _>>()
        };
        let mut sets = [direct(charset), direct(charset.usual_second())];
        let modes = [G2_CHARACTER].into_iter().chain((G0_CHARACTER..).take(1 + ACCENTS.len()));
        for (mode, code) in modes.flat_map(|mode| (0x21..0x7f).map(move |code| (mode, code))) {
            let Some(character) = enhancement::character(mode, code, charset) else {
                continue;
            };
            // Decoders disagree on which G0 set these modes mean while the second is in use.
            for set in sets.iter_mut().take(if mode == G2_CHARACTER || charset.is_latin() { 2 } else { 1 }) {
                // This is what a level 1 receiver shows.
                let plain = character.nfd().next().filter(|&base| base != character);
                let ascii = deunicode::deunicode_char(character).and_then(|ascii| ascii.chars().next());
                let stand_in = [plain, ascii]
                    .into_iter()
                    .flatten()
                    .find_map(|other| set.get(&other))
                    .map_or(b' ', |sent| sent.code);
                set.entry(character).or_insert(CellCode { code: stand_in, overlay: Some((mode, code)) });
            }
        }
        Self { charset, sets }
    }

    fn cost(&self, counts: &BTreeMap<char, u64>) -> (u64, u64) {
        let (mut missing, mut indirect) = (0, 0);
        for (&character, &count) in counts {
            let shaped = if self.sets[0].contains_key(&'\u{640}') {
                right_to_left::shape(&[character], |shape| self.has(shape, false))[0]
            } else {
                character
            };
            match self.get(shaped, false) {
                Some(CellCode { overlay: None, .. }) => {}
                None if !self.has(character, true) => missing += count,
                _ => indirect += count,
            }
        }
        (missing, indirect)
    }

    pub(super) fn get(&self, character: char, in_second_set: bool) -> Option<CellCode> {
        self.sets[usize::from(in_second_set)].get(&character).copied()
    }

    pub(super) fn has(&self, character: char, in_second_set: bool) -> bool {
        self.get(character, in_second_set).is_some()
    }

    /// Whether a word is better sent in the second set. A switch needs a blank cell, so a word keeps to one.
    pub(super) fn prefers_second_set(&self, word: &[char]) -> bool {
        let cost = |in_second_set| {
            let sent = || word.iter().map(move |&character| self.get(character, in_second_set));
            (sent().filter(Option::is_none).count(), sent().flatten().filter(|sent| sent.overlay.is_some()).count())
        };
        cost(true) < cost(false)
    }
}
