//! What can happen to a recording.

use std::ops::Range;

use super::dice::Dice;
use super::{Container, Item, Picture, SECOND, Tape, short_way};

/// One kind of trouble. They happen in this order: while recording, in an editor, on the disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edit {
    /// Another recording is appended.
    Join,
    /// The driver misses some places, so each later frame is stored further behind its picture.
    Backlog,
    /// The driver's ring overruns: newer frames take the places of older ones.
    Overrun,
    /// Each frame's stamp is up to a fifth of a frame off.
    Jitter,
    /// The frames' clock runs up to 0.2% fast or slow.
    Drift,
    /// Runs of frames share the stamp of their last.
    EqualStamps,
    /// Some stamps, or all, are zero or absent.
    MissingStamps,
    /// A few frames in a row have wrong stamps.
    StrayStamps,
    /// Runs of 1 to 100 frames are lost.
    LostFrames,
    /// The frames are on another clock from the start, 2 seconds to 3 hours away.
    OtherClock,
    /// The frames' clock jumps, by 3 frames to 3 hours either way.
    FrameClockJump,
    /// The same for the video's clock.
    VideoClockJump,
    /// The same for both at one picture.
    BothClocksJump,
    /// Groups of pictures are cut out, and the video is restamped to run on.
    CutWithVideoRestamped,
    /// The same with the frames restamped.
    CutWithFramesRestamped,
    /// Two seconds or more are trimmed from the start, and the video is restamped to start as before.
    TrimWithVideoRestamped,
    /// Both ends are trimmed anywhere.
    Trim,
    /// Up to 15 seconds are cut out anywhere.
    Cut,
    /// Up to 15 seconds are overwritten with zeros.
    Hole,
}

impl Edit {
    /// Every kind.
    pub const ALL: [Self; 19] = [
        Self::Join,
        Self::Backlog,
        Self::Overrun,
        Self::Jitter,
        Self::Drift,
        Self::EqualStamps,
        Self::MissingStamps,
        Self::StrayStamps,
        Self::LostFrames,
        Self::OtherClock,
        Self::FrameClockJump,
        Self::VideoClockJump,
        Self::BothClocksJump,
        Self::CutWithVideoRestamped,
        Self::CutWithFramesRestamped,
        Self::TrimWithVideoRestamped,
        Self::Trim,
        Self::Cut,
        Self::Hole,
    ];

    /// Whether it is tried on `container`. FFmpeg sorts packets by their stamps, which destroys
    /// the only evidence against wrong ones, so it gets recordings with true stamps.
    pub fn can_happen_to(self, container: Container) -> bool {
        use Edit::*;
        match container {
            Container::Card => true,
            Container::Broadcast | Container::SparseBroadcast => !matches!(self, Backlog | Overrun | EqualStamps),
            Container::RemuxedToProgramStream | Container::RemuxedToTransportStream => {
                matches!(self, Join | Backlog | Jitter | EqualStamps | LostFrames | Trim | Cut)
            }
        }
    }

    pub(super) fn apply(self, tape: &mut Tape, dice: &mut Dice) {
        let (len, period) = (tape.items.len(), tape.period);
        let at = dice.index(len / 10..len * 9 / 10);
        let jump = dice.sign() * dice.size(3 * period..3 * 3600 * SECOND);
        match self {
            Self::Join => tape.record(dice.within(10..40) as u32, dice),
            Self::Backlog => (0..dice.within(1..9)).for_each(|_| tape.miss_a_place(dice.index(2..len))),
            Self::Overrun => tape.overrun(at, dice.index(1..6)),
            Self::Jitter => tape.stamps(0..len).for_each(|stamp| *stamp += dice.within(-period / 5..period / 5)),
            Self::Drift => {
                let parts_a_million = dice.sign() * dice.size(50..2000);
                let mut first = None;
                for item in &mut tape.items {
                    if let Item::Frame { number, stamp: Some(stamp) } = item {
                        let frames = i64::from(*number) - i64::from(*first.get_or_insert(*number));
                        *stamp += frames * period * parts_a_million / 1_000_000;
                    }
                }
            }
            Self::EqualStamps => {
                for _ in 0..dice.within(1..6) {
                    let (from, run) = (dice.index(0..len), dice.index(2..31));
                    let mut stamps: Vec<_> = tape.stamps(from..len).take(run).collect();
                    let (first, last) = (stamps.first().map_or(0, |s| **s), stamps.last().map_or(0, |s| **s));
                    if (0..32 * period).contains(&(last - first)) {
                        stamps.iter_mut().for_each(|stamp| **stamp = last);
                    }
                }
            }
            Self::MissingStamps => {
                let one_in = dice.pick(&[1, 2, 10, 100]);
                for item in &mut tape.items {
                    if let (Item::Frame { stamp, .. }, true) = (item, dice.one_in(one_in)) {
                        *stamp = None;
                    }
                }
            }
            Self::StrayStamps => tape.stamps(at..len).take(dice.index(1..6)).for_each(|stamp| *stamp += jump),
            Self::LostFrames => {
                for _ in 0..dice.within(1..5) {
                    let from = dice.within(0..tape.next_number.into());
                    let lost = from..from + dice.size(1..100);
                    tape.items
                        .retain(|item| !matches!(item, Item::Frame { number, .. } if lost.contains(&(*number).into())));
                }
            }
            Self::OtherClock => tape.shift_frames(0, dice.sign() * dice.size(2 * SECOND..3 * 3600 * SECOND)),
            Self::FrameClockJump => tape.shift_frames(at, jump),
            Self::VideoClockJump => tape.shift_pictures(tape.group_after(at), jump),
            Self::BothClocksJump => {
                let group = tape.group_after(at);
                let first_shown = tape.picture_after(group).map_or(u32::MAX, |picture| picture.number - 2);
                let is_first = |item: &Item| matches!(item, Item::Frame { number, .. } if *number >= first_shown);
                tape.shift_frames(tape.items.iter().position(is_first).unwrap_or(len), jump);
                tape.shift_pictures(group, jump);
            }
            Self::CutWithVideoRestamped | Self::CutWithFramesRestamped => {
                let from = tape.group_after(at);
                let to = tape.group_after(tape.later(from, dice.size(6..375)));
                let removed = tape.step(from, to);
                tape.items.drain(from..to);
                if self == Self::CutWithVideoRestamped {
                    tape.shift_pictures(from, -removed);
                } else {
                    tape.shift_frames(from, -removed);
                }
            }
            Self::TrimWithVideoRestamped => {
                let to = tape.group_after(tape.later(0, dice.size(60..375)));
                let removed = tape.step(0, to);
                tape.items.drain(..to);
                tape.shift_pictures(0, -removed);
            }
            Self::Trim => {
                tape.items.truncate(dice.index(len * 4 / 5..len));
                tape.items.drain(..dice.index(0..len / 5));
            }
            Self::Cut => {
                let scrap = dice.one_in(2).then(|| Item::Scrap(dice.index(1..180)));
                tape.items.splice(at..tape.later(at, dice.size(3..375)), scrap);
            }
            Self::Hole => {
                // Nothing would tell how much time a hole with a jump inside stands for.
                let before = tape.pictures_from(0).take_while(|&(index, _)| index < at).last();
                let end = tape.last_before_a_jump(before.map_or(at, |(index, _)| index));
                let to = tape.later(at, dice.size(3..375)).min(end).max(at);
                tape.items.splice(at..to, (to > at).then_some(Item::Hole(to - at)));
            }
        }
    }
}

