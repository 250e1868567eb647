//! Cuts a stream into pack headers, packets and junk.
//!
//! It walks by length, and trusts a length when a start code follows. Only where one does not,
//! or where a packet is longer than any before it, does it look inside for swallowed packs.
//! Each decision rests on a fixed stretch of the input, so chunking cannot change it.

use memchr::memmem::Finder;

use super::header::{END_CODE, MAX_PACK_HEADER_LEN, PACK, PackHeader, USUAL_PACK_LEN, start_code};
use super::prefetch::Prefetch;
use crate::START_CODE_PREFIX;
use crate::pes::{PACKET_PREFIX_LEN, PRIVATE_STREAM_1, PRIVATE_STREAM_2, Pes, claimed_len, is_video};
use crate::window::{Ahead, Needed};

const START_CODE_LEN: usize = 4;
/// Enough to read a pack header and see the start code after it.
const PACK_PROOF_LEN: usize = MAX_PACK_HEADER_LEN + START_CODE_LEN;
/// Enough to read any packet header and a private payload's magic.
const PRIVATE_PROOF_LEN: usize = PACKET_PREFIX_LEN + 3 + 255 + 4;

/// What a stretch of the input is.
#[derive(Clone, Copy, Debug)]
pub enum PsUnit {
    /// A pack header.
    Pack(PackHeader),
    /// A packet, from its start code on.
    Packet {
        /// The last byte of the start code.
        stream_id: u8,
        /// How it ends.
        end: End,
    },
    /// The code that ends a stream. Another may follow.
    EndCode,
    /// Bytes in no pack.
    Junk,
}

/// What the caller knows of payloads in private stream 1, which helps to judge damaged packets.
#[derive(Clone, Copy, Debug)]
pub struct PayloadHints {
    /// Whether the first 4 bytes of a payload are a known magic.
    pub knows: fn(&[u8]) -> bool,
    /// The length that the first 12 bytes of a payload announce.
    pub announced_len: fn(&[u8]) -> Option<usize>,
}

/// How a packet ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Where its length says.
    AsClaimed,
    /// Its length is wrong.
    Elsewhere,
    /// It is cut off.
    WithTheStream,
}

/// Tells what comes next in a program stream.
#[derive(Debug)]
pub(crate) struct Scanner {
    hints: PayloadHints,
    in_sync: bool,
    seen_pack: bool,
    /// The size of the longest packet that proved sound.
    longest: usize,
    prefix: Finder<'static>,
    pack_code: Finder<'static>,
}

impl Scanner {
    /// A scanner at the start of a stream.
    pub(crate) fn new(hints: PayloadHints) -> Self {
        Self {
            hints,
            in_sync: false,
            seen_pack: false,
            longest: USUAL_PACK_LEN,
            prefix: Finder::new(START_CODE_PREFIX),
            pack_code: Finder::new(&[0, 0, 1, PACK]),
        }
    }

    /// Whether an ordinary pack would be taken as such now.
    #[inline(always)]
    fn is_in_step(&self) -> bool {
        self.in_sync && self.seen_pack
    }

    /// The most common thing by far: an MPEG-2 pack that starts with audio or video, whose length
    /// needs no second look. Returns what two calls of [`next`](Self::next) would, but for the
    /// kind of the packet, of which it gives the stream id.
    #[inline(always)]
    pub(crate) fn ordinary_pack(&self, bytes: &[u8], prefetch: &mut Prefetch) -> Option<(PackHeader, u8, usize)> {
        let (header, stream_id, len) = audio_or_video_pack(bytes).filter(|_| self.is_in_step())?;
        let rest = bytes.get(header.len + len..).filter(|_| len <= self.longest)?;
        if header.len + len == USUAL_PACK_LEN {
            prefetch.fetch(rest);
        }
        start_code(rest).map(|_| (header, stream_id, len))
    }

    /// The next unit and its length, which is at least 1. `ahead` must not be empty.
    #[inline]
    pub(crate) fn next(&mut self, ahead: Ahead<'_>) -> Result<(PsUnit, usize), Needed> {
        if !self.in_sync {
            let junk = self.junk_len(ahead)?;
            if junk > 0 {
                return Ok((PsUnit::Junk, junk));
            }
            self.in_sync = true;
        }
        let unit = match start_code(ahead.take(START_CODE_LEN)?) {
            Some(PACK) => {
                let bytes = ahead.take(PACK_PROOF_LEN)?;
                let header = PackHeader::parse(bytes).filter(|header| starts_unit(bytes, header.len));
                self.seen_pack |= header.is_some();
                header.map(|header| (PsUnit::Pack(header), header.len))
            }
            Some(END_CODE) => Some((PsUnit::EndCode, START_CODE_LEN)),
            Some(stream_id) => {
                let (len, end) = self.measure(stream_id, ahead)?;
                Some((PsUnit::Packet { stream_id, end }, len))
            }
            None => None,
        };
        self.in_sync = unit.is_some();
        Ok(unit.unwrap_or((PsUnit::Junk, 1)))
    }

    #[inline]
    fn measure(&mut self, stream_id: u8, ahead: Ahead<'_>) -> Result<(usize, End), Needed> {
        let Some(claimed) = claimed_len(ahead.take(PACKET_PREFIX_LEN)?) else {
            return Ok((ahead.bytes.len(), End::WithTheStream));
        };
        let followed = starts_unit(ahead.take(claimed + START_CODE_LEN)?, claimed);
        if stream_id == PRIVATE_STREAM_1
            && let Some(len) = announced_len(self.hints, ahead, claimed, followed)?
        {
            return Ok((len, End::Elsewhere));
        }
        if followed && claimed <= self.longest {
            return Ok((claimed, End::AsClaimed));
        }
        let bytes = ahead.take(claimed + PACK_PROOF_LEN)?;
        if let Some(len) = self.swallowed_pack(stream_id, bytes, claimed, followed) {
            return Ok((len, End::Elsewhere));
        }
        if bytes.len() < claimed {
            return Ok((bytes.len(), End::WithTheStream));
        }
        if followed {
            self.longest = claimed;
        }
        Ok((claimed, End::AsClaimed))
    }

