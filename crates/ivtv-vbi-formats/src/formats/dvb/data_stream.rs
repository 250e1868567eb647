//! One private stream of a multiplex: its packets become frames, and wait for their times.

use std::collections::VecDeque;

use ivtv_vbi::{Fault, Frame, Payload, Ticks};
use ivtv_vbi_mpeg::clock::{FrameClock, Sighting, Stamp, Storage, VideoClock};
use ivtv_vbi_mpeg::pes::{PACKET_PREFIX_LEN, Pes, claimed_len};
use ivtv_vbi_mpeg::ts::{Continuity, Counter, Packet};

use super::{SYSTEM, units};
use crate::report::{Notices, Place, Severity};

const MAX_PES_LEN: usize = PACKET_PREFIX_LEN + 0xffff;
/// A packet this soon after another may hold its second field.
const SAME_FRAME: Ticks = Ticks::from_millis(30);
/// A frame waits for its second field until the video has had so many more stamps.
const SECOND_FIELD_STAMPS: u64 = 3;

/// What a stream's packets hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// DVB's data units.
    Teletext,
    /// IVTV payloads without their first byte, as FFmpeg copies them. Those of 36 lines get a PID of their own.
    Remuxed,
}

impl Form {
    /// The form of the PES packet that starts `bytes`.
    pub(super) fn of(bytes: &[u8]) -> Option<Self> {
        match Pes::parse(bytes)?.payload {
            [b't', b'v', b'0', ..] | [b'T', b'V', b'0', ..] => Some(Self::Remuxed),
            data => units::is_ebu_data(data).then_some(Self::Teletext),
        }
    }
}

/// The PES packet that is under way on one PID.
#[derive(Default)]
struct Assembly {
    pid: u16,
    counter: Counter,
    bytes: Vec<u8>,
    /// Where it began.
    seen: Option<Sighting>,
}

pub(super) struct DataStream {
    pub form: Form,
    /// The index of its video in the multiplex.
    pub video: usize,
    pub frames: VecDeque<Frame>,
    pub found: usize,
    pub has_lines: bool,
    pub is_scrambled: bool,
    /// What went wrong in this stream, which matters only if it is read.
    pub notices: Notices,
    pub clock: FrameClock<Frame>,
    assemblies: Vec<Assembly>,
    /// The latest frame, and the video's count of stamps when it came.
    open: Option<(Frame, Sighting, u64)>,
}

impl DataStream {
    pub(super) fn new(pid: u16, form: Form, video: usize, clock: FrameClock<Frame>, notices: Notices) -> Self {
        let assemblies = vec![Assembly { pid, ..Assembly::default() }];
        let (frames, open) = (VecDeque::new(), None);
        Self { form, video, frames, found: 0, has_lines: false, is_scrambled: false, notices, clock, assemblies, open }
    }

    pub(super) fn pid(&self) -> u16 {
        self.assemblies[0].pid
    }

    pub(super) fn has_pid(&self, pid: u16) -> bool {
        self.assemblies.iter().any(|assembly| assembly.pid == pid)
    }

    /// Takes FFmpeg's second PID too. False if it has no room for one.
    pub(super) fn adopt(&mut self, pid: u16) -> bool {
        let has_room = self.form == Form::Remuxed && self.assemblies.len() == 1;
        self.assemblies.extend(has_room.then(|| Assembly { pid, ..Assembly::default() }));
        has_room
    }

    pub(super) fn push(&mut self, offset: u64, packet: Packet<'_>, video: &VideoClock) {
        let Some(index) = self.assemblies.iter().position(|assembly| assembly.pid == packet.pid()) else { return };
        let Some(continuity) = self.assemblies[index].counter.push(packet) else { return };
        if continuity == Continuity::AfterLoss {
            self.damage("lost-packets", offset, "packets of the teletext stream are missing before this one");
        }
        if packet.is_flagged() {
            self.damage("flagged-packet", offset, "the receiver flagged a packet as damaged; it is used as it is");
        }
        if packet.starts_unit() || packet.is_scrambled() {
            self.end_pes(index, video);
        }
        if packet.is_scrambled() {
            self.is_scrambled = true;
            return self.damage("scrambled", offset, "a packet of the teletext stream is scrambled, and is left out");
        }
        let storage = if self.form == Form::Remuxed { Storage::Sorted } else { Storage::WhenDue };
        let assembly = &mut self.assemblies[index];
        if packet.starts_unit() {
            assembly.seen = Some(Sighting::new(offset, Stamp::Missing, storage, video));
        }
        // Units never straddle packets, so those after a lost packet are still good.
        if assembly.seen.is_some() {
            assembly.bytes.extend_from_slice(packet.payload());
        }
        let len = claimed_len(&assembly.bytes).filter(|&len| len > PACKET_PREFIX_LEN).unwrap_or(MAX_PES_LEN);
        // Some muxers claim too little, so a packet that is filled past its length may go on.
        if assembly.bytes.len() == len || assembly.bytes.len() >= MAX_PES_LEN {
            self.end_pes(index, video);
        }
    }

