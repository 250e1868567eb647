//! The one pass over a stream that demuxing, muxing and rewriting share.
//! It tells VBI from all else, and keeps the video's clock.

use std::collections::BTreeMap;

use crate::interleave::Interleaver;
use crate::payload::{MaskOrder, has_magic};
use crate::ps::header::{PADDING, PRIVATE_STREAM_1, PRIVATE_STREAM_2, PackHeader, Pes, Scr, claimed_len, is_video};
use crate::ps::scanner::{Ahead, End, Kind, Needed, Scanner};
use crate::ps::warm::Warm;
use crate::ps::window::{Walked, Window};
use crate::remuxed::{SUBPICTURE_IDS, Substream};
use crate::video::clock::{Clock, Progress};
use crate::{Diagnostic, Fault, Frame, LineSystem, Payload, Pts, StreamInfo, Ticks};

/// Video CDs end their audio packs with this many zeros, which is no damage.
const VCD_FILL_LEN: u64 = 20;

/// A frame as the stream holds it, not yet timed.
#[derive(Debug)]
pub(crate) struct StoredFrame {
    pub frame: Frame,
    pub offset: u64,
    pub progress: Progress,
    /// Whether the frame's form allows it to have no stamp.
    pub stamp_is_optional: bool,
}

/// What a stretch of the input is.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Role {
    PackHeader(PackHeader),
    Vbi,
    Padding(End),
    OtherPacket(End),
    EndCode,
    Junk,
}

/// Takes what the parser finds. Every byte of the input is in exactly one unit.
pub(crate) trait Handler {
    fn unit(&mut self, role: Role, bytes: &[u8], offset: u64, clock: &mut Clock);
    /// A frame has been found in the packet that was the last unit.
    fn frame_found(&mut self) {}
    /// A found frame, now or a little later, in the order that they are to be timed.
    fn frame(&mut self, _stored: StoredFrame, _offset: u64) {}
    fn diagnostic(&mut self, diagnostic: Diagnostic);
}

#[derive(Debug, Default)]
pub(crate) struct Parser {
    window: Window,
    state: State,
    finished: bool,
}

#[derive(Debug, Default)]
struct State {
    scanner: Scanner,
    clock: Clock,
    info: StreamInfo,
    offset: u64,
    /// The current pack, until it shows whether its clock reference is real.
    pack: Option<(u64, Scr)>,
    junk: Option<JunkRun>,
    mask_order: MaskOrder,
    last_stamp: Option<Pts>,
    reported_constant_scr: bool,
    substreams: BTreeMap<u8, Substream>,
    interleaver: Interleaver,
    broken_off: bool,
}

#[derive(Debug)]
struct JunkRun {
    offset: u64,
    is_fill: bool,
}

impl Parser {
    pub(crate) fn with_clock(clock: Clock) -> Self {
        Self { state: State { clock, ..State::default() }, ..Self::default() }
    }

    pub(crate) fn push(&mut self, bytes: &[u8], handler: &mut impl Handler) {
        if !self.finished {
            self.window.push(bytes, |bytes| self.state.walk(Ahead { bytes, is_last: false }, handler));
        }
    }

    /// Makes [`finish`](Self::finish) leave out a last unit that is not whole.
    pub(crate) fn break_off(&mut self) {
        self.state.broken_off = true;
    }

    /// Ends the stream. False if it had ended before.
    pub(crate) fn finish(&mut self, handler: &mut impl Handler) -> bool {
        if std::mem::replace(&mut self.finished, true) {
            return false;
        }
        let state = &mut self.state;
        state.walk(Ahead { bytes: self.window.rest(), is_last: true }, handler);
        state.end_junk(handler);
        for id in SUBPICTURE_IDS {
            state.drain_substream(id, true, handler);
        }
        state.release_remuxed(u64::MAX, handler);
        state.clock.finish();
        state.report_joins(handler);
        true
    }

    pub(crate) fn clock(&self) -> &Clock {
        &self.state.clock
    }

    pub(crate) fn clock_mut(&mut self) -> &mut Clock {
        &mut self.state.clock
    }

    pub(crate) fn info(&self) -> StreamInfo {
        let clock = self.clock();
        StreamInfo { line_system: clock.line_system(), video_duration: clock.end(), ..self.state.info }
    }
}

