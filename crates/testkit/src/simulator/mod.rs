//! Made-up recordings with random edits, whose frames' right times are known.
//!
//! Pictures and frames carry their numbers. Edits work on a list of [`Item`]s, the right times
//! come from that list with full knowledge, and only then does it become bytes.

mod dice;
mod edits;
mod ffmpeg;
mod program_stream;
mod transport_stream;

use std::collections::BTreeMap;

use dice::Dice;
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
    /// The right time, in ticks, of each frame that is in the file and whose picture is too.
    pub right_times: BTreeMap<u32, i64>,
}

impl Simulation {
    /// A recording of 30 to 60 seconds with one to four edits, the same for the same `seed`.
    pub fn new(seed: u64) -> Self {
        use Container::*;
        let mut dice = Dice::new(seed);
        let container = dice.pick(&[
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
        ]);
        let possible: Vec<_> = Edit::ALL.into_iter().filter(|edit| edit.can_happen_to(container)).collect();
        let edits: Vec<_> = (0..dice.within(1..5)).map(|_| dice.pick(&possible)).collect();
        Self::with_edits(seed, container, &edits)
    }

    /// A recording with just these edits, at places and in sizes that `seed` picks.
    pub fn with_edits(seed: u64, container: Container, edits: &[Edit]) -> Self {
        let mut dice = Dice::new(!seed);
        let is_broadcast = matches!(container, Container::Broadcast | Container::SparseBroadcast);
        let ntsc = !is_broadcast && dice.one_in(2);
        let mut tape = Tape { items: Vec::new(), container, period: if ntsc { 3003 } else { 3600 }, next_number: 0 };
        tape.record(dice.within(75..125) as u32, &mut dice);
        let mut edits = edits.to_vec();
        edits.sort();
        edits.iter().for_each(|edit| edit.apply(&mut tape, &mut dice));
        let bytes = match container {
            Container::Card => program_stream::from_a_card(&tape),
            Container::Broadcast | Container::SparseBroadcast => transport_stream::broadcast(&tape),
            Container::RemuxedToProgramStream => program_stream::from_ffmpeg(ffmpeg::remux(&mut tape)),
            Container::RemuxedToTransportStream => transport_stream::from_ffmpeg(ffmpeg::remux(&mut tape)),
        };
        Self { bytes, container, edits, period: tape.period, right_times: tape.right_times() }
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
            self.items.push(Item::Picture(Picture { number: first + index, display, decode, is_stamped: true }));
            if self.container != Container::SparseBroadcast || dice.one_in(40) {
                self.items.push(Item::Frame { number: first + coded, stamp: Some(stamp(coded)) });
            }
        }
        self.next_number += (groups + 1) * 12;
    }

    /// A gap of up to a second stays, and so does a hole. Any other jump closes up.
    fn right_times(&self) -> BTreeMap<u32, i64> {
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
                times.insert(picture.number, latest);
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
