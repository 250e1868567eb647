//! Sends pictures, sound and frames in the order of their times, whatever their order in the input.

use std::collections::VecDeque;
use std::io::Write;

use ivtv_vbi::{Frame, LineSystem, Payload, Ticks};
use ivtv_vbi_mpeg::clock::VideoClock;
use ivtv_vbi_mpeg::mux::Due;

use super::aspect::{AspectVote, WINDOW};
use super::captions::Captions;
use super::output::{Output, SOUND_LEAD, VIDEO_LEAD};
use super::streams::Streams;
use super::summary::RemuxSummary;
use crate::jobs::merge::{EmbedError, Merge};
use crate::report::{Error, Hint, Notices, Place, Severity};

/// Past this much, what is held is sent without waiting any longer.
pub(super) const MAX_HELD_BYTES: usize = 7 << 20;
/// How far the video is read past a picture before that is sent, so that streams which lag can show up.
const LEAST_WAIT: Ticks = Ticks::from_millis(1500);
/// The same, while a stream that has shown is behind.
const LONGEST_WAIT: Ticks = Ticks::from_millis(10_000);
/// Sound may lie this far ahead of its video in the file, and so ahead of a join that is not known yet.
const SOUND_WAIT: Ticks = Ticks::SECOND;

pub(super) struct Schedule<'r, 'a> {
    output: Output,
    /// The sources, if they stand in for the recording's own frames.
    merge: Option<Merge<'r, 'a>>,
    /// The time up to which all frames have been taken in.
    frames_until: Option<Ticks>,
    /// The frames that are sent as packets.
    frames: VecDeque<Frame>,
    captions: Captions,
    aspect: Option<AspectVote>,
    replaces: bool,
    summary: RemuxSummary,
}

impl<'r, 'a> Schedule<'r, 'a> {
    pub(super) fn new(output: Output, merge: Option<Merge<'r, 'a>>, replaces: bool, follows_wss: bool) -> Self {
        let (frames_until, frames, captions, summary) = Default::default();
        Self {
            output,
            merge,
            frames_until,
            frames,
            captions,
            aspect: follows_wss.then(AspectVote::default),
            replaces,
            summary,
        }
    }

    pub(super) fn write_what_is_due(
        &mut self,
        streams: &mut Streams,
        clock: &mut VideoClock,
        has_ended: bool,
        out: &mut impl Write,
    ) -> Result<(), EmbedError> {
        self.take_own_frames(streams)?;
        place(streams, clock, !has_ended);
        loop {
            let is_full = streams.held_bytes() + self.frames.len() * Payload::MAX_LEN > MAX_HELD_BYTES;
            if is_full && streams.pictures.due().is_none() {
                clock.close_opening();
                place(streams, clock, false);
            }
            match streams.pictures.due() {
                Some(due) if has_ended || is_full || self.is_ready(due, streams) => {
                    self.send_picture(due, streams, out)?
                }
                None if is_full && self.send_other(Ticks::new(i64::MAX), streams, out)? => {}
                _ => return Ok(self.check_captions(streams)?),
            }
        }
    }

    fn take_own_frames(&mut self, streams: &mut Streams) -> Result<(), Error> {
        let word = |hint| streams.notices.word(hint);
        match streams.first_vbi {
            Some(_) if self.merge.is_some() && self.replaces => streams.frames.clear(),
            Some(offset) if self.merge.is_some() => {
                return Err(Error::Unsupported(format!(
                    "byte {offset}: the video already has VBI; {} takes the old VBI out (to keep it as well, also name the video with {})",
                    word(Hint::ReplaceInRemux),
                    word(Hint::Source)
                )));
            }
            _ => streams.origin.take().iter().for_each(|origin| self.output.pages.adopt(origin)),
        }
        while let Some(frame) = streams.frames.pop_front() {
            self.frames_until = Some(frame.time());
            self.take_frame(frame, &mut streams.notices);
        }
        Ok(())
    }

    fn take_frame(&mut self, frame: Frame, notices: &mut Notices) {
        for line in frame.lines() {
            if self.output.shows(line) {
                self.summary.add(line.service());
            } else if !self.output.keeps_all_lines() {
                let (service, position, system) = (line.service(), line.position(), self.output.system);
                let message =
                    format_args!("not carried: {service} on {position}, which has no place beside {system} video");
                notices.add(Severity::Warning, "line-not-carried", Some(Place::Time(frame.time())), message);
            }
        }
        self.aspect.iter_mut().for_each(|aspect| aspect.push(&frame));
        match self.output.system {
            LineSystem::Lines525 => self.captions.push(&frame),
            LineSystem::Lines625 if self.merge.is_none() && self.output.pages.has_had_first_pass => {}
            LineSystem::Lines625 => self.output.pages.push(&frame),
        }
        self.frames.extend(self.output.frame_lead().map(|_| frame));
    }

    fn check_captions(&self, streams: &Streams) -> Result<(), Error> {
        match streams.pictures.caption_form() {
            Some(form)
                if !self.replaces && self.output.system == LineSystem::Lines525 && self.frames_until.is_some() =>
            {
                let replace = streams.notices.word(Hint::ReplaceInRemux);
                Err(Error::Unsupported(format!(
                    "the video already has {form} captions in its pictures; {replace} takes them out"
                )))
            }
            _ => Ok(()),
        }
    }

