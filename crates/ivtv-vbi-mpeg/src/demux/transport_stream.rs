//! Follows the PIDs of a transport stream, and puts their PES packets together.

use super::consumer::{Consumer, Damage};
use super::look_ahead::LookAhead;
use super::multiplex::{Multiplex, Stream, StreamIndex};
use super::pass::Pass;
use super::sorting::{Sorting, UnitStart};
use crate::clock::{Arrival, Timeline};
use crate::pes::{PACKET_PREFIX_LEN, PADDING, Pes, claimed_len};
use crate::ts::{Continuity, ContinuityCounter, Framed, Framer, PACKET_LEN, PAYLOAD_LEN, TsPacket, starts_pmt};
use crate::window::{Ahead, Needed, Walked};
use crate::{Codec, Pts};

const PIDS: usize = 0x2000;
const NULL_PID: u16 = 0x1fff;
/// The PIDs below this, and that of ATSC's base tables, are kept for tables.
const FIRST_FREE_PID: u16 = 0x20;
const PSIP_PID: u16 = 0x1ffb;
const MAX_PES_LEN: usize = PACKET_PREFIX_LEN + 0xffff;
const MAX_PES_HEADER_LEN: usize = PACKET_PREFIX_LEN + 3 + 0xff;
/// A time code before the first packet is no junk.
const TIME_CODE_LEN: u64 = 4;

#[derive(Debug)]
pub(super) struct TransportStream {
    framer: Framer,
    pids: Vec<Option<Box<PidState>>>,
    look_ahead: LookAhead,
    /// Goes up whenever the tables change.
    edition: u64,
    /// The offset of the junk since the last packet.
    junk_start: Option<u64>,
    timeline: Timeline,
    wanted_pid: Option<u16>,
}

#[derive(Debug, Default)]
struct PidState {
    carries: Carries,
    /// The [`TransportStream::edition`] when it was last sorted.
    edition: u64,
    counter: ContinuityCounter,
    /// Its latest PCR, for a programme that is found later.
    pcr: Option<Pts>,
    /// The payload before its first unit, which counts with whatever that turns out to be.
    early_bytes: u64,
    /// The PES packet that is under way, and where it began. Of video, only a header that is not whole yet.
    pes: Vec<u8>,
    start: Option<Arrival>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Carries {
    #[default]
    Unknown,
    Tables,
    Stream(StreamIndex),
}

impl TransportStream {
    pub(super) fn new(timeline: Timeline, wanted_pid: Option<u16>) -> Self {
        let (framer, look_ahead, pids) = (Framer::default(), LookAhead::default(), (0..PIDS).map(|_| None).collect());
        Self { framer, pids, look_ahead, edition: 0, junk_start: None, timeline, wanted_pid }
    }

    pub(super) fn walk<'b>(&mut self, all: Ahead<'b>, pass: &mut Pass<'_, 'b, impl Consumer>) -> Walked {
        let mut rest = all.bytes;
        let needed = loop {
            if rest.is_empty() {
                break 1;
            }
            match self.step(Ahead { bytes: rest, ..all }, pass) {
                Ok(len) => {
                    let (packet, after) = rest.split_at(len);
                    rest = &after[self.continue_video(packet, after, pass)..];
                }
                Err(Needed(needed)) => break needed,
            }
        };
        if all.is_last {
            self.finish(pass);
        }
        Walked { used: all.bytes.len() - rest.len(), needed }
    }

