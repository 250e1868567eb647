//! What can happen to a recording.

use std::collections::VecDeque;
use std::ops::Range;

use super::dice::Dice;
use super::{Container, Item, Picture, SECOND, Tape, short_way};

/// The number of a frame that never had a picture.
const UNNUMBERED: u32 = 1 << 30;

/// One kind of trouble. They happen in this order: while recording, in an editor, on the disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edit {
    /// Another recording is appended.
    Join,
    /// The driver misses some places, so each later frame is stored further behind its picture.
    Backlog,
    /// Another recording is appended, and each of the two has a backlog of up to 30 frames from its start.
    JoinWithBacklogs,
    /// The encoder drops 1 to 90 pictures, up to three times. Sound, SCRs and frames run on, so the backlog grows.
    DroppedPictures,
    /// Recording pauses for 1.5 s to 10 minutes, and up to 31 frames from the end of the pause wait in the ring.
    Pause,
    /// The driver's ring overruns: newer frames take the places of older ones.
    Overrun,
    /// Each frame's stamp is up to a fifth of a frame off.
    Jitter,
    /// The frames' clock runs up to 0.2% fast or slow.
    Drift,
    /// The same by 0.2% to 0.5%, as from a tape that runs off speed while the pictures' stamps are counted.
    FastDrift,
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
    /// The tape ran up to 1% off speed, and the stamps of both pictures and frames show it.
    OffSpeed,
    /// mpgtx moves the video, the sound and every SCR by up to 3 hours, but not the frames' stamps.
    MovedByMpgtx,
    /// 64 bytes to a sixteenth of the file come twice.
    BlockStoredTwice,
    /// Two such blocks change places.
    BlocksSwapped,
    /// Such a block is overwritten with zeros.
    BlockZeroed,
    /// Up to a quarter as much again is put in from a recording with another clock and backlog.
    ForeignPiece,
}

impl Edit {
    /// What editors, clocks and drivers do.
    pub const OF_CLOCKS_AND_EDITORS: [Self; 19] = [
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

    /// What tapes and disks do, and mpgtx.
    const OF_TAPES_AND_DISKS: [Self; 10] = [
        Self::JoinWithBacklogs,
        Self::DroppedPictures,
        Self::FastDrift,
        Self::Pause,
        Self::OffSpeed,
        Self::MovedByMpgtx,
        Self::BlockStoredTwice,
        Self::BlocksSwapped,
        Self::BlockZeroed,
        Self::ForeignPiece,
    ];

    /// Every kind.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::OF_CLOCKS_AND_EDITORS.into_iter().chain(Self::OF_TAPES_AND_DISKS)
    }

    /// Whether each frame still has the PTS of its picture.
    pub fn leaves_stamps_true(self) -> bool {
        use Edit::*;
        let of_the_tape = matches!(self, Backlog | DroppedPictures | Overrun | Pause | LostFrames | OffSpeed);
        of_the_tape || self.is_on_disk() || matches!(self, Join | JoinWithBacklogs | BothClocksJump | Trim | Cut | Hole)
    }

    pub(super) fn is_on_disk(self) -> bool {
        self >= Self::BlockStoredTwice
    }

