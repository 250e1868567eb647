//! Gives each stored frame its time.

use std::collections::VecDeque;

use crate::parser::StoredFrame;
use crate::video::clock::{Clock, Progress, Segment};
use crate::{Diagnostic, Fault, Frame, LOOK_AHEAD_BYTES, LineSystem, Pts, Ticks};

/// More than the drivers' ring of 32 frames, which bounds both equal runs and disorder.
const LOOK_AHEAD_FRAMES: usize = 40;
/// How many frames wait for the video to start, or to settle after a jump.
const VIDEO_WAIT_FRAMES: usize = 256;
/// A stamp this close to the video at its place in the file is on the video's clock.
const NEAR_VIDEO: Ticks = Ticks::from_millis(60_000);
const RING_FRAMES: i64 = 32;
/// How much further a stamp may run ahead of the video than the last frame did.
const MAX_NEW_LEAD: Ticks = Ticks::from_millis(2000);
const MAX_FIRST_LEAD: Ticks = Ticks::from_millis(5000);
/// With no video, a longer step forward is a join and not a gap.
const LONGEST_GAP: Ticks = Ticks::from_millis(3_600_000);
/// Without stamps, the video must run this many frames ahead before it shows a gap.
const UNSTAMPED_GAP_FRAMES: i64 = 3;
/// The stamp for time zero where the stream has no clock at all.
pub(crate) const DEFAULT_ORIGIN: Pts = Pts::new(90_000);

/// The one owner of the policy on time; `docs/faults.md` has it in full.
///
/// The video comes first. Its [`Clock`] makes time zero the earliest displayed picture, and
/// carries time on across wraps and jumps. A frame's time is then the first of these that holds:
///
/// 1. Its stamp is one frame after the last: no look-ahead is needed.
/// 2. Its stamp, compared in 32 bits, is near the video, or on the same clock as the last trusted
///    stamp. Frames that share a stamp count back from it, and frames stored out of order are sorted.
/// 3. Otherwise it follows the last frame, later if the video shows a gap, and earlier than the next
///    trusted stamp. If the stamps after it run on from its own, their clock is trusted from there.
///
/// Times never go back, and no frame is dropped.
#[derive(Debug, Default)]
pub(crate) struct Timeline {
    waiting: VecDeque<Waiting>,
    last: Option<Last>,
    trusted: Option<Trusted>,
    /// What the frames say of the line system, for streams whose video does not.
    system: Option<LineSystem>,
    /// The stamp for time zero while there is no video.
    origin: Option<Pts>,
}

#[derive(Debug)]
struct Waiting {
    stored: StoredFrame,
    /// The stream offset when it began to wait.
    since: u64,
}

#[derive(Clone, Copy, Debug)]
struct Last {
    time: Ticks,
    offset: u64,
    progress: Progress,
    stamp: Option<Pts>,
}

#[derive(Clone, Copy, Debug)]
struct Trusted {
    stamp: Pts,
    time: Ticks,
    offset: u64,
}

/// What a waiting frame's stamp and place in the file say.
#[derive(Clone, Copy)]
struct Reading {
    stamp: Option<Pts>,
    time: Option<Ticks>,
    segment: Option<u64>,
    video: Option<Ticks>,
}

struct Verdict {
    /// Which waiting frame comes next.
    index: usize,
    time: Ticks,
    trust_stamp: bool,
    fault: Option<Fault>,
}

/// A frame with its time, and the stamp that it should have had.
#[derive(Debug)]
pub(crate) struct Timed {
    pub frame: Frame,
    pub true_pts: Pts,
}

