//! Puts a stream that runs beside the video on the video's timeline.

use std::collections::VecDeque;

use super::Mark;
use super::audio_frames::{PARTS, RawUnit, Splitter};
use crate::clock::{Segment, VideoClock};
use crate::{Codec, Pts, Ticks};

/// Muxers keep a packet this close to the video of its time.
const USUAL_SKEW: Ticks = Ticks::from_millis(2000);
/// A PTS further than this from the video beside it is on another clock.
const MAX_SKEW: Ticks = Ticks::from_millis(10_000);
/// How many units on the next PTS is looked for.
const PTS_REACH: usize = 64;
/// What a unit takes in memory beside its bytes.
const UNIT_OVERHEAD: usize = 96;

/// A frame or packet with its time.
#[derive(Debug)]
pub struct SoundUnit {
    /// The coded data.
    pub bytes: Vec<u8>,
    /// When it is played.
    pub time: Ticks,
    /// False for a packet that only goes on with the one before.
    pub has_pts: bool,
}

/// The bytes that a [`Sound`] has not handed on.
#[derive(Clone, Copy, Debug)]
pub struct SoundBytes {
    /// Zeros between frames.
    pub padding: u64,
    /// Others that are in no whole frame.
    pub broken: u64,
    /// Units that would overlap at a join.
    pub overlapping: u64,
}

/// One audio track, or any other stream whose PTSs are on the video's clock.
///
/// Each unit moves as far as the video around it, so sync holds across a join. What would
/// overlap there is left out.
#[derive(Debug)]
pub struct Sound {
    codec: Codec,
    splitter: Splitter,
    raw: VecDeque<RawUnit>,
    timed: VecDeque<SoundUnit>,
    held: usize,
    /// The segment of the latest PTS that was believed.
    segment: Option<Segment>,
    /// When the next unit starts by counting, in parts of a tick.
    next: Option<i64>,
    /// The segment number, start and end of the latest unit that was kept.
    kept: Option<(u64, Ticks, Ticks)>,
    cut_bytes: u64,
    stray_pts_count: u64,
}

impl Sound {
    /// An empty track.
    pub fn new(codec: Codec) -> Self {
        let (splitter, raw, timed) = Default::default();
        Self {
            codec,
            splitter,
            raw,
            timed,
            held: 0,
            segment: None,
            next: None,
            kept: None,
            cut_bytes: 0,
            stray_pts_count: 0,
        }
    }

    /// Takes the payload of a packet.
    pub fn push(&mut self, offset: u64, pts: Option<Pts>, bytes: &[u8]) {
        if !self.codec.has_frames() {
            self.held += bytes.len() + UNIT_OVERHEAD;
            return self.raw.push_back(RawUnit { bytes: bytes.into(), offset, pts, duration: 0 });
        }
        self.splitter.push(offset, pts, bytes);
        self.split(false);
    }

    /// Ends the stream.
    pub fn finish(&mut self) {
        self.split(true);
    }

    fn split(&mut self, is_last: bool) {
        self.splitter.split(self.codec, is_last, |unit| {
            self.held += unit.bytes.len() + UNIT_OVERHEAD;
            self.raw.push_back(unit);
        });
    }

    /// Times the units that lie before `mark` in the file.
    pub fn place(&mut self, mark: Mark, clock: &VideoClock) {
        while let Some(unit) = self.raw.pop_front_if(|unit| unit.offset < mark.offset) {
            let start = self.start_of(&unit, mark, clock);
            self.next = Some(start + unit.duration);
            let (time, duration) =
                (Ticks::new((start + PARTS / 2).div_euclid(PARTS)), Ticks::new(unit.duration / PARTS));
            let number = self.segment.map_or(0, |segment| segment.number);
            if self.is_cut_out(number, time + Ticks::new(duration.get() / 2), unit.offset, clock) {
                self.cut_bytes += unit.bytes.len() as u64;
                self.held -= unit.bytes.len() + UNIT_OVERHEAD;
                continue;
            }
            let is_opaque = !self.codec.has_frames();
            let time = self.kept.map_or(time, |(_, last, _)| time.max(last + Ticks::new((!is_opaque).into())));
            self.kept = Some((number, time, time + duration));
            self.timed.push_back(SoundUnit { bytes: unit.bytes, time, has_pts: !is_opaque || unit.pts.is_some() });
        }
    }

