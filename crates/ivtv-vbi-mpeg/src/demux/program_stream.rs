//! Sorts the packets of a program stream, which has one programme and no tables.

use super::consumer::{Consumer, Damage, PrivatePacket};
use super::multiplex::{Address, Multiplex, ProgrammeIndex, StreamIndex};
use super::pass::Pass;
use crate::pes::{PADDING, PRIVATE_STREAM_1, PRIVATE_STREAM_2, Pes, claimed_len, is_audio, is_video};
use crate::ps::{End, PayloadHints, Prefetch, PsUnit, Scanner, Scr};
use crate::window::{Ahead, Needed, Walked};
use crate::{Codec, Ticks};

const PROGRAMME: ProgrammeIndex = ProgrammeIndex::ONLY;
/// Video CDs end their audio packs with this many zeros, which is no damage.
const VCD_FILL_LEN: u64 = 20;
/// The id, the count of frames and the pointer to the first.
const AC3_HEADER_LEN: usize = 4;
/// A video that has let so many PTSs of others go by has ended.
const PTS_TO_OUTLAST: u64 = 50;

#[derive(Debug)]
pub(super) struct ProgramStream {
    pub is_broken_off: bool,
    scanner: Scanner,
    /// The offset and SCR of the current pack, until it shows whether it holds VBI.
    pack: Option<(u64, Scr)>,
    junk: Option<JunkRun>,
    video: VideoChoice,
    /// The streams beside the video: by `stream_id`, and from 256 on by substream.
    streams: [Option<StreamIndex>; 512],
}

/// Stretches of junk in a row, which get one report.
#[derive(Debug)]
struct JunkRun {
    offset: u64,
    len: u64,
    is_fill: bool,
}

/// The one rule for which `stream_id` is the video.
#[derive(Debug, Default)]
struct VideoChoice {
    id: Option<u8>,
    /// How many PTSs it has had, and how many other ids have had since its latest.
    own_pts: u64,
    rival_pts: u64,
    /// Whether the SCR has jumped since then, as where recordings were joined.
    scr_jumped: bool,
}

impl VideoChoice {
    /// Whether a packet of video is the programme's. `is_new` says that its id has not been seen before.
    #[inline(always)]
    fn admits(&mut self, id: u8, has_pts: bool, is_new: impl FnOnce() -> bool) -> bool {
        let chosen = *self.id.get_or_insert(id);
        if has_pts && id != chosen {
            self.rival_pts += 1;
            // One packet with a broken id must not hide the video, and of two real videos the lower id counts.
            let is_unproven = self.own_pts == 0 || self.own_pts == 1 && (id < chosen || self.rival_pts > 1);
            if is_unproven || self.rival_pts > PTS_TO_OUTLAST || self.scr_jumped && is_new() {
                (self.id, self.own_pts) = (Some(id), 0);
            }
        }
        if has_pts && self.id == Some(id) {
            (self.own_pts, self.rival_pts, self.scr_jumped) = (self.own_pts + 1, 0, false);
        }
        self.id == Some(id)
    }
}

impl ProgramStream {
    pub(super) fn new(hints: PayloadHints) -> Self {
        let (scanner, video) = (Scanner::new(hints), VideoChoice::default());
        Self { is_broken_off: false, scanner, pack: None, junk: None, video, streams: [None; _] }
    }

