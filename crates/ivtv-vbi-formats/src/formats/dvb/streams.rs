//! Follows the streams of a multiplex: which carry teletext, what they carry, and when their video starts.

use std::collections::{BTreeMap, VecDeque};

use ivtv_vbi::{Frame, Pts, Ticks};
use mpeg2ts_reader::descriptor::CoreDescriptors;
use mpeg2ts_reader::packet::{ContinuityCounter, Packet};
use mpeg2ts_reader::pes::{PesContents, PesHeader, PesLength, PtsDts};
use mpeg2ts_reader::psi::pmt::PmtSection;

use super::{PMT_TABLE, PRIVATE_STREAM_1, TELETEXT_DESCRIPTOR, units};
use crate::report::{Notices, Place, Severity};

const VBI_DESCRIPTORS: [u8; 3] = [0x45, 0x46, TELETEXT_DESCRIPTOR];
const MAX_PES_LEN: usize = 6 + 0xffff;
const MAX_TELETEXT_STREAMS: usize = 64;
/// The first displayed picture has the earliest of this many stamps.
const OPENING_STAMPS: u8 = 8;

/// A frame as stored, with its offset. Only the first of a PES packet has a stamp.
pub(super) type Stored = (u64, Frame);

#[derive(Default)]
pub(super) struct Streams {
    pub teletext: BTreeMap<u16, Teletext>,
    /// For each teletext PID that a PMT names, the PIDs of its programme.
    pub programmes: BTreeMap<u16, Vec<u16>>,
    /// Once this is set, all other PIDs are ignored.
    pub chosen: Option<u16>,
    video_starts: BTreeMap<u16, (Pts, u8)>,
    sections: BTreeMap<u16, Vec<u8>>,
}

#[derive(Default)]
pub(super) struct Teletext {
    pub frames: VecDeque<Stored>,
    pub has_lines: bool,
    /// What went wrong in this stream, which matters only if it is chosen.
    pub notices: Notices,
    counter: Option<ContinuityCounter>,
    pes: Vec<u8>,
    pes_offset: u64,
}

/// The stamp and the data of a PES packet, or of its start.
fn parse_pes(bytes: &[u8]) -> Option<(Option<Pts>, &[u8])> {
    let PesContents::Parsed(Some(contents)) = PesHeader::from_bytes(bytes)?.contents() else {
        return None;
    };
    let pts = match contents.pts_dts() {
        Ok(PtsDts::PtsOnly(Ok(pts)) | PtsDts::Both { pts: Ok(pts), .. }) => Some(Pts::new(pts.value())),
        _ => None,
    };
    Some((pts, contents.payload()))
}

impl Streams {
    pub(super) fn push(&mut self, offset: u64, bytes: &[u8]) {
        let Some(packet) = Packet::try_new(bytes) else {
            return;
        };
        let pid = u16::from(packet.pid());
        let Some(payload) = packet.payload().filter(|_| self.chosen.is_none_or(|chosen| chosen == pid)) else {
            return;
        };
        let starts = packet.payload_unit_start_indicator();
        match *payload {
            _ if self.teletext.contains_key(&pid) => {}
            [0, 0, 1, PRIVATE_STREAM_1, ..] if starts && self.teletext.len() < MAX_TELETEXT_STREAMS => {
                if self.programmes.contains_key(&pid)
                    || parse_pes(payload).is_some_and(|(_, data)| units::is_ebu_data(data))
                {
                    self.teletext.insert(pid, Teletext::default());
                }
            }
            [0, 0, 1, 0xe0..=0xef, ..] if starts => self.video(pid, payload),
            _ => self.section(pid, starts, payload),
        }
        if let Some(teletext) = self.teletext.get_mut(&pid) {
            teletext.push(offset, &packet, payload);
        }
    }

    fn video(&mut self, pid: u16, payload: &[u8]) {
        let Some((Some(pts), _)) = parse_pes(payload) else {
            return;
        };
        let (first, stamps) = self.video_starts.entry(pid).or_insert((pts, 0));
        if *stamps < OPENING_STAMPS {
            *stamps += 1;
            *first = if pts.since(*first) < Ticks::ZERO { pts } else { *first };
        }
    }

