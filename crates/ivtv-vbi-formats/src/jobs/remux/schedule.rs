//! Sends pictures, sound and frames in the order of their times, whatever their order in the input.

use std::io::Write;

use ivtv_vbi::{Frame, Line, LineSystem, Payload, Ticks};
use ivtv_vbi_mpeg::Codec;
use ivtv_vbi_mpeg::demux::{Stream, StreamIndex};
use ivtv_vbi_mpeg::mux::{Delivery, Due};
use ivtv_vbi_mpeg::video::user_data::Form;

use super::aspect::{AspectVote, WINDOW};
use super::captions::CaptionWriter;
use super::output::Output;
use super::pages::Pages;
use super::summary::RemuxSummary;
use super::teletext::VbiTrack;
use crate::contract::Options;
use crate::formats::video::only_unread_captions;
use crate::jobs::ledger::{Heading, Reason, carries_data};
use crate::jobs::merge::{EmbedError, Merge};
use crate::jobs::parts::{MAX_HELD_BYTES, PartReader};
use crate::report::{Error, Hint, Place, Severity};

/// How far the video is read past a picture before that is sent, so that streams which lag can show up.
const LEAST_WAIT: Ticks = Ticks::from_millis(1500);
/// The same, while a stream that has shown is behind.
const LONGEST_WAIT: Ticks = Ticks::from_millis(10_000);
const NEVER: Ticks = Ticks::new(i64::MAX);
/// A PMT has room for these beside the other streams.
const MAX_VBI_TRACKS: usize = 16;

pub(super) struct Schedule<'r, 'a> {
    output: Output,
    /// The sources, if they stand in for the recording's own frames. They are then the only track of VBI.
    merge: Option<Merge<'r, 'a>>,
    /// What the first pass has found on a PID, until that gets its track.
    pages: Option<Pages>,
    captions: CaptionWriter,
    aspect: Option<AspectVote>,
    options: Options,
    summary: RemuxSummary,
}

/// What is sent next beside the pictures, by its index among its kind.
#[derive(Clone, Copy)]
enum NextUnit {
    Frame(usize),
    Sound(usize, Delivery),
}

impl<'r, 'a> Schedule<'r, 'a> {
    pub(super) fn new(
        mut output: Output,
        merge: Option<Merge<'r, 'a>>,
        pages: Pages,
        follows_wss: bool,
        options: &Options,
    ) -> Self {
        let mut pages = Some(pages);
        output.vbi.extend(
            pages
                .take_if(|pages| merge.is_some() || pages.pid.is_none())
                .map(|pages| VbiTrack::new(None, pages, options)),
        );
        let (captions, summary, aspect) =
            (CaptionWriter::default(), RemuxSummary::default(), follows_wss.then(AspectVote::default));
        Self { output, merge, pages, captions, aspect, options: options.clone(), summary }
    }

    pub(super) fn write_what_is_due(
        &mut self,
        reader: &mut PartReader<'_>,
        out: &mut impl Write,
    ) -> Result<(), EmbedError> {
        self.take_own_frames(reader)?;
        let has_ended = reader.input.has_ended();
        reader.place(!has_ended);
        loop {
            let frames: usize = self.output.vbi.iter().map(|track| track.frames.len()).sum();
            let is_full = reader.held_bytes() + frames * Payload::MAX_LEN > MAX_HELD_BYTES;
            if is_full && reader.parts.pictures.due().is_none() {
                reader.place(false);
            }
            match reader.parts.pictures.due() {
                Some(due) if has_ended || is_full || self.is_ready(due, reader) => {
                    self.send_picture(due, reader, out)?
                }
                None if is_full && self.send_other(NEVER, reader, out)? => {}
                _ => return Ok(self.check_captions(reader)?),
            }
        }
    }

