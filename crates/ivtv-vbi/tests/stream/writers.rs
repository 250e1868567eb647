//! What a frame's place proves depends on who wrote it there.

use ivtv_vbi::{Demuxer, Event, Ticks};
use ivtv_vbi_testkit::{Pack, Video, driver_pack, flatten, pack_header, pes, splice};

use crate::support::*;

const VIDEO: Video = Video {
    ntsc: false,
    frames: 601,
    first_pts: 900_000,
    open_gop: false,
    stamp_every: 1,
    scan: ivtv_vbi_testkit::Scan::Frames,
    frame_bytes: 300,
};

/// A pack as any writer but a driver makes it.
fn muxed_pack(stamp: u64, index: u64) -> Vec<u8> {
    [pack_header(stamp), pes(0xbd, Some(stamp), None, &numbered(index))].concat()
}

fn stored(frames_at: impl Fn(u64) -> Vec<u64>) -> Vec<Pack> {
    let packs = |place| frames_at(place).into_iter().flat_map(|index| muxed_pack(VIDEO.pts(index), index)).collect();
    splice(VIDEO, |place| Some(packs(place))).collect()
}

#[test]
fn a_live_muxer_may_store_frames_seconds_late() {
    let packs = stored(|place| match place {
        ..100 => vec![place],
        100..210 => vec![],
        _ => vec![place - 100],
    });
    assert_eq!(timing(&flatten(&packs), 3600), on_time((0..100).chain(110..501)));
    assert_eq!(faults(&flatten(&packs)), ["gap"]);
}

#[test]
fn the_frames_for_a_hole_may_come_after_it() {
    let packs = stored(|place| {
        if place == 206 { vec![120, 150, 206] } else { (place % 50 == 0).then_some(place).into_iter().collect() }
    });
    let [from, to] = [106, 205].map(|picture| packs.iter().position(|pack| pack.picture == Some(picture)).unwrap());
    let stream = [flatten(&packs[..from]), vec![0; 50_000], flatten(&packs[to..])].concat();
    assert_eq!(timing(&stream, 3600), on_time([0, 50, 100, 120, 150, 206].into_iter().chain((250..601).step_by(50))));
}

#[test]
fn ffmpeg_may_store_frames_far_from_their_pictures() {
    let data: Vec<u8> = [0x20].into_iter().chain((100..130).flat_map(|index| numbered(index).split_off(1))).collect();
    for place in [10, 500] {
        let pack = [pack_header(0), pes(0xbd, Some(VIDEO.pts(100)), None, &data)].concat();
        let stream = flatten(&splice(VIDEO, |at| (at == place).then(|| pack.clone())).collect::<Vec<_>>());
        assert_eq!((timing(&stream, 3600), faults(&stream)), (on_time(100..130), vec!["remuxed"]));
    }
}

#[test]
fn drift_in_a_muxers_stream_is_followed_but_not_written_in() {
    let drifting = splice(VIDEO, |index| Some(muxed_pack(VIDEO.pts(index) + 20 * index, index)));
    let stream = flatten(&drifting.collect::<Vec<_>>());
    assert_eq!(faults(&stream).first(), Some(&"doubtful-stamp"));
    let found = frames(&stream);
    assert!((found[600].time() - Ticks::new(600 * 3600)).abs() < Ticks::new(3600));
    assert!(frames(&repair(&stream)) == found);
}

#[test]
fn a_recording_that_is_joined_on_starts_with_no_backlog() {
    let lagging = |place: u64| Some(place - (place / 50).min(5)).filter(|_| place % 50 != 49 || place > 250);
    let first = splice(VIDEO, |place| lagging(place).map(|index| driver_pack(VIDEO.pts(index), &numbered(index))));
    let second = recording(VIDEO, |index| Some(VIDEO.pts(index) + (1 << 28)));
    let found = timing(&[flatten(&first.collect::<Vec<_>>()), second].concat(), 3600);
    assert_eq!(found[596..], (0..601).zip(601..).collect::<Vec<_>>());
}

#[test]
fn frames_without_stamps_cross_a_hole_with_the_video() {
    let stamp = |index| if (100..250).contains(&index) { 0 } else { VIDEO.pts(index) };
    let packs: Vec<_> = splice(VIDEO, |index| Some(driver_pack(stamp(index), &numbered(index)))).collect();
    let [from, to] = [106, 205].map(|picture| packs.iter().position(|pack| pack.picture == Some(picture)).unwrap());
    let stream = [flatten(&packs[..from]), vec![0; 50_000], flatten(&packs[to..])].concat();
    assert_eq!(timing(&stream, 3600), on_time((0..106).chain(205..601)));
}

#[test]
fn a_muxers_frames_that_are_seconds_late_from_the_start_are_on_another_clock() {
    let late = splice(VIDEO, |index| Some(muxed_pack(VIDEO.pts(index) - 100 * 3600, index)));
    let stream = flatten(&late.collect::<Vec<_>>());
    assert_eq!((timing(&stream, 3600), faults(&stream)), (on_time(0..601), vec!["wrong-stamp"]));
}

#[test]
fn sparse_frames_that_keep_their_lead_are_not_held_back() {
    let (mut demuxer, mut pulled) = (Demuxer::new(), 0);
    for pack in stored(|place| (place % 10 == 0).then_some(place).into_iter().collect()) {
        demuxer.push(&pack.bytes);
        pulled += std::iter::from_fn(|| demuxer.pull()).filter(|event| matches!(event, Event::Frame(_))).count() as u64;
        if let Some(picture) = pack.picture.filter(|&picture| picture > 120) {
            assert!(pulled >= picture / 10, "{pulled} frames out at picture {picture}");
        }
    }
}
