//! What a transport stream holds in the next few seconds.
//!
//! A PID's first packet may come before the PMT that lists it, and only the packets after it show whether a new
//! video replaces the old or runs beside it. So the stream is searched ahead before a PID is sorted.

use std::collections::BTreeMap;

use super::pass::REACH_STEP;
use crate::pes::is_video;
use crate::ts::{Framed, Framer, Pmt, Tables, TsPacket};
use crate::window::{Ahead, Needed};

/// The search ends after so many bytes, or after so many PTSs on one PID. Its first half is two seconds of video,
/// or half a second of a whole multiplex, and tables come at least twice a second.
const MAX_LEN: usize = 4 << 20;
const MAX_PTS: usize = 100;
/// A video runs beside another stream if that sends something during so many of its pictures.
const OVERLAP_PICTURES: usize = 12;
/// Bounds on what is remembered.
const MAX_PIDS: usize = 256;
const MAX_PMTS: usize = 256;
const MAX_SAMPLE_LEN: usize = 8192;
/// How much of the input a sample is gathered from.
const SAMPLE_REACH: usize = 256 * 1024;

/// The result of one search. Places are offsets in the input.
#[derive(Debug, Default)]
pub(super) struct LookAhead {
    /// The middle of the search. From there on, too little of it lies ahead.
    expiry: u64,
    end: u64,
    pids: BTreeMap<u16, Activity>,
    /// The PMTs that are new or have changed.
    pmts: Vec<(u64, Pmt)>,
}

#[derive(Debug, Default)]
struct Activity {
    is_video: bool,
    /// Where its PES packets with a PTS start, and its scrambled ones.
    starts: Vec<u64>,
}

impl LookAhead {
    /// Makes sure that the search reaches well past `offset`, where `ahead` starts. `tables` are those in force there.
    pub(super) fn extend(
        &mut self,
        offset: u64,
        ahead: Ahead<'_>,
        framer: Framer,
        tables: &Tables,
    ) -> Result<(), Needed> {
        if offset >= self.expiry {
            // It is tried again at fixed offsets: seldom, and at the same ones for any chunking.
            let later = |Needed(len)| Needed(((offset + len as u64).next_multiple_of(REACH_STEP) - offset) as usize);
            *self = Self::search(offset, ahead, framer, tables.clone()).map_err(later)?;
        }
        Ok(())
    }

    fn search(offset: u64, ahead: Ahead<'_>, mut framer: Framer, mut tables: Tables) -> Result<Self, Needed> {
        let (mut found, mut at, mut most_pts) = (Self::default(), 0, 0);
        let mut middle = None;
        while at < MAX_LEN && most_pts < MAX_PTS {
            let Some((framed, len)) = framer.next_at(ahead, at)? else {
                return Ok(Self { expiry: u64::MAX, end: u64::MAX, ..found });
            };
            if let Framed::Packet(packet) = framed
                && !packet.has_transport_error()
            {
                most_pts = most_pts.max(found.take(offset + at as u64, packet, &mut tables));
            }
            at += len;
            middle = middle.or((at >= MAX_LEN / 2 || most_pts >= MAX_PTS / 2).then_some(at.min(MAX_LEN / 2)));
        }
        Ok(Self { expiry: offset + middle.unwrap_or(at) as u64, end: offset + at.min(MAX_LEN) as u64, ..found })
    }

    /// Returns how many starts the packet's PID has had, if this is one.
    fn take(&mut self, offset: u64, packet: TsPacket<'_>, tables: &mut Tables) -> usize {
        if packet.pes().is_some_and(|pes| pes.pts.is_some()) || packet.starts_unit() && packet.is_scrambled() {
            if self.pids.len() >= MAX_PIDS && !self.pids.contains_key(&packet.pid()) {
                return 0;
            }
            let activity = self.pids.entry(packet.pid()).or_default();
            activity.is_video |= !packet.is_scrambled() && is_video(packet.payload()[3]);
            activity.starts.push(offset);
            return activity.starts.len();
        }
        for number in tables.push(packet) {
            let pmt = tables.pmts.get(&number).filter(|_| self.pmts.len() < MAX_PMTS);
            self.pmts.extend(pmt.map(|pmt| (offset, pmt.clone())));
        }
        0
    }

    /// The PMTs that come after `offset`.
    pub(super) fn pmts_after(&self, offset: u64) -> impl Iterator<Item = &Pmt> {
        self.pmts.iter().filter(move |(at, _)| *at > offset).map(|(_, pmt)| pmt)
    }

    fn starts_from(&self, offset: u64, pid: u16) -> &[u64] {
        let starts = self.pids.get(&pid).map_or(&[][..], |activity| &activity.starts);
        &starts[starts.partition_point(|&start| start < offset)..]
    }

    /// Whether `pid` sends anything from `offset` on.
    pub(super) fn is_active(&self, offset: u64, pid: u16) -> bool {
        !self.starts_from(offset, pid).is_empty()
    }

    /// Whether `video` has enough pictures from `offset` on to tell what runs beside it.
    pub(super) fn lasts(&self, offset: u64, video: u16) -> bool {
        self.starts_from(offset, video).len() >= OVERLAP_PICTURES
    }

    /// Whether `pid` sends anything between `offset` and the next few pictures of `video`.
    pub(super) fn runs_beside(&self, offset: u64, pid: u16, video: u16) -> bool {
        let end = self.starts_from(offset, video).get(OVERLAP_PICTURES - 1).copied().unwrap_or(u64::MAX);
        self.starts_from(offset, pid).first().is_some_and(|&start| start < end)
    }

    /// Whether the PES packets on `pid` say that they hold video.
    pub(super) fn is_video(&self, pid: u16) -> bool {
        self.pids.get(&pid).is_some_and(|activity| activity.is_video)
    }

    /// The PID of the next video from `offset` on, and those of the videos that run beside it.
    pub(super) fn videos(&self, offset: u64) -> Vec<u16> {
        let videos = self.pids.iter().filter(|(_, activity)| activity.is_video).map(|(&pid, _)| pid);
        let next = videos.clone().filter_map(|pid| Some((*self.starts_from(offset, pid).first()?, pid))).min();
        videos.filter(|&pid| next.is_some_and(|(_, next)| self.runs_beside(offset, pid, next))).collect()
    }

    /// The first payload of `pid` from `offset` on, where `ahead` starts, to tell its codec by.
    pub(super) fn sample(&self, offset: u64, pid: u16, ahead: Ahead<'_>, mut framer: Framer) -> Vec<u8> {
        let (mut sample, mut at) = (Vec::new(), 0);
        while at < SAMPLE_REACH
            && offset + (at as u64) < self.end
            && sample.len() < MAX_SAMPLE_LEN
            && let Ok(Some((framed, len))) = framer.next_at(ahead, at)
        {
            if let Framed::Packet(packet) = framed
                && packet.pid() == pid
            {
                sample.extend_from_slice(packet.pes().map_or(packet.payload(), |pes| pes.payload));
            }
            at += len;
        }
        sample
    }
}
