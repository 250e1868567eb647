//! Cuts, holes and jumps of either clock: the times, the reports, and what `repair` makes of them.

use ivtv_vbi::{Demuxer, Diagnostic, Event, Fault, Frame, Reader, Ticks, Timeline};
use ivtv_vbi_testkit::{Pack, Video, driver_pack, flatten, pack_header, pes, splice};

use crate::support::*;

const FRAME: u64 = 3600;

fn video() -> Video {
    Video { frames: 601, first_pts: 900_000, ..Video::default() }
}

fn frames_of(count: i64) -> Ticks {
    Ticks::new(count * FRAME as i64)
}

fn at_picture(packs: &[Pack], picture: u64) -> usize {
    packs.iter().position(|pack| pack.picture == Some(picture)).unwrap()
}

/// A recording whose video jumps by `jump` frames at a group of pictures, and whose frames have these stamps.
fn with_video_jump(picture: u64, jump: i64, stamp: impl Fn(u64) -> u64) -> Vec<u8> {
    let part = |video| splice(video, |index| Some(driver_pack(stamp(index), &numbered(index)))).collect::<Vec<_>>();
    let before = part(video());
    let after = part(Video { first_pts: video().first_pts.wrapping_add_signed(jump * FRAME as i64), ..video() });
    [flatten(&before[..at_picture(&before, picture)]), flatten(&after[at_picture(&after, picture)..])].concat()
}

/// The recording without the coded pictures from 106 to `end`, with zeros for a share of their bytes.
fn without(end: u64, zeros_in_a_hundred: usize) -> Vec<u8> {
    let packs = recording_packs(video());
    let [from, to] = [106, end].map(|picture| at_picture(&packs, picture));
    let hole = vec![0; flatten(&packs[from..to]).len() * zeros_in_a_hundred / 100];
    [flatten(&packs[..from]), hole, flatten(&packs[to..])].concat()
}

fn diagnostics(stream: &[u8], kind: &str) -> Vec<Diagnostic> {
    let of_kind = |event| match event {
        Event::Diagnostic(found) if found.fault().kind() == kind => Some(found),
        _ => None,
    };
    events(stream, usize::MAX).into_iter().filter_map(of_kind).collect()
}

fn corrections(stream: &[u8], kind: &str) -> Vec<(Ticks, Ticks)> {
    diagnostics(stream, kind).iter().map(|found| (found.time().unwrap(), found.correction().unwrap())).collect()
}

fn joins(frames: &[Frame]) -> Vec<Ticks> {
    frames.iter().filter_map(Frame::join).collect()
}

fn stamps(stream: &[u8]) -> Vec<u64> {
    frames(stream).iter().map(|frame| frame.pts().unwrap().get()).collect()
}

#[test]
fn each_timeline_keeps_its_own_gaps() {
    use Timeline::*;
    for (end, zeros, kept_by) in [
        (118, 0, &[Auto, Stamps, Ffmpeg][..]),
        (130, 0, &[Auto, Stamps, Ffmpeg]),
        (133, 0, &[Stamps, Ffmpeg]),
        (355, 0, &[Stamps, Ffmpeg]),
        (358, 0, &[Stamps]),
        (358, 100, &[Auto, Stamps]),
        (358, 25, &[Auto, Stamps]),
        (358, 5, &[Stamps]),
    ] {
        for timeline in [Auto, Stamps, Pictures, Ffmpeg] {
            let stream = without(end, zeros);
            let found: Vec<_> = Reader::new(&stream[..]).with_timeline(timeline).frames().map(Result::unwrap).collect();
            let is_kept = kept_by.contains(&timeline);
            let after = frames_of(if is_kept { end as i64 } else { 106 });
            assert_eq!((number_of(&found[106]), found[106].time()), (Some(end), after), "{end} {zeros} {timeline:?}");
            let is_short_gap = is_kept && end <= 130;
            assert_eq!(joins(&found), [frames_of(106)][usize::from(is_short_gap)..], "{end} {zeros} {timeline:?}");
        }
    }
}

#[test]
fn a_cut_and_a_hole_are_reported_with_their_time_and_size() {
    let [cut] = diagnostics(&without(205, 0), "join")[..] else { panic!() };
    assert!(matches!(cut.fault(), Fault::Join { time, jump, .. } if (time, jump) == (frames_of(106), frames_of(99))));
    assert!(cut.to_string().contains("at 00:00:04.240, where its clock jumps by 3.960 s"), "{cut}");
    let [hole] = diagnostics(&without(205, 100), "missing-video")[..] else { panic!() };
    assert_eq!(format!("{hole:#}"), "3.960 s of video are missing at 00:00:04.240; the gap stays");
    assert_eq!(hole.offset(), diagnostics(&without(205, 100), "junk")[0].offset());
}

