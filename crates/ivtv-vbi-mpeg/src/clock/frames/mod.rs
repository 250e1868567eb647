//! Finds the picture that each frame belongs to.
//!
//! A frame waits until the video around it is known. If its PTS then simply follows the last, it is done.
//! Any other frame is *odd* (irregular), and waits for the frames after it. A beam search follows: each candidate time starts a
//! [reading] of those frames, each odd event in a reading has a [price](prices), and
//! the frame gets its time from the cheapest.

mod choices;
mod observation;
mod prices;
mod reading;
mod release;
mod search;
mod view;
mod waiting;

use std::collections::VecDeque;

pub use self::observation::{Arrival, Finding, FramePts, Storage, Timed, Trouble};
use self::reading::{FrameReading, NextFrame};
use self::release::Released;
use self::view::VideoView;
use self::waiting::WaitingFrame;
use super::driver::RING_FRAMES;
use super::{DEFAULT_ORIGIN, Segment, VideoClock, half};
use crate::{LOOK_AHEAD_BYTES, LineSystem, Pts, Ticks};

/// How many frames an odd one waits for: enough to see a whole ring pass.
const LOOK_AHEAD_FRAMES: usize = RING_FRAMES as usize + 8;
/// How many frames wait for the video to start, or to settle after a jump.
const VIDEO_WAIT_FRAMES: usize = 256;
/// So many frames in a row whose PTS can be true are no accident.
const PROOF_FRAMES: usize = 4;
/// Two PTS this close are the same. FFmpeg sets equal ones a tick apart.
const SAME_PTS: Ticks = Ticks::from_millis(4);

/// Times frames of any type by a [`VideoClock`]. Times never go back, and no frame is dropped.
#[derive(Debug)]
pub struct FrameClock<T> {
    waiting: VecDeque<WaitingFrame>,
    data: VecDeque<T>,
    /// How many of the waiting frames have their position, and how many have seen the video's next PTS.
    located: usize,
    passed: usize,
    last_pts: Option<Pts>,
    last_was_zero: bool,
    lost_bytes: u64,
    /// What the last [`RepairNote`](super::RepairNote) says of the frames that follow it.
    was_sorted: bool,
    /// What the frames say of the line system, for video that does not.
    system: Option<LineSystem>,
    expects_video: bool,
    no_video: Segment,
    /// The video's count of PTS when the first frame last had to wait, unless a frame has come since.
    stalled_at: Option<u64>,
    released: Released,
}

impl<T> Default for FrameClock<T> {
    fn default() -> Self {
        Self {
            waiting: VecDeque::new(),
            data: VecDeque::new(),
            located: 0,
            passed: 0,
            last_pts: None,
            last_was_zero: false,
            lost_bytes: 0,
            was_sorted: false,
            system: None,
            expects_video: true,
            no_video: Segment::without_video(DEFAULT_ORIGIN),
            stalled_at: None,
            released: Released::default(),
        }
    }
}

impl<T> FrameClock<T> {
    /// A clock for a stream that is known to have no video, so that no frame waits for it.
    pub fn without_video() -> Self {
        Self { expects_video: false, ..Self::default() }
    }

    /// A new clock for the same stream, to read it from another place. Its first frame follows a join.
    pub fn restarted(&self, video: &VideoClock) -> Self {
        Self { system: self.system, released: self.released.restarted(video), ..Self::default() }
    }