impl State {
    fn walk(&mut self, all: Ahead<'_>, handler: &mut impl Handler) -> Walked {
        let (mut used, mut warm) = (0, Warm::default());
        let needed = loop {
            while let Some((header, stream_id, len)) = self.scanner.ordinary_pack(&all.bytes[used..], &mut warm) {
                used = self.unit(Kind::Pack(header), &all.bytes[..used + header.len], used, handler);
                used =
                    self.unit(Kind::Packet { stream_id, end: End::AsClaimed }, &all.bytes[..used + len], used, handler);
            }
            if used == all.bytes.len() {
                break 1;
            }
            match self.scanner.next(Ahead { bytes: &all.bytes[used..], ..all }) {
                Ok((Kind::Junk | Kind::Packet { end: End::WithTheStream, .. }, _))
                    if all.is_last && self.broken_off =>
                {
                    break 1;
                }
                Ok((kind, len)) => used = self.unit(kind, &all.bytes[..used + len], used, handler),
                Err(Needed(needed)) => break needed,
            }
        };
        self.clock.release(all.bytes);
        Walked { used, needed }
    }

    /// Handles the unit at `buffer[start..]`, and returns where it ends.
    #[inline(always)]
    fn unit(&mut self, kind: Kind, buffer: &[u8], start: usize, handler: &mut impl Handler) -> usize {
        self.dispatch(kind, buffer, start, handler);
        self.offset += (buffer.len() - start) as u64;
        buffer.len()
    }

    #[inline(always)]
    fn dispatch(&mut self, kind: Kind, buffer: &[u8], start: usize, handler: &mut impl Handler) {
        let bytes = &buffer[start..];
        if self.junk.is_some() && !matches!(kind, Kind::Junk) {
            self.end_junk(handler);
        }
        let role = match kind {
            Kind::Pack(header) => {
                self.info.mpeg1 |= header.mpeg1 && self.info.packs == 0;
                self.info.packs += 1;
                self.pack = Some((self.offset, header.scr));
                Role::PackHeader(header)
            }
            Kind::Packet { stream_id, end } => {
                self.report_end(end, bytes, handler);
                if stream_id == PRIVATE_STREAM_1 && self.private_packet(end, buffer, start, handler) {
                    return;
                }
                self.other_packet(stream_id, end, buffer, start, handler)
            }
            Kind::EndCode => Role::EndCode,
            Kind::Junk => {
                let run = self.junk.get_or_insert(JunkRun { offset: self.offset, is_fill: self.info.packs > 0 });
                run.is_fill &= self.offset - run.offset + bytes.len() as u64 <= VCD_FILL_LEN
                    && bytes.iter().all(|&byte| byte == 0);
                self.clock.junk(bytes.len());
                Role::Junk
            }
        };
        if !self.substreams.is_empty() {
            self.release_remuxed(self.offset, handler);
        }
        handler.unit(role, bytes, self.offset, &mut self.clock);
    }

    #[inline(always)]
    fn other_packet(
        &mut self,
        stream_id: u8,
        end: End,
        buffer: &[u8],
        start: usize,
        handler: &mut impl Handler,
    ) -> Role {
        if let Some((offset, scr)) = self.pack.take() {
            self.clock.pack(offset, scr);
        }
        if is_video(stream_id) {
            if let Some(pes) = Pes::parse(&buffer[start..]) {
                self.clock.video(stream_id, pes, buffer, self.offset);
                if pes.pts.is_some() {
                    self.report_joins(handler);
                }
            }
        } else if stream_id == PADDING {
            return Role::Padding(end);
        }
        self.info.dvd_navigation |= stream_id == PRIVATE_STREAM_2;
        Role::OtherPacket(end)
    }