#[test]
fn a_picture_that_stands_still_keeps_its_time() {
    let packs = recording_packs(video());
    let [from, to] = [106, 406].map(|picture| at_picture(&packs, picture));
    // The audio, with the clock references, and the frames go on.
    let goes_on = |pack: &&Pack| pack.vbi.is_some() || pack.bytes[17] == 0xc0;
    let still: Vec<_> = packs[from..to].iter().filter(goes_on).cloned().collect();
    let stream = [flatten(&packs[..from]), flatten(&still), flatten(&packs[to..])].concat();
    assert_eq!(timing(&stream, FRAME), on_time(0..601));
    assert_eq!(faults(&stream), [""; 0]);
    let closed = Reader::new(&stream[..]).with_timeline(Timeline::Pictures).frames().last().unwrap().unwrap();
    assert_eq!(closed.time(), frames_of(300));
}

#[test]
fn frames_stay_with_their_pictures_when_only_the_video_jumps() {
    for (jump, kind) in [(36, "wrong-stamp"), (-40, "wrong-stamp"), (90_000, "wrong-stamp"), (-9, "doubtful-stamp")] {
        let stream = with_video_jump(106, jump, |index| video().pts(index));
        assert_eq!(timing(&stream, FRAME), on_time(0..601), "{jump}");
        assert_eq!(corrections(&stream, kind), [(frames_of(106), frames_of(jump))]);
        assert_eq!(joins(&frames(&stream)), []);
        assert_eq!(timing(&repair(&stream), FRAME), on_time(0..601), "{jump}");
    }
    let stream = with_video_jump(106, 9, |index| video().pts(index));
    assert_eq!(timing(&stream, FRAME), (0..601).zip((0..106).chain(115..)).collect::<Vec<_>>());
}

#[test]
fn frames_stay_with_their_pictures_when_only_their_clock_jumps() {
    for (jump, is_sure) in [(2, false), (-2, false), (12, false), (-30, false), (27, true), (-34, true), (9000, true)] {
        let shifted = |index| video().pts(index).wrapping_add_signed(if index < 200 { 0 } else { jump * FRAME as i64 });
        let stream = recording(video(), |index| Some(shifted(index)));
        assert_eq!(timing(&stream, FRAME), on_time(0..601), "{jump}");
        let kind = if is_sure { "wrong-stamp" } else { "doubtful-stamp" };
        assert_eq!(
            (faults(&stream), corrections(&stream, kind)),
            (vec![kind], vec![(frames_of(200), frames_of(-jump))])
        );
        assert_eq!(joins(&frames(&stream)), [frames_of(200)]);
        assert!(diagnostics(&stream, kind)[0].to_string().contains("from 00:00:08.000 on, all frames are moved"));

        let repaired = repair(&stream);
        let expected = (0..601).map(|index| if is_sure { video().pts(index) } else { shifted(index) });
        assert_eq!(stamps(&repaired), expected.collect::<Vec<_>>(), "{jump}");
        assert_eq!(timing(&repaired, FRAME), on_time(0..601), "{jump}");
        assert_eq!(joins(&frames(&repaired)), [frames_of(200)], "{jump}");
        let other_delays = |stream| diagnostics(stream, kind).iter().map(Diagnostic::other_delay).collect::<Vec<_>>();
        assert_eq!(other_delays(&stream), [(!is_sure).then_some(frames_of(jump))], "{jump}");
        assert_eq!(other_delays(&repaired), [Some(frames_of(jump))][usize::from(is_sure)..], "{jump}");
    }
}

#[test]
fn repair_keeps_the_join_of_a_cut_whose_video_was_restamped() {
    let stream = recording(video(), |index| Some(video().pts(if index < 205 { index } else { index + 150 })));
    let repaired = repair(&stream);
    assert_eq!(stamps(&repaired), (0..601).map(|index| video().pts(index)).collect::<Vec<_>>());
    assert_eq!((joins(&frames(&repaired)), faults(&repaired)), (vec![frames_of(205)], vec![]));
    assert!(repair(&repaired) == repaired);
}

