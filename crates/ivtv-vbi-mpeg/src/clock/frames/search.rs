//! Finds the cheapest reading of an odd frame and the frames after it.

use super::choices::LaterFrames;
use super::prices::{self, Cost};
use super::reading::{FrameReading, NextFrame, TimeBasis};
use super::view::VideoView;
use super::waiting::WaitingFrame;
use super::{LOOK_AHEAD_FRAMES, PROOF_FRAMES};
use crate::Ticks;

/// The beam: at most `MAX_READINGS` readings, each within `HOPELESS` of the cheapest.
const MAX_READINGS: usize = 16;
const HOPELESS: Cost = 2 * prices::NEW_CLOCK;

/// What speaks against the time that an odd frame got.
#[derive(Clone, Copy)]
pub(super) struct Doubts {
    /// How much later the frames from it on would be by another reading that is nearly as cheap.
    pub other_delay: Option<Ticks>,
    /// Whether the PTS from it on could be true as they are.
    pub could_be_true: bool,
}

/// Adds the first of `frames` to `settled`. One that was stored early is first put where it belongs, with its `data`.
#[cold]
pub(super) fn decide<T>(
    settled: &FrameReading,
    frames: &mut [WaitingFrame],
    data: &mut [T],
    video: &VideoView<'_>,
) -> (FrameReading, Doubts) {
    loop {
        let (reading, other_delay) = cheapest_first_step(settled, frames, video);
        if reading.basis == TimeBasis::StoredEarly
            && let Some(index) = LaterFrames::of(frames, video).last_overtaken
        {
            (frames[0].is_out_of_order, frames[0].position) = (true, frames[index].position);
            frames[..=index].rotate_left(1);
            data[..=index].rotate_left(1);
            continue;
        }
        let mut with_pts = frames.iter().filter(|frame| frame.telling_pts().is_some()).take(PROOF_FRAMES);
        let other_delay = frames[0].arrival.note.map_or(other_delay, |note| note.other_delay);
        return (
            reading,
            Doubts { other_delay, could_be_true: with_pts.all(|frame| frame.could_be_true(video.clock)) },
        );
    }
}

/// The cheapest reading of all `frames` as it was after the first, and the [`Doubts::other_delay`].
fn cheapest_first_step(
    settled: &FrameReading,
    frames: &[WaitingFrame],
    video: &VideoView<'_>,
) -> (FrameReading, Option<Ticks>) {
    let mut firsts = Vec::new();
    let first = NextFrame { old: settled, frame: &frames[0], video };
    first.try_each_time(&LaterFrames::of(frames, video), &mut |reading| firsts.push(reading));
    // Each reading goes with the index of the one in `firsts` that it grew from.
    let mut readings = cheapest(firsts.iter().copied().zip(0..).collect(), video);
    // The newest frame of a full look-ahead is left out, as it is not known yet whether its PTS is repeated.
    for (index, frame) in frames.iter().enumerate().take(LOOK_AHEAD_FRAMES).skip(1) {
        if readings.iter().all(|&(_, first)| first == readings[0].1) {
            break;
        }
        let (mut extended, mut later) = (Vec::with_capacity(readings.len()), None);
        for (old, first) in &readings {
            let (next, mut add) = (NextFrame { old, frame, video }, |reading| extended.push((reading, *first)));
            match next.plain() {
                Some(reading) => add(reading),
                None => {
                    next.try_each_time(later.get_or_insert_with(|| LaterFrames::of(&frames[index..], video)), &mut add)
                }
            }
        }
        readings = cheapest(extended, video);
    }
    let (best, first) = readings[0];
    let differs = |ticks: Ticks| video.frames(ticks).abs() > 1;
    let close = readings.iter().take_while(|(other, _)| other.cost <= best.cost + prices::NEARLY_AS_CHEAP);
    let mut rivals = close.filter(|&&(_, other)| differs(firsts[other].shift - firsts[first].shift));
    (firsts[first], rivals.find_map(|(other, _)| Some(other.time? - best.time?).filter(|&delay| differs(delay))))
}

/// The cheapest few, in order. Of readings that would treat all later frames alike, only the first stays.
fn cheapest(mut readings: Vec<(FrameReading, usize)>, video: &VideoView<'_>) -> Vec<(FrameReading, usize)> {
    readings.sort_by_key(|(reading, _)| reading.cost);
    let (limit, mut kept) = (readings[0].0.cost + HOPELESS, Vec::with_capacity(MAX_READINGS));
    readings.retain(|(reading, _)| {
        let times = [reading.shift, reading.time.unwrap_or_default(), reading.lead].map(|ticks| video.frames(ticks));
        let state = (reading.segment, times, reading.came_early, reading.peak.is_some());
        let stays = kept.len() < MAX_READINGS && reading.cost <= limit && !kept.contains(&state);
        kept.extend(stays.then_some(state));
        stays
    });
    readings
}
