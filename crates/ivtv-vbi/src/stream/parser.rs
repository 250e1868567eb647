//! Walks a program stream: the video goes to its clock, VBI to the finder, and every unit to a handler.

use ivtv_vbi_mpeg::clock::{Stamps, VideoClock};
use ivtv_vbi_mpeg::pes::{PADDING, PRIVATE_STREAM_1, PRIVATE_STREAM_2, Pes, claimed_len, is_video};
use ivtv_vbi_mpeg::ps::{Ahead, End, Kind, Needed, Scanner, Scr, Warm};
use ivtv_vbi_mpeg::video::Track;
use ivtv_vbi_mpeg::window::{Walked, Window};

use super::junk::JunkRun;
use super::vbi::{Finder, WITNESS};
use super::{Handler, Role};
use crate::{Diagnostic, Fault, StreamInfo};

/// In junk, the handler hears of the offset at multiples of this.
const JUNK_STEP: u64 = 64 * 1024;
/// The most packets of video that are put off within one buffer.
const MAX_UNREAD: usize = 4096;

#[derive(Debug)]
pub(crate) struct Parser {
    window: Window,
    state: State,
    finished: bool,
}

#[derive(Debug)]
struct State {
    scanner: Scanner,
    video: Track,
    video_id: Option<u8>,
    vbi: Finder,
    info: StreamInfo,
    offset: u64,
    /// The current pack, until it shows whether its clock reference is real.
    pack: Option<(u64, Scr)>,
    junk: Option<JunkRun>,
    broken_off: bool,
}

/// One walk over a buffer.
struct Walk<'s, 'b, H> {
    state: &'s mut State,
    handler: &'s mut H,
    /// The video in this buffer since the latest stamp, which the next mostly makes it needless to touch.
    unread: Vec<&'b [u8]>,
}

impl Default for Parser {
    fn default() -> Self {
        Self::with_clock(VideoClock::default())
    }
}

impl Parser {
    pub(crate) fn with_clock(clock: VideoClock) -> Self {
        let state = State {
            scanner: Scanner::new(WITNESS),
            video: Track::new(clock),
            video_id: None,
            vbi: Finder::default(),
            info: StreamInfo::default(),
            offset: 0,
            pack: None,
            junk: None,
            broken_off: false,
        };
        Self { window: Window::default(), state, finished: false }
    }

    /// A parser for another place in the same stream.
    pub(crate) fn restarted(&self) -> Self {
        let mut parser = Self::with_clock(self.clock().restarted());
        parser.state.vbi = self.state.vbi.restarted();
        parser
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
        state.vbi.finish(&state.video.clock, handler);
        state.video.finish();
        state.report_breaks(handler);
        handler.reached(u64::MAX, &mut state.video.clock);
        true
    }

    pub(crate) fn clock(&self) -> &VideoClock {
        &self.state.video.clock
    }

    pub(crate) fn clock_mut(&mut self) -> &mut VideoClock {
        &mut self.state.video.clock
    }

    pub(crate) fn info(&self) -> StreamInfo {
        let (clock, frames) = (self.clock(), self.state.vbi.frames);
        StreamInfo { line_system: clock.line_system(), video_duration: clock.end(), frames, ..self.state.info }
    }
}

impl State {
    fn walk(&mut self, all: Ahead<'_>, handler: &mut impl Handler) -> Walked {
        let mut walk = Walk { state: self, handler, unread: Vec::new() };
        let walked = walk.over(all);
        walk.set_unread_aside();
        walked
    }

    fn report_breaks(&mut self, handler: &mut impl Handler) {
        self.video.clock.take_breaks().into_iter().for_each(|found| handler.diagnostic(found.into()));
    }

    fn end_junk(&mut self, handler: &mut impl Handler) {
        if let Some(diagnostic) = self.junk.take().and_then(JunkRun::end) {
            handler.diagnostic(diagnostic);
        }
    }
}

