//! Finds where the first whole frame of an audio packet starts.

use ivtv_vbi_mpeg::audio::{AudioHeader, first_frame};

/// The substream id, the number of frames, and the pointer to the first.
pub(super) const SUBSTREAM_HEADER_LEN: usize = 4;

/// For MPEG audio, whose packet has the first `len` of `bytes`.
pub(super) fn first_mpeg_frame(bytes: &[u8], len: usize) -> Option<usize> {
    // MPEG-2.5 is left out: its shorter sync word would let more data pass for a header.
    first_frame(bytes, len, |bytes| AudioHeader::mpeg(bytes).filter(|_| bytes[1] >= 0xf0))
}

/// For AC-3 and DTS, whose packets point to their first frame. Other substreams are cut between packets.
pub(super) fn first_private_frame(payload: &[u8]) -> Option<usize> {
    let &[0x80..=0x9f, _, high, low, ..] = payload else { return None };
    let start = SUBSTREAM_HEADER_LEN + usize::from(u16::from_be_bytes([high, low])).checked_sub(1)?;
    (start > SUBSTREAM_HEADER_LEN && start < payload.len()).then_some(start)
}
