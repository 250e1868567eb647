//! What a run of frames holds.

mod changes;

use std::collections::BTreeMap;

use ivtv_vbi::{Frame, Line, Position, Service, Ticks};
use ivtv_vbi_services::DateTime;
use ivtv_vbi_services::caption::{Xds, XdsDecoder};
use ivtv_vbi_services::subtitle::Track;
use ivtv_vbi_services::teletext::{PageIndex, PageNumber, Reception, ServiceData};
use ivtv_vbi_services::vps::{Network, Programme};
use ivtv_vbi_services::wss::Wss;

use self::changes::Changes;
use crate::contract::Options;
use crate::files::Reader;
use crate::formats::subtitles::{Decoders, TrackInfo, TrackKey, letters};
use crate::report::Error;

/// How often a value without a checksum must come in a row to count.
const STEADY: u8 = 3;

/// Sums up the frames of a recording, in memory that does not grow with them.
/// Each list of changes has at most 1000 entries, with the time of each.
#[derive(Debug)]
pub struct Survey {
    frames: u64,
    span: Option<(Ticks, Ticks)>,
    /// For each position, the services seen there and how often.
    lines: [Vec<(Service, u64)>; 36],
    subtitles: Decoders,
    /// The cues and the letters of each track.
    tracks: BTreeMap<TrackKey, (u64, usize)>,
    pages: PageIndex,
    xds_decoder: XdsDecoder,
    xds: Changes<Xds>,
    wss: Changes<Wss>,
    vps: Changes<Programme>,
    pdc: Changes<Programme>,
    /// From packet 8/30 format 1, which has no error protection.
    identity: Changes<(Network, String)>,
    broadcast_time: Option<(Ticks, DateTime)>,
    time_is_confirmed: bool,
}

impl Survey {
    /// Reads all of `frames`, such as a `&mut` [`Reader`](crate::Reader), up to the first error.
    pub fn of<E>(frames: impl IntoIterator<Item = Result<Frame, E>>) -> Result<Self, E> {
        let mut survey = Self::new();
        for frame in frames {
            survey.add(&frame?);
        }
        Ok(survey.finish())
    }

    /// The same for a reader, with the pages and languages that its input names. If it yields
    /// [all streams](Options::all_streams), the tracks are those of all, and the rest is about the main one.
    pub fn of_reader(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let mut survey = Self::new();
        while let Some(frame) = reader.next().transpose()? {
            survey.subtitles.set_origin(reader.origin());
            if reader.origin().is_main() {
                survey.add(&frame);
            } else {
                survey.subtitles.push(&frame);
                survey.count_cues();
            }
        }
        Ok(survey.finish())
    }

    fn new() -> Self {
        Self {
            frames: 0,
            span: None,
            lines: [const { Vec::new() }; 36],
            subtitles: Decoders::new(&Options::default()),
            tracks: BTreeMap::new(),
            pages: PageIndex::default(),
            xds_decoder: XdsDecoder::new(),
            xds: Changes::default(),
            wss: Changes::default(),
            vps: Changes::default(),
            pdc: Changes::default(),
            identity: Changes::default(),
            broadcast_time: None,
            time_is_confirmed: false,
        }
    }

    fn finish(mut self) -> Self {
        self.subtitles.finish();
        self.count_cues();
        self.tracks.retain(|&track, _| self.subtitles.is_subtitles(track));
        self.wss.finish(self.frames);
        self.vps.finish(self.frames);
        self.identity.finish(0);
        self
    }

    fn add(&mut self, frame: &Frame) {
        let time = frame.time();
        self.frames += 1;
        self.span = Some((self.span.map_or(time, |(first, _)| first), time));
        frame.lines().for_each(|line| self.add_line(time, line));
        self.subtitles.push(frame);
        self.count_cues();
        match self.xds_decoder.push(frame) {
            Some(Xds::Time(date_time)) => _ = self.broadcast_time.get_or_insert((time, date_time)),
            Some(packet) => {
                let same_kind =
                    |(_, other): &&(Ticks, Xds)| std::mem::discriminant(other) == std::mem::discriminant(&packet);
                if self.xds.list.iter().rfind(same_kind).is_none_or(|(_, last)| *last != packet) {
                    self.xds.steady(time, packet, 1);
                }
            }
            None => {}
        }
    }

