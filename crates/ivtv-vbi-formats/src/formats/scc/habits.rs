//! What an SCC file does not say, but its pairs show.

use ivtv_vbi::{Field, Frame, Line};
use ivtv_vbi_services::caption::{XdsDecoder, parity_errors};

/// So many bytes with even parity, and none with its top bit set, are no accident.
const PROOF_OF_NO_PARITY: usize = 4;

/// Whether the text is bare 7-bit codes. Some tools that write those still pad with 0x80,
/// and hand-made files take their control codes from a table, with parity bits that may be right or wrong.
pub(super) fn lack_parity<'a>(mut pairs: impl Iterator<Item = &'a [u8; 2]> + Clone) -> bool {
    let is_control = |pair: &[u8; 2]| pair[0] & 0x70 == 0x10;
    let is_bare = |pair: &[u8; 2]| pair.iter().all(|&byte| byte <= 0x80);
    pairs.clone().all(|pair| is_bare(pair) || is_control(pair))
        && pairs.clone().filter(|pair| is_bare(pair)).map(parity_errors).sum::<usize>() >= PROOF_OF_NO_PARITY
        && pairs.any(is_control)
}

pub(super) fn add_parity(pair: &mut [u8; 2]) {
    *pair = pair.map(|byte| byte | u8::from(byte.count_ones().is_multiple_of(2)) << 7);
}

/// Field 2 has commands of its own, and only it carries XDS.
pub(super) fn field<'a>(pairs: impl Iterator<Item = &'a [u8; 2]>) -> Field {
    let (mut lead_of_second, mut xds, mut frame) = (0, XdsDecoder::new(), Frame::default());
    for pair in pairs.filter(|pair| parity_errors(pair) == 0) {
        frame.set(Line::caption(Field::Second, pair));
        if xds.push(&frame).is_some() {
            return Field::Second;
        }
        lead_of_second += match [pair[0] & 0x77, pair[1] & 0x70] {
            [0x14, 0x20] => -1,
            [0x15, 0x20] => 1,
            _ => 0,
        };
    }
    if lead_of_second > 0 { Field::Second } else { Field::First }
}