impl<'b, H: Handler> Walk<'_, 'b, H> {
    /// Walks as far as it can.
    fn over(&mut self, all: Ahead<'b>) -> Walked {
        let (mut rest, mut warm) = (all.bytes, Warm::default());
        let needed = loop {
            if rest.is_empty() {
                break 1;
            }
            if let Some((header, stream_id, len)) = self.state.scanner.ordinary_pack(rest, &mut warm) {
                rest = self.unit(Kind::Pack(header), rest, header.len);
                rest = self.unit(Kind::Packet { stream_id, end: End::AsClaimed }, rest, len);
                continue;
            }
            match self.state.scanner.next(Ahead { bytes: rest, ..all }) {
                Ok((Kind::Junk | Kind::Packet { end: End::WithTheStream, .. }, _))
                    if all.is_last && self.state.broken_off =>
                {
                    break 1;
                }
                Ok((Kind::Junk, len)) => rest = self.junk(rest, len),
                Ok((kind, len)) => rest = self.unit(kind, rest, len),
                Err(Needed(needed)) => break needed,
            }
        };
        Walked { used: all.bytes.len() - rest.len(), needed }
    }

    #[cold]
    fn junk(&mut self, rest: &'b [u8], len: usize) -> &'b [u8] {
        let (mut junk, rest) = rest.split_at(len);
        while !junk.is_empty() {
            let (state, bytes);
            state = &mut *self.state;
            (bytes, junk) = junk.split_at(junk.len().min((JUNK_STEP - state.offset % JUNK_STEP) as usize));
            state.junk.get_or_insert(JunkRun::new(state.offset, state.info.packs > 0)).extend(bytes);
            state.video.clock.lost(state.offset, bytes.len() as u64);
            self.hand_on(Role::Junk, bytes);
            self.state.offset += bytes.len() as u64;
            if self.state.offset.is_multiple_of(JUNK_STEP) {
                self.reach();
            }
        }
        rest
    }

    /// Handles the first `len` bytes of `rest`, and returns the others.
    #[inline(always)]
    fn unit(&mut self, kind: Kind, rest: &'b [u8], len: usize) -> &'b [u8] {
        let (bytes, rest) = rest.split_at(len);
        if self.state.junk.is_some() {
            self.state.end_junk(self.handler);
        }
        match kind {
            Kind::Pack(header) => {
                let state = &mut *self.state;
                state.info.mpeg1 |= header.mpeg1 && state.info.packs == 0;
                state.info.packs += 1;
                state.pack = Some((state.offset, header.scr));
                self.hand_on(Role::PackHeader(header), bytes);
            }
            Kind::Packet { stream_id, end } => {
                self.report_end(end, bytes);
                if stream_id != PRIVATE_STREAM_1 || !self.vbi_packet(end, bytes) {
                    self.other_packet(stream_id, end, bytes);
                }
            }
            Kind::EndCode | Kind::Junk => self.hand_on(Role::EndCode, bytes),
        }
        self.state.offset += len as u64;
        if !matches!(kind, Kind::Pack(_)) {
            self.reach();
        }
        rest
    }

    #[inline(always)]
    fn hand_on(&mut self, role: Role, bytes: &[u8]) {
        self.handler.unit(role, bytes, self.state.offset, &mut self.state.video.clock);
    }

    #[inline(always)]
    fn reach(&mut self) {
        let State { vbi, video, offset, .. } = &mut *self.state;
        vbi.release_remuxed(*offset, &video.clock, self.handler);
        self.handler.reached(*offset, &mut video.clock);
    }

    #[inline(always)]
    fn other_packet(&mut self, stream_id: u8, end: End, bytes: &'b [u8]) {
        if let Some((offset, scr)) = self.state.pack.take() {
            self.state.video.clock.reference(offset, scr.base);
        }
        if is_video(stream_id)
            && let Some(pes) = Pes::parse(bytes)
        {
            self.video_packet(stream_id, pes);
        }
        self.state.info.dvd_navigation |= stream_id == PRIVATE_STREAM_2;
        self.hand_on(if stream_id == PADDING { Role::Padding(end) } else { Role::OtherPacket(end) }, bytes);
    }

    #[inline(always)]
    fn video_packet(&mut self, stream_id: u8, pes: Pes<'b>) {
        let state = &mut *self.state;
        // A lower id takes over, so that one broken packet at the start cannot hide the video.
        if pes.pts.is_some() && state.video_id.is_none_or(|chosen| stream_id < chosen && state.video.clock.stamps() < 2)
        {
            state.video_id = Some(stream_id);
        }
        if state.video_id != Some(stream_id) {
            return;
        }
        if let Some(pts) = pes.pts {
            state.video.stamp(state.offset, Stamps::new(pts, pes.dts), self.unread.iter().copied());
            self.unread.clear();
            state.report_breaks(self.handler);
        }
        if state.video.clock.counts_pictures() {
            state.video.read(pes.payload);
        } else {
            self.put_off(pes.payload);
        }
    }

    #[inline(always)]
    fn put_off(&mut self, video: &'b [u8]) {
        self.unread.push(video);
        if self.unread.len() >= MAX_UNREAD {
            self.set_unread_aside();
        }
    }

    fn set_unread_aside(&mut self) {
        self.unread.drain(..).for_each(|video| self.state.video.set_aside(video));
    }

    /// Handles a packet of private stream 1 if it is VBI.
    fn vbi_packet(&mut self, end: End, bytes: &[u8]) -> bool {
        let State { vbi, video, pack, offset, .. } = &mut *self.state;
        let Some(pes) = Pes::parse(bytes) else {
            if end == End::AsClaimed {
                self.handler.diagnostic(Diagnostic::new(*offset, Fault::Unreadable));
            }
            return false;
        };
        let Some(form) = vbi.recognise(pes, *offset, pack.map(|(_, scr)| scr), &video.clock, self.handler) else {
            return false;
        };
        *pack = None;
        self.handler.unit(Role::Vbi, bytes, *offset, &mut video.clock);
        vbi.read(form, (pes, end), *offset, &video.clock, self.handler);
        true
    }

    #[inline]
    fn report_end(&mut self, end: End, bytes: &[u8]) {
        let fault = match end {
            End::AsClaimed => return,
            End::Elsewhere => {
                Fault::WrongLength { claimed: claimed_len(bytes).unwrap_or_default(), actual: bytes.len() }
            }
            End::WithTheStream => Fault::Truncated,
        };
        self.handler.diagnostic(Diagnostic::new(self.state.offset, fault));
    }
}
