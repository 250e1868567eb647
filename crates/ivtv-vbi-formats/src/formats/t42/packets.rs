//! Cuts a T42 file into packets, and finds their boundaries again after lost or added bytes.
//!
//! Nothing marks the start of a packet but its address, two Hamming code words.

use std::io::ErrorKind;

use ivtv_vbi_services::teletext::{Outline, is_packet};

use super::PADDING;
use crate::contract::Input;
use crate::report::{Error, Notices, Place, Severity, count};

const LEN: usize = 42;
/// A boundary is judged by so many packets, which are looked for among so many with padding.
const WITNESSES: usize = 12;
const LOOK_AHEAD: usize = 64;
const MIN_WITNESSES: usize = 3;

pub(super) struct Packets<'a> {
    input: Input<'a>,
    buffer: Vec<u8>,
    /// Where the next packet starts, in `buffer` and in the file.
    start: usize,
    offset: u64,
    ended: bool,
    /// A bit for each of the latest packets whose address had an error.
    recent_errors: u32,
}

impl<'a> Packets<'a> {
    pub(super) fn new(input: Input<'a>) -> Self {
        Self { input, buffer: Vec::new(), start: 0, offset: 0, ended: false, recent_errors: 0 }
    }

    /// The next packet, which may be padding.
    pub(super) fn next(&mut self, notices: &mut Notices) -> Result<Option<[u8; LEN]>, Error> {
        // The packet that lost bytes still has its address. It is the next that shows the loss.
        let is_sound = |packet: &[u8; LEN]| is_packet(packet) || *packet == PADDING;
        if !self.ahead(2 * LEN)?.as_chunks().0.iter().all(is_sound)
            && let Some(skip) = next_boundary(self.ahead(LOOK_AHEAD * LEN)?)
        {
            let message = format_args!(
                "the file has lost or gained bytes here; left out {} up to the next whole packet",
                count(skip as u64, "byte")
            );
            notices.add(Severity::Damage, "misaligned", Some(Place::Byte(self.offset)), message);
            self.consume(skip);
        }
        let rest = self.ahead(LEN)?;
        let (len, packet) = (rest.len(), rest.first_chunk().copied());
        match packet {
            Some(PADDING) => {}
            Some(packet) => self.count_errors(&packet, notices),
            None if len > 0 => {
                let message = format_args!("the file ends {len} bytes into a packet of {LEN}");
                notices.add(Severity::Damage, "truncated", Some(Place::Byte(self.offset)), message);
            }
            None => {}
        }
        self.consume(len);
        Ok(packet)
    }

    fn count_errors(&mut self, packet: &[u8; LEN], notices: &mut Notices) {
        self.recent_errors = self.recent_errors << 1 | u32::from(!is_packet(packet));
        if self.recent_errors.count_ones() >= 28 {
            self.recent_errors = 0;
            let place = Place::Byte(self.offset.saturating_sub(31 * LEN as u64));
            let message = "from about here the packets have no valid address, and are kept as they are";
            notices.add(Severity::Damage, "misaligned", Some(place), message);
        }
    }

    /// The next `len` bytes, or all that are left.
    fn ahead(&mut self, len: usize) -> Result<&[u8], Error> {
        while self.buffer.len() - self.start < len && !self.ended {
            self.buffer.drain(..std::mem::take(&mut self.start));
            match self.input.fill_buf() {
                Ok(bytes) => {
                    let taken = bytes.len().min(32 * 1024);
                    self.buffer.extend_from_slice(&bytes[..taken]);
                    self.input.consume(taken);
                    self.ended = taken == 0;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::Read(error)),
            }
        }
        Ok(&self.buffer[self.start..self.buffer.len().min(self.start + len)])
    }

    fn consume(&mut self, len: usize) {
        self.start += len;
        self.offset += len as u64;
    }
}

/// The first packets from `from` on, padding aside, each with its place.
fn witnesses(bytes: &[u8], from: usize) -> impl Iterator<Item = (usize, &[u8; LEN])> + Clone {
    let packets = bytes.get(from..).unwrap_or_default().as_chunks().0;
    (from..).step_by(LEN).zip(packets).filter(|(_, packet)| **packet != PADDING).take(WITNESSES)
}

/// How far it is to the next packet, if the boundaries have moved within the first two of `bytes` or soon after.
fn next_boundary(bytes: &[u8]) -> Option<usize> {
    // Noise leaves most addresses readable. Text in their place never is, unless it happens to be a code word.
    let readable = witnesses(bytes, LEN).filter(|(_, packet)| Outline::of(packet).is_some()).count();
    if readable * 2 > WITNESSES {
        return None;
    }
    let addressed = |shift| witnesses(bytes, shift).filter(|(_, packet)| is_packet(packet));
    let is_plausible = |&shift: &usize| {
        let found = addressed(shift).count();
        found >= MIN_WITNESSES && found >= readable + witnesses(bytes, shift).count().div_ceil(2)
    };
    // A column of mosaics can be all code words, and so is the start of a header. But addresses vary, and follow text.
    let weight = |&shift: &usize| {
        let varied = addressed(shift).zip(addressed(shift).skip(1)).filter(|((_, a), (_, b))| a[..2] != b[..2]).count();
        let after_text =
            addressed(shift).filter(|&(at, _)| !bytes[at - 1..].first_chunk().is_some_and(is_packet)).count();
        addressed(shift).count() + varied + after_text
    };
    let (skip, _) = addressed((1..LEN).filter(is_plausible).max_by_key(weight)?).next()?;
    // While whole packets come first, it is too early.
    let is_early = witnesses(bytes, LEN).any(|(at, packet)| at + LEN <= skip && is_packet(packet));
    (!is_early).then_some(skip)
}
