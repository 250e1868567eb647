//! A short summary of a piece of a program stream, with all that its clock needs to see in order.
//!
//! Any thread can outline any piece of a file. The walk that goes through the file in order then
//! takes each [`Step`] that it arrives at, and reads a copy of what lies between them, so it seldom
//! touches the piece itself. A step rests on its own bytes alone, so an outline that is missing,
//! or starts inside a packet, costs time and changes no result.

mod lane;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::header::PackHeader;
use super::scanner::START_CODE_LEN;
use crate::Pts;
use crate::clock::References;
use crate::pes::{Pes, claimed_len};

/// The video after a piece's last stamp may be needed with the next. Up to this fraction of the piece, it is copied.
const TAIL_FRACTION: usize = 32;

/// Ordinary packs, which the walk need not read.
#[derive(Clone, Debug)]
pub struct Step {
    /// Where they are in the piece.
    pub bytes: Range<usize>,
    /// Their clock references.
    pub references: References,
    /// What else they hold.
    pub packs: Packs,
}

/// What the packs of a [`Step`] hold.
#[derive(Clone, Copy, Debug)]
pub enum Packs {
    /// So many, with no stamp on their video and no jump in their clock references.
    Unstamped(u64),
    /// One, with stamped video.
    Stamped(StampedPack),
}

/// The headers of a pack of video.
#[derive(Clone, Copy, Debug)]
pub struct StampedPack {
    /// The last byte of the packet's start code.
    pub stream_id: u8,
    /// Where the packet starts in the pack.
    pub packet_at: u8,
    payload_at: u16,
    pts: Pts,
    dts: Option<Pts>,
}

impl StampedPack {
    /// The packet in the bytes of the pack, none of which is read.
    #[inline]
    pub fn packet(self, pack: &[u8]) -> Pes<'_> {
        Pes { pts: Some(self.pts), dts: self.dts, payload: &pack[self.payload_at.into()..] }
    }
}

/// The summary of one piece.
#[derive(Debug)]
pub struct Outline {
    offset: u64,
    len: usize,
    /// Each with the length of the copy that leads up to it.
    steps: Vec<(usize, Step)>,
    copies: Vec<u8>,
    tail_len: usize,
}

impl Outline {
    /// Outlines a piece that starts at `offset`, unless that takes more than `room` bytes.
    /// `prefetch` is told of bytes that will soon be read.
    pub fn of(piece: &[u8], offset: u64, room: usize, prefetch: impl Fn(&u8) + Copy) -> Option<Self> {
        let mut steps = lane::steps(piece, offset, room / size_of::<(usize, Step)>(), prefetch)?;
        let is_stamped = |(_, step): &(usize, Step)| matches!(step.packs, Packs::Stamped(_));
        if let Some(last) = steps.iter().rposition(is_stamped)
            && piece.len() - steps[last].1.bytes.start <= piece.len() / TAIL_FRACTION
        {
            steps.truncate(last);
        }
        let mut done = None;
        for (copy_len, step) in &mut steps {
            // The scanner believes the length of a packet once it sees the start code after it.
            let start = step.bytes.start;
            *copy_len = if done == Some(start) { 0 } else { start - done.unwrap_or(0) + START_CODE_LEN };
            done = Some(step.bytes.end);
        }
        let tail = &piece[done?..];
        let copied = steps.iter().map(|(copy_len, _)| copy_len).sum::<usize>() + tail.len();
        if copied + size_of_val(&steps[..]) > room {
            return None;
        }
        let mut copies = Vec::with_capacity(copied);
        for (copy_len, step) in &steps {
            let end = step.bytes.start + START_CODE_LEN;
            copies.extend_from_slice(&piece[end - copy_len..end]);
        }
        copies.extend_from_slice(tail);
        Some(Self { offset, len: piece.len(), steps, copies, tail_len: tail.len() })
    }

    /// The length of the piece.
    pub fn piece_len(&self) -> usize {
        self.len
    }

    /// The steps in order, each after a copy of the piece from the end of the one before up to its start code.
    /// The copy is empty if nothing lies between them.
    #[inline]
    pub fn steps(&self) -> impl Iterator<Item = (&[u8], &Step)> {
        let mut copies = &self.copies[..];
        self.steps.iter().map(move |(copy_len, step)| (copies.split_off(..*copy_len).unwrap_or_default(), step))
    }

    /// The copy before the first step.
    pub fn head(&self) -> &[u8] {
        &self.copies[..self.steps[0].0]
    }

    /// A copy of the piece after the last step.
    pub fn tail(&self) -> &[u8] {
        &self.copies[self.copies.len() - self.tail_len..]
    }
}

/// The data of the packets with `stream_id` in the bytes of a step.
pub fn payloads(mut packs: &[u8], stream_id: u8) -> impl Iterator<Item = &[u8]> {
    let packets = std::iter::from_fn(move || {
        let (packet, rest) = packs
            .get(PackHeader::parse_mpeg2(packs)?.len..)
            .and_then(|rest| rest.split_at_checked(claimed_len(rest)?))?;
        packs = rest;
        Some(packet)
    });
    packets.filter(move |packet| packet[3] == stream_id).filter_map(|packet| Some(Pes::parse(packet)?.payload))
}

/// Carries outlines from whoever reads a file to the demuxer of its bytes.
#[derive(Clone, Debug, Default)]
pub struct Outlines(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    is_wanted: AtomicBool,
    offered: Mutex<Option<Outline>>,
}

impl Outlines {
    /// Whether a demuxer has asked for them.
    pub fn is_wanted(&self) -> bool {
        self.0.is_wanted.load(Ordering::Relaxed)
    }

    /// Offers the outline of the piece that is read next.
    pub fn offer(&self, outline: Option<Outline>) {
        *self.0.offered.lock().unwrap_or_else(PoisonError::into_inner) = outline;
    }

    /// The outline of the piece that starts at `offset`, if that was offered.
    pub fn take(&self, offset: u64) -> Option<Outline> {
        self.0.is_wanted.store(true, Ordering::Relaxed);
        self.0.offered.lock().unwrap_or_else(PoisonError::into_inner).take_if(|outline| outline.offset == offset)
    }
}