    /// Whether the sound at `middle` belongs to no picture any more, and other sound has its place.
    fn is_cut_out(&self, number: u64, middle: Ticks, offset: u64, clock: &VideoClock) -> bool {
        let around = clock.segment_at(offset).into_iter().flat_map(|(this, next)| [Some(this), next]).flatten();
        let mut following = around.filter(|next| next.number == number + 1 && number > 0);
        following.any(|next| next.entry.is_some_and(|entry| !entry.stays) && middle >= next.start)
            || self.kept.is_some_and(|(kept_in, _, end)| kept_in != number && middle < end)
    }

    /// In parts of a tick.
    fn start_of(&mut self, unit: &RawUnit, mark: Mark, clock: &VideoClock) -> i64 {
        let mut ahead = 0;
        // When this unit starts by each PTS from it on.
        let mut by_each_pts = std::iter::once(unit).chain(&self.raw).take(PTS_REACH).filter_map(|later| {
            let lead = Ticks::new(ahead / PARTS);
            ahead += later.duration;
            Some((later.pts? + -lead, later.offset))
        });
        let by_count = self.next.unwrap_or(mark.time.get() * PARTS);
        let own = if unit.pts.is_some() || self.next.is_none() { by_each_pts.next() } else { None };
        let Some((segment, time)) = own.and_then(|(pts, offset)| self.locate(pts, offset, mark, clock)) else {
            return by_count;
        };
        let deviation = |time: Ticks| time.get().saturating_sub(by_count / PARTS);
        let is_same_segment = self.segment.is_some_and(|last| last.number == segment.number);
        if !is_same_segment || deviation(time).abs() > unit.duration / PARTS / 2 {
            if mark.distance_to(time) > MAX_SKEW {
                self.stray_pts_count += 1;
                return if !self.codec.has_frames() { mark.time.get() * PARTS } else { by_count };
            }
            // One broken PTS: the next is back where counting leads.
            let next_pts = by_each_pts.next().filter(|_| is_same_segment && self.codec.has_frames());
            if next_pts.is_some_and(|(pts, _)| deviation(segment.time_of(pts, time)).abs() < deviation(time).abs() / 2)
            {
                return by_count;
            }
        }
        self.segment = Some(segment);
        time.get() * PARTS
    }

    /// The segment of a PTS, and its time. Near a jump, a packet may lie on the wrong side of it.
    fn locate(&self, pts: Pts, offset: u64, mark: Mark, clock: &VideoClock) -> Option<(Segment, Ticks)> {
        let (by_offset, next) = clock.segment_at(offset)?;
        let candidates = [Some(by_offset), next, self.segment.as_ref()].into_iter().flatten();
        let timed = candidates.map(|segment| (*segment, segment.time_of(pts, mark.time)));
        timed.min_by_key(|&(_, time)| mark.distance_to(time).max(USUAL_SKEW))
    }

    /// The next unit that has its time.
    pub fn peek(&self) -> Option<&SoundUnit> {
        self.timed.front()
    }

    /// Takes that unit.
    pub fn pop(&mut self) -> Option<SoundUnit> {
        self.timed.pop_front().inspect(|unit| self.held -= unit.bytes.len() + UNIT_OVERHEAD)
    }

    /// The bytes of the oldest unit that it holds.
    pub fn sample(&self) -> Option<&[u8]> {
        self.timed.front().map(|unit| &unit.bytes[..]).or(self.raw.front().map(|unit| &unit.bytes[..]))
    }

    /// Whether sound before `time` may still come. Nothing waits for a stream that may be sparse.
    pub fn is_behind(&self, time: Ticks) -> bool {
        self.codec.has_frames() && self.kept.map_or(!self.raw.is_empty(), |(.., end)| end < time)
    }

    /// The memory that its units take.
    pub fn held_bytes(&self) -> usize {
        self.held
    }

    /// What has not been handed on so far.
    pub fn dropped_bytes(&self) -> SoundBytes {
        SoundBytes { padding: self.splitter.zeros, broken: self.splitter.broken_bytes, overlapping: self.cut_bytes }
    }

    /// How many PTSs were far from the video's.
    pub fn stray_pts_count(&self) -> u64 {
        self.stray_pts_count
    }
}
