//! Divides the held packets between the old file and the new.

use std::ops::Range;

use ivtv_vbi_mpeg::pes::{PACKET_PREFIX_LEN, encode_timestamp};

use super::audio::{SUBSTREAM_HEADER_LEN, first_mpeg_frame, first_private_frame};
use super::entries::EntryPoint;
use super::held::{HeldStream, HeldUnit, StreamKind};

/// Where a pack header has its SCR.
const SCR: Range<usize> = 4..10;
/// The flags and header length of an MPEG-2 PES header with no optional fields.
const NO_FIELDS: [u8; 3] = [0x80, 0, 0];

pub(super) struct CutPlan<'a> {
    held: &'a HeldStream,
    entry: EntryPoint,
    /// For each stream with a PTS, its first unit in the new file, if that is held.
    firsts: Vec<(StreamKind, Option<usize>)>,
}

impl<'a> CutPlan<'a> {
    pub(super) fn new(held: &'a HeldStream, entry: EntryPoint) -> Self {
        let mut firsts = vec![(StreamKind::Video, Some(entry.place.unit))];
        for (index, unit) in held.index.units.iter().enumerate().filter(|(_, unit)| unit.stream != StreamKind::Other) {
            let Some(pts) = unit.pts else { continue };
            let first = entry.has_reached(pts).unwrap_or(index > entry.place.unit).then_some(index);
            match firsts.iter_mut().find(|(stream, _)| *stream == unit.stream) {
                Some((StreamKind::Video, _)) => {}
                Some((_, known)) => *known = known.or(first),
                None => firsts.push((unit.stream, first)),
            }
        }
        Self { held, entry, firsts }
    }

    /// Whether every stream has reached the new file.
    pub(super) fn is_complete(&self) -> bool {
        self.firsts.iter().all(|(_, first)| first.is_some())
    }

    /// Adds the end of the old file to `old`, and returns the start of the new.
    pub(super) fn write(&self, system_header: Option<&[u8]>, old: &mut Vec<u8>) -> Vec<u8> {
        let (held, cut) = (self.held, self.entry.place.unit);
        let (mut old, mut new) = (FilePart::new(held, old), Vec::new());
        let mut part = FilePart::new(held, &mut new);
        // The video comes first, and packets that were stored ahead of it take its SCR.
        let (video_end, video_start) = self.cut_video();
        part.put(&held.index.units[cut].pack, &[system_header.unwrap_or_default(), &video_start].concat());
        for (index, unit) in held.index.units.iter().enumerate() {
            let bytes = &held.bytes[unit.range.clone()];
            let first = self.firsts.iter().find(|(stream, _)| *stream == unit.stream);
            let first = first.map_or(Some(cut), |(_, first)| *first).unwrap_or(usize::MAX);
            if index == cut {
                old.put(&unit.pack, &video_end);
            } else if index < first {
                old.put(&unit.pack, bytes);
            } else {
                let halves = (index == first).then(|| self.cut_audio(index)).flatten();
                halves.iter().for_each(|(end, _)| old.put(&unit.pack, end));
                let bytes = halves.as_ref().map_or(bytes, |(_, start)| start);
                if index < cut { part.put_with_last_scr(&unit.pack, bytes) } else { part.put(&unit.pack, bytes) }
            }
        }
        let (pack, rest) = held.rest();
        part.put(&pack, rest);
        new
    }

    /// The packet with the sequence header, as two. The first is empty if the header starts the payload.
    fn cut_video(&self) -> (Vec<u8>, Vec<u8>) {
        let EntryPoint { place, start, first_coded, period, pts_is_for_earlier_picture, has_own_pts, .. } = self.entry;
        let unit = &self.held.index.units[place.unit];
        let (before, after) = self.payload(unit).split_at(place.offset);
        let pts_and_dts =
            [&[0x80, 0xc0, 10][..], &encode_timestamp(3, first_coded), &encode_timestamp(1, start + -period)].concat();
        let end = self.packet(unit, if pts_is_for_earlier_picture { self.fields(unit) } else { &NO_FIELDS }, before);
        (end, self.packet(unit, if has_own_pts { self.fields(unit) } else { &pts_and_dts }, after))
    }

