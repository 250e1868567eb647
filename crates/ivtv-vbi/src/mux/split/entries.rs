//! The sequence headers at which a new file can start, and the first PTS after each.

use ivtv_vbi_mpeg::video::{Item, Picture};

use crate::{Pts, Ticks};

/// PTSs further than this from the cut's are on another clock.
const SAME_CLOCK: Ticks = Ticks::from_millis(10_000);
/// Temporal references count modulo this.
const TEMPORAL_REFERENCES: u16 = 1024;

/// A byte of the video, by the index of its unit and its offset in that payload.
#[derive(Clone, Copy, Debug)]
pub(super) struct VideoByte {
    pub unit: usize,
    pub offset: usize,
}

/// A sequence header at which a new file can start.
#[derive(Clone, Copy, Debug)]
pub(super) struct EntryPoint {
    pub place: VideoByte,
    /// The PTS of the first picture shown, and that of the first one coded.
    pub start: Pts,
    pub first_coded: Pts,
    pub period: Ticks,
    /// Whose PTS the PES packet with the header has: an earlier picture's, or that of the picture after the header.
    pub pts_is_for_earlier_picture: bool,
    pub has_own_pts: bool,
    pub pictures_after: usize,
}

impl EntryPoint {
    /// Whether `pts` belongs to the new file. `None` if it is on another clock.
    pub(super) fn has_reached(&self, pts: Pts) -> Option<bool> {
        let distance = pts.since(self.start);
        (distance.abs() < SAME_CLOCK).then_some(distance * 2 + self.period >= Ticks::ZERO)
    }
}

#[derive(Debug)]
struct SequenceStart {
    position: u64,
    period: Ticks,
    /// The index of the picture after it.
    picture: usize,
}

/// The headers of the video that is held.
#[derive(Debug, Default)]
pub(super) struct VideoIndex {
    /// The position in the video at which each of its packets starts, and the packet's unit.
    packets: Vec<(u64, usize)>,
    sequences: Vec<SequenceStart>,
    pictures: Vec<Picture>,
}

impl VideoIndex {
    pub(super) fn add_packet(&mut self, position: u64, unit: usize) {
        self.packets.push((position, unit));
    }

    pub(super) fn add(&mut self, item: Item<'_>) {
        match item {
            Item::Sequence { position, sequence, .. } => self.sequences.push(SequenceStart {
                position,
                period: sequence.picture_period,
                picture: self.pictures.len(),
            }),
            Item::Picture(picture) => self.pictures.push(picture),
            _ => {}
        }
    }

    pub(super) fn pictures(&self) -> usize {
        self.pictures.len()
    }

    pub(super) fn unit_of_picture(&self, index: usize) -> Option<usize> {
        Some(self.byte_at(self.pictures.get(index)?.position).unit)
    }

    fn byte_at(&self, position: u64) -> VideoByte {
        let (start, unit) = self.packets[self.packets.partition_point(|&(start, _)| start <= position) - 1];
        VideoByte { unit, offset: (position - start) as usize }
    }

    /// The places to cut that have at least so many `pictures` after them.
    pub(super) fn entries(&self, pictures: usize) -> impl Iterator<Item = EntryPoint> {
        let followed =
            self.sequences.iter().take_while(move |sequence| sequence.picture + pictures <= self.pictures.len());
        followed.enumerate().filter_map(|(index, &SequenceStart { position, period, picture })| {
            let (place, after) = (self.byte_at(position), &self.pictures[picture..]);
            let is_in_one_packet = self.unit_of_picture(picture) == Some(place.unit);
            // Where a packet ends between the header and its picture, muxers disagree on which gets the PTS.
            if index == 0 && !is_in_one_packet {
                return None;
            }
            let gop = &after[..1 + after[1..].iter().take_while(|picture| !picture.starts_group).count()];
            let start =
                gop.iter().find_map(|picture| Some(picture.pes_pts?.pts + -shown_before(picture, gop, period)))?;
            Some(EntryPoint {
                place,
                start,
                first_coded: start + shown_before(&gop[0], gop, period),
                period,
                pts_is_for_earlier_picture: picture.checked_sub(1).and_then(|before| self.unit_of_picture(before))
                    == Some(place.unit),
                has_own_pts: is_in_one_packet && after[0].pes_pts.is_some(),
                pictures_after: after.len(),
            })
        })
    }
}

/// How long the pictures of `gop` that come before `picture` are shown.
fn shown_before(picture: &Picture, gop: &[Picture], period: Ticks) -> Ticks {
    let is_earlier = |other: &&Picture| {
        (1..TEMPORAL_REFERENCES / 2)
            .contains(&(picture.temporal_reference.wrapping_sub(other.temporal_reference) % TEMPORAL_REFERENCES))
    };
    Ticks::new(gop.iter().filter(is_earlier).map(Picture::fields).sum::<i64>() * period.get() / 2)
}