    /// Takes a frame. `system` tells what its content says.
    #[inline]
    pub fn push(&mut self, data: T, mut arrival: Arrival, system: impl FnOnce(&T) -> Option<LineSystem>) {
        self.was_sorted =
            arrival.storage == Storage::Beside && arrival.note.map_or(self.was_sorted, |note| note.is_sorted);
        if self.was_sorted {
            arrival.storage = Storage::Sorted;
        }
        let follows_junk = std::mem::replace(&mut self.lost_bytes, arrival.lost_bytes) != arrival.lost_bytes;
        let mut frame = WaitingFrame::new(arrival, follows_junk);
        let (pts, is_zero) = (frame.telling_pts(), frame.telling_pts() != frame.pts);
        let step = pts.and_then(|pts| Some(pts.since_in_32_bits(self.last_pts.replace(pts)?)));
        frame.repeats = step.is_some_and(|step| step.abs() < SAME_PTS);
        if frame.repeats
            && let Some(last) = self.waiting.iter_mut().rfind(|last| last.telling_pts().is_some())
        {
            last.is_repeated = true;
        }
        if std::mem::replace(&mut self.last_was_zero, is_zero) && is_zero {
            frame.pts = None;
        }
        // A constant SCR that a tool has moved shows only at the second pack, but holds for the first too.
        if arrival.moved != Ticks::ZERO
            && let Some(first) = self.waiting.back_mut().filter(|last| last.arrival.storage == Storage::Beside)
        {
            (first.arrival.moved, first.arrival.storage) = (arrival.moved, arrival.storage);
            self.located = self.located.min(self.waiting.len() - 1);
        }
        self.system = self.system.or_else(|| system(&data).or_else(|| LineSystem::from_frame_period(step?)));
        self.waiting.push_back(frame);
        self.data.push_back(data);
        self.stalled_at = None;
    }

    /// The line system: by the video's rate, or else by the frames.
    #[inline]
    pub fn line_system(&self, video: &VideoClock) -> Option<LineSystem> {
        video.line_system().or(self.system)
    }

    /// The next frame whose time is certain with the stream read up to `offset`, or which has waited
    /// long enough. It must be called after each PTS of the video, and at the end with `u64::MAX`.
    /// It is cheap enough to call at every packet.
    #[inline(always)]
    pub fn pop(&mut self, video: &mut VideoClock, offset: u64, report: &mut impl FnMut(Finding)) -> Option<Timed<T>> {
        let has_news = self.stalled_at != Some(video.pts_count());
        let first = self.waiting.front()?;
        if has_news || offset - first.arrival.offset > LOOK_AHEAD_BYTES {
            self.try_pop(video, offset, report)
        } else {
            None
        }
    }

    fn try_pop(&mut self, clock: &mut VideoClock, offset: u64, report: &mut impl FnMut(Finding)) -> Option<Timed<T>> {
        let first = self.waiting.front()?;
        let is_overdue = offset - first.arrival.offset > LOOK_AHEAD_BYTES || self.waiting.len() > VIDEO_WAIT_FRAMES;
        if is_overdue && !clock.is_settled_at(first.arrival.offset) {
            clock.close_opening();
        }
        let system = if first.arrival.storage == Storage::WhenDue { self.system } else { self.line_system(clock) };
        let system = system.unwrap_or(LineSystem::Lines625);
        self.locate(clock, system, if is_overdue { LOOK_AHEAD_FRAMES + 1 } else { 0 }, offset == u64::MAX);
        self.stalled_at = Some(clock.pts_count());
        if self.located == 0 {
            return None;
        }
        if self.released.reading.time.is_none() {
            self.no_video = Segment::without_video(self.origin_without_video(clock, system));
        }
        let video = &VideoView { clock, no_video: &self.no_video, system, period: system.frame_period() };
        let next = NextFrame { old: &self.released.reading, frame: &self.waiting[0], video };
        // Readings go by reference: merging two by value takes more time than all the rest.
        let cheapest;
        let plain = next.plain();
        let start = if next.old.time.is_none() { self.plain_start(&next) } else { None };
        let (reading, doubts) = match plain.as_ref().or(start.as_ref()) {
            Some(reading) if !is_overdue && self.is_ahead_of_the_video(reading, video) => return None,
            Some(reading) => (reading, None),
            None if is_overdue || self.has_looked_ahead(video) => {
                let frames = &mut self.waiting.make_contiguous()[..self.located.min(LOOK_AHEAD_FRAMES + 1)];
                cheapest = search::decide(&self.released.reading, frames, self.data.make_contiguous(), video);
                (&cheapest.0, Some(cheapest.1))
            }
            None => return None,
        };
        let (frame, data) = (self.waiting.pop_front()?, self.data.pop_front()?);
        (self.located, self.passed, self.stalled_at) = (self.located - 1, self.passed.saturating_sub(1), None);
        let timed = self.released.release((&frame, data), (reading, doubts), video, report);
        if frame.position.is_none() {
            clock.note_frame_before_video(timed.video_pts, timed.time);
        }
        Some(timed)
    }

