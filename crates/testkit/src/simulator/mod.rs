//! Made-up recordings with random edits, whose frames' right times are known.
//!
//! Pictures and frames carry their numbers. Edits work on a list of [`Item`]s, the right times
//! come from that list with full knowledge, and only then does it become bytes.

mod dice;
mod disk;
mod edits;
mod ffmpeg;
mod program_stream;
mod transport_stream;

use std::collections::BTreeMap;

use dice::Dice;
use disk::StoredTape;
pub use edits::Edit;

const SECOND: i64 = 90_000;

/// How a simulated recording is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Container {
    /// A program stream as the drivers write it.
    Card,
    /// A transport stream with teletext on every picture.
    Broadcast,
    /// A transport stream that sends teletext now and then.
    SparseBroadcast,
    /// A card's recording that FFmpeg has copied to a program stream.
    RemuxedToProgramStream,
    /// The same to a transport stream.
    RemuxedToTransportStream,
}

impl Container {
    fn is_broadcast(self) -> bool {
        matches!(self, Self::Broadcast | Self::SparseBroadcast)
    }
}

#[derive(Clone, Copy, Debug)]
enum Item {
    Picture(Picture),
    /// `stamp` is `None` where the writer had none.
    Frame {
        number: u32,
        stamp: Option<i64>,
    },
    /// Zeros in place of this many items' bytes.
    Hole(usize),
    /// What a cut through a pack leaves of it.
    Scrap(usize),
}

#[derive(Clone, Copy, Debug)]
struct Picture {
    number: u32,
    display: i64,
    decode: i64,
    is_stamped: bool,
    /// Whether the encoder left it out. The sound of its time is still there.
    is_dropped: bool,
}

impl Picture {
    fn is_b(&self) -> bool {
        !self.number.is_multiple_of(3)
    }

    fn is_intra(&self) -> bool {
        self.number.is_multiple_of(12)
    }

    fn stamps(&self) -> (Option<u64>, Option<u64>) {
        let stamp = |ticks: i64| self.is_stamped.then_some(ticks as u64);
        (stamp(self.display), stamp(self.decode).filter(|_| !self.is_b()))
    }

    fn bytes(&self, ntsc: bool) -> Vec<u8> {
        let video = crate::Video { ntsc, ..crate::Video::default() };
        video.picture(u64::from(self.number % 1024), self.is_b(), self.is_intra(), &[0x55; 100])
    }
}

/// A recording before it is stored.
#[derive(Debug)]
struct Tape {
    items: Vec<Item>,
    container: Container,
    period: i64,
    next_number: u32,
    /// What a tool has added to every SCR, those of the VBI packs included.
    moved: i64,
}

/// What a frame's time is held against.
#[derive(Clone, Copy, Debug)]
enum Judged {
    /// Its picture's time.
    FromTheStart,
    /// Its picture's PTS, and how long before the last picture that shows. Damage before it has moved the timeline.
    FromTheEnd,
    /// Its picture's PTS alone: it lies in the damage, where a picture may show twice or out of turn.
    ByPts,
}

/// The time and the PTS of a frame's picture.
#[derive(Clone, Copy, Debug)]
struct Truth {
    time: i64,
    pts: i64,
    judged: Judged,
}

/// What a reader made of a frame.
#[derive(Clone, Copy, Debug)]
pub struct Answer {
    /// The number that it carries.
    pub number: u32,
    /// Its time, in ticks.
    pub time: i64,
    /// The PTS of the picture that it was matched to.
    pub video_pts: u64,
}

/// A simulated recording.
#[derive(Debug)]
pub struct Simulation {
    /// The file.
    pub bytes: Vec<u8>,
    /// Its form.
    pub container: Container,
    /// What happened to it, in order.
    pub edits: Vec<Edit>,
    /// The ticks from one frame to the next.
    pub period: i64,
    /// For each frame that is whole in the file and whose picture is too.
    truths: BTreeMap<u32, Truth>,
}

/// Which edits a recording is drawn from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suite {
    /// Those of editors, clocks and drivers: [`Edit::OF_CLOCKS_AND_EDITORS`].
    Edited,
    /// Those that leave every stamp true.
    TrueStamps,
    /// All kinds.
    Mixed,
}