    /// Handles a packet of private stream 1 if it is VBI.
    fn private_packet(&mut self, end: End, buffer: &[u8], start: usize, handler: &mut impl Handler) -> bool {
        let bytes = &buffer[start..];
        let Some(pes) = Pes::parse(bytes) else {
            if end == End::AsClaimed {
                handler.diagnostic(Diagnostic::new(self.offset, Fault::Unreadable));
            }
            return false;
        };
        if has_magic(pes.payload) {
            let from_driver =
                self.pack.take().is_some_and(|(_, scr)| scr == Scr::DRIVERS) && self.clock.scr() != Some(Scr::DRIVERS);
            if from_driver && !std::mem::replace(&mut self.reported_constant_scr, true) {
                handler.diagnostic(Diagnostic::new(self.offset, Fault::ConstantScr));
            }
            handler.unit(Role::Vbi, bytes, self.offset, &mut self.clock);
            // The exact place in the video is costly, and only a frame with a doubtful stamp needs it.
            let step = pes
                .pts
                .zip(std::mem::replace(&mut self.last_stamp, pes.pts))
                .map(|(now, last)| now.since_in_32_bits(last));
            let doubtful = !step.is_some_and(|step| step > Ticks::ZERO && step < Ticks::from_millis(60));
            if doubtful {
                self.clock.catch_up(buffer);
            }
            let frame = self.decode(pes.payload, pes.pts, self.offset, from_driver, handler);
            if let Some(frame) = frame.filter(|frame| end != End::WithTheStream || !frame.is_empty()) {
                self.release_remuxed(u64::MAX, handler);
                let stored = self.found(frame, self.offset, doubtful, handler);
                handler.frame(stored, self.offset);
            }
            return true;
        }
        let Some((&id, data)) = pes.payload.split_first().filter(|(id, _)| SUBPICTURE_IDS.contains(id)) else {
            return false;
        };
        let substream = self.substreams.entry(id).or_default();
        let was_vbi = substream.is_vbi();
        if !substream.offer(data, pes.pts, self.offset) {
            return false;
        }
        if !was_vbi {
            handler.diagnostic(Diagnostic::new(self.offset, Fault::Remuxed));
        }
        self.pack = None;
        handler.unit(Role::Vbi, bytes, self.offset, &mut self.clock);
        self.drain_substream(id, false, handler);
        true
    }

    fn decode(
        &mut self,
        payload: &[u8],
        pts: Option<Pts>,
        offset: u64,
        from_driver: bool,
        handler: &mut impl Handler,
    ) -> Option<Frame> {
        let Ok(payload) = Payload::parse(payload) else {
            handler.diagnostic(Diagnostic::new(offset, Fault::Unreadable));
            return None;
        };
        let payload = self.mask_order.apply(payload, from_driver);
        payload.faults().for_each(|fault| handler.diagnostic(Diagnostic::new(offset, fault)));
        let mut frame = payload.to_frame(Ticks::ZERO);
        frame.set_pts(pts);
        Some(frame)
    }

    fn found(&mut self, frame: Frame, offset: u64, caught_up: bool, handler: &mut impl Handler) -> StoredFrame {
        self.info.frames += 1;
        handler.frame_found();
        StoredFrame { frame, offset, progress: self.clock.progress(caught_up), stamp_is_optional: false }
    }

    fn drain_substream(&mut self, id: u8, at_end: bool, handler: &mut impl Handler) {
        while let Some(next) = self.substreams.get_mut(&id).and_then(|substream| substream.pop(at_end)) {
            match next {
                Ok(restored) => {
                    if let Some(frame) = self.decode(&restored.bytes, restored.pts, restored.offset, false, handler) {
                        let stored = StoredFrame {
                            stamp_is_optional: true,
                            ..self.found(frame, restored.offset, false, handler)
                        };
                        self.interleaver.push(stored, restored.bytes[0] == b'I');
                        self.release_remuxed(self.offset, handler);
                    }
                }
                Err(offset) => handler.diagnostic(Diagnostic::new(offset, Fault::Unreadable)),
            }
        }
    }

    #[inline]
    fn release_remuxed(&mut self, up_to: u64, handler: &mut impl Handler) {
        let period = self.clock.line_system().unwrap_or(LineSystem::Lines625).frame_period();
        while let Some(stored) = self.interleaver.pop(up_to, period) {
            handler.frame(stored, self.offset);
        }
    }

    #[inline]
    fn report_end(&self, end: End, bytes: &[u8], handler: &mut impl Handler) {
        let fault = match end {
            End::AsClaimed => return,
            End::Elsewhere => {
                Fault::WrongLength { claimed: claimed_len(bytes).unwrap_or_default(), actual: bytes.len() }
            }
            End::WithTheStream => Fault::Truncated,
        };
        handler.diagnostic(Diagnostic::new(self.offset, fault));
    }

    fn report_joins(&mut self, handler: &mut impl Handler) {
        for (offset, time) in self.clock.take_joins() {
            handler.diagnostic(Diagnostic::new(offset, Fault::Join { time }));
        }
    }

    fn end_junk(&mut self, handler: &mut impl Handler) {
        if let Some(run) = self.junk.take().filter(|run| !run.is_fill) {
            handler.diagnostic(Diagnostic::new(run.offset, Fault::Junk { bytes: self.offset - run.offset }));
        }
    }
}
