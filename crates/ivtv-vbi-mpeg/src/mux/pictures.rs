//! Holds coded video until each frame has its times, and gives it back with its user data changed.

use std::collections::VecDeque;
use std::ops::Range;

use crate::clock::{Break, Sequence, VideoClock};
use crate::video::user_data::{Block, Entry, Form};
use crate::video::{Coding, DisplayOrder, Item, Picture, Placed, Placer, Shown, Structure};
use crate::{LineSystem, Ticks};

/// More than any level of MPEG-2 allows.
const MAX_PICTURE_LEN: u64 = 6 << 20;
/// More than the headers before a picture take.
const MAX_HEADERS_LEN: usize = 64 * 1024;
/// The least step between DTSs, where damage has put pictures out of order.
const LEAST_STEP: Ticks = Ticks::from_millis(1);
/// How many frames after an I- or P-frame may show before it.
const MAX_REORDERED: usize = 32;
/// What a frame takes in memory beside its bytes.
const FRAME_OVERHEAD: usize = 512;

/// The offset of a video PTS, and its picture's time. Sound that is stored before it is timed against `since..=time`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mark {
    /// The place.
    pub offset: u64,
    /// The time at the mark before.
    pub since: Ticks,
    /// The time here.
    pub time: Ticks,
}

impl Mark {
    pub(super) fn distance_to(self, time: Ticks) -> Ticks {
        (self.since - time).max(time - self.time).max(Ticks::ZERO)
    }
}

/// When a frame shows.
#[derive(Clone, Copy, Debug)]
pub struct DisplayPeriod {
    /// From when.
    pub time: Ticks,
    /// For how long.
    pub duration: Ticks,
}

/// The next frame in coded order.
#[derive(Clone, Copy, Debug)]
pub struct Due {
    /// When it shows.
    pub time: Ticks,
    /// When it is decoded.
    pub decode_time: Ticks,
    /// Whether it has a sequence header.
    pub starts_sequence: bool,
    /// The `vbv_buffer_size` of that header, in bytes.
    pub buffer_size: Option<usize>,
    /// Its size in the input.
    pub len: usize,
    /// When the pictures before it end, if a recording is cut or joined there.
    pub join: Option<Ticks>,
}

/// A frame picture or a pair of field pictures, with the headers before it. Positions count bytes of video.
#[derive(Debug)]
struct Coded {
    start: u64,
    end: Option<u64>,
    first_slice: Option<u64>,
    aspect_position: Option<u64>,
    is_b: bool,
    time: Option<Ticks>,
    join: Option<Ticks>,
    user_data: Option<Vec<u8>>,
}

/// A video stream on its way from one container to another.
#[derive(Debug, Default)]
pub struct Pictures {
    found: Found,
    bytes: VecDeque<u8>,
    placer: Placer,
    /// It waits for the clock to settle.
    unplaced: Option<Shown<Option<u64>>>,
    /// The frames that have no user data yet, by number, in display order.
    slots: VecDeque<(u64, DisplayPeriod)>,
    marks: VecDeque<Mark>,
    last_mark: Mark,
    end: Option<Ticks>,
    /// The latest display time and the decoding time of the frames that have gone.
    sent: Option<(Ticks, Ticks)>,
    counts: VideoBytes,
}

/// What has become of the bytes that [`Pictures`] has let go of.
#[derive(Clone, Copy, Debug, Default)]
pub struct VideoBytes {
    /// Sent as they were.
    pub sent: u64,
    /// Sent with another aspect code.
    pub changed: u64,
    /// Zeros outside any picture, and blocks of captions that were taken out and held only nulls.
    pub idle: u64,
    /// Other blocks of captions that were taken out.
    pub captions: u64,
    /// In no picture that could be timed.
    pub broken: u64,
}

/// A block of captions in the video.
#[derive(Debug)]
struct CaptionBlock {
    range: Range<u64>,
    has_text: bool,
    has_other_data: bool,
}

