//! Finds the picture that each frame belongs to.
//!
//! A frame waits until its place in the video is settled. If its stamp then follows the last, it
//! is done. Any other waits for the frames after it, is given a [`Case`], and only that changes the clock.

mod classify;
mod estimate;
mod evidence;
mod lead;
mod observation;
mod release;
mod stored;

use std::collections::VecDeque;

use self::classify::{Case, WITNESSES};
use self::evidence::Evidence;
pub use self::observation::{Finding, Sighting, Stamp, Storage, Timed, Trouble};
use self::release::State;
use self::stored::{Anchor, Stored};
use super::{Segment, VideoClock, half};
use crate::{LOOK_AHEAD_BYTES, LineSystem, Pts, Ticks};

/// The drivers queue this many frames, which bounds a backlog, a run of equal stamps, and disorder.
const RING_FRAMES: usize = 32;
const LOOK_AHEAD_FRAMES: usize = RING_FRAMES + 8;
/// How many frames wait for the video to start, or to settle after a jump.
const VIDEO_WAIT_FRAMES: usize = 256;
/// Stamps this close are the same. FFmpeg sets equal ones a tick apart.
const SAME_STAMP: Ticks = Ticks::from_millis(4);

/// Times frames of any type by a [`VideoClock`]. Times never go back, and no frame is dropped.
#[derive(Debug)]
pub struct FrameClock<T> {
    waiting: VecDeque<Stored>,
    frames: VecDeque<T>,
    /// How many of the waiting frames have their place, and how many have seen the video's next stamp.
    placed: usize,
    passed: usize,
    last_stamp: Option<Pts>,
    last_was_zero: bool,
    /// What the frames say of the line system, for video that does not.
    system: Option<LineSystem>,
    expects_video: bool,
    /// The number of video stamps when the first frame last had to wait, unless a frame has come since.
    stalled_at: Option<u64>,
    state: State,
}

impl<T> Default for FrameClock<T> {
    fn default() -> Self {
        Self {
            waiting: VecDeque::new(),
            frames: VecDeque::new(),
            placed: 0,
            passed: 0,
            last_stamp: None,
            last_was_zero: false,
            system: None,
            expects_video: true,
            stalled_at: None,
            state: State::default(),
        }
    }
}

impl<T> FrameClock<T> {
    /// A clock for a stream that is known to have no video, so that no frame waits for it.
    pub fn without_video() -> Self {
        Self { expects_video: false, ..Self::default() }
    }

    /// A new clock for the same stream, to read it from another place.
    pub fn restarted(&self, video: &VideoClock) -> Self {
        Self { system: self.system, state: self.state.restarted(video), ..Self::default() }
    }

    /// Takes a frame. `system` tells what its content says.
    #[inline]
    pub fn push(&mut self, frame: T, seen: Sighting, system: impl FnOnce(&T) -> Option<LineSystem>) {
        let mut stored =
            Stored { seen, stamp: seen.stamp, repeats: false, is_displaced: false, next_progress: None, place: None };
        let telling = stored.telling_stamp();
        let step = telling.and_then(|stamp| Some(stamp.since_in_32_bits(self.last_stamp.replace(stamp)?)));
        let is_zero = telling != seen.stamp.given();
        let was_zero = std::mem::replace(&mut self.last_was_zero, is_zero);
        stored.repeats = step.map_or(is_zero && was_zero, |step| step.abs() < SAME_STAMP);
        self.system = self.system.or_else(|| system(&frame).or_else(|| LineSystem::from_frame_period(step?)));
        self.waiting.push_back(stored);
        self.frames.push_back(frame);
        self.stalled_at = None;
    }

    /// The line system: by the video's rate, or else by the frames.
    #[inline]
    pub fn line_system(&self, video: &VideoClock) -> Option<LineSystem> {
        video.line_system().or(self.system)
    }

    /// The next frame whose time is certain with the stream read up to `offset`, or which has waited
    /// long enough. It must be called after each stamp of the video, and at the end with `u64::MAX`.
    /// It is cheap enough to call at every packet.
    #[inline(always)]
    pub fn pop(&mut self, video: &mut VideoClock, offset: u64, report: &mut impl FnMut(Finding)) -> Option<Timed<T>> {
        let has_news = self.stalled_at != Some(video.stamps());
        let head = self.waiting.front()?;
        if has_news || offset - head.seen.offset > LOOK_AHEAD_BYTES {
            self.try_pop(video, offset, report)
        } else {
            None
        }
    }

    fn try_pop(&mut self, video: &mut VideoClock, offset: u64, report: &mut impl FnMut(Finding)) -> Option<Timed<T>> {
        let head = self.waiting.front()?;
        let is_overdue = offset - head.seen.offset > LOOK_AHEAD_BYTES || self.waiting.len() > VIDEO_WAIT_FRAMES;
        if is_overdue && !video.is_settled_at(head.seen.offset) {
            video.close_opening();
        }
        let system = match head.seen.storage {
            Storage::WhenDue => self.system,
            _ => self.line_system(video),
        };
        let system = system.unwrap_or(LineSystem::Lines625);
        self.place(video, system, if is_overdue { LOOK_AHEAD_FRAMES + 1 } else { 0 }, offset == u64::MAX);
        self.stalled_at = Some(video.stamps());
        let (index, verdict) = match self.regular(video, system, is_overdue) {
            Regular::Yes(anchor) => (0, self.state.follow(anchor, &self.waiting[0])),
            Regular::NotYet => return None,
            Regular::No if is_overdue || self.has_looked_ahead(video, system) => self.judge(video, system),
            Regular::No => return None,
        };
        self.waiting.range_mut(..index).for_each(|overtaken| overtaken.is_displaced = true);
        let (stored, frame) = match index {
            0 => (self.waiting.pop_front()?, self.frames.pop_front()?),
            _ => (self.waiting.remove(index)?, self.frames.remove(index)?),
        };
        (self.placed, self.passed, self.stalled_at) = (self.placed - 1, self.passed.saturating_sub(1), None);
        Some(self.state.release(frame, &stored, verdict, video, system, report))
    }

