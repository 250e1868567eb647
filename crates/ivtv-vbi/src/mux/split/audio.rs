//! Finds where the first whole frame of an audio packet starts.

/// Bit rates in kbit/s by index, from 1 (ISO/IEC 11172-3 and 13818-3).
const LAYER_1: [usize; 14] = [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448];
const LAYER_2: [usize; 14] = [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384];
const LAYER_3: [usize; 14] = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const HALF_RATE_LAYER_1: [usize; 14] = [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256];
const HALF_RATE_OTHERS: [usize; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
/// Audio data can look like a header, but hardly like this many in a row.
const PROVING_FRAMES: usize = 3;

/// The substream id, the number of frames, and the pointer to the first.
pub(super) const SUBSTREAM_HEADER_LEN: usize = 4;

/// For MPEG audio, whose packet has the first `len` of `bytes`.
pub(super) fn first_mpeg_frame(bytes: &[u8], len: usize) -> Option<usize> {
    let proven = |start: usize| {
        let next = |&at: &usize| Some(at + frame_len(*bytes.get(at..)?.first_chunk()?)?);
        let ends: Vec<_> = std::iter::successors(Some(start), next).skip(1).take(PROVING_FRAMES).collect();
        ends.len() == PROVING_FRAMES || ends.last().is_some_and(|&end| end + 3 > bytes.len())
    };
    (0..len).find(|&start| proven(start))
}

fn frame_len([sync, kind, rates]: [u8; 3]) -> Option<usize> {
    if sync != 0xff || kind & 0xf0 != 0xf0 {
        return None;
    }
    let is_half_rate = kind & 0x08 == 0;
    let (bit_rates, samples, slot) = match (kind >> 1 & 3, is_half_rate) {
        (3, false) => (LAYER_1, 384, 4),
        (3, true) => (HALF_RATE_LAYER_1, 384, 4),
        (2, false) => (LAYER_2, 1152, 1),
        (2, true) => (HALF_RATE_OTHERS, 1152, 1),
        (1, false) => (LAYER_3, 1152, 1),
        (1, true) => (HALF_RATE_OTHERS, 576, 1),
        _ => return None,
    };
    let bit_rate = bit_rates.get(usize::from(rates >> 4).checked_sub(1)?)? * 1000;
    let sample_rate = [44_100, 48_000, 32_000].get(usize::from(rates >> 2 & 3))? >> u8::from(is_half_rate);
    Some((samples / 8 / slot * bit_rate / sample_rate + usize::from(rates >> 1 & 1)) * slot)
}

/// For AC-3 and DTS, whose packets point to their first frame. Other substreams are cut between packets.
pub(super) fn first_private_frame(payload: &[u8]) -> Option<usize> {
    let &[0x80..=0x9f, _, high, low, ..] = payload else { return None };
    let start = SUBSTREAM_HEADER_LEN + usize::from(u16::from_be_bytes([high, low])).checked_sub(1)?;
    (start > SUBSTREAM_HEADER_LEN && start < payload.len()).then_some(start)
}
