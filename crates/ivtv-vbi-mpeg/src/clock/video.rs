//! Maps the video's PTS, with its wraps and jumps, onto one continuous time.

use std::collections::VecDeque;

use super::open_segment::{DtsStep, OpenSegment, PtsAndDts};
use super::pictures::{Header, Sequence, duration};
use super::{Break, Cause, LONGEST_STEP, Progress, Segment, Timeline};
use crate::{LOOK_AHEAD_BYTES, LineSystem, Pts, Ticks};

/// After a DTS step of over `SPARSE_FIELDS`, a clock for muxing reads every picture header for the next `SPARSE_PTS` PTSs.
const SPARSE_FIELDS: i64 = 7;
const SPARSE_PTS: u32 = 64;
/// A bound on what is remembered; real streams stay far below it.
const MAX_SEGMENTS: usize = 4096;
/// Frames from further before the video than this are on another clock.
pub(super) const LONGEST_WAIT_FOR_VIDEO: Ticks = Ticks::from_millis(10_000);

/// A DTS that has jumped. The next one shows whether it starts a segment, or was just broken.
#[derive(Debug)]
struct UnconfirmedJump {
    segment: OpenSegment,
    cause: Cause,
    jump: Ticks,
    /// When the segment before it ends, in that segment's own time.
    end_before: Ticks,
}

/// What fixes the time of a segment. In an open GOP, B-pictures show before the first PTS.
#[derive(Clone, Copy, Debug)]
enum SegmentTime {
    /// The time of its first PTS.
    At(Ticks),
    /// The time of its first picture to show.
    StartingAt(Ticks),
}

impl SegmentTime {
    fn of_first_pts(self, first_display: Ticks) -> Ticks {
        match self {
            Self::At(time) => time,
            Self::StartingAt(start) => start - first_display,
        }
    }
}

/// How a segment joins on to the last. It is kept until its first picture to show is known.
#[derive(Clone, Copy, Debug)]
struct PendingStart {
    how: Break,
    time: SegmentTime,
    unbroken: SegmentTime,
    /// In unbroken time: when the last segment ends, and when the first PTS would be on its clock.
    previous_end: Ticks,
    on_previous_clock: Ticks,
}

/// The latest SCR, where it was, and the step that led to it.
#[derive(Clone, Copy, Debug)]
pub(super) struct LastScr {
    pub offset: u64,
    pub value: Pts,
    pub step: Ticks,
}

/// The video's clock. Time zero is the first displayed picture.
#[derive(Debug, Default)]
pub struct VideoClock {
    timeline: Timeline,
    sequence: Option<Sequence>,
    open: Option<OpenSegment>,
    open_number: u64,
    unconfirmed: Option<UnconfirmedJump>,
    pending: Option<PendingStart>,
    segments: VecDeque<Segment>,
    /// The last frame that was timed before any video appeared.
    before_video: Option<(Pts, Ticks)>,
    breaks: Vec<Break>,
    counts_sparse_pictures: bool,
    pts_left_to_count: u32,
    pts_count: u64,
    has_seen_dts: bool,
    scr: Option<LastScr>,
    lost_bytes: u64,
    /// Whether bytes were lost since the SCR last moved, so that it may be from another place.
    is_scr_stale: bool,
}

impl VideoClock {
    /// A clock whose [`progress`](Self::progress) also follows pictures with no PTS.
    pub fn for_muxing() -> Self {
        Self { counts_sparse_pictures: true, pts_left_to_count: SPARSE_PTS, ..Self::default() }
    }

    /// A new clock for the same video, to read it from another place.
    pub fn restarted(&self) -> Self {
        Self { timeline: self.timeline, sequence: self.sequence, ..Self::default() }
    }

    /// Chooses what becomes of the gaps from here on.
    pub fn set_timeline(&mut self, timeline: Timeline) {
        self.timeline = timeline;
    }

    fn open_segments(&mut self) -> impl Iterator<Item = &mut OpenSegment> {
        self.open.iter_mut().chain(self.unconfirmed.iter_mut().map(|unconfirmed| &mut unconfirmed.segment))
    }

