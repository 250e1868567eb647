//! The Hamming codes of EN 300 706 section 8. Both correct one wrong bit and detect two.

/// Data bits are in positions 1, 3, 5 and 7, and each check is odd.
pub(super) const fn encode_8_4(nibble: u8) -> u8 {
    let [d1, d2, d3, d4] = [nibble & 1, nibble >> 1 & 1, nibble >> 2 & 1, nibble >> 3 & 1];
    let byte =
        (1 ^ d1 ^ d3 ^ d4) | d1 << 1 | (1 ^ d1 ^ d2 ^ d4) << 2 | d2 << 3 | (1 ^ d1 ^ d2 ^ d3) << 4 | d3 << 5 | d4 << 7;
    byte | (1 - byte.count_ones() as u8 % 2) << 6
}

const DECODE_8_4: [Option<u8>; 256] = {
    let mut table = [None; 256];
    let mut index = 0;
    while index < 16 * 9 {
        let nibble = (index / 9) as u8;
        let error = (1u16 << (index % 9)) as u8;
        table[(encode_8_4(nibble) ^ error) as usize] = Some(nibble);
        index += 1;
    }
    table
};

#[inline]
pub(super) fn decode_8_4(byte: u8) -> Option<u8> {
    DECODE_8_4[usize::from(byte)]
}

/// Whether `byte` is a code word as it stands.
#[inline]
pub(super) fn is_exact(byte: u8) -> bool {
    decode_8_4(byte).is_some() && byte.count_ones() % 2 == 1
}

/// Decodes each of `bytes`, or none.
#[inline]
pub(super) fn decode_all<const N: usize>(bytes: &[u8]) -> Option<[u8; N]> {
    let mut nibbles = *bytes.first_chunk::<N>()?;
    for nibble in &mut nibbles {
        *nibble = decode_8_4(*nibble)?;
    }
    Some(nibbles)
}

/// The bits, numbered from 1, whose number has bit 0, 1, 2, 3 or 4 set. The 24th is in none.
const CHECKS: [u32; 5] = [0x55_5555, 0x66_6666, 0x78_7878, 0x00_7f80, 0x7f_8000];

/// The number of the bit that the five checks blame; 0 if they all hold.
fn syndrome(word: u32) -> u32 {
    (0..).zip(CHECKS).map(|(index, check)| (1 - (word & check).count_ones() % 2) << index).sum()
}

pub(super) fn encode_24_18(value: u32) -> [u8; 3] {
    let mut word = (value & 1) << 2 | (value >> 1 & 7) << 4 | (value >> 4 & 0x7f) << 8 | (value >> 11 & 0x7f) << 16;
    let failing = syndrome(word);
    word |= (0..5).map(|check| (failing >> check & 1) << ((1 << check) - 1)).sum::<u32>();
    word |= (1 - word.count_ones() % 2) << 23;
    let [low, middle, high, _] = word.to_le_bytes();
    [low, middle, high]
}

pub(super) fn decode_24_18(&[low, middle, high]: &[u8; 3]) -> Option<u32> {
    let word = u32::from_le_bytes([low, middle, high, 0]);
    let word = match (syndrome(word), word.count_ones() % 2 == 1) {
        (0, _) => word,
        (bit @ ..24, false) => word ^ 1 << (bit - 1),
        _ => return None,
    };
    Some((word >> 2 & 1) | (word >> 4 & 7) << 1 | (word >> 8 & 0x7f) << 4 | (word >> 16 & 0x7f) << 11)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_8_4_code_is_the_standards() {
        let words = [0x15, 0x02, 0x49, 0x5e, 0x64, 0x73, 0x38, 0x2f, 0xd0, 0xc7, 0x8c, 0x9b, 0xa1, 0xb6, 0xfd, 0xea];
        assert_eq!(std::array::from_fn(|nibble| encode_8_4(nibble as u8)), words);
        for byte in 0..=255u8 {
            let near = words.iter().position(|word| (word ^ byte).count_ones() <= 1);
            assert_eq!(decode_8_4(byte).map(usize::from), near);
        }
    }

    #[test]
    fn the_24_18_code_corrects_one_error_and_detects_two() {
        // The termination marker, as broadcasts send it.
        assert_eq!(encode_24_18(0x3_ffff), [0x74, 0x7f, 0xff]);
        for value in (0..1 << 18).step_by(997) {
            let flipped =
                |bits: u32| std::array::from_fn(|index| encode_24_18(value)[index] ^ bits.to_le_bytes()[index]);
            assert_eq!(decode_24_18(&flipped(0)), Some(value));
            for first in 0..24 {
                assert_eq!(decode_24_18(&flipped(1 << first)), Some(value));
                assert!((0..first).all(|second| decode_24_18(&flipped(1 << first | 1 << second)).is_none()));
            }
        }
    }
}