#[derive(Debug, Default)]
struct Found {
    /// The position of the first byte that is held.
    base: u64,
    coded: VecDeque<Coded>,
    /// The number of the first of `coded`.
    first_number: u64,
    /// Each picture goes in with the number of its frame, and a second field with none.
    order: DisplayOrder<Option<u64>>,
    /// Of the headers since the latest picture.
    headers_start: Option<u64>,
    aspect_position: Option<u64>,
    sequence: Option<Sequence>,
    has_had_pts: bool,
    is_mpeg2: bool,
    caption_form: Option<Form>,
    captions: VecDeque<CaptionBlock>,
}

impl Found {
    fn item(&mut self, item: Item<'_>) {
        match item {
            Item::Sequence { position, aspect_position, sequence, .. } => {
                self.headers_start.get_or_insert(position);
                (self.aspect_position, self.sequence) = (Some(aspect_position), Some(sequence));
            }
            Item::Gop { position } => drop(self.headers_start.get_or_insert(position)),
            Item::UserData(data) => {
                if let Some(block) = Block::parse(data.bytes, true) {
                    self.caption_form.get_or_insert(block.form);
                    let (has_text, has_other_data) =
                        (block.entries.iter().any(Entry::has_text), block.has_other_data());
                    self.captions.push_back(CaptionBlock { range: data.position..data.end, has_text, has_other_data });
                }
            }
            Item::Picture(picture) => self.picture(picture),
            Item::Timing(_) => {}
        }
    }

    fn picture(&mut self, picture: Picture) {
        let start = self.headers_start.take().unwrap_or(picture.position).max(self.base);
        let aspect_position = self.aspect_position.take();
        // Such a picture can be neither decoded nor timed.
        if self.sequence.is_none() && picture.pes_pts.is_none() && !self.has_had_pts {
            return;
        }
        self.has_had_pts |= picture.pes_pts.is_some();
        self.is_mpeg2 |= picture.is_mpeg2;
        if picture.is_second_field && self.coded.back().is_some_and(|first| first.end.is_none()) {
            return self.order.push(picture, None);
        }
        let start =
            self.coded.back_mut().map_or(start, |last| start.max(*last.end.get_or_insert(start.max(last.start))));
        self.order.push(picture, Some(self.first_number + self.coded.len() as u64));
        self.coded.push_back(Coded {
            start,
            end: None,
            first_slice: picture.first_slice.filter(|&position| position >= start),
            aspect_position: aspect_position.filter(|&position| position >= start),
            is_b: picture.coding == Coding::B,
            time: None,
            join: None,
            user_data: None,
        });
    }

    fn numbered(&mut self, number: u64) -> Option<&mut Coded> {
        self.coded.get_mut(number.checked_sub(self.first_number)? as usize)
    }
}

impl Pictures {
    /// Takes the next video, which starts at `position`.
    #[inline]
    pub fn push(&mut self, position: u64, video: &[u8]) {
        if self.bytes.is_empty() {
            self.found.base = position;
        }
        self.bytes.extend(video);
    }

    /// Takes what has been found in it.
    pub fn item(&mut self, item: Item<'_>) {
        self.found.item(item);
    }

    /// Ends the video.
    pub fn finish(&mut self) {
        self.close_last();
        if self.found.coded.is_empty() {
            self.discard_up_to(self.end_position());
        }
    }

    fn end_position(&self) -> u64 {
        self.found.base + self.bytes.len() as u64
    }

    fn close_last(&mut self) {
        let end = self.end_position();
        if let Some(last) = self.found.coded.back_mut() {
            last.end.get_or_insert(end);
        }
    }

