//! Odd parity in the top bit, which captions and teletext share.

pub(crate) const fn is_odd(byte: u8) -> bool {
    byte.count_ones() % 2 == 1
}

/// How many bytes of a teletext row fail the check.
#[inline]
pub(crate) fn errors(row: &[u8; 40]) -> usize {
    const LOWEST_BITS: u64 = u64::from_le_bytes([1; 8]);
    // Eight bytes at a time: the lowest bit of each ends up as its parity.
    let fold =
        |&bytes: &[u8; 8]| [4, 2, 1].into_iter().fold(u64::from_le_bytes(bytes), |word, shift| word ^ word >> shift);
    let counts: u64 = row.as_chunks().0.iter().map(|bytes| !fold(bytes) & LOWEST_BITS).sum();
    // The product has the sum of the eight counts in its top byte.
    (counts.wrapping_mul(LOWEST_BITS) >> 56) as usize
}

/// The low seven bits with their parity bit.
pub(crate) const fn add(value: u8) -> u8 {
    let value = value & 0x7f;
    if is_odd(value) { value } else { value | 0x80 }
}
