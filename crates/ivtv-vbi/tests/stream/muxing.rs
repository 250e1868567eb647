//! Embedding.

use ivtv_vbi::{Frame, MuxError, Muxer, Pts, Ticks};
use ivtv_vbi_testkit::{Video, pack_header, pes, seeded};
use proptest::prelude::*;

use crate::support::*;

/// For each pack of one packet: its clock reference, and its stamp if it is VBI.
fn clocks(mut stream: &[u8]) -> Vec<(Pts, Option<Pts>)> {
    let number = |bytes: &[u8]| bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte));
    let stamp = |bits: u64| Pts::new((bits >> 32 & 7) << 30 | (bits >> 16 & 0x7fff) << 15 | (bits & 0x7fff));
    let mut packs = Vec::new();
    while stream.len() > 4 {
        let packet = &stream[14 + usize::from(stream[13] & 7)..];
        let pts = (packet[3] == 0xbd).then(|| stamp(number(&packet[9..14]) >> 1));
        packs.push((stamp(number(&stream[4..10]) >> 11), pts));
        stream = &packet[6 + number(&packet[4..6]) as usize..];
    }
    packs
}

fn numbered_frames(count: u64, period: u64) -> Vec<Frame> {
    (0..count).map(|index| numbered_frame(index, period)).collect()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn what_is_embedded_comes_out_and_strips_away(
        video in any_video(),
        lines in prop::collection::vec(prop::option::weighted(0.9, any_frame()), 32),
        chunk_len in 1..5000usize,
    ) {
        let timed = |(frame, index): (Option<Frame>, u64)| {
            let mut frame = frame?;
            frame.set_time(Ticks::new((index * video.period()) as i64));
            frame.set_pts(Some(Pts::new(video.pts(index))));
            Some(frame)
        };
        let given: Vec<_> = lines.into_iter().cycle().zip(0..video.shown_frames()).filter_map(timed).collect();
        let (stream, summary) = embed(Muxer::new(), &video.bytes(), &given, chunk_len);
        prop_assert_eq!((summary.embedded(), summary.outside(), summary.late()), (given.len() as u64, 0, 0));
        let found = frames(&stream);
        prop_assert_eq!(found.len(), given.len());
        for (found, given) in found.iter().zip(&given) {
            prop_assert!(found.time() == given.time() && found.lines().eq(given.lines()), "{found:?}");
            prop_assert!(found.pts().unwrap().since(given.pts().unwrap()).abs() <= Ticks::new(1));
        }
        prop_assert!(strip(&stream) == video.bytes());
        prop_assert!(repair(&stream) == stream);

        let packs = clocks(&stream);
        prop_assert!(packs.windows(2).all(|pair| pair[1].0.since(pair[0].0) >= Ticks::ZERO));
        // The made-up video is due 0.2 s before it is decoded, so this also says that frames are near their pictures.
        for (scr, pts) in packs {
            let lead = pts.map_or(9000, |pts| pts.since(scr).get());
            prop_assert!((4000..30_000).contains(&lead), "a frame is due {lead} ticks ahead");
        }
    }
}

#[test]
fn the_header_has_the_drivers_layout() {
    let video = Video { first_pts: (1 << 32) + 21600, ..Video::default() };
    let (stream, _) = embed(Muxer::new(), &video.bytes(), &[Frame::new(Ticks::ZERO)], 999);
    let first_pack = video.packs().next().unwrap().bytes.len();
    let expected = [
        &[0, 0, 1, 0xba, 0x64, 0, 4, 0, 4, 1, 0x01, 0xd1, 0xd3, 0xfa, 0xff, 0xff][..],
        &[0, 0, 1, 0xbd, 0, 22, 0x84, 0x80, 7, 0x29, 0, 1, 0xa8, 0xc1, 0xff, 0xff],
        b"itv0\0\0\0\0\0\0\0\0",
    ];
    assert_eq!(stream[first_pack..][..44], expected.concat());
}

#[test]
fn joined_video_takes_frames_on_one_timeline() {
    let part = |first_pts| Video { first_pts, stamp_every: 5, open_gop: true, ..Video::default() }.bytes();
    let end_code = vec![0, 0, 1, 0xb9];
    let video = [part(48600), part(48600), end_code.clone(), part(1 << 31), end_code].concat();
    let (stream, summary) = embed(Muxer::new(), &video, &numbered_frames(230, 3600), 4096);
    assert_eq!((summary.embedded(), summary.outside(), summary.late()), (225, 5, 0));
    assert_eq!(timing(&stream, 3600), on_time(0..225));
    assert_eq!(faults(&stream), ["join"]);
    assert!(stream.ends_with(&[0, 0, 1, 0xb9]));
    assert_eq!(strip(&stream), video);
}

