//! Puts pictures in display order, and gives a PTS to those that have none.

use std::collections::VecDeque;

use super::picture::{Coding, PesPts, Picture};
use crate::clock::{DEFAULT_ORIGIN, Sequence};
use crate::{LineSystem, Pts, Ticks};

/// The most pictures that wait for an I- or P-picture, and the most that wait for a PTS or a sequence header.
const MAX_B_PICTURES: usize = 32;
const MAX_WAITING: usize = 128;
/// Temporal references that skip more frames than this are not believed.
const MAX_SKIPPED_FRAMES: u16 = 4;
const TEMPORAL_REFERENCES: u16 = 1024;
/// Half a picture period is a whole number of eighths of a tick at every rate.
const EIGHTHS: i64 = 8;

/// A picture with its place in time.
#[derive(Debug)]
pub struct Shown<T> {
    /// The picture. Its sequence is filled in if the header came after it.
    pub picture: Picture,
    /// What the caller gave with it.
    pub data: T,
    /// When it shows, on the stream's own clock.
    pub pts: Pts,
    /// For how long.
    pub duration: Ticks,
    /// The offset of the PTS that `pts` was counted from. The clock must be settled there to place it.
    pub pts_offset: u64,
}

#[derive(Debug)]
struct SortedPicture<T> {
    picture: Picture,
    data: T,
    /// The fields of the frames that are missing directly before it.
    skipped_fields: i64,
    /// The number of the batch that it was sorted in.
    batch: u64,
}

/// A moment, counted from a PTS so that no rounding adds up.
#[derive(Clone, Copy, Debug)]
struct Moment {
    pes_pts: PesPts,
    eighths: i64,
}

impl Moment {
    fn pts(self) -> Pts {
        self.pes_pts.pts + Ticks::new((self.eighths + EIGHTHS / 2).div_euclid(EIGHTHS))
    }

    fn after(self, eighths: i64) -> Self {
        Self { eighths: self.eighths + eighths, ..self }
    }
}

/// Takes pictures in coded order and gives them back in display order, each with its PTS.
///
/// A picture comes out when the next I- or P-picture has gone in. After a jump in the PTSs it
/// waits for one more PTS, as a lone PTS that its neighbours contradict is not believed.
/// If it is emptied after each push, it holds 161 pictures at most.
#[derive(Debug)]
pub struct DisplayOrder<T> {
    /// The latest I- or P-frame, and the B-pictures since.
    batch: Vec<(Picture, T)>,
    batches: u64,
    /// The PTS of the I- or P-picture before that.
    earlier_anchor: Option<Pts>,
    last_temporal_reference: Option<u16>,
    sorted: VecDeque<SortedPicture<T>>,
    sequence: Option<Sequence>,
    /// When the last picture that came out ends.
    end: Option<Moment>,
    is_flushed: bool,
}

impl<T> Default for DisplayOrder<T> {
    fn default() -> Self {
        Self {
            batch: Vec::new(),
            batches: 0,
            earlier_anchor: None,
            last_temporal_reference: None,
            sorted: VecDeque::new(),
            sequence: None,
            end: None,
            is_flushed: false,
        }
    }
}

impl<T> DisplayOrder<T> {
    /// Takes the next coded picture, with anything that is to stay with it.
    pub fn push(&mut self, picture: Picture, data: T) {
        self.is_flushed = false;
        self.sequence = picture.sequence.or(self.sequence);
        if !picture.is_second_field && (picture.coding != Coding::B || self.batch.len() >= MAX_B_PICTURES) {
            self.sort_batch(picture.pes_pts.map(|pes_pts| pes_pts.pts));
        }
        self.batch.push((picture, data));
    }

    /// Lets every picture so far come out: at the end, or when the caller cannot wait. More may follow.
    pub fn flush(&mut self) {
        self.sort_batch(None);
        self.is_flushed = true;
    }

    /// The next picture to show, if its time is known.
    pub fn pop(&mut self) -> Option<Shown<T>> {
        let can_wait = !self.is_flushed && self.sorted.len() < MAX_WAITING;
        if self.sorted.is_empty() || can_wait && self.sequence.is_none() {
            return None;
        }
        let start = self.start_of_next(can_wait)?;
        let SortedPicture { picture, data, .. } = self.sorted.pop_front()?;
        let picture = self.completed(picture);
        let end = *self.end.insert(start.after(picture.fields() * field_eighths(&picture)));
        let (pts, pts_offset) = (start.pts(), start.pes_pts.offset);
        Some(Shown { picture, data, pts, duration: end.pts().since(pts), pts_offset })
    }

    fn completed(&self, picture: Picture) -> Picture {
        Picture { sequence: picture.sequence.or(self.sequence), ..picture }
    }

