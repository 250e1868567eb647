//! Finds the packets of a transport stream, also after damage.

use super::{PACKET_LEN, SYNC, TsPacket};
use crate::window::{Ahead, Needed};

/// Plain, with a time code in front (Blu-ray), and with error correction behind.
const STRIDES: [usize; 3] = [PACKET_LEN, 192, 204];
const PROOF_PACKETS: usize = 5;
const PROOF_LEN: usize = PROOF_PACKETS * 204;
/// Each decision rests on this much input, so chunking cannot change it.
const DECIDING_LEN: usize = PACKET_LEN + PROOF_LEN;

/// The distance between the packets that `bytes` start with, if they do.
fn stride(bytes: &[u8]) -> Option<usize> {
    let is_regular = |&stride: &usize| bytes.iter().step_by(stride).take(PROOF_PACKETS).all(|&byte| byte == SYNC);
    STRIDES.into_iter().filter(|_| bytes.len() >= PACKET_LEN).find(is_regular)
}

/// Whether the first bytes of a file hold a transport stream.
pub fn sniff(head: &[u8]) -> bool {
    // A run of the letter G is no stream, and nor is a short text that starts with one.
    let is_stream = |at: usize| {
        let rest = &head[at..];
        stride(rest).is_some_and(|stride| {
            let is_whole = at == 0 && rest.len().is_multiple_of(stride);
            (is_whole || rest.len() >= PROOF_LEN)
                && rest.chunks(stride).take(8).all(|packet| packet[0] == SYNC && packet.get(1..4) != Some(&[SYNC; 3]))
        })
    };
    memchr::memchr_iter(SYNC, head).any(is_stream)
}

/// What a stretch of a transport stream is.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Framed<'a> {
    Packet(TsPacket<'a>),
    /// Bytes that belong to no whole packet.
    Junk,
}

/// Tells what comes next in a transport stream.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Framer {
    stride: Option<usize>,
}

impl Framer {
    /// The next stretch and its length, which is at least 1. `ahead` must not be empty.
    #[inline(always)]
    pub(crate) fn next<'a>(&mut self, ahead: Ahead<'a>) -> Result<(Framed<'a>, usize), Needed> {
        let rest = ahead.bytes;
        ahead.take(DECIDING_LEN)?;
        // A packet that lost bytes has the start of the next inside it, and none behind it.
        let is_whole = |&known: &usize| rest.get(known).is_none_or(|&byte| byte == SYNC) || !holds_packet_start(rest);
        self.stride = self.stride.filter(|_| rest[0] == SYNC).filter(is_whole).or_else(|| stride(rest));
        Ok(match self.stride.zip(rest.first_chunk()) {
            Some((stride, packet)) => (Framed::Packet(TsPacket(packet)), stride.min(rest.len())),
            None => (Framed::Junk, memchr::memchr(SYNC, &rest[1..]).map_or(rest.len(), |at| at + 1)),
        })
    }

    /// Whether packets follow one another with nothing between.
    #[inline(always)]
    pub(crate) fn is_plain(self) -> bool {
        self.stride == Some(PACKET_LEN)
    }

    /// [`next`](Self::next) for the stretch that starts `at` bytes on. `None` at the end of the stream.
    pub(crate) fn next_at<'a>(&mut self, ahead: Ahead<'a>, at: usize) -> Result<Option<(Framed<'a>, usize)>, Needed> {
        let rest = Ahead { bytes: &ahead.bytes[at..], ..ahead };
        let has_ended = rest.bytes.is_empty() && rest.is_last;
        (!has_ended).then(|| self.next(rest).map_err(|Needed(len)| Needed(at + len))).transpose()
    }
}

#[cold]
fn holds_packet_start(bytes: &[u8]) -> bool {
    (1..PACKET_LEN).any(|at| bytes.len() >= at + PROOF_LEN && stride(&bytes[at..]).is_some())
}