    fn take_own_frames(&mut self, reader: &mut PartReader<'_>) -> Result<(), Error> {
        // They stay in the pictures, and are read only for their damage and their services.
        while let Some(frame) = reader.pop_captions() {
            if !self.output.replaces {
                self.output.caption_services.push(&frame);
            }
        }
        match reader.vbi_start() {
            _ if self.merge.is_none() => self.add_own_tracks(reader),
            Some(offset) if !self.output.replaces => {
                return Err(Error::Unsupported(format!(
                    "byte {offset}: the video already has VBI; {} takes the old VBI out (to keep it as well, also name the video with {})",
                    reader.notices.word(Hint::ReplaceInRemux),
                    reader.notices.word(Hint::Source)
                )));
            }
            _ => {}
        }
        while let Some((stream, frame)) = reader.pop_vbi() {
            match self.output.vbi.iter().position(|track| track.source == Some(stream)) {
                Some(track) => {
                    self.output.vbi[track].complete_until = Some(frame.time());
                    self.take_frame(track, frame, reader);
                }
                None if self.merge.is_some() => {
                    claim_lines(Some(stream), frame.lines(), Heading::LeftOut(Reason::ReplacedVbi), reader)
                }
                None => reader.parts.claims.refuse(stream, "there are 16 streams of teletext before it"),
            }
        }
        Ok(())
    }

    /// Gives each stream of VBI a track. A reader takes the lowest PID first, so the copy keeps them in that order.
    fn add_own_tracks(&mut self, reader: &PartReader<'_>) {
        let is_new = |stream: &&Stream| {
            stream.codec.is_vbi() && self.output.vbi.iter().all(|track| track.source != Some(stream.index))
        };
        let mut streams: Vec<_> = reader.streams().filter(is_new).collect();
        streams.sort_by_key(|stream| (stream.pid() != self.options.pid, stream.pid()));
        for stream in streams {
            let known = self.pages.take_if(|pages| pages.pid.is_some_and(|pid| stream.has_pid(pid)));
            let options = self.options.clone().page(self.options.page.filter(|_| known.is_some()));
            match &mut self.output.vbi[..] {
                [VbiTrack { source: source @ None, .. }] => *source = Some(stream.index),
                tracks if tracks.len() >= MAX_VBI_TRACKS => {}
                _ => {
                    let pages = known.unwrap_or_else(|| Pages::new(&options));
                    self.output.vbi.push(VbiTrack::new(Some(stream.index), pages, &options));
                }
            }
        }
    }

    fn take_frame(&mut self, track: usize, frame: Frame, reader: &mut PartReader<'_>) {
        let source = self.output.vbi[track].source;
        for line in frame.lines() {
            if self.output.shows(line) {
                self.summary.add(line.service());
            } else if !self.output.keeps_packs {
                claim_lines(source, [line], Heading::LeftOut(Reason::LinesWithNoPlace), reader);
                if carries_data(line) {
                    let (service, position, system) = (line.service(), line.position(), self.output.system);
                    let message =
                        format_args!("not carried: {service} on {position}, which has no place beside {system} video");
                    reader.notices.add(Severity::Warning, "line-not-carried", Some(Place::Time(frame.time())), message);
                    self.summary.lacks_source_lines |= source.is_none();
                }
            }
        }
        self.aspect.iter_mut().for_each(|aspect| aspect.push(&frame));
        let is_sent_as_packets = self.output.frame_lead().is_some();
        let is_dvb = source.is_some_and(|source| reader.input.multiplex()[source].codec == Codec::DvbVbi);
        let track = &mut self.output.vbi[track];
        match self.output.system {
            LineSystem::Lines525 if is_dvb => {}
            LineSystem::Lines525 => {
                self.captions.push(&frame, source);
                self.output.caption_services.push(&frame);
            }
            LineSystem::Lines625 if source.is_some() && track.pages.has_had_first_pass => {}
            LineSystem::Lines625 => track.pages.push(&frame),
        }
        track.joins.extend(frame.join().filter(|_| self.output.system == LineSystem::Lines625));
        track.frames.extend(is_sent_as_packets.then_some(frame));
    }

