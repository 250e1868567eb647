//! One pass over a buffer: what every container does alike with the packets that it has found.

use super::consumer::{Consumer, PesPacket};
use super::multiplex::{Multiplex, ProgrammeIndex, StreamIndex};
use super::video_reader::{PutOff, VideoReader};
use crate::Pts;
use crate::clock::{Arrival, FramePts, PtsAndDts, Storage};
use crate::pes::Pes;
use crate::ts::{PACKET_LEN, PAYLOAD_LEN};
use crate::video::Item;

/// Where no packet calls for it, the consumer hears of the offset at multiples of this.
pub(super) const REACH_STEP: u64 = 64 * 1024;

/// `'b` is the buffer's lifetime.
pub(super) struct Pass<'s, 'b, C> {
    pub multiplex: &'s mut Multiplex,
    pub consumer: &'s mut C,
    /// For each programme.
    put_off: Vec<PutOff<'b>>,
}

impl<'s, 'b, C: Consumer> Pass<'s, 'b, C> {
    pub(super) fn new(multiplex: &'s mut Multiplex, consumer: &'s mut C) -> Self {
        Self { multiplex, consumer, put_off: Vec::new() }
    }

    /// Lets go of the buffer.
    pub(super) fn end(self) {
        for (programme, put_off) in self.multiplex.programmes.iter_mut().zip(&self.put_off) {
            programme.reader.set_aside(put_off);
        }
    }

    /// A programme's reader, what it has put off, and the way from it to the consumer.
    #[inline(always)]
    fn reader(&mut self, programme: ProgrammeIndex) -> (&mut VideoReader, &mut PutOff<'b>, impl FnMut(Item<'_>)) {
        if self.put_off.len() <= programme.0 {
            self.put_off.resize_with(programme.0 + 1, Vec::new);
        }
        let (offset, consumer) = (self.multiplex.offset, &mut *self.consumer);
        let found = move |item: Item<'_>| consumer.video_item(programme, offset, item);
        (&mut self.multiplex[programme].reader, &mut self.put_off[programme.0], found)
    }

    /// Takes the header of a PES packet of a programme's video.
    #[inline(always)]
    pub(super) fn video_header(&mut self, programme: ProgrammeIndex, pes: Pes<'_>) {
        if let Some(pts) = pes.pts {
            let offset = self.multiplex.offset;
            let (reader, put_off, found) = self.reader(programme);
            reader.pts(offset, pts, pes, put_off, found);
            self.report_breaks(programme);
        }
        if pes.pts.is_some() || !self.multiplex[programme].clock().has_video() {
            self.ask_for_detail(programme);
        }
    }

    #[inline]
    pub(super) fn ask_for_detail(&mut self, programme: ProgrammeIndex) {
        let detail = self.consumer.detail(programme, self.multiplex.offset, self.multiplex);
        let (reader, put_off, _) = self.reader(programme);
        reader.set_detail(detail, put_off);
    }

    /// Takes the next bytes of a programme's MPEG-2 video.
    #[inline(always)]
    pub(super) fn video(&mut self, programme: ProgrammeIndex, bytes: &'b [u8]) {
        if let Some(position) = self.multiplex[programme].reader.wanted_position() {
            self.consumer.video(programme, position, bytes);
        }
        let (reader, put_off, found) = self.reader(programme);
        reader.push(bytes, put_off, found);
    }

    /// Takes transport packets that hold nothing but such video, and moves the offset past them.
    #[inline(always)]
    pub(super) fn video_packets(&mut self, programme: ProgrammeIndex, mut packets: &'b [[u8; PACKET_LEN]]) {
        let payload = |packet: &'b [u8; PACKET_LEN]| &packet[PACKET_LEN - PAYLOAD_LEN..];
        while let Some((first, later)) = packets.split_first() {
            let (reader, put_off, _) = self.reader(programme);
            if reader.put_off_all(packets.iter().map(payload), packets.len() * PAYLOAD_LEN, put_off) {
                break;
            }
            self.video(programme, payload(first));
            self.multiplex.offset += PACKET_LEN as u64;
            packets = later;
        }
        self.multiplex.offset += packets.as_flattened().len() as u64;
    }

    /// Says that the next `len` bytes of a programme's video may be wrong.
    pub(super) fn expect_video_errors(&mut self, programme: ProgrammeIndex, len: usize) {
        let (reader, put_off, found) = self.reader(programme);
        reader.expect_errors(len, put_off, found);
    }

    /// Says that some of a programme's video is missing here.
    pub(super) fn interrupt_video(&mut self, programme: ProgrammeIndex) {
        let (reader, put_off, found) = self.reader(programme);
        reader.interrupt(put_off, found);
    }

    /// Lets a PCR stand in for the PTS of video that cannot be read.
    pub(super) fn pcr_as_pts(&mut self, programme: ProgrammeIndex, pcr: Pts) {
        let offset = self.multiplex.offset;
        self.multiplex[programme].clock_mut().take_pts(offset, PtsAndDts::new(pcr, None));
        self.report_breaks(programme);
        self.reach();
    }

    pub(super) fn finish_videos(mut self) {
        for programme in self.multiplex.programme_indices() {
            self.interrupt_video(programme);
            self.multiplex[programme].clock_mut().finish();
            self.report_breaks(programme);
        }
    }

    #[inline]
    fn report_breaks(&mut self, programme: ProgrammeIndex) {
        for found in self.multiplex[programme].clock_mut().take_breaks() {
            self.consumer.clock_break(programme, found);
        }
    }

    /// Where the input and the video of `stream` stand now.
    #[inline]
    pub(super) fn here(&self, stream: StreamIndex) -> Arrival {
        let clock = self.multiplex[self.multiplex[stream].programme].clock();
        Arrival::new(self.multiplex.offset, FramePts::Missing, Storage::WhenDue, clock)
    }

    /// Hands on a PES packet that began at `start`.
    #[inline]
    pub(super) fn pes(&mut self, stream: StreamIndex, start: Arrival, pes: Pes<'_>) {
        self.consumer.pes(PesPacket { stream: &self.multiplex[stream], start, pes }, self.multiplex);
    }

    /// Counts the bytes at the offset as junk.
    #[cold]
    pub(super) fn junk(&mut self, bytes: &[u8]) {
        let (offset, len) = (self.multiplex.offset, bytes.len() as u64);
        self.multiplex.bytes.junk += len;
        self.multiplex.bytes.junk_with_data += len - memchr::memchr_iter(0, bytes).count() as u64;
        self.multiplex.programmes.iter_mut().for_each(|programme| programme.clock_mut().lost(offset, len));
    }

    pub(super) fn len_to_next_step(&self) -> usize {
        (REACH_STEP - self.multiplex.offset % REACH_STEP) as usize
    }

    /// Moves the offset on, and tells the consumer if that reaches a multiple of [`REACH_STEP`].
    #[inline(always)]
    pub(super) fn advance(&mut self, len: usize) {
        self.multiplex.offset += len as u64;
        if self.multiplex.offset % REACH_STEP < len as u64 {
            self.reach();
        }
    }

    #[inline(always)]
    pub(super) fn reach(&mut self) {
        self.consumer.reached(self.multiplex.offset, self.multiplex);
    }
}
