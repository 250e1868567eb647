//! Rolling over to a new file.

use std::collections::BTreeMap;
use std::path::Path;

use ivtv_vbi::{Frame, Muxer, Pts, Rewriter, Ticks};
use ivtv_vbi_testkit::{Video, ffmpeg, noise, seeded, shared};
use proptest::prelude::*;

use crate::recorder::Flaky;
use crate::support::*;

/// Records into a writer that fails, with a new file every `length`.
fn record(video: &[u8], frames: &[Frame], length: Ticks, chunk_len: usize) -> Vec<Vec<u8>> {
    let (mut muxer, mut frames) = (Muxer::replacing(), frames.iter().cloned());
    let (mut out, mut files) = (Flaky::new(chunk_len as u64), Vec::new());
    for chunk in video.chunks(chunk_len) {
        let _ = muxer.push_video(chunk);
        while muxer.wants_frame() {
            match frames.next() {
                Some(frame) => muxer.push_frame(frame).unwrap(),
                None => muxer.end_frames(),
            }
        }
        let _ = muxer.write_to(&mut out);
        if muxer.take_split() {
            files.push(std::mem::take(&mut out.written));
        }
        if muxer.video_time() >= length * (files.len() as i64 + 1) {
            muxer.split();
        }
    }
    frames.for_each(|frame| muxer.push_frame(frame).unwrap());
    out.insist(|out| match muxer.finish(out) {
        Err(ivtv_vbi::MuxError::Io(error)) => Err(error),
        _ => Ok(()),
    });
    files.push(out.written);
    files
}

/// Records onto a disk that takes `room` bytes, and `patience` chunks after it is full, goes on in a new file.
/// Returns both files and the count of lost bytes.
fn record_past_a_full_disk(video: &[u8], frames: &[Frame], room: usize, patience: usize) -> ([Vec<u8>; 2], usize) {
    let (mut muxer, mut old, mut new) = (Muxer::replacing(), vec![0; room], Vec::new());
    let (mut disk, mut failures) = (old.as_mut_slice(), 0);
    frames.iter().for_each(|frame| muxer.push_frame(frame.clone()).unwrap());
    muxer.end_frames();
    for chunk in video.chunks(2048) {
        muxer.push_video(chunk).unwrap();
        if failures > patience {
            muxer.write_to(&mut new).unwrap();
        } else if muxer.write_to(&mut disk).is_err() {
            failures += 1;
            // A recorder tries rollover first, which cannot help.
            muxer.split();
            if failures > patience {
                muxer.abandon_file();
            }
        }
        assert!(!muxer.take_split());
    }
    if failures <= patience {
        muxer.finish(&mut disk).unwrap_err();
        muxer.abandon_file();
    }
    muxer.finish(&mut new).unwrap();
    ([old, new], muxer.abandoned_bytes() as usize)
}

/// The payloads of each stream but VBI, read strictly by lengths. Clock references must not go back.
fn payloads(mut stream: &[u8]) -> BTreeMap<u8, Vec<u8>> {
    let (mut found, mut last_scr) = (BTreeMap::<_, Vec<u8>>::new(), None);
    assert!(stream.starts_with(b"\0\0\x01\xba"));
    while let [0, 0, 1, id, ..] = *stream {
        let len = match id {
            0xb9 => 4,
            0xba => 14 + usize::from(stream[13] & 7),
            _ => 6 + usize::from(u16::from_be_bytes([stream[4], stream[5]])),
        };
        if id == 0xba {
            let bits = u64::from_be_bytes(stream[2..10].try_into().unwrap());
            let scr = Pts::new((bits >> 43 & 7) << 30 | (bits >> 27 & 0x7fff) << 15 | (bits >> 11 & 0x7fff));
            assert!(last_scr.replace(scr).is_none_or(|last| scr.since(last) >= Ticks::ZERO));
        } else if id >= 0xc0 {
            found.entry(id).or_default().extend(&stream[9 + usize::from(stream[8])..len]);
        }
        stream = &stream[len..];
    }
    assert!(stream.is_empty());
    found
}

/// Checks that the files have all of `video`, and each of them the frames of its own pictures.
#[track_caller]
fn check(files: &[Vec<u8>], video: &[u8], expected: &[Frame], period: u64) {
    let mut joined = BTreeMap::<_, Vec<u8>>::new();
    for streams in files.iter().map(|file| payloads(file)) {
        assert!(streams[&0xe0].starts_with(b"\0\0\x01\xb3"));
        streams.into_iter().for_each(|(id, bytes)| joined.entry(id).or_default().extend(bytes));
    }
    assert!(joined == payloads(&strip(video)));

    let mut expected = expected.iter();
    for (number, file) in files.iter().enumerate() {
        let found = frames(file);
        for (index, frame) in (0..).zip(&found) {
            let original = expected.next().unwrap();
            assert!(frame.lines().eq(original.lines()) && frame.video_pts() == original.video_pts(), "{frame:?}");
            // Film can start in the middle of a frame.
            assert!(
                (frame.time().get() - index * period as i64).abs() <= period as i64 / 2 + 2,
                "file {number}: {frame:?}"
            );
        }
        assert_eq!(faults(file), [""; 0], "file {number}");
    }
    assert_eq!(expected.next(), None);
}