    /// A short cut for most of a recording: the packets of `rest` that only go on with the video in the `last` one.
    /// It does what [`step`](Self::step) would do with each, and returns their length.
    #[inline(always)]
    fn continue_video<'b>(&mut self, last: &[u8], rest: &'b [u8], pass: &mut Pass<'_, 'b, impl Consumer>) -> usize {
        let Some(pid) = last.as_array().filter(|_| self.junk_start.is_none()).map(|last| TsPacket(last).pid()) else {
            return 0;
        };
        let Some(state) = self.pids[usize::from(pid)].as_mut().filter(|state| state.pes.is_empty()) else { return 0 };
        let Some(stream) = state.stream().map(|index| &pass.multiplex[index]) else { return 0 };
        let (index, programme, codec) = (stream.index, stream.programme, stream.codec);
        if stream.is_scrambled || pass.multiplex[programme].video != Some(index) || !self.framer.is_plain() {
            return 0;
        }
        let packets = state.counter.push_run(pid, &rest[..rest.len().min(pass.len_to_next_step())]);
        pass.multiplex[index].bytes += (packets.len() * PAYLOAD_LEN) as u64;
        pass.multiplex.bytes.packing += (packets.len() * (PACKET_LEN - PAYLOAD_LEN)) as u64;
        match codec {
            Codec::Mpeg2Video => pass.video_packets(programme, packets),
            _ => pass.multiplex.offset += packets.as_flattened().len() as u64,
        }
        packets.as_flattened().len()
    }

    /// Handles the next packet or junk, and returns its length.
    #[inline(always)]
    fn step<'b>(&mut self, ahead: Ahead<'b>, pass: &mut Pass<'_, 'b, impl Consumer>) -> Result<usize, Needed> {
        let (framed, mut len) = self.framer.next(ahead)?;
        match framed {
            Framed::Packet(packet) => {
                self.end_junk(pass);
                if packet.starts_unit() && !packet.has_transport_error() {
                    self.sort(packet, ahead, pass)?;
                }
                let payload_len = self.packet(packet, pass);
                pass.multiplex.bytes.packing += (len - payload_len) as u64;
            }
            Framed::Junk => {
                len = len.min(pass.len_to_next_step());
                self.junk_start.get_or_insert(pass.multiplex.offset);
                if pass.multiplex.offset < TIME_CODE_LEN {
                    len = 1;
                    pass.multiplex.bytes.packing += 1;
                } else {
                    pass.junk(&ahead.bytes[..len]);
                }
            }
        }
        pass.advance(len);
        Ok(len)
    }

    #[inline(always)]
    fn end_junk(&mut self, pass: &mut Pass<'_, '_, impl Consumer>) {
        if let Some(start) = self.junk_start.take().filter(|_| pass.multiplex.offset > TIME_CODE_LEN) {
            pass.consumer.damage(start, Damage::Junk(pass.multiplex.offset - start), None);
        }
    }

    fn finish(&mut self, pass: &mut Pass<'_, '_, impl Consumer>) {
        self.end_junk(pass);
        for state in self.pids.iter_mut().flatten() {
            state.end_pes(pass);
            pass.multiplex.bytes.unsorted += std::mem::take(&mut state.early_bytes);
        }
    }

    /// Finds out what the PID of a packet that starts a unit carries, if that is new or may have changed.
    fn sort(
        &mut self,
        packet: TsPacket<'_>,
        ahead: Ahead<'_>,
        pass: &mut Pass<'_, '_, impl Consumer>,
    ) -> Result<(), Needed> {
        let (pid, payload, offset) = (packet.pid(), packet.payload(), pass.multiplex.offset);
        let state = self.pids[usize::from(pid)].get_or_insert_default();
        let stream_id = match *payload {
            [0, 0, 1, id, ..] if !packet.is_scrambled() => Some(id),
            _ => None,
        };
        let is_sections = stream_id.is_none() && !packet.is_scrambled();
        let looks_the_same = |stream: &Stream| {
            stream_id.is_none_or(|id| stream.stream_id == Some(id))
                && !packet.pes().is_some_and(|pes| stream.codec.is_belied_by(pes.payload))
        };
        let so_far = state.stream().filter(|&stream| looks_the_same(&pass.multiplex[stream]));
        let is_unchanged = so_far.is_some() || state.carries == Carries::Tables && is_sections;
        if pid == NULL_PID
            || is_sections && (starts_pmt(payload) || pid < FIRST_FREE_PID && so_far.is_none() || pid == PSIP_PID)
        {
            state.switch_to(Carries::Tables, pass);
            return Ok(());
        }
        // On a stream of PES packets, a unit that starts otherwise is a broken one.
        let is_broken = is_sections && so_far.is_some_and(|stream| pass.multiplex[stream].codec != Codec::Sections);
        if is_unchanged && state.edition == self.edition
            || is_broken
            || payload.is_empty()
            || stream_id == Some(PADDING)
        {
            return Ok(());
        }

        self.look_ahead.extend(offset, ahead, self.framer, &pass.multiplex.tables)?;
        let sample = self.look_ahead.sample(offset, pid, ahead, self.framer);
        let content = match stream_id {
            Some(stream_id) => UnitStart::Pes { stream_id, sample: &sample },
            None if is_sections => UnitStart::Sections,
            None => UnitStart::Scrambled,
        };
        state.end_pes(pass);
        state.edition = self.edition;
        let (multiplex, timeline, wanted_pid) = (&mut *pass.multiplex, self.timeline, self.wanted_pid);
        match (Sorting { multiplex, ahead: &self.look_ahead, timeline, wanted_pid }).stream_for(pid, content, so_far) {
            Some(stream) => self.attach(pid, stream, stream_id, pass),
            None => state.switch_to(if is_sections { Carries::Tables } else { Carries::Unknown }, pass),
        }
        self.start_clocks(pass.multiplex);
        Ok(())
    }

    /// Makes `pid` the one that carries `index`, in place of any other.
    fn attach(&mut self, pid: u16, index: StreamIndex, stream_id: Option<u8>, pass: &mut Pass<'_, '_, impl Consumer>) {
        let stream = &mut pass.multiplex[index];
        stream.stream_id = stream_id.or(stream.stream_id);
        let (programme, codec, former) = (stream.programme, stream.codec, stream.current_pid.replace(pid));
        if let Some(former) = former.filter(|&former| former != pid && codec != Codec::IvtvVbi)
            && let Some(state) = self.pids[usize::from(former)].as_mut().filter(|state| state.stream() == Some(index))
        {
            state.switch_to(Carries::Unknown, pass);
            state.counter = ContinuityCounter::default();
        }
        if codec.is_video() && (pass.multiplex[programme].video.replace(index) != Some(index) || former != Some(pid)) {
            pass.interrupt_video(programme);
        }
        self.pids[usize::from(pid)].get_or_insert_default().switch_to(Carries::Stream(index), pass);
    }

    /// Gives a new programme the PCR that came before its first unit.
    fn start_clocks(&self, multiplex: &mut Multiplex) {
        for programme in multiplex.programmes.iter_mut().filter(|programme| programme.clock().scr().is_none()) {
            if let Some(pcr) = self.pids[usize::from(programme.pmt.pcr_pid)].as_ref().and_then(|state| state.pcr) {
                programme.clock_mut().take_scr(multiplex.offset, pcr);
            }
        }
    }

    /// Returns how many of the packet's bytes have been counted as payload or junk.
    #[inline(always)]
    fn packet<'b>(&mut self, packet: TsPacket<'b>, pass: &mut Pass<'_, 'b, impl Consumer>) -> usize {
        let (pid, payload) = (packet.pid(), packet.payload());
        let state = self.pids[usize::from(pid)].get_or_insert_default();
        if packet.has_transport_error() {
            // Even its PID may be wrong. If so, the counter of its own stream will show the loss.
            if state.stream().is_none() || !state.counter.expects(packet) {
                let is_known = pid == NULL_PID || state.carries == Carries::Tables;
                pass.multiplex.bytes.unsorted += if is_known { 0 } else { payload.len() as u64 };
                return if is_known { 0 } else { payload.len() };
            }
        } else if let Some(pcr) = packet.pcr() {
            state.pcr = Some(pcr);
            take_pcr(pid, pcr, pass);
        }
        match state.carries {
            Carries::Stream(stream) => state.push(stream, packet, pass),
            Carries::Unknown if pid >= FIRST_FREE_PID && pid != NULL_PID => {
                state.early_bytes += payload.len() as u64;
                payload.len()
            }
            _ => {
                self.edition += pass.multiplex.tables.push(packet).len() as u64;
                0
            }
        }
    }
}