    /// An audio packet as two, if it starts with the end of a frame. Its PTS is that of the next frame.
    fn cut_audio(&self, index: usize) -> Option<(Vec<u8>, Vec<u8>)> {
        let unit = &self.held.index.units[index];
        let payload = self.payload(unit);
        let (end, start) = match unit.stream {
            StreamKind::MpegAudio(_) => {
                let packets = self.held.index.units[index..].iter().filter(|other| other.stream == unit.stream);
                let bytes: Vec<u8> = packets.take(3).flat_map(|unit| self.payload(unit)).copied().collect();
                let (end, start) = payload.split_at(first_mpeg_frame(&bytes, payload.len()).filter(|&at| at > 0)?);
                (end.to_vec(), start.to_vec())
            }
            StreamKind::Private(id) => {
                let (end, start) = payload.split_at(first_private_frame(payload)?);
                ([&[id, 0, 0, 0], &end[SUBSTREAM_HEADER_LEN..]].concat(), [&[id, payload[1], 0, 1], start].concat())
            }
            _ => return None,
        };
        Some((self.packet(unit, &NO_FIELDS, &end), self.packet(unit, self.fields(unit), &start)))
    }

    fn payload(&self, unit: &HeldUnit) -> &'a [u8] {
        &self.held.bytes[unit.payload.clone()]
    }

    fn fields(&self, unit: &HeldUnit) -> &'a [u8] {
        &self.held.bytes[unit.range.start + PACKET_PREFIX_LEN..unit.payload.start]
    }

    /// Packets of the stream of `unit`: none for no payload, and two if new fields leave too little room in one.
    fn packet(&self, unit: &HeldUnit, fields: &[u8], payload: &[u8]) -> Vec<u8> {
        if payload.is_empty() {
            return Vec::new();
        }
        let (payload, rest) = payload.split_at(payload.len().min(usize::from(u16::MAX) - fields.len()));
        let (start_code, len) = (&self.held.bytes[unit.range.start..][..4], (fields.len() + payload.len()) as u16);
        [start_code, &len.to_be_bytes(), fields, payload, &self.packet(unit, &NO_FIELDS, rest)].concat()
    }
}

/// One of the two files. A pack whose packets go to both gets its header in both.
struct FilePart<'a> {
    held: &'a HeldStream,
    bytes: &'a mut Vec<u8>,
    /// The last pack header: in the held bytes, and where it starts here.
    pack: Option<(Range<usize>, usize)>,
}

impl<'a> FilePart<'a> {
    fn new(held: &'a HeldStream, bytes: &'a mut Vec<u8>) -> Self {
        Self { held, bytes, pack: None }
    }

    fn put(&mut self, pack: &Option<Range<usize>>, bytes: &[u8]) {
        let is_open = |pack: &Range<usize>| self.pack.as_ref().is_some_and(|(last, _)| last == pack);
        if let Some(pack) = pack.clone().filter(|pack| !bytes.is_empty() && !is_open(pack)) {
            self.pack = Some((pack.clone(), self.bytes.len()));
            self.bytes.extend_from_slice(&self.held.bytes[pack]);
        }
        self.bytes.extend_from_slice(bytes);
    }

    /// For a packet that has moved behind later ones. The SCR must not go back.
    fn put_with_last_scr(&mut self, pack: &Option<Range<usize>>, bytes: &[u8]) {
        let before = self.pack.clone();
        self.put(pack, bytes);
        if let (Some((_, before)), Some((_, now))) = (before, &self.pack) {
            self.bytes.copy_within(before + SCR.start..before + SCR.end, now + SCR.start);
        }
    }
}