    /// Where the first real pack starts inside a suspect packet.
    ///
    /// Audio and private data may hold anything, a whole pack included. So a pack header
    /// counts only with more evidence that the length is wrong.
    #[cold]
    fn swallowed_pack(&self, stream_id: u8, bytes: &[u8], claimed: usize, followed: bool) -> Option<usize> {
        let mut packs =
            self.pack_code.find_iter(bytes).take_while(|&at| at < claimed).filter(|&at| is_proven_pack(&bytes[at..]));
        let first = packs.next()?;
        let reach = || chain_end(bytes, first, claimed);
        let swallowed = if followed {
            reach() == claimed && (is_video(stream_id) || packs.next().is_some() || first + 14 == USUAL_PACK_LEN)
        } else {
            is_video(stream_id) || bytes.len() < claimed || packs.next().is_some() || reach() > claimed
        };
        swallowed.then_some(first)
    }

    /// How much of the input is surely junk; 0 if sync is found at its start.
    fn junk_len(&self, ahead: Ahead<'_>) -> Result<usize, Needed> {
        for at in self.prefix.find_iter(ahead.bytes) {
            match self.is_sync_point(Ahead { bytes: &ahead.bytes[at..], ..ahead }) {
                Ok(false) => {}
                Err(needed) if at == 0 => return Err(needed),
                Ok(true) | Err(_) => return Ok(at),
            }
        }
        let may_start_code = if ahead.is_last { 0 } else { START_CODE_PREFIX.len() - 1 };
        ahead.take(START_CODE_PREFIX.len())?;
        Ok(ahead.bytes.len() - may_start_code)
    }

    fn is_sync_point(&self, ahead: Ahead<'_>) -> Result<bool, Needed> {
        Ok(match start_code(ahead.take(START_CODE_LEN)?) {
            None | Some(END_CODE) => false,
            Some(PACK) => is_proven_pack(ahead.take(PACK_PROOF_LEN)?),
            // A sound packet behind a broken pack header is worth having.
            Some(stream_id) => {
                let head = ahead.take(PRIVATE_PROOF_LEN)?;
                let (Some(claimed), Some(pes)) = (claimed_len(head), Pes::parse(head)) else {
                    return Ok(false);
                };
                let is_known = stream_id == PRIVATE_STREAM_1 && (self.hints.knows)(pes.payload);
                let proofs = [is_known, self.seen_pack, starts_unit(ahead.take(claimed + START_CODE_LEN)?, claimed)];
                proofs.into_iter().filter(|&proof| proof).count() >= 2
            }
        })
    }
}

/// The header of an MPEG-2 pack that starts with audio or video, with the packet's stream id and claimed length.
#[inline(always)]
fn audio_or_video_pack(bytes: &[u8]) -> Option<(PackHeader, u8, usize)> {
    let head = bytes.first_chunk::<{ PACK_PROOF_LEN + 2 }>().filter(|&head| start_code(head) == Some(PACK))?;
    let header = PackHeader::parse_mpeg2(head)?;
    let packet = head.get(header.len..)?;
    Some((header, start_code(packet).filter(|&id| id > PRIVATE_STREAM_2)?, claimed_len(packet)?))
}

/// Whether a start code, or the end of the stream, is at `at`.
#[inline]
fn starts_unit(bytes: &[u8], at: usize) -> bool {
    bytes.get(at..).is_some_and(|rest| start_code(rest).is_some() || START_CODE_PREFIX.starts_with(rest))
}

fn is_proven_pack(bytes: &[u8]) -> bool {
    PackHeader::parse(bytes).is_some_and(|header| header.well_marked && starts_unit(bytes, header.len))
}

/// How far units follow one another from `at`, stopping at or after `limit`.
fn chain_end(bytes: &[u8], mut at: usize, limit: usize) -> usize {
    while at < limit {
        let rest = &bytes[at..];
        let len = match start_code(rest) {
            Some(PACK) => PackHeader::parse(rest).map(|header| header.len),
            Some(END_CODE) => Some(START_CODE_LEN),
            Some(_) => claimed_len(rest),
            None => None,
        };
        let Some(len) = len else { break };
        at += len;
    }
    at
}

/// The true size of a private packet whose length is wrong, if its payload tells.
fn announced_len(
    hints: PayloadHints,
    ahead: Ahead<'_>,
    claimed: usize,
    followed: bool,
) -> Result<Option<usize>, Needed> {
    let head = if followed { &ahead.bytes[..claimed] } else { ahead.take(PRIVATE_PROOF_LEN + 8)? };
    let Some(pes) = Pes::parse(head) else {
        return Ok(None);
    };
    let Some(payload_len) = (hints.announced_len)(pes.payload) else {
        return Ok(None);
    };
    let len = head.len() - pes.payload.len() + payload_len;
    if len == claimed || (followed && len > claimed) {
        return Ok(None);
    }
    let rest = ahead.take(len + PACK_PROOF_LEN)?.get(len..);
    let pack_follows = |rest: &[u8]| start_code(rest) == Some(PACK) && is_proven_pack(rest);
    Ok(rest.is_some_and(|rest| pack_follows(rest) || (rest.is_empty() && !followed)).then_some(len))
}