    fn add_line(&mut self, time: Ticks, line: Line<'_>) {
        let seen = &mut self.lines[line.position().index()];
        match seen.iter_mut().find(|(service, _)| *service == line.service()) {
            Some((_, count)) => *count += 1,
            None => seen.push((line.service(), 1)),
        }
        if let Some(packet) = line.as_teletext() {
            self.pages.push(packet);
            if let Some(data) = ServiceData::decode(packet) {
                self.add_service_data(time, &data);
            }
        } else if let Some(wss) = line.as_wss().and_then(Wss::decode) {
            self.wss.steady(time, wss, STEADY);
        } else if let Some(bytes) = line.as_vps() {
            self.vps.steady(time, Programme::decode(bytes), STEADY);
        }
    }

    fn add_service_data(&mut self, time: Ticks, data: &ServiceData) {
        match data.programme() {
            Some(programme) => self.pdc.in_turn(time, programme),
            None => self.identity.steady(time, (data.network(), data.status().into()), 2),
        }
        // A time stands once the next one agrees with it.
        if let Some(now) = data.time().filter(|_| !self.time_is_confirmed) {
            let minute = |time: DateTime| (time.date(), time.time().0, time.time().1);
            self.time_is_confirmed = self.broadcast_time.is_some_and(|(_, then)| minute(then) == minute(now));
            if !self.time_is_confirmed {
                self.broadcast_time = Some((time, now));
            }
        }
    }

    fn count_cues(&mut self) {
        while let Some((track, cue)) = self.subtitles.pull() {
            let (cues, total) = self.tracks.entry(track).or_default();
            (*cues, *total) = (*cues + 1, *total + letters(&cue));
        }
    }

    /// The number of frames.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// The times of the first frame and of the last.
    pub fn span(&self) -> Option<(Ticks, Ticks)> {
        self.span
    }

    /// Each position with each service seen there, and in how many frames.
    pub fn lines(&self) -> impl Iterator<Item = (Position, Service, u64)> {
        Position::all()
            .zip(&self.lines)
            .flat_map(|(position, seen)| seen.iter().map(move |&(service, count)| (position, service, count)))
    }

    /// The caption channels and subtitle pages that carry text, each with its number of cues.
    pub fn tracks(&self) -> impl Iterator<Item = (Track, u64)> {
        self.tracks.iter().map(|(key, &(cues, _))| (key.track, cues))
    }

    /// The same with their streams and languages, and whether each is the [main one](Self::main_track).
    pub fn track_infos(&self) -> impl Iterator<Item = (TrackInfo, u64, bool)> {
        let main = self.main_key();
        self.tracks.iter().map(move |(&key, &(cues, _))| (self.subtitles.info(key), cues, Some(key) == main))
    }

    /// The track that a subtitle [`Writer`](crate::Writer) would choose.
    pub fn main_track(&self) -> Option<Track> {
        self.main_key().map(|key| key.track)
    }

    fn main_key(&self) -> Option<TrackKey> {
        self.subtitles.choose(self.tracks.iter().map(|(&key, &(_, letters))| (key, letters)))
    }

    /// The teletext pages.
    pub fn pages(&self) -> impl Iterator<Item = PageNumber> {
        self.pages.pages()
    }

    /// The errors in the teletext, if it has any text.
    pub fn reception(&self) -> Option<Reception> {
        Some(self.pages.reception()).filter(|reception| reception.bytes() > 0)
    }

    /// The network that teletext, VPS or PDC names first.
    pub fn network(&self) -> Option<Network> {
        let programmes = self.vps.list.iter().chain(&self.pdc.list).map(|(_, programme)| programme.network());
        let named = self.identity.list.iter().map(|(_, (network, _))| *network).chain(programmes);
        named.filter(|network| !matches!(network.code(), 0 | 0xffff)).min_by_key(|network| network.name().is_none())
    }

    /// The first status text in teletext, which mostly names the network.
    pub fn status(&self) -> Option<&str> {
        self.identity.list.iter().map(|(_, (_, status))| status.as_str()).find(|status| !status.is_empty())
    }

    /// An early time of day from teletext or XDS, and when in the recording it came.
    pub fn broadcast_time(&self) -> Option<(Ticks, DateTime)> {
        self.broadcast_time
    }

    /// The changes of the wide screen signal.
    pub fn wss(&self) -> &[(Ticks, Wss)] {
        &self.wss.list
    }

    /// The changes of the programme label: from VPS, or with none from teletext (PDC).
    pub fn programmes(&self) -> &[(Ticks, Programme)] {
        if self.vps.list.is_empty() { &self.pdc.list } else { &self.vps.list }
    }

    /// The changes in XDS, but for the time of day.
    pub fn xds(&self) -> &[(Ticks, Xds)] {
        &self.xds.list
    }
}
