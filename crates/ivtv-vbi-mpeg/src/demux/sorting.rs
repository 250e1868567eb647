//! *Sorts* a PID: finds the programme and the stream that it belongs to.
//! A *unit* is a PES packet or a section, which begins at a `payload_unit_start_indicator`.
//!
//! Broadcasters move PIDs, recorders leave tables out, and users join files with `cat`. Through all that, a
//! programme that goes on keeps its index, its clock and its streams.

use super::look_ahead::{LookAhead, Sender};
use super::multiplex::{Address, Multiplex, Programme, ProgrammeIndex, Stream, StreamIndex};
use crate::Codec;
use crate::clock::{Timeline, VideoClock};
use crate::ts::{Pmt, PmtEntry};

/// What is known at the start of a unit on a PID.
pub(super) struct Sorting<'a> {
    pub multiplex: &'a mut Multiplex,
    pub ahead: &'a LookAhead,
    pub timeline: Timeline,
    pub wanted_pid: Option<u16>,
}

/// How the payload of a PID starts.
#[derive(Clone, Copy)]
pub(super) enum UnitStart<'a> {
    Pes { stream_id: u8, sample: &'a [u8] },
    Scrambled,
    Sections,
}

/// What shows that an entry of a new PMT is a known stream, from the best sign to the weakest.
#[derive(Clone, Copy)]
enum Same {
    Pid,
    Language,
    Codec,
}

impl UnitStart<'_> {
    fn codec(self, listed: Option<Codec>) -> Codec {
        match self {
            Self::Pes { stream_id, sample } => Codec::found(listed, stream_id, sample),
            Self::Scrambled => listed.unwrap_or(Codec::Unknown),
            Self::Sections => Codec::Sections,
        }
    }
}