    /// Takes an SCR or PCR of the programme.
    #[inline]
    pub fn take_scr(&mut self, offset: u64, scr: Pts) {
        let step = self.scr.map_or(Ticks::ZERO, |last| scr.since(last.value));
        self.scr = Some(LastScr { offset, value: scr, step });
        self.is_scr_stale &= step == Ticks::ZERO;
        self.open_segments().for_each(|OpenSegment { since_pts, .. }| {
            if (Ticks::ZERO..=LONGEST_STEP).contains(&step) {
                since_pts.scr_advance += step;
                since_pts.longest_scr_step = since_pts.longest_scr_step.max(step);
            } else {
                since_pts.scr_jump_at = Some(offset);
                since_pts.scr_went_back |= step < Ticks::ZERO;
            }
        });
    }

    /// Takes note of bytes that belong to no packet.
    pub fn lost(&mut self, offset: u64, bytes: u64) {
        self.lost_bytes += bytes;
        self.is_scr_stale = true;
        self.open_segments().for_each(|OpenSegment { since_pts, .. }| {
            since_pts.first_loss_at.get_or_insert(offset);
            since_pts.lost_bytes += bytes;
        });
    }

    /// Whether every header of the video is needed as it comes.
    #[inline]
    pub fn counts_pictures(&self) -> bool {
        self.pts_left_to_count > 0 || self.seeks_a_start()
    }

    #[inline]
    fn seeks_a_start(&self) -> bool {
        self.unconfirmed.is_some() || self.open.as_ref().is_some_and(|open| open.first_pictures.is_some())
    }

    /// Whether the headers since the latest PTS are needed before it can take `timestamps`.
    #[inline]
    pub(crate) fn needs_count_before(&self, timestamps: PtsAndDts) -> bool {
        self.open.as_ref().is_some_and(|open| !open.is_usual(timestamps))
    }

    /// Takes the next header of the video.
    pub(crate) fn header(&mut self, header: Header) {
        // Only at the start of a segment is every header read. Elsewhere it would depend on the chunking.
        let seeks_a_start = self.seeks_a_start();
        match (header, &mut self.sequence) {
            (Header::Sequence(sequence), known) if seeks_a_start => *known = Some(sequence),
            (Header::Progressive(is_progressive), Some(known)) if seeks_a_start => {
                known.is_progressive = is_progressive
            }
            _ => {}
        }
        let is_progressive = self.sequence.is_some_and(|sequence| sequence.is_progressive);
        // B-pictures have no DTS, and may be the only ones with a PTS in this segment.
        let has_dts = seeks_a_start && self.has_seen_dts && matches!(header, Header::Picture { is_b: true, .. });
        for open in self.open_segments() {
            open.has_dts |= has_dts;
            open.first_pictures
                .iter_mut()
                .chain([&mut open.recent_pictures])
                .for_each(|count| count.add(header, is_progressive));
        }
    }

    /// Takes the PTS and DTS of a video packet, before the headers in it.
    #[inline]
    pub(crate) fn take_pts(&mut self, offset: u64, timestamps: PtsAndDts) {
        self.pts_count += 1;
        self.has_seen_dts |= timestamps.pts != timestamps.dts;
        if self.unconfirmed.as_ref().is_some_and(|unconfirmed| self.confirms(unconfirmed, timestamps, offset)) {
            self.accept_jump();
        }
        self.unconfirmed = None;
        let Some(open) = &mut self.open else {
            (self.open, self.open_number) = (Some(OpenSegment::new(timestamps, 0)), 1);
            return;
        };
        if self.counts_sparse_pictures {
            let is_sparse = open.step_to(timestamps) > duration(SPARSE_FIELDS, self.sequence);
            self.pts_left_to_count = if is_sparse { SPARSE_PTS } else { self.pts_left_to_count.saturating_sub(1) };
        }
        match open.judge_step(timestamps, offset, self.sequence) {
            DtsStep::Continues => open.extend(timestamps),
            DtsStep::Jumps(cause, jump) => {
                let own_pack = self.scr.map_or(offset, |scr| scr.offset).max(open.offset);
                let start = open.since_pts.first_loss_at.or(open.since_pts.scr_jump_at).unwrap_or(own_pack);
                let end_before = open.end(self.sequence);
                self.unconfirmed =
                    Some(UnconfirmedJump { segment: OpenSegment::new(timestamps, start), cause, jump, end_before });
                return;
            }
        }
        if open.knows_its_start(self.sequence) {
            self.close_opening();
        }
    }