impl Timeline {
    pub(crate) fn push(&mut self, stored: StoredFrame, offset: u64) {
        if self.system.is_none() {
            let previous = self.waiting.back().and_then(|waiting| waiting.stored.frame.pts());
            let step = previous.zip(stored.frame.pts()).map(|(previous, stamp)| stamp.since_in_32_bits(previous));
            self.system = stored.frame.line_system().or(step.and_then(LineSystem::from_frame_period));
        }
        self.waiting.push_back(Waiting { stored, since: offset });
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub(crate) fn line_system(&self, clock: &Clock) -> Option<LineSystem> {
        clock.line_system().or(self.system)
    }

    /// The next frame whose time is certain with the stream read up to `offset`.
    /// At the end of the stream, `offset` is `u64::MAX`.
    #[inline]
    pub(crate) fn pop(&mut self, clock: &mut Clock, offset: u64, report: &mut impl FnMut(Diagnostic)) -> Option<Timed> {
        let head = self.waiting.front()?;
        let system = self.line_system(clock).unwrap_or(LineSystem::Lines625);
        let overdue = offset - head.since > LOOK_AHEAD_BYTES;
        let settled = |waiting: &Waiting| {
            clock.is_settled_at(waiting.stored.offset) || (self.last.is_some() && !clock.has_video())
        };
        let can_wait = !overdue && self.waiting.len() <= VIDEO_WAIT_FRAMES;
        let regular = self.regular(&head.stored, system);
        let last_needed = if regular.is_some() { 0 } else { LOOK_AHEAD_FRAMES };
        if !self.waiting.get(last_needed).is_some_and(settled) {
            if can_wait {
                return None;
            }
            clock.close_opening();
        }
        let verdict = regular.unwrap_or_else(|| self.judge(clock, system));
        self.release(verdict, clock, system, report)
    }

    fn regular(&self, stored: &StoredFrame, system: LineSystem) -> Option<Verdict> {
        let trusted = self.trusted?;
        let time = trusted.time + stored.frame.pts()?.since_in_32_bits(trusted.stamp);
        (system.nearest_frame(time - self.last?.time) == 1).then_some(Verdict {
            index: 0,
            time,
            trust_stamp: true,
            fault: None,
        })
    }

    fn release(
        &mut self,
        verdict: Verdict,
        clock: &mut Clock,
        system: LineSystem,
        report: &mut impl FnMut(Diagnostic),
    ) -> Option<Timed> {
        let Verdict { index, time, trust_stamp, fault } = verdict;
        let StoredFrame { mut frame, offset, progress, .. } = self.waiting.remove(index)?.stored;
        let stamp = frame.pts();
        let missing = self.last.map_or(0, |last| system.nearest_frame(time - last.time) - 1);
        let gap = (missing > 0).then_some(Fault::Gap { frames: missing as u64 });
        fault.into_iter().chain(gap).for_each(|fault| report(Diagnostic::new(offset, fault)));

        let trusted = stamp.filter(|_| trust_stamp);
        self.trusted = trusted.map(|stamp| Trusted { stamp, time, offset }).or(self.trusted);
        self.last = Some(Last { time, offset, progress, stamp });
        let true_pts = match clock.segment_at(offset) {
            Some((segment, _)) => segment.pts_at(time),
            None => {
                clock.note_frame_before_video(trusted, time);
                *self.origin.get_or_insert(trusted.map_or(DEFAULT_ORIGIN, |stamp| stamp + -time)) + time
            }
        };
        frame.set_time(time);
        Some(Timed { frame, true_pts })
    }

    #[cold]
    fn judge(&self, clock: &Clock, system: LineSystem) -> Verdict {
        let ahead = self.waiting.iter().take(LOOK_AHEAD_FRAMES + 1);
        let trusted_segment =
            self.trusted.and_then(|trusted| clock.segment_at(trusted.offset)).map(|(segment, _)| segment.number);
        let mut before = self.last.and_then(|last| last.stamp);
        let mut readings = Vec::with_capacity(LOOK_AHEAD_FRAMES + 1);
        for (index, waiting) in ahead.enumerate() {
            let after = self.waiting.get(index + 1).and_then(|next| next.stored.frame.pts());
            let beside_zero = [before, after].contains(&Some(Pts::new(0)));
            readings.push(self.read(&waiting.stored, clock, trusted_segment, beside_zero));
            before = waiting.stored.frame.pts();
        }
        self.by_stamp(&readings, system).unwrap_or_else(|| self.by_neighbours(&readings, clock, system))
    }

    fn read(&self, stored: &StoredFrame, clock: &Clock, trusted_segment: Option<u64>, beside_zero: bool) -> Reading {
        let segment = clock.segment_at(stored.offset).map(|(segment, _)| segment);
        let video = segment.map(|segment| video_position(segment, stored.progress));
        let stamp = stored.frame.pts();
        let time = stamp.and_then(|stamp| {
            let by_trusted = self.trusted.map(|trusted| trusted.time + stamp.since_in_32_bits(trusted.stamp));
            let time = match segment.zip(video) {
                Some((segment, video)) => {
                    let by_trusted = by_trusted.filter(|_| trusted_segment == Some(segment.number));
                    [Some(segment.time_of(stamp, video)), by_trusted]
                        .into_iter()
                        .flatten()
                        .find(|&time| (video - NEAR_VIDEO..=video + self.max_lead(video, clock)).contains(&time))
                }
                None => by_trusted.filter(|&time| self.last.is_some_and(|last| time - last.time <= LONGEST_GAP)),
            }?;
            // Zero is what cx18 writes for "unknown", but a clock also passes it once at each wrap.
            let false_zero =
                stamp.get() == 0 && (beside_zero || time < segment.map_or(Ticks::ZERO, |segment| segment.start));
            (!false_zero && self.last.is_none_or(|last| time > last.time)).then_some(time)
        });
        Reading { stamp, time, segment: segment.map(|segment| segment.number), video }
    }

    fn last_video(&self, clock: &Clock) -> Option<Ticks> {
        let last = self.last?;
        clock.segment_at(last.offset).map(|(segment, _)| video_position(segment, last.progress))
    }

    /// A real gap shows in the video too. Where the video stands still, it cannot tell.
    fn max_lead(&self, video: Ticks, clock: &Clock) -> Ticks {
        match (self.last, self.last_video(clock)) {
            (Some(last), Some(then)) if video > then => (last.time - then).max(Ticks::ZERO) + MAX_NEW_LEAD,
            (None, _) => MAX_FIRST_LEAD,
            _ => NEAR_VIDEO,
        }
    }

    /// Times the first waiting frame by its stamp, unless the frames after it speak against that.
    fn by_stamp(&self, readings: &[Reading], system: LineSystem) -> Option<Verdict> {
        let (head, rest) = readings.split_first()?;
        let time = head.time?;
        let period = system.frame_period();
        let repeats = rest.iter().take_while(|reading| reading.stamp == head.stamp).count();
        if repeats == LOOK_AHEAD_FRAMES {
            return None;
        }
        let later = || {
            readings.iter().enumerate().skip(1 + repeats).filter_map(|(index, reading)| Some((reading.time?, index)))
        };
        let ring = period * LOOK_AHEAD_FRAMES as i64;
        if self.last.is_none() && time < Ticks::ZERO && later().next().is_some_and(|(next, _)| next - time > ring) {
            return None;
        }
        if let Some((earliest, index)) = later().min().filter(|&(earliest, _)| earliest < time) {
            let has_a_place = time - earliest <= period * RING_FRAMES
                && later().any(|(other, _)| other + period * 2 > time)
                && later().all(|(other, _)| system.nearest_frame(other - time) != 0);
            // At the start there is no last frame to show up a later stamp that is too small.
            let is_stray = self.last.is_none()
                && time - earliest > ring
                && later().filter(|&(other, _)| other < time).count() == 1;
            if !is_stray {
                let sorts = has_a_place && readings[index].segment == head.segment;
                return sorts.then_some(Verdict {
                    index,
                    time: earliest,
                    trust_stamp: true,
                    fault: Some(Fault::OutOfOrder),
                });
            }
        }
        let earliest = self.last.map_or(Ticks::ZERO, |last| last.time + period).min(time);
        let spread = (time - period * repeats as i64).max(earliest);
        let fault = (spread != time).then_some(Fault::RepeatedStamp);
        Some(Verdict { index: 0, time: spread, trust_stamp: fault.is_none(), fault })
    }

    /// Times the first waiting frame by the frames around it and by the video.
    fn by_neighbours(&self, readings: &[Reading], clock: &Clock, system: LineSystem) -> Verdict {
        let period = system.frame_period();
        let head = readings[0];
        let is_implied = self.waiting[0].stored.stamp_is_optional && head.stamp.is_none();
        let counted_back = |pick: fn(&Reading) -> Option<Ticks>| {
            readings.iter().zip(0..).filter_map(move |(reading, index)| Some((index, pick(reading)? - period * index)))
        };
        let by_next_stamp = counted_back(|reading| reading.time)
            .find(|&(index, _)| index > 0 && readings[index as usize].stamp != head.stamp)
            .map(|(_, time)| time);
        // Muxers store frames in bursts, so only a lead that lasts counts.
        let by_video = counted_back(|reading| reading.video).map(|(_, time)| time).min();
        let time = match self.last {
            None => by_next_stamp.or(by_video.map(|time| system.snap(time).max(Ticks::ZERO))).unwrap_or_default(),
            Some(last) => {
                let frames =
                    by_video.zip(self.last_video(clock)).map_or(1, |(now, then)| system.nearest_frame(now - then));
                let is_gap = frames > UNSTAMPED_GAP_FRAMES && !is_implied;
                let time = last.time + period * if is_gap { frames } else { 1 };
                by_next_stamp.map_or(time, |latest| time.min(latest).max(last.time))
            }
        };

        let usable = |stamp: &Pts| stamp.get() != 0;
        let stamp = head.stamp.filter(usable);
        let next = readings[1..].iter().find_map(|reading| reading.stamp.filter(usable));
        let reach = if head.video.is_some() { NEAR_VIDEO } else { LONGEST_GAP };
        let runs_on =
            |stamp: Pts| next.is_none_or(|next| (Ticks::new(1)..=reach).contains(&next.since_in_32_bits(stamp)));
        let trust_stamp = by_next_stamp.is_none() && head.time.is_none() && stamp.is_some_and(runs_on);
        let starts_clock =
            head.video.is_none() && head.stamp.is_some_and(runs_on) && next.is_some() == (readings.len() > 1);
        let fault = match stamp {
            _ if is_implied || (starts_clock && self.last.is_none()) => None,
            None => Some(Fault::MissingStamp),
            Some(_) if self.last.is_some_and(|last| last.time == time) => Some(Fault::SamePicture),
            Some(_) if trust_stamp && head.video.is_none() => Some(Fault::Join { time }),
            Some(_) if self.last.is_some_and(|last| last.stamp == stamp) => Some(Fault::RepeatedStamp),
            Some(_) => Some(Fault::WrongStamp),
        };
        Verdict { index: 0, time, trust_stamp, fault }
    }
}

fn video_position(segment: Segment, progress: Progress) -> Ticks {
    segment.position(progress).unwrap_or(segment.start)
}