fn long(video: Video) -> Video {
    Video { frames: video.frames + 160, stamp_every: video.stamp_every.min(9), ..video }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_muxers_files_have_their_own_frames(video in any_video().prop_map(long), chunk_len in 100..4000usize) {
        let expected = frames(&recording(video, |index| Some(video.pts(index))));
        let files = record(&video.bytes(), &expected, Ticks::SECOND * 2, chunk_len);
        prop_assert!(files.len() >= 2);
        let whole = frames(&embed(Muxer::new(), &video.bytes(), &expected, usize::MAX).0);
        check(&files, &video.bytes(), &whole, video.period());
    }

    #[test]
    fn the_rewriters_files_have_theirs_even_if_the_vbi_leads(video in any_video().prop_map(long), lead in 0..20u64) {
        let vbi = |index| (index + lead < video.shown_frames() - 1).then(|| video.pts(index + lead));
        let (stream, mut rewriter, mut files) = (recording(video, vbi), Rewriter::repair(), vec![Vec::new()]);
        for (index, chunk) in stream.chunks(stream.len() / 100).enumerate() {
            rewriter.push(chunk, files.last_mut().unwrap()).unwrap();
            if rewriter.take_split() {
                files.push(Vec::new());
            }
            if index == 30 {
                rewriter.split();
            }
        }
        rewriter.finish(files.last_mut().unwrap()).unwrap();
        let [old, new] = [&files[0], &files[1]].map(|file| frames(file));
        let stamps = |frames: &[Frame]| frames.iter().map(Frame::pts).collect::<Vec<_>>();
        prop_assert_eq!(stamps(&[old, new.clone()].concat()), stamps(&frames(&repair(&stream))));
        prop_assert!(new[0].time().abs().get() <= video.period() as i64 / 2 + 2, "{:?}", new[0]);
        prop_assert!(payloads(&files[1])[&0xe0].starts_with(b"\0\0\x01\xb3"));
    }

    #[test]
    fn a_full_disk_costs_only_the_rest_of_a_gop(
        video in any_video().prop_map(|video| Video { stamp_every: 1, ..video }),
        permille in 0..1000usize,
        patience in 0..30usize,
    ) {
        let (bytes, sent) = (video.bytes(), frames(&recording(video, |index| Some(video.pts(index)))));
        let whole = embed(Muxer::new(), &bytes, &sent, usize::MAX).0;
        let room = whole.len() * permille / 1000;
        let ([old, new], lost) = record_past_a_full_disk(&bytes, &sent, room, patience);
        prop_assert!(whole.starts_with(&old));
        prop_assert_eq!(room + lost + new.len(), whole.len());

        // In this video, a sequence header starts the payload of its pack.
        let find = |from: usize, code: u8| (from..whole.len()).find(|&at| whole[at..].starts_with(&[0, 0, 1, code]));
        match find(room, 0xba).filter(|&pack| find(pack, 0xb3).is_some()) {
            None => prop_assert!(new.is_empty()),
            Some(pack) => {
                let unwritten = &payloads(&whole[pack..])[&0xe0];
                let header = unwritten.windows(4).position(|bytes| bytes == b"\0\0\x01\xb3").unwrap();
                prop_assert!(payloads(&new)[&0xe0] == unwritten[header..]);
                let numbered = |frame: &Frame| (number_of(frame), frame.video_pts());
                let [all, kept] = [&whole, &new].map(|file| frames(file).iter().map(numbered).collect::<Vec<_>>());
                prop_assert!(!kept.is_empty() && all.ends_with(&kept));
                prop_assert_eq!(faults(&new), [""; 0]);
            }
        }
    }

    #[test]
    fn damaged_video_is_split_without_a_panic_or_a_loss(video in any_video().prop_map(long), seed: u64) {
        let mut bytes = video.bytes();
        for hit in noise(seed, 4 * 60).as_chunks::<4>().0 {
            let at = u32::from_le_bytes(*hit) as usize % bytes.len();
            bytes[at] = hit[3];
        }
        let whole = record(&bytes, &[], Ticks::SECOND * 1_000_000, 2048).concat();
        let files = record(&bytes, &[], Ticks::SECOND, 2048);
        // Only the header of a pack that has nothing in it may go.
        prop_assert!(files.concat().len() + 14 * files.len() >= whole.len());
    }
}