    /// Times the frames that `clock` is sure of, or all if the caller cannot wait.
    pub fn place(&mut self, clock: &VideoClock, can_wait: bool) {
        match self.found.coded.back() {
            Some(last) if self.end_position() - last.start > MAX_PICTURE_LEN => self.close_last(),
            Some(_) => {}
            None => self.discard_up_to(self.end_position().saturating_sub(MAX_HEADERS_LEN as u64)),
        }
        if !can_wait {
            self.found.order.flush();
        }
        while let Some(shown) = self.unplaced.take().or_else(|| self.found.order.pop()) {
            if can_wait && clock.has_video() && !clock.is_settled_at(shown.pts_offset) {
                self.unplaced = Some(shown);
                break;
            }
            let Placed { time, entry } = self.placer.place(&shown, clock);
            let Some((number, coded)) = shown.data.and_then(|number| Some((number, self.found.numbered(number)?)))
            else {
                continue;
            };
            let duration = shown.duration * if shown.picture.structure == Structure::Frame { 1 } else { 2 };
            (coded.time, coded.join) = (Some(time), entry.filter(Break::interrupts).map(|entry| entry.time));
            self.slots.extend(coded.first_slice.map(|_| (number, DisplayPeriod { time, duration })));
            self.end = self.end.max(Some(time + duration));
            if shown.pts_offset > self.last_mark.offset {
                self.last_mark = Mark { offset: shown.pts_offset, since: self.last_mark.time, time };
                self.marks.push_back(self.last_mark);
            }
        }
    }

    /// The next mark, if its time is before `time`.
    pub fn mark_before(&mut self, time: Ticks) -> Option<Mark> {
        self.marks.pop_front_if(|mark| mark.time < time)
    }

    /// A mark for all that has been read.
    pub fn final_mark(&self) -> Mark {
        Mark { offset: u64::MAX, since: self.last_mark.time, time: self.end.unwrap_or_default() }
    }

    /// The next frame, if it is whole and has its time.
    pub fn due(&self) -> Option<Due> {
        let coded = self.found.coded.front().filter(|coded| coded.end.is_some())?;
        let (time, period) = (coded.time?, self.period());
        let mut decode_time = time;
        if !coded.is_b {
            let reordered = self.found.coded.iter().skip(1).take(MAX_REORDERED).take_while(|later| later.is_b);
            let first = reordered.filter_map(|later| later.time).fold(time, Ticks::min);
            // It is decoded while the frame before those shows, unless a gap lies between.
            let before =
                self.sent.map(|(shown, _)| shown).filter(|&shown| shown < first && first - shown <= period * 3);
            decode_time = before.unwrap_or(first - period);
        }
        let decode_time = self.sent.map_or(decode_time, |(_, last)| decode_time.max(last + LEAST_STEP));
        Some(Due {
            time: time.max(decode_time),
            decode_time,
            starts_sequence: coded.aspect_position.is_some(),
            buffer_size: coded.aspect_position.and_then(|position| self.buffer_size_after(position)),
            len: (coded.end? - coded.start) as usize,
            join: coded.join,
        })
    }

    /// Reads the 10 bits that follow the bit rate and a marker. They count units of 16 kbit.
    fn buffer_size_after(&self, aspect_position: u64) -> Option<usize> {
        let at = (aspect_position - self.found.base) as usize + 3;
        let bits = u16::from_be_bytes([*self.bytes.get(at)?, *self.bytes.get(at + 1)?]);
        Some(usize::from(bits >> 3 & 0x3ff) * 2048)
    }

    fn period(&self) -> Ticks {
        self.found.sequence.map_or(LineSystem::Lines625.frame_period(), |sequence| sequence.picture_period)
    }

    /// Asks for the user data of the frames that show up to the [`due`](Self::due) one, in display order.
    pub fn fill_user_data(&mut self, mut user_data: impl FnMut(DisplayPeriod) -> Vec<u8>) {
        while self.found.coded.front().is_some_and(|due| due.first_slice.is_some() && due.user_data.is_none())
            && let Some((number, slot)) = self.slots.pop_front()
        {
            if let Some(coded) = self.found.numbered(number) {
                coded.user_data = Some(user_data(slot));
            }
        }
    }

    /// Sets the aspect code in the sequence header of the due frame. True if that changed it.
    pub fn set_aspect(&mut self, code: u8) -> bool {
        let position = self.found.coded.front().and_then(|due| due.aspect_position);
        let byte = position.and_then(|position| self.bytes.get_mut((position - self.found.base) as usize));
        let has_changed = byte.is_some_and(|byte| std::mem::replace(byte, code << 4 | *byte & 0x0f) >> 4 != code);
        self.counts.changed += u64::from(has_changed);
        has_changed
    }