impl Simulation {
    /// A recording of 30 to 60 seconds with one to four edits, the same for the same `seed`.
    pub fn new(suite: Suite, seed: u64) -> Self {
        use Container::*;
        let mut dice = Dice::new(seed);
        let containers = [
            Card,
            Card,
            Card,
            Card,
            Card,
            Broadcast,
            Broadcast,
            SparseBroadcast,
            RemuxedToProgramStream,
            RemuxedToTransportStream,
        ];
        // FFmpeg bunches stamps at a cut.
        let container = dice.pick(&containers[..if suite == Suite::TrueStamps { 8 } else { 10 }]);
        let mut possible: Vec<_> = Edit::all().filter(|edit| edit.can_happen_to(container)).collect();
        possible.retain(|edit| match suite {
            Suite::Edited => Edit::OF_CLOCKS_AND_EDITORS.contains(edit),
            Suite::TrueStamps => edit.leaves_stamps_true(),
            Suite::Mixed => true,
        });
        let edits: Vec<_> = (0..dice.within(1..5)).map(|_| dice.pick(&possible)).collect();
        Self::with_edits(seed, container, &edits)
    }

    /// A recording with just these edits, at places and in sizes that `seed` picks. Of the disk's edits it gets one.
    pub fn with_edits(seed: u64, container: Container, edits: &[Edit]) -> Self {
        let mut dice = Dice::new(!seed);
        let ntsc = !container.is_broadcast() && dice.one_in(2);
        let mut tape = Tape::blank(container, if ntsc { 3003 } else { 3600 }, 0);
        tape.record(dice.within(75..125) as u32, &mut dice);
        let on_disk = edits.iter().copied().find(|edit| edit.is_on_disk());
        let mut edits: Vec<_> = edits.iter().copied().filter(|edit| !edit.is_on_disk()).collect();
        edits.sort();
        edits.iter().for_each(|edit| edit.apply(&mut tape, &mut dice));
        tape.keep_drops_clear_of_jumps();
        let mut stored = tape.store();
        let mut truths = tape.truths();
        if let Some(edit) = on_disk {
            let foreign = || {
                let (mut other, mut dice) = (Tape::blank(container, tape.period, 12 << 16), Dice::new(seed ^ 0xf0f0));
                other.record(100, &mut dice);
                other.add_backlog(0, dice.within(0..31));
                other.store().bytes
            };
            stored.damage(edit, foreign, &mut truths, &mut dice);
            edits.push(edit);
        }
        Self { bytes: stored.bytes, container, edits, period: tape.period, truths }
    }

    /// How many ticks each frame that can be judged is from its picture. One with no answer is `i64::MAX` off.
    pub fn errors(&self, answers: &[Answer]) -> BTreeMap<u32, i64> {
        let misses = |answer: &Answer| {
            let truth = self.truths.get(&answer.number)?;
            Some((truth.judged, answer.time - truth.time, short_way(answer.video_pts as i64 - truth.pts)))
        };
        let moved = answers.iter().rev().find_map(misses).map_or(0, |(_, in_time, in_pts)| in_time - in_pts);
        let mut errors = BTreeMap::new();
        for answer in answers {
            let error = match misses(answer) {
                Some((Judged::FromTheStart, in_time, _)) => in_time.abs(),
                Some((Judged::FromTheEnd, in_time, in_pts)) => (in_time - moved).abs().max(in_pts.abs()),
                Some((Judged::ByPts, _, in_pts)) => in_pts.abs(),
                None => continue,
            };
            errors.entry(answer.number).and_modify(|worst: &mut i64| *worst = error.max(*worst)).or_insert(error);
        }
        self.truths.keys().map(|number| (*number, errors.get(number).copied().unwrap_or(i64::MAX))).collect()
    }

    /// The number that the data of a frame's one line carries.
    pub fn number_in(data: &[u8]) -> Option<u32> {
        let (number, rest) = data.split_first_chunk()?;
        (rest == [0x20; 38]).then_some(u32::from_le_bytes(*number))
    }
}