    fn start_of_next(&self, can_wait: bool) -> Option<Moment> {
        let next = self.sorted.front()?;
        let field = field_eighths(&self.completed(next.picture));
        // When the next picture starts by each PTS from it on.
        let mut ahead = -next.skipped_fields * field;
        let mut by_each_pts = self.sorted.iter().take(MAX_WAITING).filter_map(|waiting| {
            let picture = self.completed(waiting.picture);
            let start = ahead + waiting.skipped_fields * field_eighths(&picture);
            ahead = start + picture.fields() * field_eighths(&picture);
            // Muxers disagree on what the PTS of a second field means.
            let pes_pts = picture.pes_pts.filter(|_| !picture.is_second_field || self.end.is_none())?;
            Some((Moment { pes_pts, eighths: -start }, waiting.batch))
        });
        let Some(by_count) = self.end.map(|end| end.after(next.skipped_fields * field)) else {
            let origin = Moment { pes_pts: PesPts { pts: DEFAULT_ORIGIN, offset: 0 }, eighths: 0 };
            return by_each_pts.next().map(|(start, _)| start).or((!can_wait).then_some(origin));
        };
        let agrees = |start: Moment| start.pts().since(by_count.pts()).abs().get() * EIGHTHS < field * 3 / 2;
        // B-pictures without PTSs count back from their batch's PTS, since a cut may lie before them.
        let Some((by_pts, _)) = by_each_pts.next().filter(|&(_, batch)| batch == next.batch) else {
            return Some(by_count);
        };
        if agrees(by_pts) {
            return Some(by_pts);
        }
        match by_each_pts.next() {
            Some((later, _)) if agrees(later) => Some(by_count),
            None if can_wait => None,
            _ => Some(by_pts),
        }
    }

    fn sort_batch(&mut self, next_anchor: Option<Pts>) {
        let mut batch = std::mem::take(&mut self.batch);
        let Some(&(first, _)) = batch.first() else { return };
        let anchor_len = batch.iter().take_while(|(picture, _)| picture.coding != Coding::B).count();
        let mut own_len = batch.len();
        if anchor_len > 0 {
            let strays = batch[anchor_len..].iter().position(|(b, _)| self.is_stray(b, &first, next_anchor));
            own_len = strays.map_or(own_len, |index| anchor_len + index);
            batch[..own_len].rotate_left(anchor_len);
            self.earlier_anchor = first.pes_pts.map(|pes_pts| pes_pts.pts);
        }
        self.last_temporal_reference.take_if(|_| first.starts_group);
        for (index, (picture, data)) in batch.drain(..).enumerate() {
            if index == 0 || index == own_len {
                self.batches += 1;
            }
            let step = self
                .last_temporal_reference
                .replace(picture.temporal_reference)
                .map(|last| distance(last, picture.temporal_reference));
            let skipped = step.and_then(|step| step.checked_sub(1)).filter(|&frames| frames <= MAX_SKIPPED_FRAMES);
            let skipped_fields = 2 * i64::from(skipped.unwrap_or(0));
            self.sorted.push_back(SortedPicture { picture, data, skipped_fields, batch: self.batches });
        }
        self.batch = batch;
    }

    /// Whether a B-picture follows `anchor` only because its own I- or P-picture was lost or cut away.
    fn is_stray(&self, b: &Picture, anchor: &Picture, next_anchor: Option<Pts>) -> bool {
        let leads = |earlier: Option<Pts>, later: Option<Pts>| {
            Some((Ticks::new(1)..Ticks::SECOND).contains(&later?.since(earlier?)))
        };
        let [own, anchors] = [b, anchor].map(|picture| picture.pes_pts.map(|pes_pts| pes_pts.pts));
        let by_temporal_references =
            usize::from(distance(b.temporal_reference, anchor.temporal_reference)) > MAX_B_PICTURES;
        let each_pts_is_sound = leads(self.earlier_anchor, anchors).zip(leads(own, next_anchor)) == Some((true, true));
        match leads(own, anchors) {
            _ if b.is_second_field => false,
            Some(true) => false,
            Some(false) => by_temporal_references || each_pts_is_sound,
            None => by_temporal_references,
        }
    }
}

/// The frames from one temporal reference on to another.
fn distance(from: u16, to: u16) -> u16 {
    to.wrapping_sub(from) % TEMPORAL_REFERENCES
}

/// Half the picture period, without the rounding of the rates that end in 1001.
fn field_eighths(picture: &Picture) -> i64 {
    match picture.sequence.map_or(LineSystem::Lines525.frame_period(), |sequence| sequence.picture_period).get() {
        3754 => 15_015,
        1502 => 6006,
        period => period * EIGHTHS / 2,
    }
}
