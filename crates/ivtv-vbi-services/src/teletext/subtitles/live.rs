//! Finds the lines of live text again on a screen that has grown, scrolled or lost rows.

use super::line::BoxedRow;

/// How many rows at the end of `known` are at the start of `screen`. They may have grown.
pub(super) fn overlap(known: &[BoxedRow], screen: &[BoxedRow]) -> usize {
    let goes_on = |&len: &usize| known[known.len() - len..].iter().zip(screen).all(|(old, new)| new.goes_on_from(old));
    (1..=known.len().min(screen.len())).rev().find(goes_on).unwrap_or(0)
}

/// For each line of `screen`, its index in `known`. Empty if they have nothing in common.
pub(super) fn align(known: &[BoxedRow], screen: &[BoxedRow]) -> Vec<Option<usize>> {
    let overlap = overlap(known, screen);
    let mut found: Vec<_> = (known.len() - overlap..known.len()).map(Some).collect();
    if overlap > 0 {
        found.resize(screen.len(), None);
        return found;
    }
    // Rows were lost, now or before.
    for line in screen {
        let index =
            (0..known.len()).rev().find(|&index| line.goes_on_from(&known[index]) && !found.contains(&Some(index)));
        found.push(index);
    }
    let mut pairs = found.iter().zip(screen).filter_map(|(index, line)| Some(((*index)?, line)));
    let is_same_text = match (pairs.next(), pairs.next(), known.last()) {
        (Some(_), Some(_), _) => true,
        // One match may be a repeated phrase. It counts if it is the last row, or has moved up as if later rows were lost.
        (Some((index, line)), None, Some(last)) => {
            let old = &known[index];
            index + 1 == known.len()
                || (old.len() == line.len() && line.number <= old.number && line.number < last.number)
        }
        _ => false,
    };
    if is_same_text { found } else { Vec::new() }
}

/// Drops a row that was not sent again although its text has scrolled up, so that the text is not there twice.
pub(super) fn drop_stale(screen: &mut Vec<BoxedRow>, was_sent: impl Fn(usize) -> bool) {
    screen.dedup_by(|below, above| !was_sent(below.number) && was_sent(above.number) && above.goes_on_from(below));
}
