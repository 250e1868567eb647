//! What a transport stream holds in the next few seconds.
//!
//! A PID's first packet may come before the PMT that lists it, and only the packets after it show whether a new
//! video replaces the old or runs beside it. So the stream is searched ahead before a PID is sorted.

use std::collections::{BTreeMap, BTreeSet};

use super::pass::REACH_STEP;
use crate::Codec;
use crate::pes::{Pes, is_video};
use crate::ts::{Framed, Framer, Pmt, PmtEntry, Tables, TsPacket};
use crate::window::{Ahead, Needed};

/// The search ends after so many bytes, or after so many PTSs on one PID. Its first half is two seconds of video,
/// or half a second of a whole multiplex, and tables come at least twice a second.
const MAX_LEN: usize = 4 << 20;
const MAX_PTS: usize = 100;
/// A video runs beside another stream if that sends something during so many of its pictures.
const OVERLAP_PICTURES: usize = 12;
/// Bounds on what is remembered.
const MAX_SENDERS: usize = 512;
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
    /// The offsets of PES packets with a PTS. A scrambled one counts under both `Video` and `Other`.
    starts: BTreeMap<Sender, Vec<u64>>,
    clear_videos: BTreeSet<u16>,
    /// The PMTs that are new or have changed.
    pmts: Vec<(u64, Pmt)>,
}

/// A PID, and whether it carries video. A recording that is joined on may use a PID for something else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sender {
    Video(u16),
    Other(u16),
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
        let (pid, has_room) = (packet.pid(), self.starts.len() < MAX_SENDERS);
        let mut add = |sender: Sender| {
            let starts =
                if has_room { Some(self.starts.entry(sender).or_default()) } else { self.starts.get_mut(&sender) };
            starts.map_or(0, |starts| {
                starts.push(offset);
                starts.len()
            })
        };
        match packet.pes() {
            _ if packet.starts_unit() && packet.is_scrambled() => {
                return add(Sender::Video(pid)).max(add(Sender::Other(pid)));
            }
            Some(Pes { pts: Some(_), .. }) if is_video(packet.payload()[3]) => {
                self.clear_videos.extend(has_room.then_some(pid));
                return add(Sender::Video(pid));
            }
            Some(Pes { pts: Some(_), .. }) => return add(Sender::Other(pid)),
            _ => {}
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

    fn starts_from(&self, offset: u64, sender: Sender) -> &[u64] {
        let starts = self.starts.get(&sender).map_or(&[][..], Vec::as_slice);
        &starts[starts.partition_point(|&start| start < offset)..]
    }

    /// Whether `sender` sends anything from `offset` on.
    pub(super) fn is_active(&self, offset: u64, sender: Sender) -> bool {
        !self.starts_from(offset, sender).is_empty()
    }

    /// Whether `video` has enough pictures from `offset` on to tell what runs beside it.
    pub(super) fn lasts(&self, offset: u64, video: u16) -> bool {
        self.starts_from(offset, Sender::Video(video)).len() >= OVERLAP_PICTURES
    }

    /// Whether `sender` sends anything between `offset` and the next few pictures of `video`.
    pub(super) fn runs_beside(&self, offset: u64, sender: Sender, video: u16) -> bool {
        let end = self.starts_from(offset, Sender::Video(video)).get(OVERLAP_PICTURES - 1).copied();
        self.starts_from(offset, sender).first().is_some_and(|&start| start < end.unwrap_or(u64::MAX))
    }

    /// Whether `entry` is video, by its type or, if that is unknown, by its packets.
    pub(super) fn is_video(&self, entry: &PmtEntry) -> bool {
        entry.codec.is_video() || entry.codec == Codec::Unknown && self.clear_videos.contains(&entry.pid)
    }

    /// The PID of the next video from `offset` on, and those of the videos that run beside it.
    pub(super) fn videos(&self, offset: u64) -> Vec<u16> {
        let videos = self.clear_videos.iter().copied();
        let next =
            videos.clone().filter_map(|pid| Some((*self.starts_from(offset, Sender::Video(pid)).first()?, pid))).min();
        videos.filter(|&pid| next.is_some_and(|(_, next)| self.runs_beside(offset, Sender::Video(pid), next))).collect()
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