fn take_pcr(pid: u16, pcr: Pts, pass: &mut Pass<'_, '_, impl Consumer>) {
    for index in pass.multiplex.programme_indices() {
        let (offset, programme) = (pass.multiplex.offset, &mut pass.multiplex[index]);
        if programme.pmt.pcr_pid == pid {
            programme.clock_mut().take_scr(offset, pcr);
            if programme.video.is_some_and(|video| pass.multiplex[video].is_scrambled) {
                pass.pcr_as_pts(index, pcr);
            }
        }
    }
}

impl PidState {
    #[inline(always)]
    fn stream(&self) -> Option<StreamIndex> {
        if let Carries::Stream(stream) = self.carries { Some(stream) } else { None }
    }

    fn switch_to(&mut self, carries: Carries, pass: &mut Pass<'_, '_, impl Consumer>) {
        self.end_pes(pass);
        self.carries = carries;
        match carries {
            Carries::Unknown => {}
            Carries::Tables => pass.multiplex.bytes.packing += std::mem::take(&mut self.early_bytes),
            Carries::Stream(stream) => pass.multiplex[stream].bytes += std::mem::take(&mut self.early_bytes),
        }
    }

    /// Takes a packet of `index`, and returns how many of its bytes have been counted for that.
    #[inline(always)]
    fn push<'b>(&mut self, index: StreamIndex, packet: TsPacket<'b>, pass: &mut Pass<'_, 'b, impl Consumer>) -> usize {
        let (continuity, payload) = (self.counter.push(packet), packet.payload());
        if continuity == Continuity::Repeats || payload.is_empty() {
            return 0;
        }
        let stream = &mut pass.multiplex[index];
        stream.bytes += payload.len() as u64;
        let (programme, codec) = (stream.programme, stream.codec);
        if (continuity == Continuity::AfterLoss)
            | packet.has_transport_error()
            | packet.is_scrambled()
            | stream.is_scrambled
        {
            self.report(index, packet, continuity, pass);
        }
        if packet.is_scrambled() {
            self.end_pes(pass);
        } else if pass.multiplex[programme].video == Some(index) {
            let mut video = payload;
            if packet.starts_unit() || !self.pes.is_empty() {
                video = self.video_header(index, packet, pass);
            }
            if codec == Codec::Mpeg2Video {
                pass.video(programme, video);
            }
            if packet.starts_unit() {
                pass.reach();
            }
        } else if !codec.is_video() && codec != Codec::Sections {
            self.assemble(index, packet, pass);
        }
        payload.len()
    }

    #[cold]
    fn report(
        &self,
        index: StreamIndex,
        packet: TsPacket<'_>,
        continuity: Continuity,
        pass: &mut Pass<'_, '_, impl Consumer>,
    ) {
        let was_scrambled = std::mem::replace(&mut pass.multiplex[index].is_scrambled, packet.is_scrambled());
        let programme = pass.multiplex[index].programme;
        let is_video = pass.multiplex[programme].video == Some(index);
        let faults = [
            (continuity == Continuity::AfterLoss, Damage::PacketsLost),
            (packet.has_transport_error(), Damage::TransportError),
            (packet.is_scrambled() && !(is_video && was_scrambled), Damage::Scrambled),
        ];
        for (_, damage) in faults.into_iter().filter(|&(is_there, _)| is_there) {
            pass.consumer.damage(pass.multiplex.offset, damage, Some(&pass.multiplex[index]));
            match damage {
                _ if !is_video => {}
                Damage::TransportError => pass.expect_video_errors(programme, packet.payload().len()),
                _ => pass.interrupt_video(programme),
            }
        }
    }

    /// Reads as much of a PES header as a packet of video has, and returns the video after it.
    fn video_header<'b>(
        &mut self,
        index: StreamIndex,
        packet: TsPacket<'b>,
        pass: &mut Pass<'_, 'b, impl Consumer>,
    ) -> &'b [u8] {
        let (payload, programme) = (packet.payload(), pass.multiplex[index].programme);
        if packet.starts_unit() {
            self.pes.clear();
        }
        self.pes.extend_from_slice(payload);
        let has_prefix = self.pes.iter().zip(crate::START_CODE_PREFIX).all(|(byte, prefix)| byte == prefix);
        let video = match Pes::parse(&self.pes).filter(|_| has_prefix) {
            Some(pes) => {
                count_as_packing(index, self.pes.len() - pes.payload.len(), pass.multiplex);
                // A clock's new segment starts at the latest PCR, which here may be some pictures old.
                let (offset, clock) = (pass.multiplex.offset, pass.multiplex[programme].clock_mut());
                clock.scr().into_iter().for_each(|pcr| clock.take_scr(offset, pcr));
                pass.video_header(programme, pes);
                &payload[payload.len().saturating_sub(pes.payload.len())..]
            }
            None if has_prefix && self.pes.len() < MAX_PES_HEADER_LEN => return &[],
            None => {
                pass.consumer.damage(pass.multiplex.offset, Damage::BrokenPesHeader, Some(&pass.multiplex[index]));
                pass.interrupt_video(programme);
                &[]
            }
        };
        self.pes.clear();
        video
    }

    fn assemble(&mut self, index: StreamIndex, packet: TsPacket<'_>, pass: &mut Pass<'_, '_, impl Consumer>) {
        if packet.starts_unit() {
            self.end_pes(pass);
            self.start = Some(pass.here(index));
        }
        // After a lost packet, the rest is still of use: frames and data units are found again.
        if self.start.is_some() {
            self.pes.extend_from_slice(packet.payload());
        }
        // Some muxers claim too little, so a packet that is filled past its length may go on.
        let claimed = claimed_len(&self.pes).filter(|&len| len > PACKET_PREFIX_LEN);
        if claimed == Some(self.pes.len()) || self.pes.len() >= MAX_PES_LEN {
            self.end_pes(pass);
        }
    }

    /// Hands on the PES packet that is under way, if any.
    fn end_pes(&mut self, pass: &mut Pass<'_, '_, impl Consumer>) {
        if let Some((start, stream)) = self.start.take().zip(self.stream()) {
            hand_on(&self.pes, stream, start, pass);
            pass.reach();
        }
        self.pes.clear();
    }
}