#[test]
fn video_without_another_sequence_header_is_not_held_back() {
    let mut video = Video { frames: 1000, ..Video::default() }.bytes();
    let later: Vec<_> = (100..video.len() - 4).filter(|&at| video[at..].starts_with(b"\0\0\x01\xb3")).collect();
    later.iter().for_each(|at| video[at + 3] = 0xb2);
    let (mut muxer, mut out) = (Muxer::new(), Vec::new());
    muxer.end_frames();
    for (index, chunk) in video.chunks(2048).enumerate() {
        muxer.push_video(chunk).unwrap();
        muxer.write_to(&mut out).unwrap();
        assert!(!muxer.take_split() && index * 2048 < out.len() + video.len() / 8);
        if index == 10 {
            muxer.split();
        }
    }
    muxer.finish(&mut out).unwrap();
    assert!(out == video);
}

/// The checksums of the pictures and of the sound that FFmpeg decodes. It must have no complaint.
fn decode(name: &str, stream: &[u8]) -> [Vec<String>; 2] {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("split-{name}.mpg"));
    std::fs::write(&path, stream).unwrap();
    let args = "-map 0:v:0 -map 0:a:0 -fps_mode passthrough -f framecrc -".split(' ');
    let output = ffmpeg().args(["-xerror", "-i"]).arg(&path).args(args).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    ["0,", "1,"].map(|stream| {
        text.lines().filter(|row| row.starts_with(stream)).map(|row| row.split(',').nth(5).unwrap().into()).collect()
    })
}

/// Checks that the files have all the sound, and all pictures but at most `skipped` at the start of each.
fn check_with_ffmpeg(name: &str, files: &[Vec<u8>], whole: &[u8], skipped: usize) {
    let ([pictures, sound], mut decoded_sound) = (decode(name, whole), 0);
    let mut rest = pictures.as_slice();
    for file in files {
        let ([decoded, own_sound], count) = (decode(name, file), frames(file).len());
        let (own, later) = rest.split_at(count);
        assert!(own.ends_with(&decoded) && count - decoded.len() <= skipped, "{name}: {} of {count}", decoded.len());
        (rest, decoded_sound) = (later, decoded_sound + own_sound.len());
    }
    assert_eq!((rest.len(), decoded_sound), (0, sound.len()), "{name}");
}

#[test]
#[ignore = "needs ../shared and FFmpeg"]
fn a_minute_in_files_of_ten_seconds_keeps_every_frame_on_its_picture() {
    let original = std::fs::read(shared("recordings/ntsc-captions.mpg")).unwrap();
    let expected = frames(&original);
    let files = record(&original, &expected, Ticks::SECOND * 10, 4096);
    assert_eq!((expected.len(), files.len()), (1800, 6));
    assert!(files.iter().all(|file| file[14..].starts_with(b"\0\0\x01\xbb")));
    check(&files, &original, &expected, 3003);
    check_with_ffmpeg("captions", &files, &original, 2);
}

#[test]
#[ignore = "needs ../shared and FFmpeg"]
fn the_file_after_a_full_disk_plays() {
    let original = std::fs::read(shared("recordings/ntsc-captions.mpg")).unwrap();
    let (sent, [pictures, _]) = (frames(&original), decode("full", &original));
    for (tenths, patience) in [(1, 0), (5, 100), (9, 3)] {
        let ([old, new], _) = record_past_a_full_disk(&original, &sent, original.len() * tenths / 10, patience);
        let ([decoded, sound], kept) = (decode("full", &new), frames(&new).len());
        assert!(pictures.ends_with(&decoded) && kept.abs_diff(decoded.len()) <= 2 && !sound.is_empty());
        let lost = sent.len() - frames(&old).len() - kept;
        assert!(lost <= 30, "{lost} frames are in neither file");
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn other_audio_and_closed_groups_split_as_well() {
    let kinds = [
        ("ac3", "-c:a ac3 -bf 2 -f dvd", 2),
        ("mp2", "-c:a mp2 -b:a 384k -ac 2 -ar 44100 -bf 2 -flags +cgop -sc_threshold 1000000000 -f vob", 0),
        ("pcm", "-c:a pcm_s16be -ar 48000 -f vob", 0),
    ];
    for (name, options, skipped) in kinds {
        let source = "-f lavfi -i testsrc2=s=176x144:r=25:d=10 -f lavfi -i anoisesrc=d=10:seed=1 -c:v mpeg2video";
        let video = ffmpeg().args(source.split(' ')).args(options.split(' ')).arg("-").output().unwrap().stdout;
        let numbered: Vec<_> = (0..250).map(|index| numbered_frame(index, 3600)).collect();
        let whole = embed(Muxer::new(), &video, &numbered, usize::MAX).0;
        let files = record(&video, &numbered, Ticks::SECOND * 2, 3000);
        assert!(files.len() >= 4, "{name}");
        check(&files, &video, &frames(&whole), 3600);
        check_with_ffmpeg(name, &files, &whole, skipped);
    }
}
