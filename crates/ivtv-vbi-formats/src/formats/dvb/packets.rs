//! Finds the packets of a transport stream, also after damage.

use std::io::Read;

use super::{PACKET_LEN, SYNC};
use crate::contract::Input;
use crate::report::{Error, Notices, Place, Severity};

/// Plain, with a time code in front (Blu-ray), and with error correction behind.
const STRIDES: [usize; 3] = [PACKET_LEN, 192, 204];
const PROOF_PACKETS: usize = 5;
const PROOF_LEN: usize = PROOF_PACKETS * 204;
const READ_LEN: u64 = 64 * 1024;

/// The distance between the packets that `bytes` start with, if they do.
fn stride(bytes: &[u8]) -> Option<usize> {
    let is_regular = |&stride: &usize| bytes.iter().step_by(stride).take(PROOF_PACKETS).all(|&byte| byte == SYNC);
    STRIDES.into_iter().filter(|_| bytes.len() >= PACKET_LEN).find(is_regular)
}

pub(crate) fn sniff(head: &[u8]) -> bool {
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

pub(super) struct Packets<'a> {
    input: Input<'a>,
    buffer: Vec<u8>,
    start: usize,
    /// The offset of `buffer[0]` in the file.
    base: u64,
    stride: Option<usize>,
    ended: bool,
}

impl<'a> Packets<'a> {
    pub(super) fn new(input: Input<'a>) -> Self {
        Self { input, buffer: Vec::new(), start: 0, base: 0, stride: None, ended: false }
    }

    /// The next packet and its offset.
    pub(super) fn next(&mut self, notices: &mut Notices) -> Result<Option<(u64, &[u8])>, Error> {
        let from = self.base + self.start as u64;
        loop {
            self.refill()?;
            let (offset, rest) = (self.base + self.start as u64, &self.buffer[self.start..]);
            // A packet that lost bytes has the start of the next inside it, and none behind it.
            let is_followed = |&known: &usize| {
                rest.get(known).is_none_or(|&byte| byte == SYNC)
                    || !(1..PACKET_LEN).any(|at| rest.len() >= at + PROOF_LEN && stride(&rest[at..]).is_some())
            };
            self.stride = self
                .stride
                .filter(|_| rest.len() >= PACKET_LEN && rest[0] == SYNC)
                .filter(is_followed)
                .or_else(|| stride(rest));
            if self.stride.is_none() && !rest.is_empty() {
                self.start += memchr::memchr(SYNC, &rest[1..]).map_or(rest.len(), |at| at + 1);
                continue;
            }
            if offset - from > 4 {
                notices.add(
                    Severity::Damage,
                    "junk",
                    Some(Place::Byte(from)),
                    format_args!("{} bytes that belong to no whole packet", offset - from),
                );
            }
            let packet = self.start..self.start + PACKET_LEN;
            self.start += self.stride.unwrap_or_default().min(rest.len());
            return Ok(self.stride.map(|_| (offset, &self.buffer[packet])));
        }
    }

    fn refill(&mut self) -> Result<(), Error> {
        if self.buffer.len() - self.start < 2 * PROOF_LEN && !self.ended {
            self.buffer.drain(..self.start);
            self.base += std::mem::take(&mut self.start) as u64;
            self.ended = (self.input.by_ref().take(READ_LEN).read_to_end(&mut self.buffer).map_err(Error::Read)?
                as u64)
                < READ_LEN;
        }
        Ok(())
    }
}