    /// A PMT is known by its table id and checksum, so a lost PAT does no harm.
    fn section(&mut self, pid: u16, starts: bool, payload: &[u8]) {
        if starts {
            self.sections.remove(&pid);
            let section = payload.first().and_then(|&pointer| payload.get(1 + usize::from(pointer)..));
            self.sections.extend(
                section.filter(|section| section.first() == Some(&PMT_TABLE)).map(|section| (pid, section.to_vec())),
            );
        } else if let Some(section) = self.sections.get_mut(&pid) {
            section.extend_from_slice(payload);
        }
        let Some(&[_, high, low, ..]) = self.sections.get(&pid).map(Vec::as_slice) else {
            return;
        };
        let len = 3 + usize::from(u16::from_be_bytes([high & 3, low]));
        if self.sections[&pid].len() >= len
            && let Some(section) = self.sections.remove(&pid)
            && mpeg2ts_reader::mpegts_crc::sum32(&section[..len]) == 0
            && let Some(Ok(pmt)) = section.get(8..len.saturating_sub(4)).map(PmtSection::from_bytes)
        {
            let pids: Vec<u16> = pmt.streams().map(|stream| stream.elementary_pid().into()).collect();
            for stream in pmt.streams() {
                let mut descriptors = stream.descriptors::<CoreDescriptors<'_>>().map_while(Result::ok);
                if descriptors.any(|descriptor| matches!(descriptor, CoreDescriptors::UserPrivate(other) if VBI_DESCRIPTORS.contains(&other.tag))) {
                    self.programmes.insert(stream.elementary_pid().into(), pids.clone());
                }
            }
        }
    }

    /// The stamp of the first displayed picture in the programme of `pid`, or else in the only video there is.
    pub(super) fn video_start(&self, pid: u16) -> Option<Pts> {
        let start = match self.programmes.get(&pid) {
            Some(pids) => pids.iter().find_map(|pid| self.video_starts.get(pid)),
            None => self.video_starts.values().next().filter(|_| self.video_starts.len() == 1),
        };
        start.map(|&(pts, _)| pts)
    }
}

impl Teletext {
    fn push(&mut self, offset: u64, packet: &Packet<'_>, payload: &[u8]) {
        let (counter, place) = (packet.continuity_counter(), Some(Place::Byte(offset)));
        let last = self.counter.replace(counter);
        let starts = packet.payload_unit_start_indicator();
        if last.is_some_and(|last| last.count() == counter.count()) && self.pes.ends_with(payload) {
            return;
        }
        if last.is_some_and(|last| !counter.follows(last)) {
            self.notices.add(
                Severity::Damage,
                "lost-packets",
                place,
                "packets of the teletext stream are missing before this one",
            );
        }
        if packet.transport_error_indicator() {
            self.notices.add(
                Severity::Damage,
                "flagged-packet",
                place,
                "the receiver flagged a packet as damaged; it is used as it is",
            );
        }
        if starts {
            self.end_pes();
            self.pes_offset = offset;
        }
        // Units never straddle packets, so those after a lost packet are still good.
        if (starts || !self.pes.is_empty()) && self.pes.len() < MAX_PES_LEN {
            self.pes.extend_from_slice(payload);
        }
    }

    pub(super) fn end_pes(&mut self) {
        let (pes, place) = (std::mem::take(&mut self.pes), Some(Place::Byte(self.pes_offset)));
        if pes.is_empty() {
            return;
        }
        let Some((pts, data)) = parse_pes(&pes) else {
            return self.notices.add(
                Severity::Damage,
                "unreadable",
                place,
                "a teletext packet has a broken or scrambled header, and is left out",
            );
        };
        if matches!(PesHeader::from_bytes(&pes).map(|header| header.pes_packet_length()), Some(PesLength::Bounded(len)) if usize::from(len.get()) + 6 > pes.len())
        {
            self.notices.add(
                Severity::Damage,
                "short-payload",
                place,
                "a teletext packet is cut short; its whole lines are kept",
            );
        }
        let (mut frames, renumbered) = units::decode(data);
        if renumbered {
            self.notices.add(
                Severity::Warning,
                "assumed-line",
                place,
                "the stream gives no usable line numbers; the lines are put in order from 7 on",
            );
        }
        frames[0].set_pts(pts);
        self.has_lines |= !frames[0].is_empty();
        self.frames.extend(frames.into_iter().map(|frame| (self.pes_offset, frame)));
    }
}
