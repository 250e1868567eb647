//! A program stream taken apart for `ivtv-vbi-formats`, which reads its video or packs it anew. This is no stable API.

use ivtv_vbi_mpeg::clock::VideoClock;
use ivtv_vbi_mpeg::ps::Scr;

use crate::mux::VbiPack;
use crate::stream::{Handler, Parser, Role, StoredFrame, Timing};
use crate::{Diagnostic, Frame, Pts, StreamInfo, Timeline};

/// Takes what a [`Tap`] finds.
pub trait Listener {
    /// A packet that is neither VBI nor padding, from its start code on. The clock has seen it.
    fn packet(&mut self, bytes: &[u8], offset: u64, clock: &mut VideoClock);
    /// Bytes that belong to no packet.
    fn junk(&mut self, _bytes: &[u8]) {}
    /// A packet of VBI, whose frames come later.
    fn vbi(&mut self, offset: u64);
    /// The latest packet of VBI has completed a frame.
    fn frame_found(&mut self) {}
    /// A frame with its time.
    fn frame(&mut self, _frame: Frame) {}
    /// Something wrong or unusual.
    fn diagnostic(&mut self, diagnostic: Diagnostic);
}

/// A demuxer that also hands on the other packets, and shows its clock.
#[derive(Debug)]
pub struct Tap {
    parser: Parser,
    timing: Option<Timing>,
}

struct Relay<'a, L>(&'a mut Option<Timing>, &'a mut L);

impl Tap {
    /// A tap at the start of a stream.
    pub fn new(timeline: Timeline) -> Self {
        Self { timing: Some(Timing::default()), ..Self::without_frames(timeline) }
    }

    /// One that times no frames and hands none on, so that they have no bearing on the clock.
    pub fn without_frames(timeline: Timeline) -> Self {
        let mut parser = Parser::default();
        parser.clock_mut().set_timeline(timeline);
        Self { parser, timing: None }
    }

    /// Takes the next bytes.
    pub fn push(&mut self, bytes: &[u8], listener: &mut impl Listener) {
        self.parser.push(bytes, &mut Relay(&mut self.timing, listener));
    }

    /// Ends the stream.
    pub fn finish(&mut self, listener: &mut impl Listener) {
        self.parser.finish(&mut Relay(&mut self.timing, listener));
    }

    /// The clock that the frames are timed by.
    pub fn clock(&mut self) -> &mut VideoClock {
        self.parser.clock_mut()
    }

    /// What is known about the stream so far.
    pub fn info(&self) -> StreamInfo {
        self.parser.info()
    }
}

impl<L: Listener> Handler for Relay<'_, L> {
    #[inline]
    fn unit(&mut self, role: Role, bytes: &[u8], offset: u64, clock: &mut VideoClock) {
        match role {
            Role::OtherPacket(_) => self.1.packet(bytes, offset, clock),
            Role::Junk => self.1.junk(bytes),
            Role::Vbi => self.1.vbi(offset),
            _ => {}
        }
    }

    fn frame_found(&mut self) {
        self.1.frame_found();
    }

    fn frame(&mut self, stored: StoredFrame) {
        if let Some(timing) = self.0 {
            timing.push(stored);
        }
    }

    #[inline]
    fn reached(&mut self, offset: u64, clock: &mut VideoClock) {
        let Some(timing) = self.0 else { return };
        while let Some(timed) = timing.pop(clock, offset, |found| self.1.diagnostic(found)) {
            self.1.frame(timed.frame);
        }
    }

    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        self.1.diagnostic(diagnostic);
    }
}

/// Adds `frame` to `out` as a pack in the drivers' layout.
pub fn write_pack(frame: &Frame, scr: Scr, pts: Pts, out: &mut Vec<u8>) {
    out.extend_from_slice(VbiPack::default().encode(frame, scr, pts));
}
