//! Finds the steps of a piece by walking several parts of it in turn.
//!
//! Each header tells where the next is, so one walk waits for one cache miss after another. Here
//! the next header of one part is fetched while the others have their turn.

use memchr::memmem;

use super::{Packs, StampedPack, Step};
use crate::Pts;
use crate::clock::References;
use crate::pes::{Pes, claimed_len, is_video};
use crate::ps::header::{PACK, PackHeader, start_code};
use crate::ps::scanner::{USUAL_PACK_LEN, audio_or_video_pack};

const LANES: usize = 16;
const CACHE_LINE_LEN: usize = 64;
/// The bytes of a pack that the walk reads, but for any stamps.
const HEADERS_LEN: usize = 23;

struct Lane {
    /// The next header, and the place from which packs belong to the next lane.
    at: usize,
    end: usize,
    /// The start and the clock reference of the pack that ends at `at`, which counts if a start code is there.
    unproven: Option<(usize, Pts)>,
    stamped: Option<StampedPack>,
    steps: Vec<(usize, Step)>,
}

/// The steps of a piece that starts at `offset`, in order. `None` if there may be more than `limit`.
pub(super) fn steps(
    piece: &[u8],
    offset: u64,
    limit: usize,
    prefetch: impl Fn(&u8) + Copy,
) -> Option<Vec<(usize, Step)>> {
    let lane_len = piece.len().div_ceil(LANES).max(1);
    let lane = |start: usize| {
        let end = piece.len().min(start + lane_len);
        let steps = Vec::with_capacity(lane_len / 8192);
        Lane { at: next_pack(piece, start, end), end, unproven: None, stamped: None, steps }
    };
    let mut lanes: Vec<_> = (0..piece.len()).step_by(lane_len).map(lane).collect();
    for _ in 0..limit / LANES {
        if lanes.iter_mut().fold(true, |are_done, lane| are_done & !lane.advance(piece, offset, prefetch)) {
            return Some(joined(lanes));
        }
    }
    None
}

fn joined(lanes: Vec<Lane>) -> Vec<(usize, Step)> {
    let mut all: Vec<(usize, Step)> = Vec::with_capacity(lanes.iter().map(|lane| lane.steps.len()).sum());
    for lane in lanes {
        // A lane may have started on what only looks like a pack, inside a real one.
        let done = all.last().map_or(0, |(_, step)| step.bytes.end);
        all.extend(lane.steps.into_iter().skip_while(|(_, step)| step.bytes.start < done));
    }
    all
}

/// The first pack start code from `start` on, or `end`.
fn next_pack(piece: &[u8], start: usize, end: usize) -> usize {
    piece.get(start..end).and_then(|rest| memmem::find(rest, &[0, 0, 1, PACK])).map_or(end, |at| start + at)
}

impl Lane {
    /// Reads the header at `at` and moves to the next. False at the end.
    #[inline(always)]
    fn advance(&mut self, piece: &[u8], offset: u64, prefetch: impl Fn(&u8) + Copy) -> bool {
        let rest = piece.get(self.at..).unwrap_or_default();
        if let Some((start, reference)) = self.unproven.take().filter(|_| start_code(rest).is_some()) {
            self.record(start, offset + start as u64, reference);
        }
        if self.at >= self.end {
            return false;
        }
        // A scanner may look inside a longer packet, by what it has seen before.
        let Some((header, stream_id, len @ ..=USUAL_PACK_LEN)) = audio_or_video_pack(rest) else {
            let len = unit_len(rest).unwrap_or_else(|| next_pack(piece, self.at + 1, self.end) - self.at);
            // All of it will be copied.
            rest.iter().take(len.min(USUAL_PACK_LEN) + CACHE_LINE_LEN).step_by(CACHE_LINE_LEN).for_each(prefetch);
            self.at += len;
            piece.get(self.at + HEADERS_LEN).into_iter().for_each(prefetch);
            return true;
        };
        (self.unproven, self.stamped) = (Some((self.at, header.scr.base)), None);
        self.at += header.len + len;
        if let Some([first, .., last]) = piece.get(self.at..).and_then(<[u8]>::first_chunk::<HEADERS_LEN>) {
            prefetch(first);
            prefetch(last);
        }
        if let Some(packet) = rest.get(header.len..header.len + len).filter(|_| is_video(stream_id))
            && let Some(Pes { pts: Some(pts), dts, payload }) = Pes::parse(packet)
        {
            let (packet_at, payload_at) = (header.len as u8, (header.len + len - payload.len()) as u16);
            self.stamped = Some(StampedPack { stream_id, packet_at, payload_at, pts, dts });
        }
        true
    }

    #[inline(always)]
    fn record(&mut self, start: usize, offset: u64, reference: Pts) {
        if self.stamped.is_none()
            && let Some((_, Step { bytes, references, packs: Packs::Unstamped(count) })) = self.steps.last_mut()
            && bytes.end == start
            && references.extend(offset, reference)
        {
            (bytes.end, *count) = (self.at, *count + 1);
        } else {
            let packs = self.stamped.map_or(Packs::Unstamped(1), Packs::Stamped);
            self.steps.push((0, Step { bytes: start..self.at, references: References::new(offset, reference), packs }));
        }
    }
}

/// The length of the packet that `bytes` begin with, and of any pack header before it.
fn unit_len(bytes: &[u8]) -> Option<usize> {
    let header_len = if start_code(bytes)? == PACK { PackHeader::parse(bytes)?.len } else { 0 };
    let packet = bytes.get(header_len..).filter(|packet| start_code(packet).is_some_and(|id| id > PACK))?;
    Some(header_len + claimed_len(packet)?)
}
