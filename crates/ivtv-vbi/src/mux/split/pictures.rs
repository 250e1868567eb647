//! Finds the sequence headers in video, and when the pictures after each begin to show.

use ivtv_vbi_mpeg::START_CODE_PREFIX;
use memchr::memmem;

use super::SAME_CLOCK;
use crate::{Pts, Ticks};

/// A start code and the four bytes after it hold all that is needed of any header.
const HEADER_LEN: usize = 8;
/// By `frame_rate_code`, from 1.
const PERIODS: [i64; 8] = [3754, 3750, 3600, 3003, 3000, 1800, 1502, 1500];
/// Temporal references count modulo this.
const REFERENCES: i32 = 1024;

/// A byte of the video, by the index of its unit and its place in that payload.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub unit: usize,
    pub offset: usize,
}

/// A place where a new file can start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub place: Place,
    /// The stamp of the first picture shown, and that of the first one coded.
    pub start: Pts,
    pub first_coded: Pts,
    pub period: Ticks,
    /// Whether the stamp of that packet belongs to an earlier picture, or to this one.
    pub stamp_is_taken: bool,
    pub is_stamped: bool,
    pub pictures_after: usize,
}

impl Entry {
    /// Whether `pts` belongs to the new file. `None` if it is on another clock.
    pub(super) fn has_reached(&self, pts: Pts) -> Option<bool> {
        let distance = pts.since(self.start);
        (distance.abs() < SAME_CLOCK).then_some(distance * 2 + self.period >= Ticks::ZERO)
    }
}

#[derive(Clone, Copy, Debug)]
struct Picture {
    unit: usize,
    reference: i32,
    pts: Option<Pts>,
    fields: i64,
    starts_group: bool,
}

#[derive(Debug)]
struct Sequence {
    place: Place,
    period: Ticks,
    /// The index of the picture after it.
    picture: usize,
}

#[derive(Debug, Default)]
pub(super) struct Video {
    /// The bytes that have not been searched to the end, and where each came from.
    tail: Vec<u8>,
    origins: Vec<(Place, Option<Pts>)>,
    sequences: Vec<Sequence>,
    pictures: Vec<Picture>,
    group_has_begun: bool,
}

impl Video {
    pub(super) fn pictures(&self) -> usize {
        self.pictures.len()
    }

    pub(super) fn unit_of_picture(&self, index: usize) -> Option<usize> {
        Some(self.pictures.get(index)?.unit)
    }

    pub(super) fn push(&mut self, unit: usize, pts: Option<Pts>, payload: &[u8]) {
        let (mut bytes, origins) = (std::mem::take(&mut self.tail), std::mem::take(&mut self.origins));
        let origin =
            |at: usize| origins.get(at).copied().unwrap_or_else(|| (Place { unit, offset: at - origins.len() }, pts));
        bytes.extend_from_slice(payload);
        for at in memmem::find_iter(&bytes, START_CODE_PREFIX) {
            if let Some(&header) = bytes[at..].first_chunk() {
                self.header(header, origin(at));
            }
        }
        let searched = bytes.len().saturating_sub(HEADER_LEN - 1);
        self.origins = (searched..bytes.len()).map(origin).collect();
        self.tail = bytes.split_off(searched);
    }

    fn header(&mut self, header: [u8; HEADER_LEN], (place, pts): (Place, Option<Pts>)) {
        match header[3..] {
            [0x00, high, low, ..] => {
                // A packet's stamp is that of the first picture that starts in it.
                let is_first = self.pictures.last().is_none_or(|last| last.unit != place.unit);
                self.pictures.push(Picture {
                    unit: place.unit,
                    reference: (u16::from_be_bytes([high, low]) >> 6).into(),
                    pts: pts.filter(|_| is_first),
                    fields: 2,
                    starts_group: std::mem::take(&mut self.group_has_begun),
                });
            }
            [0xb3, _, _, _, rate] if (1..=8).contains(&(rate & 0x0f)) => {
                let period = Ticks::new(PERIODS[usize::from(rate & 0x0f) - 1]);
                self.sequences.push(Sequence { place, period, picture: self.pictures.len() });
            }
            // A picture coding extension that repeats the first field.
            [0xb5, 0x80..=0x8f, _, _, flags] if flags & 0x02 != 0 => {
                self.pictures.last_mut().into_iter().for_each(|picture| picture.fields = 3);
            }
            [0xb8, ..] => self.group_has_begun = true,
            _ => {}
        }
    }

    /// The places to cut that have at least so many `pictures` after them.
    pub(super) fn entries(&self, pictures: usize) -> impl Iterator<Item = Entry> {
        let ripe = self.sequences.iter().take_while(move |sequence| sequence.picture + pictures <= self.pictures.len());
        ripe.enumerate().filter_map(|(index, sequence)| {
            let after = &self.pictures[sequence.picture..];
            let is_in_one_packet = after[0].unit == sequence.place.unit;
            // Where a packet ends between the header and its picture, muxers disagree on which gets the stamp.
            if index == 0 && !is_in_one_packet {
                return None;
            }
            let group = &after[..1 + after[1..].iter().take_while(|picture| !picture.starts_group).count()];
            let start =
                group.iter().find_map(|picture| Some(picture.pts? + -shown_before(picture, group, sequence.period)))?;
            let before = self.pictures[..sequence.picture].last();
            Some(Entry {
                place: sequence.place,
                start,
                first_coded: start + shown_before(&group[0], group, sequence.period),
                period: sequence.period,
                stamp_is_taken: before.is_some_and(|picture| picture.unit == sequence.place.unit),
                is_stamped: is_in_one_packet && after[0].pts.is_some(),
                pictures_after: after.len(),
            })
        })
    }
}

/// How long the pictures of `group` that come before `picture` are shown.
fn shown_before(picture: &Picture, group: &[Picture], period: Ticks) -> Ticks {
    let is_earlier =
        |other: &Picture| (1..REFERENCES / 2).contains(&(picture.reference - other.reference).rem_euclid(REFERENCES));
    // The two pictures of a frame that is coded as fields have one reference.
    let frames = group.chunk_by(|a, b| a.reference == b.reference).map(|frame| &frame[0]);
    Ticks::new(frames.filter(|frame| is_earlier(frame)).map(|frame| frame.fields).sum::<i64>() * period.get() / 2)
}
