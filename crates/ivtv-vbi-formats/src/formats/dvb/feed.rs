//! The frames of one stream, for a caller that follows the programme and its clock itself.

use std::collections::VecDeque;

use ivtv_vbi::Frame;
use ivtv_vbi_mpeg::clock::{FrameClock, VideoClock};
use ivtv_vbi_mpeg::ts::{Packet, Stream};

use super::data_stream::{DataStream, Form};
use super::descriptor;
use super::multiplex::is_teletext;
use crate::contract::Origin;
use crate::report::Notices;

pub(crate) struct Feed(DataStream);

impl Feed {
    /// A feed for `stream`, if that is teletext or `first`, its first packet, shows VBI.
    pub(crate) fn new(stream: &Stream, first: Packet<'_>, notices: &Notices) -> Option<Self> {
        let form = is_teletext(stream).then_some(Form::Teletext).or(Form::of(first.payload()))?;
        Some(Self(DataStream::new(stream.pid, form, 0, FrameClock::default(), notices.blank())))
    }

    /// Takes in `other` if it is the second half of FFmpeg's copy of IVTV VBI.
    pub(crate) fn adopt(&mut self, other: &Self) -> bool {
        other.0.form == Form::Remuxed && self.0.adopt(other.0.pid())
    }

    /// What the tables say of the pages of `stream`.
    pub(crate) fn origin(stream: &Stream) -> Origin {
        let mut origin = Origin::default();
        descriptor::read(stream.descriptors(), &mut origin);
        origin
    }

    pub(crate) fn has_pid(&self, pid: u16) -> bool {
        self.0.has_pid(pid)
    }

    pub(crate) fn push(&mut self, offset: u64, packet: Packet<'_>, clock: &VideoClock) {
        self.0.push(offset, packet, clock);
    }

    /// Hands on the frames that have their times with the stream read up to `offset`, which at the end is `u64::MAX`.
    pub(crate) fn release(
        &mut self,
        offset: u64,
        clock: &mut VideoClock,
        frames: &mut VecDeque<Frame>,
        notices: &mut Notices,
    ) {
        self.0.release(offset, clock);
        frames.append(&mut self.0.frames);
        notices.absorb(&mut self.0.notices);
    }
}