#[test]
fn frames_follow_a_stream_that_was_moved_without_their_stamps() {
    for moved in [7, -5, 90_000] {
        let ticks = moved * FRAME as i64;
        let moved_video = Video { first_pts: video().first_pts.wrapping_add_signed(ticks), ..video() };
        let scr = pack_header(36_036_u64.wrapping_add_signed(ticks));
        let pack = |pts, index| [&scr[..10], &driver_pack(pts, &numbered(index))[10..]].concat();
        let with_stamps_of = |stamped: Video| {
            flatten(&splice(moved_video, |index| Some(pack(stamped.pts(index), index))).collect::<Vec<_>>())
        };
        let stream = with_stamps_of(video());
        assert_eq!(timing(&stream, FRAME), on_time(0..601), "{moved}");
        assert_eq!(corrections(&stream, "wrong-stamp"), [(Ticks::ZERO, frames_of(moved))], "{moved}");
        assert_eq!((timing(&repair(&stream), FRAME), faults(&repair(&stream))), (on_time(0..601), vec![]), "{moved}");
        if moved > 32 {
            let all_moved = with_stamps_of(moved_video);
            assert_eq!((timing(&all_moved, FRAME), faults(&all_moved)), (on_time(0..601), vec![]));
        }
    }
}

/// The frames' packs, each moved so many pictures later; `None` drops one.
fn with_lag(lag: impl Fn(u64) -> Option<u64>) -> Vec<Pack> {
    let stored_at = |place: u64| (0..=place).find(|&index| lag(index).is_some_and(|lag| index + lag == place));
    splice(video(), |place| stored_at(place).map(|index| driver_pack(video().pts(index), &numbered(index)))).collect()
}

#[test]
fn a_backlog_that_grows_and_is_lost_changes_no_time() {
    let lag = |index: u64| (!(400..420).contains(&index)).then_some(if index < 400 { index / 20 } else { 0 });
    let stream = flatten(&with_lag(lag));
    assert_eq!(timing(&stream, FRAME), on_time((0..400).chain(420..601)));
    assert_eq!(faults(&stream), ["gap"]);
}

#[test]
fn frames_whose_pictures_were_cut_push_no_others_aside() {
    let lagging = with_lag(|index| Some(index.min(50) / 10));
    let leading: Vec<_> =
        splice(video(), |place| Some(driver_pack(video().pts(place + 5), &numbered(place + 5)))).collect();
    for packs in [lagging, leading] {
        let [from, to] = [106, 205].map(|picture| at_picture(&packs, picture));
        let stream = [flatten(&packs[..from]), flatten(&packs[to..])].concat();
        for (number, time) in timing(&stream, FRAME) {
            match number as i64 {
                number @ ..106 => assert_eq!(time, number),
                number @ 205.. => assert_eq!(time, number - 99),
                _ => assert!((100..106).contains(&time), "{number} at {time}"),
            }
        }
        assert!(faults(&stream).iter().all(|kind| ["gap", "join", "same-picture"].contains(kind)));
        assert_eq!(stamps(&repair(&stream)), stamps(&stream));
    }
}

#[test]
fn drift_is_followed_and_reported() {
    for ticks_a_frame in [-20, 20] {
        let stream =
            recording(video(), |index| Some(video().pts(index).wrapping_add_signed(ticks_a_frame * index as i64)));
        for found in [frames(&stream), frames(&repair(&stream))] {
            assert!(found.iter().zip(0..).all(|(frame, index)| (frame.time() - frames_of(index)).abs() < frames_of(1)));
        }
        let moved: i64 = corrections(&stream, "wrong-stamp").iter().map(|(_, moved)| moved.get()).sum();
        assert!((moved + 600 * ticks_a_frame).abs() < FRAME as i64, "{moved}");
    }
}

#[test]
fn frames_that_come_at_a_rate_of_their_own_keep_their_stamps() {
    let given: Vec<_> = (0..590).map(|index| numbered_frame(index, FRAME + 20)).collect();
    let (stream, _) = embed(ivtv_vbi::Muxer::new(), &video().bytes(), &given, 4096);
    assert!(frames(&stream).iter().map(Frame::time).eq(given.iter().map(Frame::time)));
    assert_eq!(faults(&stream), [""; 0]);
}

#[test]
fn frames_that_were_embedded_through_a_hole_come_back() {
    for step in [1, 7, 50] {
        let given: Vec<_> = (0..601).step_by(step).map(|index| numbered_frame(index, FRAME)).collect();
        let (stream, _) = embed(ivtv_vbi::Muxer::new(), &strip(&without(205, 100)), &given, 4096);
        assert_eq!(timing(&stream, FRAME), on_time((0..601).step_by(step)));
        assert_eq!(diagnostics(&stream, "wrong-stamp"), []);
        assert_eq!(joins(&frames(&stream)).is_empty(), step == 1);
    }
}

