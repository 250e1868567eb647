//! What a player needs.

use std::time::Duration;

use ivtv_vbi::{Demuxer, Event, Frame, Pts, Ticks};
use ivtv_vbi_testkit::{Video, flatten, shared};

use crate::support::*;

fn pull_all(demuxer: &mut Demuxer) -> Vec<Frame> {
    let frame = |event| match event {
        Event::Frame(frame) => Some(frame),
        Event::Diagnostic(found) if found.fault().is_damage() => panic!("{found}"),
        _ => None,
    };
    std::iter::from_fn(|| demuxer.pull()).filter_map(frame).collect()
}

/// Seeks to every `step`-th byte, and checks each frame of the next stretch against its picture's stamp.
fn check_seeks(stream: &[u8], step: usize, picture_of: impl Fn(&Frame) -> u64) {
    let (mut demuxer, mut checked) = (Demuxer::new(), 0);
    demuxer.push(&stream[..stream.len() / 4]);
    for offset in (0..stream.len()).step_by(step).rev() {
        demuxer.restart_at(offset as u64);
        let end = stream.len().min(offset + 200_000);
        demuxer.push(&stream[offset..end]);
        if end == stream.len() {
            demuxer.finish();
        }
        let frames = pull_all(&mut demuxer);
        assert!(!frames.is_empty() || offset + 20_000 > stream.len(), "byte {offset}");
        for (index, frame) in frames.into_iter().enumerate() {
            assert_eq!(frame.join(), (index == 0).then_some(frame.time()), "byte {offset}");
            assert_eq!(frame.video_pts(), Some(Pts::new(picture_of(&frame))), "byte {offset}: {frame:?}");
            checked += 1;
        }
    }
    assert!(checked > 1000);
}

#[test]
fn after_any_seek_each_frame_has_its_pictures_stamp() {
    for (first_pts, other_clock) in
        [(48_600, 0), ((1 << 32) - 200_000, 0), (3 << 31, 0), ((1 << 33) - 200_000, 0), (9000, 1 << 29)]
    {
        let video = Video { first_pts, frames: 121, open_gop: false, ..Video::default() };
        let stream = recording(video, |index| Some(video.pts(index) + other_clock));
        if other_clock == 0 {
            check_seeks(&stream, 97, |frame| video.pts(number_of(frame).unwrap()));
        }
        assert!(
            frames(&stream).iter().zip(0..).all(|(frame, index)| frame.video_pts() == Some(Pts::new(video.pts(index))))
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_same_holds_in_recordings_that_the_driver_packed() {
    // The drivers' stamps are right here, but for the bit that they cut off.
    for (name, step, top_bit) in [("ntsc-captions.mpg", 4099, 0), ("odd/past-32-bit.mpg", 211, 1 << 32)] {
        let stream = std::fs::read(shared(&format!("recordings/{name}"))).unwrap();
        check_seeks(&stream, step, |frame| frame.pts().unwrap().get() | top_bit);
    }
}

#[test]
fn damage_after_a_seek_has_its_offset_in_the_file() {
    let packs = recording_packs(Video::default());
    let head = flatten(&packs[..40]);
    let stream = [&head[..], &[7; 50], &flatten(&packs[40..])].concat();
    let mut demuxer = Demuxer::new();
    demuxer.restart_at(1000);
    demuxer.push(&stream[1000..]);
    let damage = std::iter::from_fn(|| demuxer.pull()).filter_map(|event| match event {
        Event::Diagnostic(found) if found.fault().is_damage() => Some(found.offset()),
        _ => None,
    });
    assert_eq!(damage.collect::<Vec<_>>(), [head.len() as u64]);
}

#[test]
fn the_first_frame_comes_within_six() {
    let mut demuxer = Demuxer::new();
    let packs = recording_packs(Video::default());
    let first = packs.iter().find(|pack| {
        demuxer.push(&pack.bytes);
        !pull_all(&mut demuxer).is_empty() || pack.vbi == Some(6)
    });
    assert_ne!(first.unwrap().vbi, Some(6));
}

#[test]
fn a_drivers_stamp_goes_on_the_videos_clock() {
    for video in [5, (1 << 32) - 5, (1 << 32) + 5, 3 << 31, (1 << 33) - 5] {
        for lead in [-90_000, 0, 90_000] {
            let right = Pts::new(video) + Ticks::new(lead);
            assert_eq!(Pts::new(right.get() & 0xffff_ffff).on_clock_of(Pts::new(video)), right);
        }
    }
}

#[test]
fn ticks_convert_to_and_from_durations() {
    assert_eq!(Ticks::from(Duration::from_millis(40)), Ticks::new(3600));
    assert_eq!([5_555, 5_556].map(|nanos| Ticks::from(Duration::from_nanos(nanos)).get()), [0, 1]);
    assert_eq!(Ticks::from(Duration::MAX), Ticks::new(i64::MAX));
    assert_eq!(Duration::try_from(Ticks::new(3003)), Ok(Duration::from_nanos(33_366_667)));
    assert_eq!(Duration::try_from(Ticks::new(i64::MAX)).map(Ticks::from), Ok(Ticks::new(i64::MAX)));
    assert!(Duration::try_from(Ticks::new(-1)).is_err());
}
