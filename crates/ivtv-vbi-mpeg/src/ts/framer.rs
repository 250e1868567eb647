//! Finds the packets of a transport stream, also after damage.

use super::{PACKET_LEN, Packet, SYNC};
use crate::window::{Walked, Window};

/// Plain, with a time code in front (Blu-ray), and with error correction behind.
const STRIDES: [usize; 3] = [PACKET_LEN, 192, 204];
const PROOF_PACKETS: usize = 5;
const PROOF_LEN: usize = PROOF_PACKETS * 204;
/// Each decision rests on this much input, so chunking cannot change it.
const DECIDING_LEN: usize = PACKET_LEN + PROOF_LEN;
/// A time code before the first packet is no junk.
const TIME_CODE_LEN: u64 = 4;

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

/// What a stretch of the input is.
#[derive(Clone, Copy, Debug)]
pub enum Unit<'a> {
    /// A packet.
    Packet(Packet<'a>),
    /// So many bytes that belong to no whole packet.
    Junk(u64),
}

/// Cuts a stream that arrives in chunks into [`Unit`]s.
#[derive(Debug, Default)]
pub struct Framer {
    window: Window,
    state: State,
}

#[derive(Debug, Default)]
struct State {
    offset: u64,
    stride: Option<usize>,
    junk: u64,
}

impl Framer {
    /// Takes the next bytes, and gives `found` each unit with its offset.
    pub fn push(&mut self, bytes: &[u8], mut found: impl FnMut(u64, Unit<'_>)) {
        self.window.push(bytes, |bytes| self.state.walk(bytes, DECIDING_LEN, &mut found));
    }

    /// Ends the stream.
    pub fn finish(&mut self, mut found: impl FnMut(u64, Unit<'_>)) {
        self.state.walk(std::mem::take(&mut self.window).rest(), 1, &mut found);
        self.state.end_junk(&mut found);
    }
}

impl State {
    #[inline]
    fn walk(&mut self, bytes: &[u8], needed: usize, found: &mut impl FnMut(u64, Unit<'_>)) -> Walked {
        let mut rest = bytes;
        while rest.len() >= needed {
            // A packet that lost bytes has the start of the next inside it, and none behind it.
            let is_whole = |&known: &usize| {
                rest.get(known).is_none_or(|&byte| byte == SYNC)
                    || !(1..PACKET_LEN).any(|at| rest.len() >= at + PROOF_LEN && stride(&rest[at..]).is_some())
            };
            self.stride = self.stride.filter(|_| rest[0] == SYNC).filter(is_whole).or_else(|| stride(rest));
            let len = match self.stride.zip(rest.first_chunk()) {
                Some((stride, packet)) => {
                    self.end_junk(found);
                    found(self.offset, Unit::Packet(Packet(packet)));
                    stride.min(rest.len())
                }
                None => {
                    let len = memchr::memchr(SYNC, &rest[1..]).map_or(rest.len(), |at| at + 1);
                    self.junk += len as u64;
                    len
                }
            };
            self.offset += len as u64;
            rest = &rest[len..];
        }
        Walked { used: bytes.len() - rest.len(), needed }
    }

    #[inline]
    fn end_junk(&mut self, found: &mut impl FnMut(u64, Unit<'_>)) {
        let junk = std::mem::take(&mut self.junk);
        if junk > TIME_CODE_LEN {
            found(self.offset - junk, Unit::Junk(junk));
        }
    }
}
