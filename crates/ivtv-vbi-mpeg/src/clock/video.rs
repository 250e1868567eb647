//! Maps the video's stamps, with their wraps and jumps, onto one continuous time.

use std::collections::VecDeque;

use super::run::{Run, Stamps, Step};
use super::tally::{Header, Sequence, duration};
use super::{Break, Cause, JUMP, Progress, Segment, Timeline};
use crate::{LOOK_AHEAD_BYTES, LineSystem, Pts, Ticks};

/// After stamps this many fields apart, a muxer counts every picture for the next stamps.
const SPARSE_FIELDS: i64 = 7;
const SPARSE_STAMPS: u32 = 64;
/// A bound on what is remembered; real streams stay far below it.
const MAX_SEGMENTS: usize = 4096;
/// Frames from further before the video than this are on another clock.
pub(super) const LONGEST_WAIT_FOR_VIDEO: Ticks = Ticks::from_millis(10_000);

/// A run that starts with a jump. The next stamp confirms it, or shows it up as one broken stamp.
#[derive(Debug)]
struct Candidate {
    run: Run,
    cause: Cause,
    jump: Ticks,
    /// When the run before it ends, in that run's time.
    end_before: Ticks,
}

/// Where the first stamped picture of a run goes, given when its first displayed picture shows.
#[derive(Clone, Copy, Debug)]
enum Placement {
    At(Ticks),
    StartingAt(Ticks),
}

impl Placement {
    fn resolve(self, first_display: Ticks) -> Ticks {
        match self {
            Self::At(time) => time,
            Self::StartingAt(start) => start - first_display,
        }
    }
}

/// How the run that is still opening joins on, on the timeline and on the reel.
#[derive(Clone, Copy, Debug)]
struct Entry {
    how: Break,
    time: Placement,
    reel: Placement,
}

/// The video's clock. Time zero is the first displayed picture.
#[derive(Debug, Default)]
pub struct VideoClock {
    timeline: Timeline,
    sequence: Option<Sequence>,
    run: Option<Run>,
    runs: u64,
    candidate: Option<Candidate>,
    entry: Option<Entry>,
    segments: VecDeque<Segment>,
    /// The last frame that was timed before any video appeared.
    before_video: Option<(Pts, Ticks)>,
    breaks: Vec<Break>,
    counts_sparse_pictures: bool,
    counting_stamps: u32,
    stamps: u64,
    has_decoding_stamps: bool,
    reference: Option<(u64, Pts)>,
}

impl VideoClock {
    /// A clock whose [`progress`](Self::progress) also follows pictures without stamps.
    pub fn for_muxing() -> Self {
        Self { counts_sparse_pictures: true, counting_stamps: SPARSE_STAMPS, ..Self::default() }
    }

    /// A new clock for the same video, to read it from another place.
    pub fn restarted(&self) -> Self {
        Self { timeline: self.timeline, sequence: self.sequence, ..Self::default() }
    }

    /// Chooses what becomes of the gaps from here on.
    pub fn set_timeline(&mut self, timeline: Timeline) {
        self.timeline = timeline;
    }

    fn open_runs(&mut self) -> impl Iterator<Item = &mut Run> {
        self.run.iter_mut().chain(self.candidate.iter_mut().map(|candidate| &mut candidate.run))
    }

    /// Takes a clock reference of the programme.
    #[inline]
    pub fn reference(&mut self, offset: u64, reference: Pts) {
        let Some((_, last)) = self.reference.replace((offset, reference)) else { return };
        let step = reference.since(last);
        self.open_runs().for_each(|Run { interval, .. }| {
            if (Ticks::ZERO..=JUMP).contains(&step) {
                interval.reference_advance += step;
            } else {
                interval.reference_jump = Some(offset);
                interval.reference_went_back |= step < Ticks::ZERO;
            }
        });
    }

    /// Takes note of bytes that belong to no packet.
    pub fn lost(&mut self, offset: u64, bytes: u64) {
        self.open_runs().for_each(|Run { interval, .. }| {
            interval.first_loss.get_or_insert(offset);
            interval.lost_bytes += bytes;
        });
    }

    /// Whether every header of the video is needed as it comes.
    #[inline]
    pub fn counts_pictures(&self) -> bool {
        self.counting_stamps > 0 || self.is_opening()
    }

    #[inline]
    fn is_opening(&self) -> bool {
        self.candidate.is_some() || self.run.as_ref().is_some_and(|run| run.opening.is_some())
    }

    /// Whether the headers since the latest stamp are needed before it can take `stamps`.
    #[inline]
    pub(crate) fn needs_count_before(&self, stamps: Stamps) -> bool {
        self.run.as_ref().is_some_and(|run| !run.is_usual(stamps))
    }