#[test]
fn no_frame_goes_after_a_truncated_packet() {
    let video = Video::default().bytes();
    let video = &video[..video.len() - 100];
    let (stream, summary) = embed(Muxer::new(), video, &numbered_frames(75, 3600), 4096);
    assert_eq!(timing(&stream, 3600), on_time(0..summary.embedded()));
    assert_eq!(summary.embedded(), 75);
    assert_eq!(strip(&stream), video);
    assert!(stream.ends_with(&video[video.len() - 200..]));
    assert_eq!(faults(&stream), ["truncated"]);
}

#[test]
fn old_vbi_is_refused_or_replaced() {
    let video = Video::default();
    let old = recording(video, |_| Some(0));
    assert!(matches!(Muxer::new().push_video(&old), Err(MuxError::AlreadyHasVbi { .. })));
    let new = numbered_frames(20, 3600);
    assert_eq!(embed(Muxer::replacing(), &old, &new, 100), embed(Muxer::new(), &video.bytes(), &new, 100));
}

#[test]
fn unfit_video_is_refused() {
    let outcome = |video: &[u8]| {
        let mut muxer = Muxer::new();
        muxer.push_video(video).and_then(|()| muxer.finish(&mut Vec::new()))
    };
    let audio = pes(0xc0, Some(0), None, &[1; 50]);
    let mpeg1_pack = [0, 0, 1, 0xba, 0x21, 0, 1, 0, 1, 0x80, 0, 1];
    assert!(matches!(outcome(&[&mpeg1_pack[..], &audio].concat()), Err(MuxError::Mpeg1)));
    assert!(matches!(outcome(&[pack_header(0), audio].concat()), Err(MuxError::NoVideo)));
    assert!(matches!(outcome(b"words"), Err(MuxError::NotAProgramStream)));
}

#[test]
fn a_frame_that_comes_too_late_keeps_its_time() {
    let video = Video::default().bytes();
    let (early, later) = video.split_at(video.len() / 2);
    let (mut muxer, mut out) = (Muxer::new(), Vec::new());
    muxer.push_video(early).unwrap();
    muxer.write_to(&mut out).unwrap();
    assert!(muxer.wants_frame() && out.len() < 1000);
    muxer.no_frames_before(muxer.video_time());
    muxer.write_to(&mut out).unwrap();
    assert!(out.len() > early.len() * 3 / 4);

    muxer.push_frame(numbered_frame(3, 3600)).unwrap();
    assert!(matches!(muxer.push_frame(numbered_frame(2, 3600)), Err(MuxError::OutOfOrder { .. })));
    muxer.push_video(later).unwrap();
    assert_eq!(muxer.finish(&mut out).unwrap().late(), 1);
    assert_eq!(timing(&out, 3600), on_time([3]));
}

#[test]
fn the_last_frames_go_after_the_last_picture_but_before_an_end_code_or_junk() {
    // One stamp, so that no place before the last is known to be late enough for them.
    let video = Video { stamp_every: 1000, frames: 4, ..Video::default() }.bytes();
    let frames = numbered_frames(4, 3600);
    let (plain, _) = embed(Muxer::new(), &video, &frames, 4096);
    let (ended, _) = embed(Muxer::new(), &[&video[..], &[0, 0, 1, 0xb9]].concat(), &frames, 4096);
    assert_eq!(ended, [&plain[..], &[0, 0, 1, 0xb9]].concat());
    let (junked, summary) = embed(Muxer::new(), &[&video[..], &[9; 500]].concat(), &frames, 4096);
    assert_eq!((summary.embedded(), &junked[junked.len() - 500..]), (4, &[9; 500][..]));
    assert_eq!(timing(&junked, 3600), on_time(0..4));

    let one_pack = Video { frames: 1, ..Video::default() }.bytes();
    let (stream, summary) = embed(Muxer::new(), &[&one_pack[..], &[9; 500]].concat(), &frames[..1], 4096);
    assert_eq!((summary.embedded(), timing(&stream, 3600)), (1, on_time([0])));
}

#[test]
fn junk_keeps_the_video_waiting_for_eight_mebibytes_and_no_longer() {
    const MEBIBYTE: usize = 1 << 20;
    let (video, mut muxer, mut out) = (Video::default().bytes(), Muxer::new(), Vec::new());
    muxer.end_frames();
    for (bytes, is_held) in [(&video, true), (&vec![9; 7 * MEBIBYTE], true), (&vec![9; 2 * MEBIBYTE], false)] {
        muxer.push_video(bytes).unwrap();
        muxer.write_to(&mut out).unwrap();
        assert_eq!(out.len() < video.len(), is_held);
    }
    assert!(out.len() > 8 * MEBIBYTE);
}
