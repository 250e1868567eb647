//! Hebrew and Arabic. A page holds them as they look: left to right, and Arabic letters in their joined shapes.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use unicode_normalization::UnicodeNormalization;

const PRESENTATION_FORMS: [RangeInclusive<char>; 2] = ['\u{fb50}'..='\u{fbff}', '\u{fe80}'..='\u{fefc}'];

fn is_presentation_form(character: char) -> bool {
    PRESENTATION_FORMS.iter().any(|range| range.contains(&character))
}

fn is_right_to_left(character: char) -> bool {
    character.is_alphabetic() && (('\u{590}'..='\u{6ff}').contains(&character) || is_presentation_form(character))
}

/// Turns a row that has right-to-left letters from the order of reading into the order on screen, or back.
pub(super) fn reorder<T>(row: &mut [(char, T)]) {
    if !row.iter().any(|cell| is_right_to_left(cell.0)) {
        return;
    }
    row.reverse();
    for stretch in row.split_mut(|cell| is_right_to_left(cell.0)) {
        // Numbers and Latin words keep their own direction.
        let is_strong = |cell: &(char, T)| cell.0.is_alphanumeric();
        let (first, end) = (
            stretch.iter().position(is_strong).unwrap_or(0),
            stretch.iter().rposition(is_strong).map_or(0, |last| last + 1),
        );
        stretch[first..end].reverse();
        for (_, cell) in stretch.iter_mut().enumerate().filter(|(index, _)| !(first..end).contains(index)) {
            cell.0 = match cell.0 {
                '(' => ')',
                ')' => '(',
                other => other,
            };
        }
    }
}

/// The plain letters for a character of a page.
pub(super) fn unshape(character: char) -> Vec<char> {
    if is_presentation_form(character) { character.nfkc().collect() } else { vec![character] }
}

/// The shapes of an Arabic letter, in Unicode's order: alone, joined to the letter before, to the one after, and to both.
static SHAPES: LazyLock<BTreeMap<char, Vec<char>>> = LazyLock::new(|| {
    let mut shapes = BTreeMap::<_, Vec<_>>::new();
    for shape in PRESENTATION_FORMS.into_iter().flatten() {
        if let [letter] = unshape(shape)[..] {
            shapes.entry(letter).or_default().push(shape);
        }
    }
    shapes
});

/// Gives each Arabic letter of a word the shape for its place, or the nearest that `can_send`.
pub(super) fn shape(word: &[char], can_send: impl Fn(char) -> bool) -> Vec<char> {
    let shapes: Vec<_> = word.iter().map(|letter| SHAPES.get(letter).map_or(&[][..], Vec::as_slice)).collect();
    let joins_next =
        |index: usize| shapes[index].len() == 4 && shapes.get(index + 1).is_some_and(|next| next.len() > 1);
    let shaped = |index: usize| {
        let wanted = usize::from(index > 0 && joins_next(index - 1)) | usize::from(joins_next(index)) << 1;
        let nearest =
            (0..4).filter_map(|difference| shapes[index].get(wanted ^ difference)).find(|&&shape| can_send(shape));
        nearest.copied().unwrap_or(word[index])
    };
    (0..word.len()).map(shaped).collect()
}