    pub(super) fn walk<'b>(&mut self, all: Ahead<'b>, pass: &mut Pass<'_, 'b, impl Consumer>) -> Walked {
        let (mut rest, mut prefetch) = (all.bytes, Prefetch::default());
        let needed = loop {
            if rest.is_empty() {
                break 1;
            }
            if let Some((header, stream_id, len)) = self.scanner.ordinary_pack(rest, &mut prefetch) {
                rest = self.unit(PsUnit::Pack(header), rest, header.len, pass);
                rest = self.unit(PsUnit::Packet { stream_id, end: End::AsClaimed }, rest, len, pass);
                continue;
            }
            match self.scanner.next(Ahead { bytes: rest, ..all }) {
                Ok((PsUnit::Junk | PsUnit::Packet { end: End::WithTheStream, .. }, _))
                    if all.is_last && self.is_broken_off =>
                {
                    break 1;
                }
                Ok((PsUnit::Junk, len)) => rest = self.junk(rest, len, pass),
                Ok((unit, len)) => rest = self.unit(unit, rest, len, pass),
                Err(Needed(needed)) => break needed,
            }
        };
        if all.is_last {
            self.end_junk(pass);
        }
        Walked { used: all.bytes.len() - rest.len(), needed }
    }

    #[cold]
    fn junk<'b>(&mut self, rest: &'b [u8], len: usize, pass: &mut Pass<'_, 'b, impl Consumer>) -> &'b [u8] {
        let (mut junk, rest) = rest.split_at(len);
        while !junk.is_empty() {
            let (offset, bytes);
            (offset, (bytes, junk)) = (pass.multiplex.offset, junk.split_at(junk.len().min(pass.len_to_next_step())));
            let run = self.junk.get_or_insert(JunkRun { offset, len: 0, is_fill: pass.multiplex.packs > 0 });
            let is_zeros = bytes.iter().all(|&byte| byte == 0);
            run.len += bytes.len() as u64;
            run.is_fill &= run.len <= VCD_FILL_LEN && is_zeros;
            if !is_zeros {
                pass.interrupt_video(PROGRAMME);
            }
            pass.junk(bytes);
            pass.consumer.unit(PsUnit::Junk, bytes, offset, pass.multiplex[PROGRAMME].clock_mut());
            pass.advance(bytes.len());
        }
        rest
    }

    #[inline(always)]
    fn end_junk(&mut self, pass: &mut Pass<'_, '_, impl Consumer>) {
        if self.junk.is_some()
            && let Some(run) = self.junk.take().filter(|run| !run.is_fill)
        {
            pass.consumer.damage(run.offset, Damage::Junk(run.len), None);
        }
    }

    /// Handles the first `len` bytes of `rest`, and returns the others.
    #[inline(always)]
    fn unit<'b>(
        &mut self,
        unit: PsUnit,
        rest: &'b [u8],
        len: usize,
        pass: &mut Pass<'_, 'b, impl Consumer>,
    ) -> &'b [u8] {
        let ((bytes, rest), offset) = (rest.split_at(len), pass.multiplex.offset);
        self.end_junk(pass);
        let (mut payload_len, mut is_vbi) = (0, false);
        match unit {
            PsUnit::Pack(header) => {
                pass.multiplex.is_mpeg1 |= header.mpeg1 && pass.multiplex.packs == 0;
                pass.multiplex.packs += 1;
                self.pack = Some((offset, header.scr));
            }
            PsUnit::Packet { stream_id, end } => {
                report_end(end, bytes, pass);
                let vbi_len = if stream_id == PRIVATE_STREAM_1 { self.vbi_packet(end, bytes, pass) } else { None };
                is_vbi = vbi_len.is_some();
                payload_len = if let Some(len) = vbi_len { len } else { self.other_packet(stream_id, bytes, pass) };
            }
            PsUnit::EndCode | PsUnit::Junk => {}
        }
        if !is_vbi {
            pass.consumer.unit(unit, bytes, offset, pass.multiplex[PROGRAMME].clock_mut());
        }
        pass.multiplex.bytes.packing += (len - payload_len) as u64;
        pass.multiplex.offset += len as u64;
        if !matches!(unit, PsUnit::Pack(_)) {
            pass.reach();
        }
        rest
    }

    /// The length of the payload, if the consumer takes the packet as VBI.
    fn vbi_packet(&mut self, end: End, bytes: &[u8], pass: &mut Pass<'_, '_, impl Consumer>) -> Option<usize> {
        let offset = pass.multiplex.offset;
        let Some(pes) = Pes::parse(bytes) else {
            if end == End::AsClaimed {
                pass.consumer.damage(offset, Damage::BrokenPesHeader, None);
            }
            return None;
        };
        let packet = PrivatePacket { offset, bytes, pes, end, scr: self.pack.map(|(_, scr)| scr) };
        pass.consumer.takes_as_vbi(packet, pass.multiplex[PROGRAMME].clock_mut()).then(|| {
            self.pack = None;
            self.count(Address::StreamId(PRIVATE_STREAM_1), Codec::IvtvVbi, pes.payload.len(), pass.multiplex);
            pes.payload.len()
        })
    }

    /// Returns the length of the payload.
    #[inline(always)]
    fn other_packet<'b>(&mut self, id: u8, bytes: &'b [u8], pass: &mut Pass<'_, 'b, impl Consumer>) -> usize {
        if let Some((offset, scr)) = self.pack.take() {
            let clock = pass.multiplex[PROGRAMME].clock_mut();
            self.video.scr_jumped |= clock.scr().is_some_and(|last| scr.base.since(last).abs() > Ticks::SECOND);
            clock.take_scr(offset, scr.base);
        }
        pass.multiplex.has_dvd_navigation |= id == PRIVATE_STREAM_2;
        if id < PRIVATE_STREAM_1 || id == PADDING || id == PRIVATE_STREAM_2 {
            return 0;
        }
        let Some(pes) = Pes::parse(bytes) else {
            pass.multiplex.bytes.unsorted += bytes.len() as u64;
            if self.video.id == Some(id) {
                pass.interrupt_video(PROGRAMME);
            }
            return bytes.len();
        };
        let former_id = self.video.id;
        if !is_video(id) || !self.video.admits(id, pes.pts.is_some(), || self.streams[usize::from(id)].is_none()) {
            return self.side_packet(id, pes, pass);
        }
        if former_id.is_some_and(|former| former != id) {
            pass.interrupt_video(PROGRAMME);
        }
        if pass.multiplex[PROGRAMME].video.is_none() {
            pass.multiplex[PROGRAMME].video =
                pass.multiplex.add_stream(PROGRAMME, Address::StreamId(id), Codec::Mpeg2Video);
        }
        pass.multiplex.count_payload(pass.multiplex[PROGRAMME].video, pes.payload.len());
        pass.video_header(PROGRAMME, pes);
        pass.video(PROGRAMME, pes.payload);
        pes.payload.len()
    }

    /// Takes a packet of any stream beside the video, and returns the length of its payload.
    fn side_packet(&mut self, id: u8, mut pes: Pes<'_>, pass: &mut Pass<'_, '_, impl Consumer>) -> usize {
        let (address, codec) = match pes.payload.first() {
            None => return 0,
            Some(&substream) if id == PRIVATE_STREAM_1 => {
                (Address::Substream(substream), Codec::of_substream(substream))
            }
            _ if is_audio(id) => (Address::StreamId(id), Codec::MpegAudio),
            _ if is_video(id) => (Address::StreamId(id), Codec::Mpeg2Video),
            _ => (Address::StreamId(id), Codec::Unknown),
        };
        if codec == Codec::Ac3 {
            pes.payload = pes.payload.get(AC3_HEADER_LEN..).unwrap_or_default();
        }
        if let Some(stream) = self.count(address, codec, pes.payload.len(), pass.multiplex) {
            pass.multiplex[stream].stream_id = Some(id);
            pass.pes(stream, pass.here(stream), pes);
        }
        pes.payload.len()
    }

    /// Counts a payload for its stream, which is started if it is new.
    #[inline]
    fn count(&mut self, address: Address, codec: Codec, len: usize, multiplex: &mut Multiplex) -> Option<StreamIndex> {
        let stream = &mut self.streams[match address {
            Address::Substream(id) => 256 + usize::from(id),
            Address::StreamId(id) => id.into(),
            Address::Pid(_) | Address::Bare => 0,
        }];
        *stream = stream.or_else(|| multiplex.add_stream(PROGRAMME, address, codec));
        multiplex.count_payload(*stream, len);
        *stream
    }
}

#[inline(always)]
fn report_end(end: End, bytes: &[u8], pass: &mut Pass<'_, '_, impl Consumer>) {
    let damage = match end {
        End::AsClaimed => return,
        End::Elsewhere => Damage::WrongLength { claimed: claimed_len(bytes).unwrap_or_default(), actual: bytes.len() },
        End::WithTheStream => Damage::Truncated,
    };
    pass.consumer.damage(pass.multiplex.offset, damage, None);
}
