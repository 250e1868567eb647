//! Maps the video's stamps, with their wraps and jumps, onto one continuous time.
//! The policy is described at [`Timeline`](crate::timeline::Timeline).

use std::collections::VecDeque;
use std::ops::Range;

use super::pictures::Sequence;
use super::run::{Run, Stamp, duration};
use crate::ps::header::{Pes, Scr};
use crate::{LOOK_AHEAD_BYTES, LineSystem, Pts, Ticks};

/// A clock that moves by more than this at once has jumped.
const JUMP: Ticks = Ticks::SECOND;
/// After stamps this many fields apart, a muxer counts every picture for the next stamps.
const SPARSE_FIELDS: i64 = 7;
const SPARSE_STAMPS: u32 = 64;
/// Bounds on what is remembered; real streams stay far below both.
const MAX_SEGMENTS: usize = 4096;
const MAX_UNREAD: usize = 4096;
const MAX_SET_ASIDE: usize = 256 * 1024;

/// A run whose place on the timeline is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    pub number: u64,
    offset: u64,
    /// The time of its first displayed picture.
    pub start: Ticks,
    /// The stamp of its first stamped picture, and when that shows.
    first_pts: Pts,
    first_time: Ticks,
}

impl Segment {
    pub(crate) fn pts_at(&self, time: Ticks) -> Pts {
        self.first_pts + (time - self.first_time)
    }

    /// The time of `stamp` that is closest to `near`.
    pub(crate) fn time_of(&self, stamp: Pts, near: Ticks) -> Ticks {
        near + stamp.since_in_32_bits(self.pts_at(near))
    }

    /// The time that the video had reached; `None` before this segment's first picture.
    pub(crate) fn position(&self, progress: Progress) -> Option<Ticks> {
        (progress.run == self.number).then(|| self.first_time + progress.time)
    }
}

/// How far the video has come, in terms that [`Segment::position`] can resolve later.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    /// Runs count from 1.
    run: u64,
    time: Ticks,
}

/// What the packs have shown since the latest stamp.
#[derive(Clone, Copy, Debug, Default)]
struct Interval {
    scr_advance: Ticks,
    scr_jump: Option<u64>,
    scr_went_back: bool,
    junk_bytes: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Clock {
    stream_id: Option<u8>,
    sequence: Option<Sequence>,
    run: Option<Run>,
    runs: u64,
    /// A run that starts with a jump. The next stamp confirms it, or shows it up as one broken stamp.
    candidate: Option<Run>,
    segments: VecDeque<Segment>,
    /// The time at which the run that is still opening starts.
    next_start: Ticks,
    /// The last frame that was timed before any video appeared.
    before_video: Option<(Option<Pts>, Ticks)>,
    joins: Vec<(u64, Ticks)>,
    /// Video in the current buffer since the latest stamp. The next stamp mostly makes it
    /// needless to read, which is why the video need not be touched at all.
    unread: Vec<Range<usize>>,
    /// The same from earlier buffers.
    set_aside: Vec<u8>,
    counts_sparse_pictures: bool,
    counting_stamps: u32,
    stamps: u64,
    pack: Option<(u64, Scr)>,
    interval: Interval,
}

impl Clock {
    /// A clock whose [`progress`](Self::progress) also follows pictures without stamps.
    pub(crate) fn for_muxing() -> Self {
        Self { counts_sparse_pictures: true, counting_stamps: SPARSE_STAMPS, ..Self::default() }
    }

    /// Takes note of a pack that holds something other than VBI.
    #[inline]
    pub(crate) fn pack(&mut self, offset: u64, scr: Scr) {
        if let Some((_, last)) = self.pack.replace((offset, scr)) {
            let step = scr.base.since(last.base);
            if step < Ticks::ZERO || step > JUMP {
                self.interval.scr_jump = Some(offset);
                self.interval.scr_went_back |= step < Ticks::ZERO;
            } else {
                self.interval.scr_advance += step;
            }
        }
    }

    pub(crate) fn scr(&self) -> Option<Scr> {
        self.pack.map(|(_, scr)| scr)
    }

    pub(crate) fn junk(&mut self, bytes: usize) {
        self.interval.junk_bytes += bytes as u64;
    }

