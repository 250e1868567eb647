//! Odd parity in the top bit, which captions and teletext share.

pub(crate) const fn is_odd(byte: u8) -> bool {
    byte.count_ones() % 2 == 1
}

/// The low seven bits with their parity bit.
pub(crate) const fn add(value: u8) -> u8 {
    let value = value & 0x7f;
    if is_odd(value) { value } else { value | 0x80 }
}
