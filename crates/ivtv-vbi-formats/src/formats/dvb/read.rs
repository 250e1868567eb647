//! One stream of VBI in a transport stream: its PES packets become frames, and wait for their times.

use ivtv_vbi::internal::{Timing, ivtv_packing_len};
use ivtv_vbi::{Fault, Frame, LineSystem, Payload, Ticks};
use ivtv_vbi_mpeg::Codec;
use ivtv_vbi_mpeg::clock::{Arrival, FramePts, Storage, VideoClock};
use ivtv_vbi_mpeg::demux::{PesPacket, Programme, ProgrammeIndex, Stream};

use super::{SYSTEM, units};
use crate::report::{Notices, Place, Severity};

/// A packet this soon after another may hold its second field.
const SAME_FRAME: Ticks = Ticks::from_millis(30);
/// A frame waits for its second field until the video has had so many more PTSs.
const SECOND_FIELD_WAIT: u64 = 3;
const REMUXED: &str = "FFmpeg has copied the IVTV VBI into a private stream, which other readers miss";

pub(crate) struct DvbReader {
    pub programme: ProgrammeIndex,
    pub frames_found: usize,
    pub has_lines: bool,
    /// The bytes of the payloads so far that are known to be no line's data.
    pub packing_bytes: u64,
    pub notices: Notices,
    /// Whether it has IVTV payloads without their first byte, as FFmpeg copies them, and not DVB's data units.
    is_remuxed: bool,
    timing: Timing,
    /// The latest frame, and the video's count of PTSs when it came.
    open: Option<(Frame, Arrival, u64)>,
}

impl DvbReader {
    pub(crate) fn new(stream: &Stream, programme: &Programme, notices: Notices) -> Self {
        Self {
            programme: stream.programme,
            frames_found: 0,
            has_lines: false,
            packing_bytes: 0,
            notices,
            is_remuxed: stream.codec == Codec::IvtvVbi,
            timing: if programme.expects_video() { Timing::default() } else { Timing::without_video() },
            open: None,
        }
    }

    pub(crate) fn push(&mut self, PesPacket { start: mut arrival, pes, .. }: PesPacket<'_>, video: &VideoClock) {
        // With no video, the PCR is all that tells when a packet without a PTS is due.
        let due = video.scr().filter(|_| !video.has_video());
        if pes.pts.is_none() && due.is_some() {
            self.notices.add_fault(Fault::MissingStamp, arrival.offset);
        }
        arrival.storage = if self.is_remuxed { Storage::Sorted } else { Storage::WhenDue };
        arrival.pts = pes.pts.or(due).map_or(FramePts::Missing, FramePts::Given);
        for mut frame in self.decode(pes.payload, arrival.offset) {
            frame.set_pts(pes.pts.filter(|_| arrival.pts != FramePts::Implied));
            self.add_frame(frame, arrival, video);
            arrival.pts = FramePts::Implied;
        }
    }

    /// The next frame whose time is certain with the stream read up to `offset`, which at the end is `u64::MAX`.
    #[inline]
    pub(crate) fn pop(&mut self, offset: u64, video: &mut VideoClock) -> Option<Frame> {
        if offset == u64::MAX || self.open.as_ref().is_some_and(|open| video.pts_count() >= open.2 + SECOND_FIELD_WAIT)
        {
            self.close_frame();
        }
        self.timing.pop_frame(video, offset, |found| self.notices.add_unrepairable(found))
    }

    pub(crate) fn line_system(&self, video: &VideoClock) -> Option<LineSystem> {
        if self.is_remuxed { self.timing.line_system(video) } else { Some(SYSTEM) }
    }

    fn decode(&mut self, data: &[u8], offset: u64) -> Vec<Frame> {
        if self.is_remuxed {
            return self.decode_remuxed(data, offset).into_iter().collect();
        }
        let decoded = units::decode(data);
        if decoded.is_renumbered {
            let message = "some lines have no usable number; they are put in order on free lines";
            self.notices.add(Severity::Warning, "assumed-line", Some(Place::Byte(offset)), message);
        }
        self.packing_bytes += decoded.packing_len as u64;
        decoded.frames
    }

    fn decode_remuxed(&mut self, data: &[u8], offset: u64) -> Option<Frame> {
        if self.frames_found == 0 {
            self.notices.add_once(Severity::Note, "remuxed", Some(Place::Byte(offset)), REMUXED);
        }
        let restored = [if data.starts_with(b"T") { b"I" } else { b"i" }, data].concat();
        let Ok(payload) = Payload::parse(&restored) else {
            self.notices.add_fault(Fault::Unreadable, offset);
            return None;
        };
        payload.faults().for_each(|fault| self.notices.add_fault(fault, offset));
        let frame = payload.to_frame(Ticks::ZERO);
        self.packing_bytes += ivtv_packing_len(&payload, data.len(), &frame) as u64;
        Some(frame)
    }

    fn add_frame(&mut self, frame: Frame, arrival: Arrival, video: &VideoClock) {
        self.has_lines |= !frame.is_empty();
        // Some muxers send a packet for each field.
        if let Some((first, ..)) = &mut self.open
            && let Some(step) = frame.pts().zip(first.pts()).map(|(this, first)| this.since(first))
            && !self.is_remuxed
            && (Ticks::ZERO..SAME_FRAME).contains(&step)
            && frame.lines().all(|line| units::follows(first, line.position()))
        {
            frame.lines().for_each(|line| first.set(line));
            return self.close_frame();
        }
        self.close_frame();
        self.frames_found += 1;
        self.open = Some((frame, arrival, video.pts_count()));
    }

    fn close_frame(&mut self) {
        if let Some((frame, arrival, _)) = self.open.take() {
            self.timing.push(frame, arrival, (!self.is_remuxed).then_some(SYSTEM));
        }
    }
}