    /// Takes a video packet that ends with `buffer`.
    #[inline(always)]
    pub(crate) fn video(&mut self, stream_id: u8, pes: Pes<'_>, buffer: &[u8], offset: u64) {
        if let Some(pts) = pes.pts {
            // A lower id takes over, so that one broken packet at the start cannot hide the video.
            if self.stream_id.is_none_or(|chosen| stream_id < chosen && self.stamps < 2) {
                self.stream_id = Some(stream_id);
            }
            if self.stream_id == Some(stream_id) {
                self.stamp(Stamp::new(pts, pes.dts), buffer, offset);
            }
        }
        if self.stream_id != Some(stream_id) {
            return;
        }
        if self.candidate.is_some() || self.run.as_ref().is_some_and(|run| run.opening.is_some()) {
            self.read_opening(pes.payload);
        }
        self.unread.push(buffer.len() - pes.payload.len()..buffer.len());
        if self.counting_stamps > 0 || self.unread.len() >= MAX_UNREAD {
            self.catch_up(buffer);
        }
    }

    #[cold]
    fn read_opening(&mut self, payload: &[u8]) {
        for opening in [&mut self.run, &mut self.candidate].into_iter().flatten().filter_map(|run| run.opening.as_mut())
        {
            opening.push(payload);
            self.sequence = opening.sequence.or(self.sequence);
        }
        if self.candidate.is_none() && self.run.as_ref().is_some_and(Run::opening_is_known) {
            self.close_opening();
        }
    }

    /// Reads the video that was put off.
    pub(crate) fn catch_up(&mut self, buffer: &[u8]) {
        if let Some(run) = self.candidate.as_mut().or(self.run.as_mut()) {
            // Which sequence headers get read here depends on chunking, so none is kept.
            run.recent.sequence = self.sequence;
            if !self.set_aside.is_empty() {
                run.recent.push(&self.set_aside);
                self.set_aside.clear();
            }
            self.unread.drain(..).for_each(|range| run.recent.push(&buffer[range]));
        }
    }

    /// Must be called before `buffer` goes away. Copying the video that was put off is cheaper than reading it.
    pub(crate) fn release(&mut self, buffer: &[u8]) {
        if self.set_aside.len() + self.unread.iter().map(Range::len).sum::<usize>() > MAX_SET_ASIDE {
            self.catch_up(buffer);
        }
        self.unread.drain(..).for_each(|range| self.set_aside.extend_from_slice(&buffer[range]));
    }

    fn stamp(&mut self, stamp: Stamp, buffer: &[u8], offset: u64) {
        let pack_offset = self.pack.map_or(offset, |(offset, _)| offset);
        let step = self.run.as_ref().map(|run| run.step_to(stamp));
        if self.candidate.is_some() || step.is_some_and(|step| step <= Ticks::ZERO || step > JUMP) {
            self.catch_up(buffer);
        }
        self.unread.clear();
        self.set_aside.clear();
        self.stamps += 1;
        let sparse = step.is_some_and(|step| step > duration(SPARSE_FIELDS, self.sequence));
        self.counting_stamps =
            if sparse && self.counts_sparse_pictures { SPARSE_STAMPS } else { self.counting_stamps.saturating_sub(1) };

        let continues = |run: &Option<Run>| run.as_ref().is_some_and(|run| self.continues(run, stamp, offset));
        let confirms = continues(&self.candidate);
        if confirms && (self.interval.scr_went_back || !continues(&self.run)) {
            self.accept_candidate();
        } else if self.run.is_none() {
            self.run = Some(Run::new(stamp, 0, self.sequence));
            self.runs = 1;
            self.interval = Interval::default();
            return;
        } else if !continues(&self.run) {
            let start = self.interval.scr_jump.unwrap_or(pack_offset);
            self.candidate = Some(Run::new(stamp, start, self.sequence));
            return;
        }
        self.candidate = None;
        self.interval = Interval::default();
        if let Some(run) = &mut self.run {
            run.extend(stamp);
        }
    }

    fn continues(&self, run: &Run, stamp: Stamp, offset: u64) -> bool {
        let step = run.step_to(stamp);
        if step <= Ticks::ZERO {
            // Muxers that give no DTS step back at each B-picture.
            return step >= -JUMP && !(self.interval.scr_went_back && run.opening.is_none());
        }
        if step <= JUMP {
            return true;
        }
        let gap = step - duration(run.recent.fields(), self.sequence);
        let bytes_a_tick =
            (offset - run.offset).saturating_sub(self.interval.junk_bytes) as f64 / run.decoded.max(JUMP).get() as f64;
        let junk_fills_it =
            run.opening.is_none() && self.interval.junk_bytes as f64 * 2.0 > bytes_a_tick * gap.get() as f64;
        gap <= JUMP || self.interval.scr_advance * 2 > gap || junk_fills_it
    }

