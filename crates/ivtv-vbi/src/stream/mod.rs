//! The VBI of a program stream, as demuxing, muxing and rewriting all see it.

mod interleave;
mod parser;
mod remuxed;
mod timing;
mod vbi;

use ivtv_vbi_mpeg::clock::{Arrival, VideoClock};
use ivtv_vbi_mpeg::ps::{End, PackHeader};

pub(crate) use self::parser::{Parser, Relay};
pub(crate) use self::timing::TimedFrame;
pub use self::timing::Timing;
pub(crate) use self::vbi::{Finder, IVTV_HINTS};
use crate::{Diagnostic, Frame};

/// A frame as the stream holds it, not yet timed.
#[derive(Debug)]
pub(crate) struct StoredFrame {
    pub frame: Frame,
    pub arrival: Arrival,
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

/// Takes what the parser finds.
pub(crate) trait Handler {
    /// Every byte of the input is in exactly one unit.
    fn unit(&mut self, _role: Role, _bytes: &[u8], _offset: u64, _clock: &mut VideoClock) {}
    /// A frame has been found in the packet that was the last unit.
    fn frame_found(&mut self) {}
    /// A found frame, now or a little later, in the order that they are to be timed.
    fn frame(&mut self, _stored: StoredFrame) {}
    /// All before `offset` has been handed on. This comes at the same places for any chunking.
    fn reached(&mut self, _offset: u64, _clock: &mut VideoClock) {}
    fn diagnostic(&mut self, diagnostic: Diagnostic);
}
