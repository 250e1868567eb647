//! Finds the frames in private stream 1, in the drivers' form and in FFmpeg's.

use std::collections::BTreeMap;

use ivtv_vbi_mpeg::clock::{Arrival, DriverScr, FramePts, RepairNote, Storage, VideoClock};
use ivtv_vbi_mpeg::pes::Pes;
use ivtv_vbi_mpeg::ps::{End, PayloadHints, Scr};

use super::interleave::Interleaver;
use super::remuxed::{SUBPICTURE_IDS, Substream};
use super::{Handler, StoredFrame};
use crate::payload::{MaskOrder, has_magic, ivtv_packing_len};
use crate::{Diagnostic, Fault, Frame, LineSystem, Payload, Pts, Ticks};

/// A payload's magic and mask tell the scanner where a damaged packet starts and ends.
pub(crate) const IVTV_HINTS: PayloadHints =
    PayloadHints { knows: has_magic, announced_len: |bytes| Some(Payload::announced_len(bytes)?.next_multiple_of(4)) };

/// The form of a packet that holds VBI.
#[derive(Clone, Copy, Debug)]
pub(super) enum PackForm {
    /// `moved` is `Some` for a driver's pack.
    Whole {
        moved: Option<Ticks>,
    },
    Substream(u8),
}

#[derive(Debug, Default)]
pub(crate) struct Finder {
    pub frames: u64,
    /// The bytes of the payloads so far that are no line's data, and that no damage has left unread.
    pub packing_bytes: u64,
    mask_order: MaskOrder,
    driver_scr: DriverScr,
    reported_constant_scr: bool,
    substreams: BTreeMap<u8, Substream>,
    interleaver: Interleaver,
}

impl Finder {
    /// Keeps what holds for the whole stream.
    pub(super) fn restarted(&self) -> Self {
        Self { mask_order: self.mask_order, reported_constant_scr: self.reported_constant_scr, ..Self::default() }
    }

    /// Whether a packet is VBI. `scr` is that of its pack, if it comes first in that.
    #[inline]
    pub(super) fn recognise(
        &mut self,
        pes: Pes<'_>,
        offset: u64,
        scr: Option<Scr>,
        clock: &VideoClock,
        handler: &mut impl Handler,
    ) -> Option<PackForm> {
        if has_magic(pes.payload) {
            let moved = scr.and_then(|scr| self.driver_scr.moved_by(scr.base, clock.scr()));
            if moved.is_some() && !std::mem::replace(&mut self.reported_constant_scr, true) {
                handler.diagnostic(Diagnostic::new(offset, Fault::ConstantScr));
            }
            return Some(PackForm::Whole { moved });
        }
        let (&id, data) = pes.payload.split_first().filter(|(id, _)| SUBPICTURE_IDS.contains(id))?;
        let substream = self.substreams.entry(id).or_default();
        let was_vbi = substream.is_vbi();
        let is_vbi = substream.offer(data, pes.pts, offset);
        self.packing_bytes += u64::from(is_vbi);
        if is_vbi && !was_vbi {
            handler.diagnostic(Diagnostic::new(offset, Fault::Remuxed));
        }
        is_vbi.then_some(PackForm::Substream(id))
    }

    /// Hands on the frames that a recognised packet completes.
    #[inline]
    pub(super) fn read(
        &mut self,
        form: PackForm,
        (pes, end, packet): (Pes<'_>, End, &[u8]),
        offset: u64,
        clock: &VideoClock,
        handler: &mut impl Handler,
    ) {
        let (is_from_driver, moved) = match form {
            PackForm::Whole { moved } => (moved.is_some(), moved.unwrap_or_default()),
            PackForm::Substream(id) => return self.drain_substream(id, false, clock, handler),
        };
        let frame = self.decode(pes.payload, pes.pts, offset, is_from_driver, handler);
        if let Some(frame) = frame.filter(|frame| end != End::WithTheStream || !frame.is_empty()) {
            self.release_remuxed(u64::MAX, clock, handler);
            let storage = if is_from_driver { Storage::Counted } else { Storage::Beside };
            let mut arrival = Arrival::new(offset, pes.pts.map_or(FramePts::Missing, FramePts::Given), storage, clock);
            (arrival.moved, arrival.note) = (moved, RepairNote::parse(packet));
            self.frames += 1;
            handler.frame_found();
            handler.frame(StoredFrame { frame, arrival });
        }
    }

    pub(super) fn finish(&mut self, clock: &VideoClock, handler: &mut impl Handler) {
        SUBPICTURE_IDS.for_each(|id| self.drain_substream(id, true, clock, handler));
        self.release_remuxed(u64::MAX, clock, handler);
    }

    /// Whether frames in FFmpeg's form may be waiting.
    #[inline(always)]
    fn holds_frames(&self) -> bool {
        !self.interleaver.is_empty()
    }

    /// Hands on the frames in FFmpeg's form that have waited long enough, with the stream read up to `offset`.
    #[inline(always)]
    pub(super) fn release_remuxed(&mut self, offset: u64, clock: &VideoClock, handler: &mut impl Handler) {
        if self.holds_frames() {
            let period = clock.line_system().unwrap_or(LineSystem::Lines625).frame_period();
            std::iter::from_fn(|| self.interleaver.pop(offset, period)).for_each(|stored| handler.frame(stored));
        }
    }

    fn decode(
        &mut self,
        payload: &[u8],
        pts: Option<Pts>,
        offset: u64,
        is_from_driver: bool,
        handler: &mut impl Handler,
    ) -> Option<Frame> {
        let len = payload.len();
        let Ok(payload) = Payload::parse(payload) else {
            handler.diagnostic(Diagnostic::new(offset, Fault::Unreadable));
            return None;
        };
        let payload = self.mask_order.apply(payload, is_from_driver);
        payload.faults().for_each(|fault| handler.diagnostic(Diagnostic::new(offset, fault)));
        let mut frame = payload.to_frame(Ticks::ZERO);
        frame.set_pts(pts);
        self.packing_bytes += ivtv_packing_len(&payload, len, &frame) as u64;
        Some(frame)
    }

    fn drain_substream(&mut self, id: u8, at_end: bool, clock: &VideoClock, handler: &mut impl Handler) {
        while let Some(next) = self.substreams.get_mut(&id).and_then(|substream| substream.pop(at_end)) {
            match next {
                Ok(restored) => {
                    let Some(frame) = self.decode(&restored.bytes, restored.pts, restored.offset, false, handler)
                    else {
                        continue;
                    };
                    // The restored first byte was never in the stream.
                    self.packing_bytes -= 1;
                    let pts = restored.pts.map_or(FramePts::Implied, FramePts::Given);
                    let arrival = Arrival::new(restored.offset, pts, Storage::Sorted, clock);
                    self.frames += 1;
                    handler.frame_found();
                    self.interleaver.push(StoredFrame { frame, arrival }, restored.bytes[0] == b'I');
                }
                Err(offset) => handler.diagnostic(Diagnostic::new(offset, Fault::Unreadable)),
            }
        }
    }
}
