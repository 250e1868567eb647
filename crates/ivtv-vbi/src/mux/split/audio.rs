//! Finds where the first whole frame of an audio packet starts.

use ivtv_vbi_mpeg::mux::Codec;

/// Audio data can look like a header, but hardly like this many in a row.
const PROVING_FRAMES: usize = 3;

/// The substream id, the number of frames, and the pointer to the first.
pub(super) const SUBSTREAM_HEADER_LEN: usize = 4;

/// For MPEG audio, whose packet has the first `len` of `bytes`.
pub(super) fn first_mpeg_frame(bytes: &[u8], len: usize) -> Option<usize> {
    let proven = |start: usize| {
        let next = |&at: &usize| Some(at + frame_len(bytes.get(at..)?)?);
        let ends: Vec<_> = std::iter::successors(Some(start), next).skip(1).take(PROVING_FRAMES).collect();
        ends.len() == PROVING_FRAMES || ends.last().is_some_and(|&end| end + 3 > bytes.len())
    };
    (0..len).find(|&start| proven(start))
}

/// MPEG-2.5 is left out: its shorter sync word would let more data pass for a header.
fn frame_len(bytes: &[u8]) -> Option<usize> {
    Codec::Mpeg.frame_len(bytes).filter(|_| matches!(bytes, [_, 0xf0..=0xff, ..]))
}

/// For AC-3 and DTS, whose packets point to their first frame. Other substreams are cut between packets.
pub(super) fn first_private_frame(payload: &[u8]) -> Option<usize> {
    let &[0x80..=0x9f, _, high, low, ..] = payload else { return None };
    let start = SUBSTREAM_HEADER_LEN + usize::from(u16::from_be_bytes([high, low])).checked_sub(1)?;
    (start > SUBSTREAM_HEADER_LEN && start < payload.len()).then_some(start)
}