    /// The bytes of the due frame's blocks of captions that hold more than line 21.
    pub fn other_caption_data(&self) -> Vec<u8> {
        let (base, end) = (self.found.base, self.found.coded.front().and_then(|due| due.end).unwrap_or(0));
        let blocks = self.found.captions.iter().take_while(|block| block.range.start < end);
        let ranges = blocks
            .filter(|block| block.has_other_data)
            .map(|block| [block.range.start, block.range.end].map(|at| (at.clamp(base, end) - base) as usize));
        ranges.flat_map(|[from, to]| self.bytes.range(from..to).copied()).collect()
    }

    /// Gives `write` the bytes of the frame that is `due`, and lets go of it.
    pub fn send(&mut self, due: Due, drops_captions: bool, write: impl FnOnce(&[&[u8]])) {
        let Some(Coded { start, end: Some(end), first_slice, user_data, .. }) = self.found.coded.pop_front() else {
            return;
        };
        self.discard_up_to(start);
        let mut edits: Vec<(Range<u64>, &[u8])> = Vec::new();
        while let Some(old) = self.found.captions.pop_front_if(|old| old.range.start < end) {
            if drops_captions {
                let count =
                    if old.has_text || old.has_other_data { &mut self.counts.captions } else { &mut self.counts.idle };
                *count += old.range.end.min(end).saturating_sub(old.range.start.max(start));
                edits.push((old.range, &[]));
            }
        }
        edits.extend(first_slice.zip(user_data.as_deref()).map(|(position, bytes)| (position..position, bytes)));
        edits.sort_by_key(|(range, _)| range.start);

        let (front, back) = self.bytes.as_slices();
        let (mut parts, mut from) = (Vec::with_capacity(3 * edits.len() + 3), 0);
        for (range, bytes) in edits.into_iter().chain([(end..end, &[][..])]) {
            let [to, next] = [range.start, range.end].map(|at| ((at.clamp(start, end) - start) as usize).max(from));
            parts.push(&front[from.min(front.len())..to.min(front.len())]);
            parts.push(&back[from.saturating_sub(front.len())..to.saturating_sub(front.len())]);
            parts.push(bytes);
            self.counts.sent += (to - from) as u64;
            from = next;
        }
        write(&parts);
        self.bytes.drain(..(end - start) as usize);
        self.found.base = end;
        self.found.first_number += 1;
        self.sent = Some((self.sent.map_or(due.time, |(shown, _)| shown.max(due.time)), due.decode_time));
    }

    fn discard_up_to(&mut self, position: u64) {
        let len = position.saturating_sub(self.found.base);
        let broken = self.bytes.drain(..len as usize).filter(|&byte| byte != 0).count() as u64;
        self.counts.broken += broken;
        self.counts.idle += len - broken;
        self.found.base += len;
        while self.found.captions.pop_front_if(|old| old.range.end <= position).is_some() {}
    }

    /// When the frames that have their times end.
    pub fn end(&self) -> Option<Ticks> {
        self.end
    }

    /// The memory that the waiting video takes.
    pub fn held_bytes(&self) -> usize {
        self.bytes.len()
            + FRAME_OVERHEAD * self.found.coded.len()
            + size_of::<CaptionBlock>() * self.found.captions.len()
    }

    /// How many frames have gone.
    pub fn sent(&self) -> u64 {
        self.found.first_number
    }

    /// What has become of the bytes so far.
    pub fn byte_counts(&self) -> VideoBytes {
        VideoBytes { sent: self.counts.sent - self.counts.changed, ..self.counts }
    }

    /// The system that the latest sequence header stands for.
    pub fn line_system(&self) -> Option<LineSystem> {
        self.found.sequence.map(|sequence| sequence.system)
    }

    /// Whether it is MPEG-2 and not MPEG-1. That is known with the first picture.
    pub fn is_mpeg2(&self) -> bool {
        self.found.is_mpeg2
    }

    /// The form of the first captions in the video.
    pub fn caption_form(&self) -> Option<Form> {
        self.found.caption_form
    }
}