fn line_data(number: u32) -> [u8; 42] {
    let mut data = [0x20; 42];
    data[..4].copy_from_slice(&number.to_le_bytes());
    data
}

impl Tape {
    fn blank(container: Container, period: i64, next_number: u32) -> Self {
        Self { items: Vec::new(), container, period, next_number, moved: 0 }
    }

    fn store(&mut self) -> StoredTape {
        let unindexed = |bytes| StoredTape { bytes, ..StoredTape::default() };
        match self.container {
            Container::Card => program_stream::from_a_card(self),
            Container::Broadcast | Container::SparseBroadcast => transport_stream::broadcast(self),
            Container::RemuxedToProgramStream => unindexed(program_stream::from_ffmpeg(ffmpeg::remux(self))),
            Container::RemuxedToTransportStream => unindexed(transport_stream::from_ffmpeg(ffmpeg::remux(self))),
        }
    }

    fn is_ntsc(&self) -> bool {
        self.period == 3003
    }

    /// Appends a sound recording of so many groups of pictures, on a clock of its own.
    fn record(&mut self, groups: u32, dice: &mut Dice) {
        let near_a_wrap = (1 << dice.within(32..34)) - dice.within(0..30 * SECOND);
        let anywhere = dice.within(SECOND..1 << 33);
        let start = dice.pick(&[48_600, near_a_wrap, anywhere]);
        let first = self.next_number;
        let stamp = |index: u32| start + i64::from(index) * self.period;
        let coded_order = [0].into_iter().chain((1..=groups * 4).flat_map(|n| [3 * n, 3 * n - 2, 3 * n - 1]));
        for (index, coded) in coded_order.zip(0..) {
            let (display, decode) = (stamp(index), stamp(coded) - self.period);
            let picture = Picture { number: first + index, display, decode, is_stamped: true, is_dropped: false };
            self.items.push(Item::Picture(picture));
            if self.container != Container::SparseBroadcast || dice.one_in(40) {
                self.items.push(Item::Frame { number: first + coded, stamp: Some(stamp(coded)) });
            }
        }
        self.next_number += (groups + 1) * 12;
    }

    /// A gap of up to a second stays, and so do a hole and dropped pictures. Any other jump closes up.
    fn truths(&self) -> BTreeMap<u32, Truth> {
        let mut parts: Vec<(Option<i64>, Vec<Picture>)> = Vec::new();
        let mut after_a_hole = false;
        for item in &self.items {
            match *item {
                Item::Hole(_) => after_a_hole = true,
                Item::Picture(picture) => {
                    let last = parts.last().and_then(|(_, part)| part.last());
                    let jump = last.map(|last| short_way(picture.decode - last.decode - self.period));
                    if jump.is_none_or(|jump| jump.abs() * 2 > self.period) {
                        let stays = |&jump: &i64| jump > 0 && (after_a_hole || jump <= SECOND);
                        let step = last.map(|last| short_way(picture.display - last.display));
                        parts.push((jump.filter(stays).and(step), Vec::new()));
                    }
                    parts.last_mut().into_iter().for_each(|(_, part)| part.push(picture));
                    after_a_hole = false;
                }
                _ => {}
            }
        }
        let (mut times, mut end, mut latest) = (BTreeMap::new(), 0, 0);
        for (kept_step, part) in parts {
            let since_first = |picture: &Picture| short_way(picture.display - part[0].display);
            let first = kept_step.map_or(end - part.iter().map(since_first).min().unwrap_or(0), |step| latest + step);
            for picture in &part {
                latest = first + since_first(picture);
                end = end.max(latest + self.period);
                if !picture.is_dropped {
                    times.insert(
                        picture.number,
                        Truth { time: latest, pts: picture.display, judged: Judged::FromTheStart },
                    );
                }
            }
        }
        let of_frame = |item: &Item| match item {
            Item::Frame { number, .. } => Some((*number, *times.get(number)?)),
            _ => None,
        };
        self.items.iter().filter_map(of_frame).collect()
    }
}

/// A step of the 33-bit clock, the short way round.
fn short_way(step: i64) -> i64 {
    step << 31 >> 31
}