    /// Whether the `timestamps` after a jump show that it was real.
    #[cold]
    fn confirms(&self, unconfirmed: &UnconfirmedJump, timestamps: PtsAndDts, offset: u64) -> bool {
        let Some(open) = &self.open else { return false };
        let on_old_clock = open.judge_step(timestamps, offset, self.sequence);
        match (unconfirmed.segment.judge_step(timestamps, offset, self.sequence), on_old_clock) {
            (DtsStep::Continues, DtsStep::Continues) => open.since_pts.scr_went_back,
            (DtsStep::Continues, _) => true,
            (_, DtsStep::Continues) => false,
            // Lost bytes explain the jump, whatever follows.
            _ if unconfirmed.cause == Cause::Hole => true,
            (DtsStep::Jumps(Cause::StepBack, _), _) => false,
            // Two jumps in a row, with the DTS in order.
            (_, DtsStep::Jumps(cause, _)) => (cause == Cause::StepBack) == (unconfirmed.cause == Cause::StepBack),
        }
    }

    #[cold]
    fn accept_jump(&mut self) {
        self.close_opening();
        let (Some(UnconfirmedJump { segment: open, cause, jump, end_before }), Some(old), Some(segment)) =
            (self.unconfirmed.take(), &self.open, self.segments.back())
        else {
            return;
        };
        let stays = self.timeline.keeps(cause, jump);
        let by_pts = old.display_of(open.first);
        let end = segment.first_time + end_before;
        // Under pulldown the end is known only to a field, and a gap harms less than an overlap.
        let doubt = duration(old.has_pulldown.into(), self.sequence) + Ticks::from_millis(1);
        let next_frame = self.line_system().unwrap_or(LineSystem::Lines625).snap(end + doubt);
        let how = Break { offset: open.offset, cause, jump, stays, time: if stays { end } else { next_frame } };
        let time =
            if stays { SegmentTime::At(segment.first_time + by_pts) } else { SegmentTime::StartingAt(next_frame) };
        let (previous_end, on_previous_clock) = (segment.first_unbroken + end_before, segment.first_unbroken + by_pts);
        let unbroken = match cause {
            Cause::Still => SegmentTime::At(on_previous_clock),
            _ if old.has_dts => SegmentTime::At(on_previous_clock - jump),
            _ => SegmentTime::StartingAt(previous_end),
        };
        self.pending = Some(PendingStart { how, time, unbroken, previous_end, on_previous_clock });
        // A picture that stands still for long is no fault.
        self.breaks.extend((cause != Cause::Still || jump <= LONGEST_STEP || !stays).then_some(how));
        self.open = Some(open);
        self.open_number += 1;
    }

    /// Stops looking for leading B-pictures, and fixes when the current segment starts. Callers that cannot wait call it early.
    pub fn close_opening(&mut self) {
        let Some(open) = self.open.as_mut().filter(|open| open.first_pictures.is_some()) else {
            return;
        };
        let (first_pts, first_display) = (open.first.pts, open.fix_start(self.sequence));
        let start = SegmentTime::StartingAt(self.before_video.take().map_or(Ticks::ZERO, |(pts, time)| {
            let step = (first_pts + first_display).since_in_32_bits(pts);
            time + if step.abs() < LONGEST_WAIT_FOR_VIDEO { step } else { duration(2, self.sequence) }
        }));
        while self.segments.len() >= MAX_SEGMENTS
            || self.segments.get(1).is_some_and(|next| next.offset + 4 * LOOK_AHEAD_BYTES < open.offset)
        {
            self.segments.pop_front();
        }
        let pending = self.pending.take();
        let first_time = pending.map_or(start, |pending| pending.time).of_first_pts(first_display);
        let first_unbroken = pending.map_or(start, |pending| pending.unbroken).of_first_pts(first_display);
        self.segments.push_back(Segment {
            number: self.open_number,
            offset: open.offset,
            start: first_time + first_display,
            entry: pending.map(|pending| pending.how),
            first_pts,
            first_time,
            first_unbroken,
            previous_end: pending
                .filter(|pending| pending.how.cause != Cause::Still)
                .map_or(first_unbroken + first_display, |pending| pending.previous_end),
            clock_jump: pending.map_or(Ticks::ZERO, |pending| pending.on_previous_clock - first_unbroken),
        });
    }