    /// Takes the next header of the video.
    pub(crate) fn header(&mut self, header: Header) {
        // Which headers are read at other times depends on chunking.
        let is_opening = self.is_opening();
        match (header, &mut self.sequence) {
            (Header::Sequence(sequence), known) if is_opening => *known = Some(sequence),
            (Header::Progressive(is_progressive), Some(known)) if is_opening => known.is_progressive = is_progressive,
            _ => {}
        }
        let is_progressive = self.sequence.is_some_and(|sequence| sequence.is_progressive);
        // B-pictures need no decoding stamp, and in a run they may be the only ones with a stamp.
        let reorders = is_opening && self.has_decoding_stamps && matches!(header, Header::Picture { is_b: true, .. });
        for run in self.open_runs() {
            run.reorders |= reorders;
            run.opening.iter_mut().chain([&mut run.recent]).for_each(|tally| tally.add(header, is_progressive));
        }
    }

    /// Takes the stamps of a video packet, before the headers in it.
    #[inline]
    pub(crate) fn stamp(&mut self, offset: u64, stamps: Stamps) {
        self.stamps += 1;
        self.has_decoding_stamps |= stamps.display != stamps.decode;
        if self.candidate.as_ref().is_some_and(|candidate| self.confirms(candidate, stamps, offset)) {
            self.accept_candidate();
        }
        self.candidate = None;
        let Some(run) = &mut self.run else {
            (self.run, self.runs) = (Some(Run::new(stamps, 0)), 1);
            return;
        };
        if self.counts_sparse_pictures {
            let is_sparse = run.step_to(stamps) > duration(SPARSE_FIELDS, self.sequence);
            self.counting_stamps = if is_sparse { SPARSE_STAMPS } else { self.counting_stamps.saturating_sub(1) };
        }
        match run.classify(stamps, offset, self.sequence) {
            Step::Continues => run.extend(stamps),
            Step::Jumps(Cause::Still, jump) if self.timeline.keeps(Cause::Still, jump) => run.extend(stamps),
            Step::Jumps(cause, jump) => {
                let own_pack = self.reference.map_or(offset, |(offset, _)| offset).max(run.offset);
                let start = run.interval.first_loss.or(run.interval.reference_jump).unwrap_or(own_pack);
                let end_before = run.end(self.sequence);
                self.candidate = Some(Candidate { run: Run::new(stamps, start), cause, jump, end_before });
                return;
            }
        }
        if run.opening_is_known(self.sequence) {
            self.close_opening();
        }
    }

    #[cold]
    fn confirms(&self, candidate: &Candidate, stamps: Stamps, offset: u64) -> bool {
        let Some(run) = &self.run else { return false };
        let on_old_clock = run.classify(stamps, offset, self.sequence);
        match (candidate.run.classify(stamps, offset, self.sequence), on_old_clock) {
            (Step::Continues, Step::Continues) => run.interval.reference_went_back,
            (Step::Continues, _) => true,
            (_, Step::Continues) => false,
            // The lost bytes are a second witness.
            _ if candidate.cause == Cause::Hole => true,
            (Step::Jumps(Cause::StepBack, _), _) => false,
            // Two jumps in a row, with the stamps in order.
            (_, Step::Jumps(cause, _)) => (cause == Cause::StepBack) == (candidate.cause == Cause::StepBack),
        }
    }

    #[cold]
    fn accept_candidate(&mut self) {
        self.close_opening();
        let (Some(Candidate { run, cause, jump, end_before }), Some(old), Some(segment)) =
            (self.candidate.take(), &self.run, self.segments.back())
        else {
            return;
        };
        let stays = self.timeline.keeps(cause, jump);
        let by_stamps = old.display_of(run.first);
        let end = segment.first_time + end_before;
        // Under pulldown the end is known only to a field, and a gap harms less than an overlap.
        let doubt = duration(old.has_pulldown.into(), self.sequence) + Ticks::from_millis(1);
        let next_frame = self.line_system().unwrap_or(LineSystem::Lines625).snap(end + doubt);
        let how = Break { offset: run.offset, cause, jump, stays, time: if stays { end } else { next_frame } };
        let time =
            if stays { Placement::At(segment.first_time + by_stamps) } else { Placement::StartingAt(next_frame) };
        let reel = match cause {
            Cause::Still => Placement::At(segment.first_reel + by_stamps),
            _ if old.reorders => Placement::At(segment.first_reel + by_stamps - jump),
            _ => Placement::StartingAt(segment.first_reel + end_before),
        };
        self.entry = Some(Entry { how, time, reel });
        self.breaks.push(how);
        self.run = Some(run);
        self.runs += 1;
    }

