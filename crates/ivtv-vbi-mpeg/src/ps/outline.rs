//! Where a program stream has nothing that its clock needs to see in order.
//!
//! Any thread can outline any window of a file. The walk that goes through the file in order then
//! steps over each [`Stretch`] that it arrives at. A stretch rests on its own bytes alone, so
//! an outline that is missing, or starts out of step, costs time and changes no result.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::header::PackHeader;
use super::scanner::{Ahead, Scanner, USUAL_PACK_LEN, Witness};
use super::warm::Warm;
use crate::clock::References;
use crate::pes::{Pes, claimed_len, is_video};

/// Ordinary packs in a row, with no stamp on their video and no jump in their clock references.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    /// Where it starts in the file.
    pub offset: u64,
    /// Its size.
    pub len: usize,
    /// How many packs.
    pub packs: u64,
    /// Their clock references.
    pub references: References,
}

/// The stretches of a window that starts at `offset`, in order.
pub fn outline(window: &[u8], offset: u64) -> Vec<Stretch> {
    let mut scanner = Scanner::new(Witness { knows: |_| false, announced_len: |_| None });
    let (mut rest, mut warm) = (window, Warm::default());
    let (mut stretches, mut open) = (Vec::with_capacity(window.len() / 16_384), None::<Stretch>);
    loop {
        while let Some((header, stream_id, len)) = scanner.ordinary_pack(rest, &mut warm) {
            let (at, pack);
            at = offset + (window.len() - rest.len()) as u64;
            (pack, rest) = rest.split_at(header.len + len);
            let is_stamped =
                is_video(stream_id) && Pes::parse(&pack[header.len..]).is_some_and(|pes| pes.pts.is_some());
            // Another scanner would look into a packet that is longer than any it has seen.
            if is_stamped || len > USUAL_PACK_LEN {
                stretches.extend(open.take());
            } else if let Some(stretch) = &mut open
                && stretch.references.extend(at, header.scr.base)
            {
                (stretch.len, stretch.packs) = (stretch.len + pack.len(), stretch.packs + 1);
            } else {
                let references = References::new(at, header.scr.base);
                stretches.extend(open.replace(Stretch { offset: at, len: pack.len(), packs: 1, references }));
            }
        }
        stretches.extend(open.take());
        match (!rest.is_empty()).then(|| scanner.next(Ahead { bytes: rest, is_last: false })) {
            Some(Ok((_, len))) => rest = &rest[len..],
            _ => return stretches,
        }
    }
}

/// The data of the packets with `stream_id` in the bytes of a stretch.
pub fn payloads(mut stretch: &[u8], stream_id: u8) -> impl Iterator<Item = &[u8]> {
    let packets = std::iter::from_fn(move || {
        let (packet, rest) = stretch
            .get(PackHeader::parse_mpeg2(stretch)?.len..)
            .and_then(|rest| rest.split_at_checked(claimed_len(rest)?))?;
        stretch = rest;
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
    latest: Mutex<Vec<Stretch>>,
}

impl Outlines {
    /// Whether a demuxer has asked for them.
    pub fn is_wanted(&self) -> bool {
        self.0.is_wanted.load(Ordering::Relaxed)
    }

    /// Offers the outline of the window that is read next.
    pub fn offer(&self, outline: Vec<Stretch>) {
        *self.0.latest.lock().unwrap_or_else(PoisonError::into_inner) = outline;
    }

    /// The outline that has been offered since the last call, if any.
    pub fn take(&self) -> Option<VecDeque<Stretch>> {
        self.0.is_wanted.store(true, Ordering::Relaxed);
        let outline = std::mem::take(&mut *self.0.latest.lock().unwrap_or_else(PoisonError::into_inner));
        (!outline.is_empty()).then(|| outline.into())
    }
}
