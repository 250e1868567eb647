//! Reduces a recording to the time, the length and the CRC of each of its parts.

use std::io::BufRead;
use std::sync::mpsc::SyncSender;

use ivtv_vbi::{Frame, Position, Service, Ticks};
use ivtv_vbi_mpeg::Codec;
use ivtv_vbi_mpeg::demux::StreamIndex;

use crate::contract::Options;
use crate::jobs::ledger::{Heading, carries_data};
use crate::jobs::parts::{MAX_HELD_BYTES, PartReader};
use crate::report::{Error, Severity};

const BATCH_LEN: usize = 2048;
/// Every sequence header is given this aspect code, so that the codes cannot differ.
const ANY_ASPECT: u8 = 1;

/// What a part is. Parts of one kind may stand for each other, whichever stream they are in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum PartKind {
    Picture,
    SoundFrame,
    /// Of any other stream.
    Packet,
    /// On this line. In the video, that is line 21.
    CaptionPair(Position),
    /// A picture's blocks of captions that hold more than line 21.
    CaptionData,
    /// Any other line. DVB cannot name every line, so its position does not count.
    Line(Service),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fingerprint {
    pub kind: PartKind,
    /// `None` for what is in the video.
    pub stream: Option<StreamIndex>,
    pub time: Ticks,
    /// The length and the CRC-32, which any change of up to four bytes in a row alters.
    pub content: (u32, u32),
}

/// What a file has beside its parts.
#[derive(Debug, Default)]
pub(super) struct UncomparedParts {
    /// How many bytes that may hold something are in no part, and what the first of them are.
    pub bytes: u64,
    pub cause: Option<String>,
    pub languages: Vec<[u8; 3]>,
}

fn content_of(pieces: &[&[u8]]) -> (u32, u32) {
    let mut crc = crc32fast::Hasher::new();
    pieces.iter().for_each(|piece| crc.update(piece));
    (pieces.iter().map(|piece| piece.len() as u32).sum(), crc.finalize())
}

/// Sends the fingerprints of `input` to `out`, roughly in the order of their times.
pub(super) fn read(
    input: impl BufRead,
    options: &Options,
    out: &SyncSender<Vec<Fingerprint>>,
) -> Result<UncomparedParts, Error> {
    let (mut reader, mut batch, mut has_parts) = (PartReader::open(input, |_, _| None, options)?, Vec::new(), false);
    while !reader.input.has_ended() {
        reader.read()?;
        reader.place(!reader.input.has_ended());
        take_parts(&mut reader, &mut batch);
        if reader.held_bytes() > MAX_HELD_BYTES {
            reader.place(false);
            take_parts(&mut reader, &mut batch);
        }
        has_parts |= !batch.is_empty();
        if batch.len() >= BATCH_LEN || reader.input.has_ended() {
            // The comparison takes them all, unless it has panicked.
            let _ = out.send(std::mem::take(&mut batch));
        }
    }
    let has_video = reader.programme().is_some_and(|programme| programme.video.is_some());
    if reader.parts.pictures.sent() == 0 && (has_video || !has_parts) {
        return Err(reader.why_no_pictures(options));
    }
    let languages =
        reader.streams().filter(|stream| stream.bytes > 0).flat_map(|stream| stream.descriptors().languages());
    let languages = languages.collect();
    let read = std::mem::take(&mut reader.notices);
    let first_of =
        |kind: &str| read.groups().iter().find(|group| group.kind() == kind).map(|group| group.first()[0].to_string());
    // With no worse fault, all that is left of IVTV VBI is the start of lines that were cut off. Those are no lines.
    let ivtv = reader.streams().filter(|stream| stream.codec == Codec::IvtvVbi && !stream.is_scrambled);
    let scraps = ivtv.filter(|_| first_of("long-payload").or(first_of("unreadable")).is_none()).map(|stream| {
        stream
            .bytes
            .saturating_sub(reader.parts.claims.total(stream.index) + reader.parts.lines.packing_bytes(stream.index))
    });
    // The captions that were taken out of the pictures have been compared as pairs.
    let excused = scraps.sum::<u64>() + reader.parts.pictures.byte_counts().captions;
    let bytes = reader.settle().lacking() - excused;
    let mut causes = reader.notices.groups().iter().filter(|group| group.severity() == Severity::Warning);
    let cause = causes
        .find(|group| !["replaced", "stray-sound"].contains(&group.kind()))
        .map(|group| group.first()[0].to_string());
    Ok(UncomparedParts { bytes, cause: cause.or(first_of("junk")), languages })
}

fn take_parts(reader: &mut PartReader<'_>, batch: &mut Vec<Fingerprint>) {
    let pictures = &mut reader.parts.pictures;
    while let Some(due) = pictures.due() {
        let mut add = |kind, pieces: &[&[u8]]| {
            batch.push(Fingerprint { kind, stream: None, time: due.time, content: content_of(pieces) })
        };
        let caption_data = pictures.other_caption_data();
        if !caption_data.is_empty() {
            add(PartKind::CaptionData, &[&caption_data]);
        }
        pictures.set_aspect(ANY_ASPECT);
        pictures.fill_user_data(|_| Vec::new());
        pictures.send(due, true, |pieces| add(PartKind::Picture, pieces));
    }
    for track in &mut reader.parts.tracks {
        let kind = if track.codec.has_frames() { PartKind::SoundFrame } else { PartKind::Packet };
        while let Some(unit) = track.sound.pop() {
            batch.push(Fingerprint {
                kind,
                stream: Some(track.stream),
                time: unit.time,
                content: content_of(&[&unit.bytes]),
            });
            reader.parts.claims.add(track.stream, Heading::Carried, unit.bytes.len() as u64);
        }
    }
    while let Some((stream, frame)) = reader.pop_vbi() {
        add_lines(&frame, Some(stream), batch);
        reader.parts.claims.add_lines(stream, Heading::Rewritten, frame.lines());
    }
    while let Some(frame) = reader.pop_captions() {
        add_lines(&frame, None, batch);
    }
}

fn add_lines(frame: &Frame, stream: Option<StreamIndex>, batch: &mut Vec<Fingerprint>) {
    for line in frame.lines().filter(|&line| carries_data(line)) {
        let (kind, time) = match line.as_caption() {
            // Pairs from before the first picture come with that.
            Some(_) => (PartKind::CaptionPair(line.position()), frame.time().max(Ticks::ZERO)),
            None => (PartKind::Line(line.service()), frame.time()),
        };
        // WSS has 14 bits, and some slicers fill the other two with noise.
        let content =
            line.as_wss().map_or_else(|| content_of(&[line.data()]), |&[low, high]| content_of(&[&[low, high & 0x3f]]));
        batch.push(Fingerprint { kind, stream, time, content });
    }
}