#[test]
fn stamps_that_step_back_at_b_pictures_are_no_joins() {
    let mut packs = recording_packs(video());
    for pack in packs.iter_mut().filter(|pack| pack.picture.is_some() && pack.bytes[21] == 0xc0) {
        pack.bytes[21] = 0x80;
    }
    assert_eq!(timing(&flatten(&packs), FRAME), on_time(0..601));
    assert_eq!(faults(&flatten(&packs)), [""; 0]);
}

#[test]
fn a_frame_waits_for_at_most_five_mebibytes() {
    let doubtful = recording(Video { frames: 22, ..video() }, |_| Some(0));
    let audio = [pack_header(0), pes(0xc0, None, None, &[1; 2025])].concat();
    for filler in [vec![0; 2048], audio] {
        let mut demuxer = Demuxer::new();
        let mut frames_after = |bytes: &[u8]| {
            demuxer.push(bytes);
            std::iter::from_fn(|| demuxer.pull()).filter(|event| matches!(event, Event::Frame(_))).count()
        };
        assert_eq!(frames_after(&doubtful) + frames_after(&filler.repeat(1536)), 0);
        assert_eq!(frames_after(&filler.repeat(1024)), 22);
    }
}

#[test]
fn junk_is_a_hole_only_if_it_could_have_held_the_pictures() {
    let dense = Video { frame_bytes: 16_000, frames: 160, ..video() };
    let packs = recording_packs(dense);
    let [from, to] = [52, 151].map(|picture| at_picture(&packs, picture));
    let lost = flatten(&packs[from..to]).len();
    // What came before on another clock has no bearing on the rate.
    let other = recording(Video { first_pts: 1 << 30, ..dense }, |_| None);
    for (zeros, holes) in [(lost / 25, 1), (lost / 40, 0)] {
        let stream = [other.clone(), flatten(&packs[..from]), vec![0; zeros], flatten(&packs[to..])].concat();
        assert_eq!(diagnostics(&stream, "missing-video").len(), holes);
    }
}

#[test]
fn frames_wait_for_video_that_starts_late_and_then_go_on_without_it() {
    for (early, first_time) in [(100, -100), (300, 0)] {
        let start = video().first_pts + 500 * FRAME;
        let alone = (0..early).flat_map(|index| driver_pack(start - (early - index) * FRAME, &numbered(index)));
        let video = Video { first_pts: start, ..video() };
        let with_video = splice(video, |index| Some(driver_pack(video.pts(index), &numbered(early + index))));
        let stream: Vec<u8> = alone.chain(with_video.flat_map(|pack| pack.bytes)).collect();
        assert_eq!(timing(&stream, FRAME), (0..early + 601).zip(first_time..).collect::<Vec<_>>(), "{early}");
        assert_eq!(faults(&stream), [""; 0]);
    }
}

#[test]
fn frames_come_out_of_video_that_never_settles() {
    let first_picture = flatten(&recording_packs(video())[..1]);
    let frames: Vec<u8> = (0..300).flat_map(|index| driver_pack(video().pts(index), &numbered(index))).collect();
    let mut demuxer = Demuxer::new();
    demuxer.push(&[first_picture, frames].concat());
    let pulled = std::iter::from_fn(|| demuxer.pull()).filter(|event| matches!(event, Event::Frame(_))).count();
    assert_eq!(pulled, 299 - 256);
    assert!(demuxer.info().video_duration().is_some());
}

#[test]
fn a_stray_stamp_is_reported_with_how_far_it_is_from_its_neighbours_clock() {
    for clock in [0, 9000] {
        let stream = recording(video(), |index| Some(video().pts(index + clock + if index == 100 { 70 } else { 0 })));
        assert_eq!(corrections(&stream, "wrong-stamp").last(), Some(&(frames_of(100), frames_of(-70))), "{clock}");
    }
}

#[test]
fn a_reading_that_is_nearly_as_cheap_is_reported_with_its_delay() {
    // The frames are on another clock, so their stamps cannot tell whether they were cut with the video.
    for jump in [5, 12] {
        let stream = with_video_jump(106, jump, |index| video().pts(index + 9000));
        let [doubt] = diagnostics(&stream, "doubtful-stamp")[..] else { panic!("{jump}") };
        assert_eq!(timing(&stream, FRAME)[106], (106, 106 + jump));
        assert_eq!((doubt.time(), doubt.other_delay()), (Some(frames_of(106 + jump)), Some(frames_of(-jump))));
    }
}