    /// Times the frames that are ready, with the stream read up to `offset`, which at the end is `u64::MAX`.
    #[inline]
    pub(super) fn release(&mut self, offset: u64, video: &mut VideoClock) {
        if offset == u64::MAX {
            (0..self.assemblies.len()).for_each(|index| self.end_pes(index, video));
        }
        if offset == u64::MAX || self.open.as_ref().is_some_and(|open| video.stamps() >= open.2 + SECOND_FIELD_STAMPS) {
            self.close_frame();
        }
        while let Some(timed) = self.clock.pop(video, offset, &mut |found| self.notices.add_diagnostic(found.into())) {
            self.frames.push_back(timed.into());
        }
    }

    fn damage(&mut self, kind: &'static str, offset: u64, message: &str) {
        self.notices.add(Severity::Damage, kind, Some(Place::Byte(offset)), message);
    }

    fn end_pes(&mut self, index: usize, video: &VideoClock) {
        let Some(mut seen) = self.assemblies[index].seen.take() else { return };
        let room = Vec::with_capacity(self.assemblies[index].bytes.len());
        let bytes = std::mem::replace(&mut self.assemblies[index].bytes, room);
        let is_scrambled = bytes.get(PACKET_PREFIX_LEN).is_some_and(|flags| flags & 0xf0 > 0x80);
        let Some(pes) = Pes::parse(&bytes).filter(|_| bytes.starts_with(&[0, 0, 1]) && !is_scrambled) else {
            self.is_scrambled |= is_scrambled;
            let message = "a teletext packet has a broken or scrambled header, and is left out";
            return self.damage("unreadable", seen.offset, message);
        };
        if claimed_len(&bytes) > Some(bytes.len()) && bytes[4..PACKET_PREFIX_LEN] != [0, 0] {
            self.damage("short-payload", seen.offset, "a teletext packet is cut short; its whole lines are kept");
        }
        // With no video, the clock reference is all that tells when a packet without a stamp is due.
        let due = video.last_reference().filter(|_| !video.has_video());
        if pes.pts.is_none() && due.is_some() {
            self.notices.add_fault(Fault::MissingStamp, seen.offset);
        }
        seen.stamp = pes.pts.or(due).map_or(Stamp::Missing, Stamp::Given);
        for mut frame in self.decode(pes.payload, seen.offset) {
            frame.set_pts(pes.pts.filter(|_| seen.stamp != Stamp::Implied));
            self.add_frame(frame, seen, video);
            seen.stamp = Stamp::Implied;
        }
    }

    fn decode(&mut self, data: &[u8], offset: u64) -> Vec<Frame> {
        if self.form == Form::Remuxed {
            self.notices.add_once(Severity::Note, "remuxed", Some(Place::Byte(offset)), REMUXED);
            let restored = [if data.starts_with(b"T") { b"I" } else { b"i" }, data].concat();
            let Ok(payload) = Payload::parse(&restored) else {
                self.notices.add_fault(Fault::Unreadable, offset);
                return Vec::new();
            };
            payload.faults().for_each(|fault| self.notices.add_fault(fault, offset));
            return vec![payload.to_frame(Ticks::ZERO)];
        }
        let (frames, renumbered) = units::decode(data);
        if renumbered {
            let message = "some lines have no usable number; they are put in order on free lines";
            self.notices.add(Severity::Warning, "assumed-line", Some(Place::Byte(offset)), message);
        }
        frames
    }

    fn add_frame(&mut self, frame: Frame, seen: Sighting, video: &VideoClock) {
        self.has_lines |= !frame.is_empty();
        // Some muxers send a packet for each field.
        if let Some((first, ..)) = &mut self.open
            && let Some(step) = frame.pts().zip(first.pts()).map(|(this, first)| this.since(first))
            && self.form == Form::Teletext
            && (Ticks::ZERO..SAME_FRAME).contains(&step)
            && frame.lines().all(|line| units::follows(first, line.position()))
        {
            frame.lines().for_each(|line| first.set(line));
            return self.close_frame();
        }
        self.close_frame();
        self.found += 1;
        self.open = Some((frame, seen, video.stamps()));
    }

    fn close_frame(&mut self) {
        if let Some((frame, seen, _)) = self.open.take() {
            self.clock.push(
                frame,
                seen,
                |frame| if self.form == Form::Teletext { Some(SYSTEM) } else { frame.line_system() },
            );
        }
    }
}

const REMUXED: &str = "FFmpeg has copied the IVTV VBI into a private stream, which other readers miss";
