//! What the fuzz targets share.

use std::io::{self, BufReader, Write};

use ivtv_vbi::{Demuxer, Event, Frame, LineSystem, Rewriter, Ticks};
use ivtv_vbi_formats::{Container, Format, Options, Reader, RemuxSummary, Remuxing, Survey, Writer, convert_cues};
use ivtv_vbi_services::subtitle::{Decoder, Track};
use ivtv_vbi_testkit::{Multiplex, Pack, Video, driver_pack, flatten, payload, pes, splice, teletext_pes};

/// A few bytes can ask for hours of idle frames, which would only slow the search.
const MAX_FRAMES: usize = 400;
/// The clock may run through an hour of gaps, which is not worth checking.
const MAX_OUTPUT_LEN: usize = 1 << 20;

/// An output that is soon full.
pub struct Bounded(pub Vec<u8>);

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() > MAX_OUTPUT_LEN { Ok(0) } else { self.0.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The copy as a transport stream, if there is one. Its ledger must account for every byte.
pub fn remux(stream: &[u8], chunk_len: usize) -> Option<(Vec<u8>, RemuxSummary)> {
    let (input, mut out) = (BufReader::with_capacity(chunk_len, stream), Bounded(Vec::new()));
    let summary = Remuxing::new(input, Container::Transport, &Options::default()).ok()?.run(&mut [], &mut out).ok()?;
    assert!(summary.ledger().is_balanced() && summary.ledger().input() == stream.len() as u64);
    Some((out.0, summary))
}

pub fn events(stream: &[u8], chunk_len: usize) -> Vec<Event> {
    let mut demuxer = Demuxer::new();
    stream.chunks(chunk_len).for_each(|chunk| demuxer.push(chunk));
    demuxer.finish();
    std::iter::from_fn(|| demuxer.pull()).collect()
}

pub fn frames(stream: &[u8]) -> Vec<Frame> {
    ivtv_vbi::Reader::from_buffered(stream).frames().map(Result::unwrap).collect()
}

pub fn rewrite(mut rewriter: Rewriter, stream: &[u8], chunk_len: usize) -> Vec<u8> {
    let mut out = Vec::new();
    stream.chunks(chunk_len).for_each(|chunk| rewriter.push(chunk, &mut out).unwrap());
    rewriter.finish(&mut out).unwrap();
    out
}

/// A chunk length and a stream. The stream is the data itself, or a sound recording that the data
/// edits, which reaches the timeline far sooner than raw bytes do.
pub fn stream_from(data: &[u8], with_vbi: bool) -> Option<(usize, Vec<u8>)> {
    let (&[mode, chunk_len], rest) = data.split_first_chunk()?;
    let chunk_len = usize::from(chunk_len) + 1;
    if mode & 1 == 0 {
        return Some((chunk_len, rest.into()));
    }
    let first_pts = [48_600, (1 << 32) - 20_000, (1 << 33) - 20_000, 0][usize::from(mode >> 1 & 3)];
    let video = Video {
        frames: 50,
        frame_bytes: 4,
        first_pts,
        open_gop: mode & 8 != 0,
        stamp_every: usize::from(mode >> 6) + 1,
        ..Video::default()
    };
    let vbi = |index| with_vbi.then(|| driver_pack(video.pts(index), &payload(&[(17, 5, &[index as u8, 0])])));
    let mut packs: Vec<Pack> = splice(video, vbi).collect();
    edit(&mut packs, rest, 48);
    Some((chunk_len, flatten(&packs)))
}

/// A transport stream whose programme moves to other PIDs halfway, with `edits` to its packets.
pub fn multiplex_from(edits: &[u8]) -> Vec<u8> {
    let (mut multiplex, video) = (Multiplex::default(), Video { frames: 15, frame_bytes: 4, ..Video::default() });
    let sound = [&[0xff, 0xfd, 0x14, 0xc0][..], &[0x55; 92]].concat();
    for pid in [0x100, 0x110] {
        multiplex.tables(
            pid,
            &[(0x02, pid, &[]), (0x03, pid + 1, b"\x0a\x04eng\0"), (0x06, pid + 2, b"\x56\x05eng\x10\x88")],
        );
        for (coded, pack) in video.packs().filter_map(|pack| Some((pack.picture?, pack))) {
            multiplex.put_video(pid, &pack);
            multiplex.put(pid + 1, &pes(0xc0, Some(video.pts(coded)), None, &sound));
            multiplex.put(pid + 2, &teletext_pes(Some(video.pts(coded)), &[[0x15 + coded as u8; 42]]));
        }
    }
    let as_pack = |packet: &[u8]| Pack { bytes: packet.into(), picture: None, vbi: None };
    let mut packets = multiplex.bytes.chunks(188).map(as_pack).collect();
    edit(&mut packets, edits, 188);
    flatten(&packets)
}

/// Damages `packs` as `edits` say. Single bytes change only within `reach` of a pack's start.
pub fn edit(packs: &mut Vec<Pack>, edits: &[u8], reach: usize) {
    for &[action, index, at, value] in edits.as_chunks().0.iter().take(64) {
        let (index, other) = (usize::from(index) % packs.len(), usize::from(at) % packs.len());
        let bytes = &mut packs[index].bytes;
        match (action % 5, bytes.get_mut(usize::from(at) % reach)) {
            (0, Some(byte)) => *byte = value,
            (1, _) => bytes.truncate(at.into()),
            (2, _) => packs.swap(index, other),
            (3, _) => packs.insert(other, packs[index].clone()),
            _ => packs.rotate_left(index),
        }
    }
}

/// Decodes frames in every way, and checks that each track's cues are in order.
pub fn check_frames(frames: &[Frame]) {
    let mut decoder = Decoder::new();
    frames.iter().for_each(|frame| decoder.push(frame));
    decoder.finish();
    let mut ends = std::collections::BTreeMap::<Track, Ticks>::new();
    while let Some((track, cue)) = decoder.pull() {
        assert!(!cue.text().trim().is_empty() && !cue.text().replace('\n', "").contains(char::is_control));
        assert!(ends.insert(track, cue.end()).is_none_or(|end| end <= cue.start()));
    }
    Survey::of(frames.iter().cloned().map(Ok::<_, ()>)).unwrap();
    for format in [Format::Text, Format::Vtt, Format::Scc] {
        let mut writer = Writer::new(io::sink(), format, &Options::default());
        let _ = frames.iter().try_for_each(|frame| writer.write(frame)).and_then(|()| writer.finish());
    }
}

/// Reads `data` as `format`, whole and in small pieces, and checks that both give the same frames in order.
pub fn check_file(data: &[u8], format: Format) {
    let system = if data.len().is_multiple_of(2) { LineSystem::Lines525 } else { LineSystem::Lines625 };
    let options = Options::default().line_system(system);
    let read = |chunk_len| match Reader::new(BufReader::with_capacity(chunk_len, data), format, &options) {
        Ok(reader) => reader.take(MAX_FRAMES).map_while(Result::ok).collect(),
        Err(_) => Vec::new(),
    };
    let frames: Vec<Frame> = read(1 << 16);
    assert!(frames.is_sorted_by_key(Frame::time));
    if matches!(format, Format::Srt | Format::Vtt) {
        // Whatever the text, the encoders must make frames that decode.
        check_frames(&frames);
        for to in [Format::Srt, Format::Vtt, Format::Transcript] {
            if let Ok(mut reader) = Reader::new(data, format, &Options::default()) {
                assert!(convert_cues(&mut reader, to, &mut io::sink()).unwrap().is_some());
            }
        }
    } else {
        assert!(frames == read(7));
        drop(Reader::detect(data, None, &options));
    }
    if format == Format::Dvb
        && let Ok(mut reader) = Reader::new(data, format, &options.clone().all_streams(true))
    {
        drop(Survey::of_reader(&mut reader));
    }
}