    fn accept_candidate(&mut self) {
        self.close_opening();
        let system = self.line_system().unwrap_or(LineSystem::Lines625);
        // Under pulldown the end is known only to a field, and a gap harms less than an overlap.
        let has_pulldown = self.run.as_ref().is_some_and(|run| run.has_pulldown);
        let doubt = duration(has_pulldown.into(), self.sequence) + Ticks::from_millis(1);
        self.next_start = system.snap(self.end().unwrap_or_default() + doubt);
        self.run = self.candidate.take();
        self.runs += 1;
        self.joins.extend(self.run.as_ref().map(|run| (run.offset, self.next_start)));
    }

    /// Fixes the start of the current run with what is known, for callers that cannot wait.
    pub(crate) fn close_opening(&mut self) {
        let Some(run) = self.run.as_mut().filter(|run| run.opening.is_some()) else {
            return;
        };
        let first_display = run.close_opening(self.sequence);
        let start = match self.before_video.take() {
            Some((stamp, time)) => {
                let by_stamps = stamp.map(|stamp| (run.first_pts + first_display).since_in_32_bits(stamp));
                time + by_stamps.filter(|step| step.abs() < JUMP * 10).unwrap_or(duration(2, self.sequence))
            }
            None => self.next_start,
        };
        while self.segments.len() >= MAX_SEGMENTS
            || self.segments.get(1).is_some_and(|next| next.offset + 4 * LOOK_AHEAD_BYTES < run.offset)
        {
            self.segments.pop_front();
        }
        let (first_pts, first_time) = (run.first_pts, start - first_display);
        self.segments.push_back(Segment { number: self.runs, offset: run.offset, start, first_pts, first_time });
    }

    pub(crate) fn finish(&mut self) {
        self.catch_up(&[]);
        if self.candidate.is_some() && self.interval.scr_jump.is_some() {
            self.accept_candidate();
        }
        self.candidate = None;
        self.interval = Interval::default();
        self.close_opening();
    }

    /// Keeps time continuous if video appears after frames have been timed without it.
    pub(crate) fn note_frame_before_video(&mut self, stamp: Option<Pts>, time: Ticks) {
        self.before_video = Some((stamp, time));
    }

    /// The joins found since the last call, with their offsets.
    pub(crate) fn take_joins(&mut self) -> impl Iterator<Item = (u64, Ticks)> {
        self.joins.drain(..)
    }

    /// Whether more input can no longer change the segment that `offset` lies in.
    pub(crate) fn is_settled_at(&self, offset: u64) -> bool {
        let Some(run) = &self.run else { return false };
        let opening = run.opening.as_ref().map(|_| run.offset);
        let candidate = self.candidate.as_ref().map(|candidate| candidate.offset);
        [opening, candidate, self.interval.scr_jump].into_iter().flatten().all(|open| offset < open)
    }

    /// The segment that `offset` lies in, and the start time of the next if there is one yet.
    pub(crate) fn segment_at(&self, offset: u64) -> Option<(Segment, Option<Ticks>)> {
        let next = self.segments.partition_point(|segment| segment.offset <= offset).max(1);
        Some((*self.segments.get(next - 1)?, self.segments.get(next).map(|segment| segment.start)))
    }

    /// How far the video has come. With `caught_up`, pictures after the latest stamp count too.
    pub(crate) fn progress(&self, caught_up: bool) -> Progress {
        let counted = caught_up || self.counting_stamps > 0;
        let time = self.run.as_ref().map(|run| run.position(counted, self.sequence));
        Progress { run: self.runs, time: time.unwrap_or_default() }
    }

    pub(crate) fn stamps(&self) -> u64 {
        self.stamps
    }

    /// The time up to which pictures are known to show, going by stamps alone.
    pub(crate) fn stamped_end(&self) -> Option<Ticks> {
        self.place(|run| run.stamped_end(self.sequence))
    }

    /// The time up to which pictures show. The clock must have caught up.
    pub(crate) fn end(&self) -> Option<Ticks> {
        self.place(|run| run.end(self.sequence))
    }

    fn place(&self, time_in: impl Fn(&Run) -> Ticks) -> Option<Ticks> {
        let progress = Progress { run: self.runs, time: time_in(self.run.as_ref()?) };
        Some(self.segments.back()?.position(progress).unwrap_or(self.next_start))
    }

    pub(crate) fn has_video(&self) -> bool {
        self.run.is_some()
    }

    pub(crate) fn line_system(&self) -> Option<LineSystem> {
        self.sequence.map(|sequence| sequence.system)
    }
}
