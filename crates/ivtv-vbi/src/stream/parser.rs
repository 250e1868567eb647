//! Finds the VBI among the packets of a program stream, and gives that and all other bytes to a handler.

use ivtv_vbi_mpeg::clock::{Break, VideoClock};
use ivtv_vbi_mpeg::demux::{
    CaptionWatch, Consumer, Damage, Demultiplexer, Detail, Multiplex, PrivatePacket, ProgrammeIndex, Stream,
};
use ivtv_vbi_mpeg::pes::PADDING;
use ivtv_vbi_mpeg::ps::PsUnit;
use ivtv_vbi_mpeg::video::Item;

use super::vbi::{Finder, IVTV_HINTS};
use super::{Handler, Role};
use crate::{Diagnostic, StreamInfo};

#[derive(Debug)]
pub(crate) struct Parser {
    demultiplexer: Demultiplexer,
    finder: Finder,
    /// Only for those who want to know of captions in the video.
    pub watch: Option<CaptionWatch>,
}

/// The consumer that stands between a demultiplexer and a handler.
pub(crate) struct Relay<'a, H> {
    pub finder: &'a mut Finder,
    pub handler: &'a mut H,
    pub watch: Option<&'a mut CaptionWatch>,
}

impl Default for Parser {
    fn default() -> Self {
        Self::with_clock(VideoClock::default())
    }
}

impl Parser {
    pub(crate) fn with_clock(clock: VideoClock) -> Self {
        Self { demultiplexer: Demultiplexer::program_stream(IVTV_HINTS, clock), finder: Finder::default(), watch: None }
    }

    /// A parser for another place in the same stream.
    pub(crate) fn restarted(&self) -> Self {
        Self { finder: self.finder.restarted(), ..Self::with_clock(self.clock().restarted()) }
    }

    pub(crate) fn push(&mut self, bytes: &[u8], handler: &mut impl Handler) {
        self.demultiplexer.push(bytes, &mut Relay { finder: &mut self.finder, handler, watch: self.watch.as_mut() });
    }

    /// Makes [`finish`](Self::finish) leave out a last unit that is not whole.
    pub(crate) fn break_off(&mut self) {
        self.demultiplexer.break_off();
    }

    /// Ends the stream. False if it had ended before.
    pub(crate) fn finish(&mut self, handler: &mut impl Handler) -> bool {
        self.demultiplexer.finish(&mut Relay { finder: &mut self.finder, handler, watch: self.watch.as_mut() })
    }

    pub(crate) fn clock(&self) -> &VideoClock {
        self.demultiplexer.multiplex[ProgrammeIndex::ONLY].clock()
    }

    pub(crate) fn clock_mut(&mut self) -> &mut VideoClock {
        self.demultiplexer.multiplex[ProgrammeIndex::ONLY].clock_mut()
    }

    pub(crate) fn info(&self) -> StreamInfo {
        StreamInfo::of(&self.demultiplexer.multiplex, self.finder.frames)
    }
}

impl<H: Handler> Consumer for Relay<'_, H> {
    #[inline(always)]
    fn unit(&mut self, unit: PsUnit, bytes: &[u8], offset: u64, clock: &mut VideoClock) {
        let role = match unit {
            PsUnit::Pack(header) => Role::PackHeader(header),
            PsUnit::Packet { stream_id: PADDING, end } => Role::Padding(end),
            PsUnit::Packet { end, .. } => Role::OtherPacket(end),
            PsUnit::EndCode => Role::EndCode,
            PsUnit::Junk => Role::Junk,
        };
        self.handler.unit(role, bytes, offset, clock);
    }

    fn takes_as_vbi(&mut self, packet: PrivatePacket<'_>, clock: &mut VideoClock) -> bool {
        let PrivatePacket { offset, bytes, pes, end, scr } = packet;
        let Some(form) = self.finder.recognise(pes, offset, scr, clock, self.handler) else { return false };
        self.handler.unit(Role::Vbi, bytes, offset, clock);
        self.finder.read(form, (pes, end, bytes), offset, clock, self.handler);
        true
    }

    #[inline]
    fn detail(&mut self, _: ProgrammeIndex, offset: u64, _: &Multiplex) -> Detail {
        self.watch.as_mut().map_or(Detail::Nothing, |watch| watch.detail(offset))
    }

    fn video_item(&mut self, _: ProgrammeIndex, offset: u64, item: Item<'_>) {
        self.watch.iter_mut().for_each(|watch| watch.push(offset, item));
    }

    fn damage(&mut self, offset: u64, damage: Damage, _: Option<&Stream>) {
        self.handler.diagnostic(Diagnostic::of_damage(offset, damage));
    }

    fn clock_break(&mut self, _: ProgrammeIndex, found: Break) {
        self.handler.diagnostic(Diagnostic::of_break(found));
    }

    fn end_of_packets(&mut self, multiplex: &Multiplex) {
        self.finder.finish(multiplex[ProgrammeIndex::ONLY].clock(), self.handler);
    }

    #[inline(always)]
    fn reached(&mut self, offset: u64, multiplex: &mut Multiplex) {
        let clock = multiplex[ProgrammeIndex::ONLY].clock_mut();
        self.finder.release_remuxed(offset, clock, self.handler);
        self.handler.reached(offset, clock);
    }
}