    fn check_captions(&self, reader: &PartReader<'_>) -> Result<(), Error> {
        match reader.parts.pictures.caption_form() {
            Some(form) if !self.output.replaces && self.captions.has_frames() => {
                let replace = reader.notices.word(Hint::ReplaceInRemux);
                Err(Error::Unsupported(format!(
                    "the video already has {form} captions in its pictures; {replace} takes them out"
                )))
            }
            _ => Ok(()),
        }
    }

    /// Whether all has been read that goes with or before a picture.
    fn is_ready(&self, due: Due, reader: &PartReader<'_>) -> bool {
        let ahead = reader.parts.pictures.end().unwrap_or_default() - due.time;
        let lags = |track: &VbiTrack| track.source.is_some() && track.complete_until < Some(due.time + WINDOW);
        let waits = reader.vbi_start().is_some() && self.output.vbi.iter().any(lags)
            || reader.parts.tracks.iter().any(|track| track.sound.is_behind(due.time));
        ahead >= if waits { LONGEST_WAIT } else { LEAST_WAIT }
    }

    fn send_picture(&mut self, due: Due, reader: &mut PartReader<'_>, out: &mut impl Write) -> Result<(), EmbedError> {
        let delivery @ Delivery { now, .. } = self.output.plan_picture(due);
        self.merge_up_to(due.time + WINDOW, now, reader, out)?;
        self.check_captions(reader)?;
        // Sparse teletext tells of a join only with its next frame, which may be minutes later.
        let is_silent =
            |track: &&mut VbiTrack| track.source.is_some() && track.index.is_some() && track.complete_until < due.join;
        self.output.vbi.iter_mut().filter(is_silent).for_each(|track| track.joins.extend(due.join));
        while self.send_other(now, reader, out)? {}
        self.output.prepare(now, false, reader, out)?;
        let pictures = &mut reader.parts.pictures;
        pictures.fill_user_data(|slot| self.captions.block(slot, &mut reader.notices));
        if let Some(aspect) = self.aspect.as_mut().filter(|_| due.starts_sequence && pictures.is_mpeg2())
            && let Some(code) = aspect.code_at(due.decode_time)
        {
            self.summary.changed_aspects += u64::from(pictures.set_aspect(code));
        }
        pictures.send(due, self.output.replaces, |parts| self.output.picture(delivery, due, parts));
        Ok(self.output.pass_on(out)?)
    }

    /// Takes in the frames of the sources before `time`. Across a gap in the video, they are sent as they come.
    fn merge_up_to(
        &mut self,
        time: Ticks,
        now: Ticks,
        reader: &mut PartReader<'_>,
        out: &mut impl Write,
    ) -> Result<(), EmbedError> {
        let half_frame = Ticks::new(self.output.system.frame_period().get() / 2);
        let time = time.min(reader.parts.pictures.end().unwrap_or_default() - half_frame);
        while self.merge.is_some() && self.output.vbi[0].complete_until < Some(time) {
            let until = time.min(self.output.vbi[0].complete_until.unwrap_or_default() + LONGEST_WAIT);
            while let Some(frame) = self.merge.as_mut().map_or(Ok(None), |merge| merge.next_before(until))? {
                self.take_frame(0, frame, reader);
            }
            self.output.vbi[0].complete_until = Some(until);
            if until < time {
                self.captions.skip_idle_before(until - LEAST_WAIT);
                while self.send_other(now.min(until - LEAST_WAIT), reader, out)? {}
            }
        }
        Ok(())
    }