    /// Finds the positions that more video cannot change, and at least the first `forced`.
    #[inline]
    fn locate(&mut self, video: &VideoClock, system: LineSystem, forced: usize, is_last: bool) {
        let progress = video.progress();
        while let Some(frame) = self.waiting.get_mut(self.passed).filter(|frame| frame.arrival.progress != progress) {
            frame.next_progress = Some(progress);
            self.passed += 1;
        }
        let settled = match video.has_video() {
            true if video.is_settled_at(u64::MAX) => self.passed,
            false if !self.expects_video || self.released.reading.time.is_some() => self.waiting.len(),
            _ => 0,
        };
        while self.located < settled.max(forced).min(self.waiting.len()) {
            self.waiting[self.located].locate(video, system.frame_period(), is_last);
            self.located += 1;
        }
    }

    /// The PTS that puts the first frame at time zero.
    #[cold]
    fn origin_without_video(&self, video: &VideoClock, system: LineSystem) -> Pts {
        let is_own = |frame: &WaitingFrame| !frame.is_repeated || frame.arrival.storage == Storage::WhenDue;
        let mut own = self.waiting.iter().zip(0..).take(LOOK_AHEAD_FRAMES).filter(|(frame, _)| is_own(frame));
        let by_pts = own.find_map(|(frame, index)| Some(frame.pts? + -system.frame_time(index)));
        by_pts.or(video.scr()).unwrap_or(DEFAULT_ORIGIN)
    }

    /// The reading of the stream's first frame, if its PTS can be true and the next few follow it.
    #[cold]
    fn plain_start(&self, first: &NextFrame<'_>) -> Option<FrameReading> {
        let NextFrame { frame, video, .. } = *first;
        if frame.arrival.note.is_some() || self.located < PROOF_FRAMES {
            return None;
        }
        let choice =
            first.by_pts(video.segment(frame.position.map_or(0, |position| position.segment))?, Ticks::ZERO)?;
        let start = first.is_possible(&choice).then(|| first.at(&choice, 0))?;
        let follow = |old: FrameReading, frame| {
            let next = NextFrame { old: &old, frame, video };
            next.plain().filter(|_| next.pts_step() == Some(1))
        };
        self.waiting.range(1..PROOF_FRAMES).try_fold(start, follow).and(Some(start))
    }

    /// Whether the picture of the first frame has not come yet. It may still turn out to have been cut.
    #[inline]
    fn is_ahead_of_the_video(&self, reading: &FrameReading, video: &VideoView<'_>) -> bool {
        let is_ahead = || {
            let number = reading.segment.filter(|number| video.segment(number + 1).is_none())?;
            Some(video.segment(number)?.to_timeline(reading.time?) + half(video.period) >= video.clock.end_by_pts()?)
        };
        self.waiting[0].position.is_some() && is_ahead() == Some(true)
    }

    /// Whether enough frames follow the first, or so much video that frames must be sparse.
    fn has_looked_ahead(&self, video: &VideoView<'_>) -> bool {
        let pictures_since = || {
            let (segment, _) = video.clock.segment_at(u64::MAX)?;
            Some(video.frames(
                segment.to_unbroken(segment.position(video.clock.progress())?) - self.waiting[0].position?.last,
            ))
        };
        self.located > LOOK_AHEAD_FRAMES || pictures_since() > Some(2 * LOOK_AHEAD_FRAMES as i64)
    }
}
