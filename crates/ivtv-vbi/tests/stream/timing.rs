//! The timeline.

use ivtv_vbi::{Demuxer, Event, PackWriter};
use ivtv_vbi_testkit::{Scan, Video, driver_pack, flatten, seeded};
use proptest::prelude::*;

use crate::support::*;

fn long() -> Video {
    Video { frames: 200, ..Video::default() }
}

#[track_caller]
fn check(stamp: impl Fn(u64) -> Option<u64>, expected_faults: &[&str]) {
    let stream = recording(long(), &stamp);
    assert_eq!(timing(&stream, 3600), on_time((0..200).filter(|&index| stamp(index).is_some())));
    assert_eq!(faults(&stream), expected_faults);
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn time_counts_from_the_first_displayed_picture(video in any_video()) {
        let stream = recording(video, |index| Some(video.pts(index)));
        let found = frames(&stream);
        prop_assert_eq!(found.len() as u64, video.shown_frames());
        for (frame, index) in found.iter().zip(0..) {
            prop_assert!((frame.time().get() - index * video.period() as i64).abs() <= 1, "{frame:?}");
        }
        prop_assert_eq!(faults(&stream), [""; 0]);
    }

    #[test]
    fn joined_recordings_run_on(first in any_video(), second in any_video(), end_code: bool) {
        let second = Video { ntsc: first.ntsc, scan: first.scan, ..second };
        let [a, b] = [first, second].map(|video| recording(video, |index| Some(video.pts(index))));
        let step = (second.first_pts + (1 << 33) - first.pts(first.shown_frames()) % (1 << 33)) % (1 << 33);
        prop_assume!(step > 100_000 && step < (1 << 33) - 100_000);
        let stream = [a, if end_code { vec![0, 0, 1, 0xb9] } else { vec![] }, b].concat();
        let found = frames(&stream);
        prop_assert_eq!(found.len() as u64, first.shown_frames() + second.shown_frames());
        let slack = if first.scan == Scan::Pulldown { 3005 } else { 0 };
        for (frame, index) in found.iter().zip(0..) {
            prop_assert!((frame.time().get() - index * first.period() as i64).abs() <= slack, "{index} {frame:?}");
        }
        let faults = faults(&stream);
        prop_assert!(faults == ["join"] || (slack > 0 && faults == ["gap", "join"]), "{faults:?}");
    }
}

#[test]
fn zero_stamps_take_their_time_from_neighbours_and_video() {
    check(|_| Some(0), &["missing-stamp"]);
    check(|index| Some(if index % 7 < 2 { 0 } else { long().pts(index) }), &["missing-stamp"]);
    check(|index| Some(if index % 2 == 0 { 0 } else { long().pts(index) }), &["missing-stamp"]);
    check(|index| (index >= 90).then_some(0), &["missing-stamp"]);
    check(|index| (!(90..100).contains(&index)).then_some(0), &["gap", "missing-stamp"]);
}

#[test]
fn a_stamp_that_is_truly_zero_is_no_fault() {
    for first_pts in [0, (1 << 32) - 3600 * 50] {
        let video = Video { first_pts, ..long() };
        let stream = recording(video, |index| Some(video.pts(index)));
        assert_eq!(timing(&stream, 3600), on_time(0..200));
        assert_eq!(faults(&stream), [""; 0]);
    }
}

#[test]
fn equal_runs_count_back_from_their_stamp() {
    check(|index| Some(long().pts(if (50..80).contains(&index) { 79 } else { index })), &["repeated-stamp"]);
    check(|index| Some(long().pts(index / 4 * 4 + 3)), &["repeated-stamp"]);
    check(
        |index| (index != 49).then(|| long().pts(if (50..55).contains(&index) { 54 } else { index })),
        &["gap", "repeated-stamp"],
    );
    check(|_| Some(long().pts(0)), &["repeated-stamp"]);
}

#[test]
fn stamps_on_another_clock_keep_their_gaps() {
    let off = 7 * 3600 * 90_000 + 17;
    check(|index| (index != 120).then(|| long().pts(index) + off), &["gap", "wrong-stamp"]);
    check(|index| Some(long().pts(index) + if (60..150).contains(&index) { off } else { 0 }), &["wrong-stamp"]);
}

#[test]
fn one_broken_stamp_moves_nothing() {
    for broken in [0, 1, 100] {
        for error in [1 << 30, 1 << 21, 3600 * 5, (1 << 32) - (1 << 20)] {
            check(|index| Some(long().pts(index) + if index == broken { error } else { 0 }), &["wrong-stamp"]);
        }
    }
}

#[test]
fn a_run_of_late_stamps_moves_nothing() {
    for (run, frames_late) in [(80..82, 500), (80..82, 45), (50..55, 125), (50..100, 750), (0..3, 500), (199..200, 750)]
    {
        check(|index| Some(long().pts(index + if run.contains(&index) { frames_late } else { 0 })), &["wrong-stamp"]);
    }
}

#[test]
fn any_cut_repairs_to_a_stream_with_nothing_to_repair() {
    let packs = recording_packs(long());
    for (from, to) in (100..130).flat_map(|from| (300..310).map(move |to| (from, to))) {
        let cut = [flatten(&packs[..from]), flatten(&packs[to..])].concat();
        let repaired = repair(&cut);
        assert!(faults(&repaired).iter().all(|kind| ["gap", "join", "same-picture"].contains(kind)), "{from} {to}");
        assert_eq!(timing(&repaired, 3600), timing(&cut, 3600));
    }
}