    /// Whether all has been read that goes with or before a picture.
    fn is_ready(&self, due: Due, streams: &Streams) -> bool {
        let ahead = streams.pictures.end().unwrap_or_default() - due.time;
        let has_own_frames = self.merge.is_none() && streams.first_vbi.is_some();
        let waits = (has_own_frames && self.frames_until < Some(due.time + WINDOW))
            || streams.tracks.iter().any(|track| track.sound.is_behind(due.time));
        ahead >= if waits { LONGEST_WAIT } else { LEAST_WAIT }
    }

    fn send_picture(&mut self, due: Due, streams: &mut Streams, out: &mut impl Write) -> Result<(), EmbedError> {
        let now = due.decode_time - VIDEO_LEAD;
        self.merge_up_to(due.time + WINDOW, now, streams, out)?;
        self.check_captions(streams)?;
        while self.send_other(now, streams, out)? {}
        self.output.prepare(now, streams, out)?;
        let Streams { pictures, notices, .. } = streams;
        pictures.fill_user_data(|slot| self.captions.block(slot, notices));
        if let Some(aspect) = self.aspect.as_mut().filter(|_| due.starts_sequence && pictures.is_mpeg2())
            && let Some(code) = aspect.code_at(due.decode_time)
        {
            self.summary.changed_aspects += u64::from(pictures.set_aspect(code));
        }
        pictures.send(due, self.replaces, |parts| self.output.picture(now, due, parts));
        Ok(self.output.pass_on(out)?)
    }

    /// Takes in the frames of the sources before `time`. Across a gap in the video, they are sent as they come.
    fn merge_up_to(
        &mut self,
        time: Ticks,
        now: Ticks,
        streams: &mut Streams,
        out: &mut impl Write,
    ) -> Result<(), EmbedError> {
        let half_frame = Ticks::new(self.output.system.frame_period().get() / 2);
        let time = time.min(streams.pictures.end().unwrap_or_default() - half_frame);
        while self.merge.is_some() && self.frames_until < Some(time) {
            let until = time.min(self.frames_until.unwrap_or_default() + LONGEST_WAIT);
            while let Some(frame) = self.merge.as_mut().map_or(Ok(None), |merge| merge.next_before(until))? {
                self.take_frame(frame, &mut streams.notices);
            }
            self.frames_until = Some(until);
            if until < time {
                self.captions.skip_idle_before(until - LEAST_WAIT);
                while self.send_other(now.min(until - LEAST_WAIT), streams, out)? {}
            }
        }
        Ok(())
    }

    /// Sends the earliest sound or frame, if it is due by `limit`.
    fn send_other(&mut self, limit: Ticks, streams: &mut Streams, out: &mut impl Write) -> Result<bool, Error> {
        let frame = self.frames.front().zip(self.output.frame_lead()).map(|(frame, lead)| (frame.time() - lead, None));
        let sounds = streams.tracks.iter().enumerate();
        let sounds = sounds.filter_map(|(index, track)| Some((track.sound.peek()?.time - SOUND_LEAD, Some(index))));
        let Some((now, track)) = sounds.chain(frame).min().filter(|&(now, _)| now <= limit) else { return Ok(false) };
        self.output.prepare(now, streams, out)?;
        if let Some(track) = track.map(|index| &mut streams.tracks[index]) {
            track.sound.pop().into_iter().for_each(|unit| self.output.sound(now, track, &unit));
        } else if let Some(frame) = self.frames.pop_front() {
            self.output.frame(now, &frame, &mut streams.notices);
        }
        self.output.pass_on(out).map(|()| true)
    }

    /// Sends what outlasts the last picture, and sums up.
    pub(super) fn finish(mut self, streams: &mut Streams, out: &mut impl Write) -> Result<RemuxSummary, EmbedError> {
        while self.send_other(Ticks::new(i64::MAX), streams, out)? {}
        self.output.finish(out)?;
        self.merge.map_or(Ok(()), |merge| merge.finish(streams.pictures.end().unwrap_or_default()))?;
        let mut summary = self.summary;
        summary.lacks_something = !(streams.report() & self.captions.report(&mut streams.notices));
        summary.pictures = streams.pictures.sent();
        summary.sound_tracks = self.output.sound_tracks(streams);
        summary.pages =
            self.output.pages.origin().subtitles.iter().map(|listed| (listed.page, listed.language)).collect();
        summary.pages.retain(|_| self.output.system == LineSystem::Lines625);
        summary.keeps_captions = streams.pictures.caption_form().is_some() && !self.replaces;

        if summary.is_empty() {
            return Err(Error::no_vbi().into());
        }
        if self.aspect.is_some_and(|aspect| !aspect.has_decided()) {
            let message = "there is no WSS to set an MPEG-2 aspect flag by, so the flag stays as it is";
            streams.notices.add(Severity::Warning, "no-wss", None, message);
        }
        Ok(summary)
    }
}

/// Gives pictures and sound their times, as far as those are certain or the caller cannot wait.
fn place(streams: &mut Streams, clock: &VideoClock, can_wait: bool) {
    let Streams { pictures, tracks, .. } = streams;
    pictures.place(clock, can_wait);
    let certain = if can_wait { pictures.end().unwrap_or_default() - SOUND_WAIT } else { Ticks::new(i64::MAX) };
    let last = (!can_wait).then(|| pictures.final_mark());
    for mark in std::iter::from_fn(|| pictures.mark_before(certain)).chain(last) {
        tracks.iter_mut().for_each(|track| track.sound.place(mark, clock));
    }
}