impl Sorting<'_> {
    /// The stream of `pid`. `so_far` is the one that it has had, if its packets still look the same.
    /// `None` for sections that no PMT lists, which are tables, and past the limits.
    pub(super) fn stream_for(
        &mut self,
        pid: u16,
        content: UnitStart<'_>,
        so_far: Option<StreamIndex>,
    ) -> Option<StreamIndex> {
        self.choose_programme();
        let pmt = self.pmt_with(pid, |entry| content.codec(Some(entry.codec)) == entry.codec);
        let entry = pmt.as_ref().and_then(|pmt| pmt.entry(pid)).cloned();
        let codec = match so_far.map(|stream| &self.multiplex[stream]) {
            // What a new PMT has dropped goes on until its successor starts.
            Some(stream) if entry.is_none() => return Some(stream.index),
            Some(stream) if stream.entry == entry => stream.codec,
            _ => content.codec(entry.as_ref().map(|entry| entry.codec)),
        };
        let programme = match &pmt {
            _ if codec.is_video() => self.programme_of_video(pid)?,
            Some(pmt) => self.programme_of(pmt)?,
            None if codec == Codec::Sections => return None,
            None => self.programme_with_only_video().or_else(|| self.programme_of(&Pmt::inferred(pid, codec, pid)))?,
        };
        if self.wanted_pid == Some(pid) || self.wanted_pid.is_none() && codec.is_video() {
            self.multiplex.chosen.get_or_insert(programme);
        }
        let known = self.known_stream(programme, pid, codec, entry.as_ref());
        let index = known.or_else(|| self.multiplex.add_stream(programme, Address::Pid(pid), codec))?;
        let is_unlisted = entry.is_none() && self.multiplex[programme].pmt.number.is_some();
        let stream = &mut self.multiplex[index];
        (stream.codec, stream.is_unlisted, stream.awaits_successor) = (codec, is_unlisted, false);
        stream.entry = entry.or(stream.entry.take());
        Some(index)
    }

    /// The stream that `pid` starts or goes on with, if the programme has it already.
    fn known_stream(
        &self,
        programme: ProgrammeIndex,
        pid: u16,
        codec: Codec,
        entry: Option<&PmtEntry>,
    ) -> Option<StreamIndex> {
        let streams = || self.multiplex.streams_of(programme);
        let alike = || streams().filter(|stream| stream.codec == codec);
        let has_pmt = self.multiplex[programme].pmt.number.is_some();
        let found = match entry {
            _ if codec.is_video() => alike().next(),
            // FFmpeg gives payloads of 36 lines a PID of their own.
            _ if codec == Codec::IvtvVbi && alike().next().is_some() => alike().next(),
            Some(entry) => alike()
                .find(|stream| stream.entry.as_ref() == Some(entry))
                .or_else(|| streams().find(|stream| stream.entry.as_ref() == Some(entry) && stream.bytes == 0)),
            None => alike()
                .find(|stream| stream.has_pid(pid))
                .or_else(|| alike().find(|stream| stream.awaits_successor && !has_pmt)),
        };
        found.map(|stream| stream.index)
    }

    /// Makes the choice among the videos that are there at the start, whichever of them sends first.
    fn choose_programme(&mut self) {
        if self.multiplex.chosen.is_some() {
            return;
        }
        let rank = |pid: u16| {
            let pmt = self.pmt_with(pid, |entry| entry.codec.is_video());
            let is_wanted = self
                .wanted_pid
                .is_none_or(|wanted| wanted == pid || pmt.as_ref().is_some_and(|pmt| pmt.has_pid(wanted)));
            let is_other_codec = pmt
                .as_ref()
                .and_then(|pmt| pmt.entry(pid))
                .is_some_and(|entry| matches!(entry.codec, Codec::OtherVideo(_)));
            let is_second = pmt.as_ref().is_some_and(|pmt| self.main_video(pmt) != Some(pid));
            is_wanted.then_some((is_second, is_other_codec, pmt.and_then(|pmt| pmt.number).unwrap_or(u16::MAX), pid))
        };
        if let Some((.., pid)) = self.ahead.videos(self.multiplex.offset).into_iter().filter_map(rank).min() {
            self.multiplex.chosen = self.programme_of_video(pid);
        }
    }

    /// The PMT that lists `pid`: one in force, or else one that is about to come.
    /// Channels may share a stream, and a recording of one may keep the tables of all, so several may list it.
    fn pmt_with(&self, pid: u16, fits: impl Fn(&PmtEntry) -> bool) -> Option<Pmt> {
        let offset = self.multiplex.offset;
        let lists_it = |pmt: &&Pmt| pmt.entry(pid).is_some();
        let coming = self.ahead.pmts_after(offset).filter(lists_it).filter(|pmt| !self.is_premature(pmt));
        let rank = |pmt: &&Pmt| {
            let is_recorded =
                self.main_video(pmt).is_some_and(|video| self.ahead.is_active(offset, Sender::Video(video)));
            let is_wanted = self.wanted_pid.is_some_and(|wanted| pmt.has_pid(wanted));
            (!pmt.entry(pid).is_some_and(&fits), !is_wanted, !is_recorded)
        };
        self.multiplex.tables.pmts.values().filter(lists_it).chain(coming).min_by_key(rank).cloned()
    }

    /// Whether a coming PMT would give its programme a new video while the old one still runs.
    fn is_premature(&self, pmt: &Pmt) -> bool {
        let programme = self.multiplex.programmes.iter().find(|programme| programme.pmt.number == pmt.number);
        let videos = programme.and_then(|programme| self.video_pid(programme)).zip(self.main_video(pmt));
        videos.is_some_and(|(old, new)| {
            old != new && self.ahead.runs_beside(self.multiplex.offset, Sender::Video(old), new)
        })
    }

    fn video_pid(&self, programme: &Programme) -> Option<u16> {
        self.multiplex[programme.video?].current_pid
    }

    /// The video that the other streams of a PMT go with.
    fn main_video(&self, pmt: &Pmt) -> Option<u16> {
        let videos = pmt.entries.iter().filter(|entry| self.ahead.is_video(entry));
        let rank = |entry: &&PmtEntry| {
            let is_active = self.ahead.is_active(self.multiplex.offset, Sender::Video(entry.pid));
            (Some(entry.pid) != self.wanted_pid, !is_active, matches!(entry.codec, Codec::OtherVideo(_)))
        };
        videos.min_by_key(rank).map(|entry| entry.pid)
    }

    /// Any further video of a PMT needs a clock of its own, and so is a programme by itself.
    fn programme_of_video(&mut self, pid: u16) -> Option<ProgrammeIndex> {
        match self.pmt_with(pid, |entry| entry.codec.is_video()) {
            Some(pmt) if self.main_video(&pmt) == Some(pid) => self.programme_of(&pmt),
            pmt => self.find(|programme| self.video_pid(programme) == Some(pid)).or_else(|| {
                self.programme_of(&Pmt::inferred(pid, Codec::Mpeg2Video, pmt.map_or(pid, |pmt| pmt.pcr_pid)))
            }),
        }
    }

    /// Where a stream goes that no PMT lists. Among several videos, nothing tells which it goes with.
    fn programme_with_only_video(&mut self) -> Option<ProgrammeIndex> {
        let mut with_video = self.multiplex.programme_indices().filter(|&index| self.multiplex[index].expects_video());
        match self.ahead.videos(self.multiplex.offset)[..] {
            [video] => self.programme_of_video(video),
            [] => with_video.next().filter(|_| with_video.next().is_none()),
            _ => None,
        }
    }

    /// The first programme that passes `test`, where the chosen one comes before all.
    fn find(&self, test: impl Fn(&Programme) -> bool) -> Option<ProgrammeIndex> {
        let mut all = self.multiplex.chosen.into_iter().chain(self.multiplex.programme_indices());
        all.find(|&index| test(&self.multiplex[index]))
    }

    /// The programme that `pmt` describes, which is brought up to date with it.
    fn programme_of(&mut self, pmt: &Pmt) -> Option<ProgrammeIndex> {
        let video = self.main_video(pmt);
        let first_stream = |pmt: &Pmt| pmt.entries.first().map(|entry| (entry.pid, entry.codec.is_video()));
        let has_its_number = |programme: &Programme| pmt.number.is_some() && programme.pmt.number == pmt.number;
        let running = self
            .find(|programme| video.is_some() && self.video_pid(programme) == video)
            .or_else(|| self.find(|programme| programme.video.is_some() && has_its_number(programme)));
        // A programme whose video ends here goes before one that never had video, whose PMT may be stale.
        let without_video = self.find(|programme| {
            programme.video.is_none()
                && (has_its_number(programme) || first_stream(&programme.pmt) == first_stream(pmt))
        });
        let index = running.or_else(|| self.succeed(pmt, video?)).or(without_video).or_else(|| {
            let mut clock = VideoClock::default();
            clock.set_timeline(self.timeline);
            self.multiplex.add_programme(clock)
        })?;
        if self.multiplex[index].pmt != *pmt {
            self.multiplex[index].pmt = pmt.clone();
            self.adopt_entries(index, pmt);
        }
        if self.wanted_pid.is_some_and(|wanted| pmt.has_pid(wanted)) {
            self.multiplex.chosen.get_or_insert(index);
        }
        Some(index)
    }

    /// The programme that stops where the `video` of `pmt` starts, as where two recordings were joined.
    fn succeed(&mut self, pmt: &Pmt, video: u16) -> Option<ProgrammeIndex> {
        let offset = self.multiplex.offset;
        let runs_on = |stream: &Stream| {
            let sender = stream.current_pid.map(if stream.codec.is_video() { Sender::Video } else { Sender::Other });
            sender.is_some_and(|sender| self.ahead.runs_beside(offset, sender, video))
        };
        let is_sign_of_life = |stream: &Stream| {
            // The next recording may use some PIDs again. Only the PMTs can tell that from a programme that goes on.
            let is_only_its_own = |pid: u16| {
                let own = self.multiplex[stream.programme].pmt.entry(pid);
                own.is_some_and(|own| own.codec != Codec::Sections) && pmt.number.is_some() && pmt.entry(pid).is_none()
            };
            runs_on(stream) && (stream.codec.is_video() || stream.current_pid.is_some_and(is_only_its_own))
        };
        let has_stopped = |programme: &Programme| {
            programme
                .video
                .is_some_and(|old| !self.multiplex.streams_of(self.multiplex[old].programme).any(is_sign_of_life))
        };
        let index = self.find(has_stopped).filter(|_| self.ahead.lasts(offset, video))?;
        let silent: Vec<_> =
            self.multiplex.streams_of(index).filter(|stream| !runs_on(stream)).map(|stream| stream.index).collect();
        silent.into_iter().for_each(|stream| self.multiplex[stream].awaits_successor = true);
        Some(index)
    }

    /// Gives each entry of a new PMT a stream: the one on its PID, else one that has moved there, else a new one.
    fn adopt_entries(&mut self, programme: ProgrammeIndex, pmt: &Pmt) {
        let is_listed = |entry: &&PmtEntry| pmt.number.is_some() && !self.ahead.is_video(entry);
        let (mut open, mut taken): (Vec<_>, _) = (pmt.entries.iter().filter(is_listed).collect(), Vec::new());
        for same in [Same::Pid, Same::Language, Same::Codec] {
            open.retain(|&entry| {
                let fits = |stream: &&Stream| {
                    !taken.contains(&stream.index) && is_alike(stream, entry) && self.shows(same, stream, entry, pmt)
                };
                let Some(index) = self.multiplex.streams_of(programme).find(fits).map(|stream| stream.index) else {
                    return true;
                };
                taken.push(index);
                let stream = &mut self.multiplex[index];
                (stream.entry, stream.is_unlisted, stream.awaits_successor) = (Some(entry.clone()), false, false);
                false
            });
        }
        for entry in open {
            if let Some(stream) = self.multiplex.add_stream(programme, Address::Pid(entry.pid), entry.codec) {
                self.multiplex[stream].entry = Some(entry.clone());
            }
        }
    }

    fn shows(&self, same: Same, stream: &Stream, entry: &PmtEntry, pmt: &Pmt) -> bool {
        match same {
            Same::Pid => stream.entry.as_ref().map_or(stream.has_pid(entry.pid), |old| old.pid == entry.pid),
            Same::Language if stream.descriptors().language() != entry.descriptors.language() => false,
            Same::Language | Same::Codec => self.may_move(stream, pmt),
        }
    }

    /// A stream stays where it is if it may be another programme's, or if another PMT still sends it.
    fn may_move(&self, stream: &Stream, new: &Pmt) -> bool {
        let is_sent = |pid: u16| {
            let mut others = self.multiplex.tables.pmts.values().filter(|other| other.number != new.number);
            self.ahead.is_active(self.multiplex.offset, Sender::Other(pid))
                && others.any(|other| other.entry(pid).is_some())
        };
        !stream.is_unlisted && !stream.current_pid.is_some_and(is_sent)
    }
}

/// Whether the packets of `entry` can go on where those of `stream` end.
fn is_alike(stream: &Stream, entry: &PmtEntry) -> bool {
    let is_listed_alike = |old: &PmtEntry| (old.stream_type, old.codec) == (entry.stream_type, entry.codec);
    let is_read_here = stream.codec.has_frames() || stream.codec.is_vbi();
    stream.entry.as_ref().is_some_and(is_listed_alike)
        || stream.codec == entry.codec && (is_read_here || stream.entry.is_none())
}