impl Tape {
    fn stamps(&mut self, range: Range<usize>) -> impl Iterator<Item = &mut i64> {
        self.items[range].iter_mut().filter_map(|item| match item {
            Item::Frame { stamp, .. } => stamp.as_mut(),
            _ => None,
        })
    }

    fn pictures_from(&self, from: usize) -> impl Iterator<Item = (usize, Picture)> {
        self.items.iter().enumerate().skip(from).filter_map(|(index, item)| match item {
            Item::Picture(picture) => Some((index, *picture)),
            _ => None,
        })
    }

    fn picture_after(&self, from: usize) -> Option<Picture> {
        self.pictures_from(from).next().map(|(_, picture)| picture)
    }

    fn group_after(&self, from: usize) -> usize {
        self.pictures_from(from).find(|(_, picture)| picture.is_intra()).map_or(self.items.len(), |(index, _)| index)
    }

    /// The index so many pictures on, but at most half way to the end.
    fn later(&self, from: usize, pictures: i64) -> usize {
        let limit = from.midpoint(self.items.len());
        self.pictures_from(from).nth(pictures as usize).map_or(limit, |(index, _)| index.min(limit))
    }

    /// The index of the last picture whose stamps run on from those at `from`.
    fn last_before_a_jump(&self, from: usize) -> usize {
        let pairs = self.pictures_from(from).zip(self.pictures_from(from).skip(1));
        let running_on = pairs.take_while(|((_, last), (_, next))| next.decode - last.decode == self.period);
        running_on.last().map_or(from, |(_, (index, _))| index)
    }

    fn step(&self, from: usize, to: usize) -> i64 {
        self.picture_after(to).zip(self.picture_after(from)).map_or(0, |(to, from)| short_way(to.decode - from.decode))
    }

    fn shift_frames(&mut self, from: usize, shift: i64) {
        self.stamps(from..self.items.len()).for_each(|stamp| *stamp += shift);
    }

    fn shift_pictures(&mut self, from: usize, shift: i64) {
        for item in &mut self.items[from..] {
            if let Item::Picture(picture) = item {
                picture.display += shift;
                picture.decode += shift;
            }
        }
    }

    /// A picture goes without a stamp, so the frames of its recording each wait for the next place.
    fn miss_a_place(&mut self, from: usize) {
        let Some((at, picture)) = self.pictures_from(from).find(|(_, picture)| picture.is_b()) else { return };
        self.items[at] = Item::Picture(Picture { is_stamped: false, ..picture });
        let end = self.last_before_a_jump(at) + 1;
        let mut index = at + 1;
        while index + 1 < end {
            if let [Item::Frame { .. }, Item::Picture(_)] = self.items[index..index + 2] {
                self.items.swap(index, index + 1);
                index += 1;
            }
            index += 1;
        }
    }

    fn overrun(&mut self, from: usize, frames: usize) {
        let numbered = |(index, item): (usize, &Item)| match item {
            Item::Frame { stamp, .. } => Some((index, stamp.unwrap_or(0))),
            _ => None,
        };
        let places: Vec<_> = self.items.iter().enumerate().skip(from).filter_map(numbered).take(32 + frames).collect();
        if places.len() == 32 + frames && places[31 + frames].1 - places[0].1 == (31 + frames as i64) * self.period {
            for overwritten in (0..frames).rev() {
                self.items[places[overwritten].0] = self.items.remove(places[32 + overwritten].0);
            }
        }
    }
}