    /// Fixes the start of the current run with what is known, for callers that cannot wait.
    pub fn close_opening(&mut self) {
        let Some(run) = self.run.as_mut().filter(|run| run.opening.is_some()) else {
            return;
        };
        let (first_pts, first_display) = (run.first.display, run.close_opening(self.sequence));
        let start = Placement::StartingAt(self.before_video.take().map_or(Ticks::ZERO, |(stamp, time)| {
            let step = (first_pts + first_display).since_in_32_bits(stamp);
            time + if step.abs() < LONGEST_WAIT_FOR_VIDEO { step } else { duration(2, self.sequence) }
        }));
        while self.segments.len() >= MAX_SEGMENTS
            || self.segments.get(1).is_some_and(|next| next.offset + 4 * LOOK_AHEAD_BYTES < run.offset)
        {
            self.segments.pop_front();
        }
        let entry = self.entry.take();
        let first_time = entry.map_or(start, |entry| entry.time).resolve(first_display);
        self.segments.push_back(Segment {
            number: self.runs,
            offset: run.offset,
            start: first_time + first_display,
            entry: entry.map(|entry| entry.how),
            first_pts,
            first_time,
            first_reel: entry.map_or(start, |entry| entry.reel).resolve(first_display),
        });
    }

    /// Ends the stream. A jump at the last stamp counts if the clock references went with it.
    pub(crate) fn finish(&mut self) {
        if let (Some(candidate), Some(Run { interval, .. })) = (&self.candidate, &self.run)
            && (interval.reference_jump.is_some()
                || (Ticks::ZERO..interval.reference_advance).contains(&candidate.jump))
        {
            self.accept_candidate();
        }
        self.candidate = None;
        self.open_runs().for_each(|run| run.interval = Default::default());
        self.close_opening();
    }

    /// Keeps time continuous if video appears after frames have been timed without it.
    pub(super) fn note_frame_before_video(&mut self, stamp: Pts, time: Ticks) {
        self.before_video = Some((stamp, time));
    }

    /// The breaks found since the last call.
    #[inline]
    pub fn take_breaks(&mut self) -> Vec<Break> {
        std::mem::take(&mut self.breaks)
    }

    /// Whether more input can no longer change the segment that `offset` lies in.
    #[inline]
    pub fn is_settled_at(&self, offset: u64) -> bool {
        let Some(run) = &self.run else { return false };
        let opening = run.opening.as_ref().map(|_| run.offset);
        let candidate = self.candidate.as_ref().map(|candidate| candidate.run.offset);
        let unsure = [opening, candidate, run.interval.reference_jump, run.interval.first_loss];
        unsure.into_iter().flatten().all(|open| offset < open)
    }

    /// The segment that `offset` lies in, and the next if there is one yet.
    #[inline]
    pub fn segment_at(&self, offset: u64) -> Option<(&Segment, Option<&Segment>)> {
        let next = self.segments.partition_point(|segment| segment.offset <= offset).max(1);
        Some((self.segments.get(next - 1)?, self.segments.get(next)))
    }

    /// The segments from this number on, as far as they are remembered.
    #[inline]
    pub(super) fn segments_from(&self, number: u64) -> impl Iterator<Item = &Segment> {
        let skipped = self.segments.front().map_or(0, |oldest| number.saturating_sub(oldest.number));
        self.segments.iter().skip(skipped as usize)
    }

    /// How far the video has come.
    #[inline]
    pub fn progress(&self) -> Progress {
        let time = self.run.as_ref().map(|run| run.position(self.counting_stamps > 0, self.sequence));
        Progress { run: self.runs, time: time.unwrap_or_default() }
    }

    /// The number of stamps so far.
    #[inline]
    pub fn stamps(&self) -> u64 {
        self.stamps
    }

    /// The latest clock reference.
    #[inline]
    pub fn last_reference(&self) -> Option<Pts> {
        self.reference.map(|(_, reference)| reference)
    }

    /// The time up to which pictures are known to show, going by stamps alone.
    #[inline]
    pub fn stamped_end(&self) -> Option<Ticks> {
        Some(self.place(self.run.as_ref()?.stamped_end(self.sequence)))
    }

    /// The time up to which pictures show: exact at the end of the stream, and by stamps before.
    pub fn end(&self) -> Option<Ticks> {
        Some(self.place(self.run.as_ref()?.end(self.sequence))).filter(|_| !self.segments.is_empty())
    }

    fn place(&self, time: Ticks) -> Ticks {
        let position = self.segments.back().and_then(|segment| segment.position(Progress { run: self.runs, time }));
        position.or(self.entry.map(|entry| entry.how.time)).unwrap_or_default()
    }

    /// Whether any stamp has been seen.
    #[inline]
    pub fn has_video(&self) -> bool {
        self.run.is_some()
    }

    /// The system that the video's rate stands for.
    #[inline]
    pub fn line_system(&self) -> Option<LineSystem> {
        self.sequence.map(|sequence| sequence.system)
    }
}