    /// Ends the stream. A jump at the last DTS counts if the SCR went with it.
    pub(crate) fn finish(&mut self) {
        if let (Some(unconfirmed), Some(OpenSegment { since_pts, .. })) = (&self.unconfirmed, &self.open)
            && (since_pts.scr_jump_at.is_some() || (Ticks::ZERO..since_pts.scr_advance).contains(&unconfirmed.jump))
        {
            self.accept_jump();
        }
        self.unconfirmed = None;
        self.open_segments().for_each(|open| open.since_pts = Default::default());
        self.close_opening();
    }

    /// Keeps time continuous if video appears after frames have been timed without it.
    pub(super) fn note_frame_before_video(&mut self, pts: Pts, time: Ticks) {
        self.before_video = Some((pts, time));
    }

    /// The breaks found since the last call.
    #[inline]
    pub fn take_breaks(&mut self) -> Vec<Break> {
        std::mem::take(&mut self.breaks)
    }

    /// Whether more input can no longer change the segment that `offset` lies in.
    #[inline]
    pub fn is_settled_at(&self, offset: u64) -> bool {
        let Some(open) = &self.open else { return false };
        let first_pictures = open.first_pictures.as_ref().map(|_| open.offset);
        let unconfirmed = self.unconfirmed.as_ref().map(|unconfirmed| unconfirmed.segment.offset);
        let unsure = [first_pictures, unconfirmed, open.since_pts.scr_jump_at, open.since_pts.first_loss_at];
        unsure.into_iter().flatten().all(|open| offset < open)
    }

    /// The segment that `offset` lies in, and the next if there is one yet.
    #[inline]
    pub fn segment_at(&self, offset: u64) -> Option<(&Segment, Option<&Segment>)> {
        let next = self.segments.partition_point(|segment| segment.offset <= offset).max(1);
        Some((self.segments.get(next - 1)?, self.segments.get(next)))
    }

    /// The segment with this number, if it is remembered.
    #[inline]
    pub(super) fn segment(&self, number: u64) -> Option<&Segment> {
        self.segments.get(usize::try_from(number.checked_sub(self.segments.front()?.number)?).ok()?)
    }

    /// How far the video has come.
    #[inline]
    pub fn progress(&self) -> Progress {
        let time = self.open.as_ref().map(|open| open.position(self.pts_left_to_count > 0, self.sequence));
        Progress { segment: self.open_number, time: time.unwrap_or_default() }
    }

    /// How far the video has come if its latest DTS, which has jumped, turns out to start a segment.
    #[inline]
    pub(super) fn progress_after_jump(&self) -> Option<Progress> {
        let time = self.unconfirmed.as_ref()?.segment.position(false, self.sequence);
        Some(Progress { segment: self.open_number + 1, time })
    }

    /// The number of PTS so far.
    #[inline]
    pub fn pts_count(&self) -> u64 {
        self.pts_count
    }

    #[inline]
    pub(super) fn last_scr(&self) -> Option<LastScr> {
        self.scr.filter(|_| !self.is_scr_stale)
    }

    /// The bytes so far that belong to no packet.
    #[inline]
    pub(super) fn lost_bytes(&self) -> u64 {
        self.lost_bytes
    }

    /// The latest SCR or PCR.
    #[inline]
    pub fn scr(&self) -> Option<Pts> {
        self.scr.map(|scr| scr.value)
    }

    /// The time up to which pictures are known to show, going by the PTS alone.
    #[inline]
    pub fn end_by_pts(&self) -> Option<Ticks> {
        Some(self.on_timeline(self.open.as_ref()?.end_by_pts(self.sequence)))
    }

    /// The time up to which pictures show: exact at the end of the stream, and by the PTS before.
    pub fn end(&self) -> Option<Ticks> {
        Some(self.on_timeline(self.open.as_ref()?.end(self.sequence))).filter(|_| !self.segments.is_empty())
    }

    fn on_timeline(&self, time: Ticks) -> Ticks {
        let position =
            self.segments.back().and_then(|segment| segment.position(Progress { segment: self.open_number, time }));
        position.or(self.pending.map(|pending| pending.how.time)).unwrap_or_default()
    }

    /// Whether any PTS has been seen.
    #[inline]
    pub fn has_video(&self) -> bool {
        self.open.is_some()
    }

    /// The system that the video's rate stands for.
    #[inline]
    pub fn line_system(&self) -> Option<LineSystem> {
        self.sequence.map(|sequence| sequence.system)
    }
}