fn hand_on(all: &[u8], stream: StreamIndex, start: Arrival, pass: &mut Pass<'_, '_, impl Consumer>) {
    let claimed = claimed_len(all).filter(|&len| len > PACKET_PREFIX_LEN).unwrap_or(all.len());
    let is_stuffed = all.get(claimed..).is_some_and(|rest| rest.iter().all(|&byte| byte == 0xff));
    let packet = if is_stuffed { &all[..claimed] } else { all };
    let is_scrambled = packet.get(PACKET_PREFIX_LEN).is_some_and(|flags| flags & 0xf0 > 0x80);
    match (packet, Pes::parse(packet)) {
        ([0, 0, 1, PADDING, ..], _) => count_as_packing(stream, all.len(), pass.multiplex),
        ([0, 0, 1, ..], Some(pes)) if !is_scrambled => {
            if claimed > all.len() {
                pass.consumer.damage(start.offset, Damage::Truncated, Some(&pass.multiplex[stream]));
            }
            count_as_packing(stream, all.len() - pes.payload.len(), pass.multiplex);
            pass.pes(stream, start, pes);
        }
        _ => {
            pass.multiplex[stream].is_scrambled |= is_scrambled;
            pass.consumer.damage(start.offset, Damage::BrokenPesHeader, Some(&pass.multiplex[stream]));
        }
    }
}

/// Moves bytes that were counted for `stream` to the packing.
fn count_as_packing(stream: StreamIndex, len: usize, multiplex: &mut Multiplex) {
    multiplex[stream].bytes -= len as u64;
    multiplex.bytes.packing += len as u64;
}