    /// Sends the earliest sound or frame, if it is due by `limit`.
    fn send_other(&mut self, limit: Ticks, reader: &mut PartReader<'_>, out: &mut impl Write) -> Result<bool, Error> {
        let frames = self.output.vbi.iter().enumerate().filter_map(|(index, track)| {
            Some((track.next_time()? - self.output.frame_lead()?, NextUnit::Frame(index)))
        });
        let frame = frames.min_by_key(|&(now, _)| now);
        let sounds = reader.parts.tracks.iter().enumerate().filter_map(|(index, track)| {
            self.output.plan_sound(track).map(|delivery| (delivery.now, NextUnit::Sound(index, delivery)))
        });
        match frame.into_iter().chain(sounds).min_by_key(|&(now, _)| now).filter(|&(now, _)| now <= limit) {
            None => return Ok(false),
            Some((now, NextUnit::Sound(index, delivery))) => {
                let stream = reader.parts.tracks[index].stream;
                self.output.prepare(now, !self.output.has_started(stream), reader, out)?;
                if let Some(unit) = reader.parts.tracks[index].sound.pop() {
                    self.output.sound(delivery, stream, &unit);
                    reader.parts.claims.add(stream, Heading::Carried, unit.bytes.len() as u64);
                }
            }
            Some((now, NextUnit::Frame(index))) => {
                let track = &self.output.vbi[index];
                let (source, is_new) = (track.source, track.index.is_none() && track.pages.has_lines());
                self.output.prepare(now, is_new, reader, out)?;
                if let Some(frame) = self.output.frame(now, index, &mut reader.notices) {
                    let written = frame.lines().filter(|&line| self.output.keeps_packs || self.output.shows(line));
                    claim_lines(source, written, Heading::Rewritten, reader);
                }
            }
        }
        self.output.pass_on(out).map(|()| true)
    }

    /// Sends what outlasts the last picture, and sums up.
    pub(super) fn finish(
        mut self,
        reader: &mut PartReader<'_>,
        out: &mut impl Write,
    ) -> Result<RemuxSummary, EmbedError> {
        while self.send_other(NEVER, reader, out)? {}
        self.output.finish(out)?;
        self.merge.map_or(Ok(()), |merge| merge.finish(reader.parts.pictures.end().unwrap_or_default()))?;
        let mut summary = self.summary;
        summary.pictures = reader.parts.pictures.sent();
        summary.sound_tracks = self.output.sound_tracks(reader);
        let pages = self
            .output
            .vbi
            .iter()
            .filter(|track| track.index.is_some())
            .flat_map(|track| track.pages.origin().subtitles);
        summary.pages = pages.map(|listed| (listed.page, listed.language)).collect();
        let form = reader.parts.pictures.caption_form().filter(|_| !self.output.replaces);
        summary.keeps_captions = form.is_some_and(|form| !matches!(form, Form::Unread(_)));
        match form {
            _ if !summary.is_empty() => {}
            Some(Form::Unread(name)) => return Err(Error::NothingFound(only_unread_captions(name)).into()),
            _ => return Err(Error::no_vbi().into()),
        }

        // IVTV packs have every pair, and have been claimed for it.
        if !self.output.keeps_packs {
            summary.lacks_source_lines |= !self.captions.claim(&mut reader.parts.claims, &mut reader.notices);
        }
        let (carried, left_out) = self.output.descriptor_bytes(reader);
        (reader.parts.claims.descriptors_carried, reader.parts.claims.descriptors_left_out) =
            (carried as u64, left_out as u64);
        summary.ledger = reader.settle();
        if self.aspect.is_some_and(|aspect| !aspect.has_decided()) {
            let message = "there is no WSS to set an MPEG-2 aspect flag by, so the flag stays as it is";
            reader.notices.add(Severity::Warning, "no-wss", None, message);
        }
        Ok(summary)
    }
}

/// Claims the data of `lines` under `heading`, if they are the recording's own.
fn claim_lines<'l>(
    source: Option<StreamIndex>,
    lines: impl IntoIterator<Item = Line<'l>>,
    heading: Heading,
    reader: &mut PartReader<'_>,
) {
    if let Some(stream) = source {
        reader.parts.claims.add_lines(stream, heading, lines);
    }
}