#[test]
fn dropped_frames_and_a_late_start_stay_gaps() {
    check(|index| (index >= 130).then(|| long().pts(index)), &[]);
    check(|index| (index % 10 < 3).then(|| long().pts(index)), &["gap"]);
}

#[test]
fn frames_that_overran_the_drivers_ring_are_sorted() {
    let mut packs = recording_packs(long());
    let [a, b] = [50, 82].map(|index| packs.iter().position(|pack| pack.vbi == Some(index)).unwrap());
    packs[a] = packs.remove(b);
    assert_eq!(timing(&flatten(&packs), 3600), on_time((0..200).filter(|&index| index != 50)));
    assert_eq!(faults(&flatten(&packs)), ["gap", "out-of-order"]);
}

#[test]
fn a_cut_closes_up_but_lost_bytes_keep_their_time() {
    let packs = recording_packs(long());
    let [from, to] = [46, 142].map(|index| packs.iter().position(|pack| pack.picture == Some(index)).unwrap());
    let kept = || (0..46).chain(142..200);
    let cut = [flatten(&packs[..from]), flatten(&packs[to..])].concat();
    assert_eq!(timing(&cut, 3600), kept().zip(0..).collect::<Vec<_>>());
    assert_eq!(faults(&cut), ["join"]);

    let hole = vec![0; flatten(&packs[from..to]).len()];
    let wiped = [flatten(&packs[..from]), hole, flatten(&packs[to..])].concat();
    assert_eq!(timing(&wiped, 3600), on_time(kept()));
}

#[test]
fn one_broken_video_stamp_is_no_join() {
    for picture in [0, 1, 2, 60, 62, 199] {
        let mut packs = recording_packs(long());
        let pack = packs.iter_mut().find(|pack| pack.picture == Some(picture)).unwrap();
        pack.bytes[24] ^= 0x20;
        let found = timing(&flatten(&packs), 3600);
        assert_eq!(found, on_time(0..200), "picture {picture}");
    }
}

#[test]
fn without_video_time_counts_from_the_first_frame() {
    let indexes = [0, 9000, 9001, 9002, 50_000];
    let mut writer = PackWriter::new();
    let stream: Vec<u8> =
        indexes.iter().flat_map(|&index| writer.pack(&numbered_frame(index, 3003)).to_vec()).collect();
    assert_eq!(timing(&stream, 3003), on_time(indexes));
    assert_eq!(faults(&stream), ["gap"]);
    assert_eq!(repair(&stream), stream);

    let part: Vec<u8> = (0..300).flat_map(|index| driver_pack(7 + index * 3003, &numbered(index))).collect();
    let times: Vec<_> = timing(&part.repeat(2), 3003).into_iter().map(|(_, time)| time).collect();
    assert_eq!(times, (0..600).collect::<Vec<_>>());
}

#[test]
fn a_steady_stream_is_not_held_back() {
    let mut demuxer = Demuxer::new();
    let mut pulled = 0;
    for pack in recording_packs(long()) {
        demuxer.push(&pack.bytes);
        pulled += std::iter::from_fn(|| demuxer.pull()).filter(|event| matches!(event, Event::Frame(_))).count() as u64;
        if let Some(index) = pack.vbi.filter(|&index| index > 50) {
            assert!(pulled + 1 >= index, "{pulled} frames out at frame {index}");
        }
    }
}

#[test]
fn a_video_that_is_cut_anywhere_ends_with_its_last_picture_to_show() {
    for (scan, stamp_every) in
        [Scan::Frames, Scan::Fields].into_iter().flat_map(|scan| [1, 2, 5, 1000].map(|n| (scan, n)))
    {
        let packs: Vec<_> = Video { scan, stamp_every, ..long() }.packs().collect();
        for (at, coded) in packs.iter().enumerate().filter_map(|(at, pack)| Some((at, pack.picture?))).skip(2).take(30)
        {
            let mut demuxer = Demuxer::new();
            demuxer.push(&flatten(&packs[..at]));
            demuxer.finish();
            // The coded order is 0, 3, 1, 2, 6, 4, 5.
            // Nothing is known of a P-picture without a stamp if the first B-picture after it has the last.
            let is_stamped = |coded: u64| (coded as usize).is_multiple_of(stamp_every);
            let is_hidden = coded % 3 == 0 && is_stamped(coded - 1) && !is_stamped(coded - 2);
            let shown = (coded - 1).next_multiple_of(3) + 1 - u64::from(is_hidden);
            assert_eq!(
                demuxer.info().video_duration().unwrap().get() as u64,
                shown * 3600,
                "{scan:?} {stamp_every} {coded}"
            );
        }
    }
}

#[test]
fn once_it_is_clear_that_there_is_no_video_no_frame_waits_for_it() {
    let (mut writer, mut demuxer) = (PackWriter::new(), Demuxer::new());
    (0..300).for_each(|index| demuxer.push(writer.pack(&numbered_frame(index, 3600))));
    assert_eq!(std::iter::from_fn(|| demuxer.pull()).count(), 299);
}

#[test]
fn a_stray_stamp_near_the_old_clock_does_not_bring_it_back() {
    let stamp = |index| match index {
        ..100 => long().pts(index),
        120 => long().pts(130),
        _ => long().pts(index + 9000),
    };
    let stream = recording(long(), |index| Some(stamp(index)));
    assert_eq!(timing(&stream, 3600), on_time(0..200));
    let is_wrong = |event: &Event| matches!(event, Event::Diagnostic(found) if found.fault().kind() == "wrong-stamp");
    assert_eq!(events(&stream, 9000).into_iter().filter(is_wrong).count(), 2);
}