    /// Finds the places that are settled, and at least the first `forced`.
    #[inline]
    fn place(&mut self, video: &VideoClock, system: LineSystem, forced: usize, is_last: bool) {
        let progress = video.progress();
        while let Some(stored) = self.waiting.get_mut(self.passed).filter(|stored| stored.seen.progress != progress) {
            stored.next_progress = Some(progress);
            self.passed += 1;
        }
        let settled = match video.has_video() {
            true if video.is_settled_at(u64::MAX) => self.passed,
            false if !self.expects_video || self.state.last.is_some() => self.waiting.len(),
            _ => 0,
        };
        while self.placed < settled.max(forced).min(self.waiting.len()) {
            let stored = &mut self.waiting[self.placed];
            stored.place = stored.find_place(video, system.frame_period(), is_last);
            self.placed += 1;
        }
    }

    #[inline]
    fn regular(&self, video: &VideoClock, system: LineSystem, is_overdue: bool) -> Regular {
        let head = &self.waiting[0];
        let (1.., Stamp::Given(stamp)) = (self.placed, head.stamp) else {
            return if self.placed == 0 { Regular::NotYet } else { Regular::No };
        };
        let (Some(anchor), Some(last)) = (&self.state.anchor, &self.state.last) else {
            return self.regular_start(video, system);
        };
        let reel = anchor.reel_of(stamp, last.reel);
        let middle = reel + half(system.frame_period());
        let next = video.segments_from(anchor.segment.number + 1).next();
        let is_ahead_of_video = || video.stamped_end().is_some_and(|end| anchor.segment.time_at_reel(middle) >= end);
        match next {
            _ if system.nearest_frame(reel - last.reel) != 1 || anchor.segment.number < last.segment => Regular::No,
            Some(next) if anchor.segment.has_ended_by(middle, next) => Regular::No,
            // Its picture may yet turn out to have been cut.
            None if !is_overdue && head.place.is_some() && is_ahead_of_video() => Regular::NotYet,
            _ => Regular::Yes(*anchor),
        }
    }

    /// A few frames in a row on the video's own clock need no more proof.
    #[cold]
    fn regular_start(&self, video: &VideoClock, system: LineSystem) -> Regular {
        let first: Vec<_> = self.waiting.iter().take(self.placed.min(WITNESSES)).copied().collect();
        let evidence = self.state.evidence(&first, video, system);
        let anchor = evidence.stamped(0).zip(evidence.base()).filter(|(head, anchor)| {
            let chain = evidence.chain(*head);
            let span = chain[chain.len() - 1].stamp.since_in_32_bits(head.stamp);
            let is_in_a_row = chain.len() == WITNESSES && system.nearest_frame(span) == WITNESSES as i64 - 1;
            is_in_a_row && self.state.last.is_none() && evidence.is_plausible(anchor, &chain)
        });
        anchor.map_or(Regular::No, |(_, anchor)| Regular::Yes(anchor))
    }

    /// Whether enough frames follow the head, or enough video that no more will.
    fn has_looked_ahead(&self, video: &VideoClock, system: LineSystem) -> bool {
        let reached = video
            .segment_at(u64::MAX)
            .and_then(|(segment, _): (&Segment, _)| Some(segment.reel_at(segment.position(video.progress())?)));
        let passed = reached.zip(self.waiting[0].place).map(|(reached, place)| reached - place.pictures.high);
        self.placed > LOOK_AHEAD_FRAMES
            || passed.is_some_and(|passed| system.nearest_frame(passed) > 2 * LOOK_AHEAD_FRAMES as i64)
    }

    /// Which frame goes next, and how.
    #[cold]
    fn judge(&mut self, video: &VideoClock, system: LineSystem) -> (usize, release::Verdict) {
        let ahead = &mut self.waiting.make_contiguous()[..self.placed.min(LOOK_AHEAD_FRAMES + 1)];
        loop {
            let evidence: Evidence<'_> = self.state.evidence(ahead, video, system);
            match evidence.classify() {
                Case::Shared(len) => spread(ahead, len, system),
                case => return release::Verdict::of(case, &evidence),
            }
        }
    }
}

/// Whether the head's stamp simply follows the last.
enum Regular {
    Yes(Anchor),
    No,
    NotYet,
}

/// Counts the first `len` stamped frames back from the stamp that they share.
fn spread(ahead: &mut [Stored], len: usize, system: LineSystem) {
    let stamped = ahead.iter().enumerate().filter_map(|(index, stored)| Some((index, stored.telling_stamp()?)));
    let Some((last, stamp)) = stamped.take(len).last() else { return };
    for (stored, before) in ahead[..=last].iter_mut().rev().zip(0..) {
        if stored.telling_stamp().is_some() {
            stored.repeats = false;
            stored.stamp = Stamp::Given(stamp + -system.frame_time(before));
        }
    }
}
