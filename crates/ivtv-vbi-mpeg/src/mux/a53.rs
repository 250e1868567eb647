//! Writes the user data of ATSC A/53 part 4.

use crate::Ticks;
use crate::video::user_data::{A53_SIGNATURE, Entry};

/// The stream has 600 entries a second.
const ENTRY_PERIOD: i64 = 150;
const PROCESS: u8 = 0xc0;
const PADDING: [u8; 3] = [0xfa, 0, 0];
const MARKER: u8 = 0xff;

/// How many entries the block of a picture has that shows for `duration`.
pub fn a53_count(duration: Ticks) -> usize {
    ((duration.get() + ENTRY_PERIOD / 2) / ENTRY_PERIOD).clamp(10, 31) as usize
}

/// A block with its start code: as many of `entries` as fit, and padding up to `count`.
pub fn a53_block(entries: &[Entry], count: usize) -> Vec<u8> {
    let mut block = Vec::with_capacity(12 + 3 * count);
    block.extend([0, 0, 1, 0xb2].iter().chain(A53_SIGNATURE).chain(&[PROCESS | count as u8, MARKER]));
    let triples = entries.iter().map(|entry| {
        let [a, b] = entry.pair.unwrap_or_default();
        [0xf8 | u8::from(entry.pair.is_some()) << 2 | u8::from(entry.is_field_2), a, b]
    });
    block.extend(triples.chain(std::iter::repeat(PADDING)).take(count).flatten());
    block.push(MARKER);
    block
}
