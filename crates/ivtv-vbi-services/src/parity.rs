//! Odd parity in the top bit, which captions and teletext share.

pub(crate) const fn is_odd(byte: u8) -> bool {
    byte.count_ones() % 2 == 1
}

/// How many of `bytes` fail the check.
#[inline]
pub(crate) fn errors(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| !is_odd(byte)).count()
}

/// The low seven bits with their parity bit.
pub(crate) const fn add(value: u8) -> u8 {
    let value = value & 0x7f;
    if is_odd(value) { value } else { value | 0x80 }
}