    /// Whether it is tried on `container`. FFmpeg sorts packets by their stamps, which destroys
    /// the only evidence against wrong ones, so it gets recordings with true stamps.
    pub fn can_happen_to(self, container: Container) -> bool {
        use Edit::*;
        match container {
            Container::Card => true,
            Container::Broadcast | Container::SparseBroadcast => {
                let of_a_driver = matches!(self, Backlog | JoinWithBacklogs | Overrun | EqualStamps | Pause);
                !of_a_driver && !matches!(self, DroppedPictures | FastDrift | OffSpeed | MovedByMpgtx)
            }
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
            Self::JoinWithBacklogs => {
                tape.record(dice.within(10..40) as u32, dice);
                [len, 0].into_iter().for_each(|start| tape.add_backlog(start, dice.within(0..31)));
            }
            Self::DroppedPictures => {
                (0..dice.within(1..4))
                    .for_each(|_| tape.drop_pictures(dice.index(len / 10..len * 9 / 10), dice.size(1..91)));
            }
            Self::Pause => {
                let (group, pause) = (tape.group_after(at), dice.size(3 * SECOND / 2..600 * SECOND));
                let first = tape.jump_both_clocks(group, pause);
                tape.add_backlog(first, dice.within(1..32));
            }
            Self::OffSpeed => {
                let parts_a_million = dice.sign() * dice.size(100..10_000);
                let stretch = |stamp: &mut i64| *stamp += *stamp * parts_a_million / 1_000_000;
                for item in &mut tape.items {
                    match item {
                        Item::Picture(picture) => {
                            [&mut picture.display, &mut picture.decode].into_iter().for_each(stretch)
                        }
                        Item::Frame { stamp, .. } => stamp.iter_mut().for_each(stretch),
                        _ => {}
                    }
                }
            }
            Self::MovedByMpgtx => {
                tape.shift_pictures(0, jump);
                tape.moved += jump;
            }
            Self::BlockStoredTwice | Self::BlocksSwapped | Self::BlockZeroed | Self::ForeignPiece => {
                unreachable!("{self:?} happens to the bytes")
            }
            Self::Backlog => (0..dice.within(1..9)).for_each(|_| tape.miss_a_place(dice.index(2..len))),
            Self::Overrun => tape.overrun(at, dice.index(1..6)),
            Self::Jitter => tape.stamps(0..len).for_each(|stamp| *stamp += dice.within(-period / 5..period / 5)),
            Self::Drift | Self::FastDrift => {
                let parts_a_million = dice.sign() * dice.size(if self == Self::Drift { 50..2000 } else { 2000..5000 });
                let mut first = None;
                for item in &mut tape.items {
                    if let Item::Frame { number: number @ ..UNNUMBERED, stamp: Some(stamp) } = item {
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
            Self::BothClocksJump => drop(tape.jump_both_clocks(tape.group_after(at), jump)),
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

    /// Returns the index of the first frame on the new clock.
    fn jump_both_clocks(&mut self, group: usize, jump: i64) -> usize {
        let first_shown = self.picture_after(group).map_or(u32::MAX, |picture| picture.number - 2);
        let is_first =
            |item: &Item| matches!(item, Item::Frame { number, .. } if (first_shown..UNNUMBERED).contains(number));
        let first = self.items.iter().position(is_first).unwrap_or(self.items.len());
        self.shift_frames(first, jump);
        self.shift_pictures(group, jump);
        first
    }

    /// So many frames with no picture wait in the ring before the first frame at or after `from`.
    pub(super) fn add_backlog(&mut self, from: usize, frames: i64) {
        let stamped = |(index, item): (usize, &Item)| match item {
            Item::Frame { stamp, .. } => Some((index, (*stamp)?)),
            _ => None,
        };
        let first = self.items.iter().enumerate().skip(from).find_map(stamped);
        let Some((at, stamp)) = first.filter(|_| self.container == Container::Card) else { return };
        let period = self.period;
        let earlier =
            (1..=frames).rev().map(|back| Item::Frame { number: UNNUMBERED, stamp: Some(stamp - back * period) });
        self.items.splice(at..at, earlier);
        self.pass_through_the_ring(at - 1);
    }

    /// Up to two are B-pictures. More are whole sets of an I- or P-picture and its two B-pictures.
    fn drop_pictures(&mut self, from: usize, pictures: i64) {
        let Some((anchor, _)) = self.pictures_from(from).find(|(_, picture)| !picture.is_b()) else { return };
        let (skipped, count) = if pictures < 3 { (1, pictures) } else { (0, pictures / 3 * 3) };
        let dropped: Vec<_> = self.pictures_from(anchor).skip(skipped).take(count as usize).collect();
        for (index, picture) in dropped {
            self.items[index] = Item::Picture(Picture { is_dropped: true, ..picture });
        }
        self.pass_through_the_ring(anchor);
    }

    /// Stores the frames of one recording as the drivers do: one after each picture with a stamp. A ring
    /// that overflows loses its 32 frames, and those that wait at the end are lost too.
    fn pass_through_the_ring(&mut self, from: usize) {
        let last = self.last_before_a_jump(from);
        let end = self.pictures_from(last + 1).next().map_or(self.items.len(), |(index, _)| index);
        let (pictures, frames): (Vec<_>, Vec<_>) =
            self.items[from..end].iter().partition(|item| matches!(item, Item::Picture(_)));
        let (mut frames, mut stored) = (VecDeque::from(frames), Vec::new());
        for item in pictures {
            stored.push(item);
            let Item::Picture(Picture { decode, is_stamped: true, is_dropped: false, .. }) = item else { continue };
            let waited = |frame: &Item| match frame {
                Item::Frame { stamp: Some(stamp), .. } => (decode - stamp) / self.period + 1,
                _ => 0,
            };
            while frames.front().is_some_and(|frame| waited(frame) >= 32) {
                frames.drain(..frames.len().min(32));
            }
            stored.extend(frames.pop_front_if(|frame| waited(frame) >= 0));
        }
        self.items.splice(from..end, stored);
    }

    /// Puts back dropped pictures that touch a jump, a hole or an end, where no rule says how long their gap is.
    pub(super) fn keep_drops_clear_of_jumps(&mut self) {
        let pictures: Vec<_> = self.pictures_from(0).collect();
        let mut at = 0;
        for run in pictures.chunk_by(|(_, a), (_, b)| a.is_dropped == b.is_dropped) {
            let around = pictures.get(at.max(2) - 2..at + run.len() + 2).filter(|_| at >= 2);
            let runs_on = |pair: &[(usize, Picture)]| {
                let has_hole = self.items[pair[0].0..pair[1].0].iter().any(|item| matches!(item, Item::Hole(_)));
                (pair[1].1.decode - pair[0].1.decode - self.period).abs() * 2 < self.period && !has_hole
            };
            if !around.is_some_and(|around| around.windows(2).all(runs_on)) {
                for &(index, picture) in run {
                    self.items[index] = Item::Picture(Picture { is_dropped: false, ..picture });
                }
            }
            at += run.len();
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
