//! Recovery from broken bytes.

use ivtv_vbi::{Event, Fault, Muxer, Rewriter};
use ivtv_vbi_testkit::{Pack, Video, driver_pack, flatten, noise, pack_header, pes, seeded};
use proptest::prelude::*;

use crate::support::*;

#[derive(Clone, Copy, Debug)]
enum Harm {
    Overwrite,
    Zero,
    Insert,
    Delete,
    Length,
    Bit,
}

/// Harms one stretch of the stream, and returns the numbers of the frames whose packs it left alone.
fn harm(packs: &[Pack], kind: Harm, place: prop::sample::Index, len: usize, seed: u64) -> (Vec<u8>, Vec<u64>) {
    let mut stream = flatten(packs);
    let starts: Vec<usize> =
        packs.iter().scan(0, |at, pack| Some(std::mem::replace(at, *at + pack.bytes.len()))).collect();
    let (start, len) = match kind {
        Harm::Length => {
            let index = place.index(packs.len());
            (starts[index] + if packs[index].vbi.is_some() { 20 } else { 18 }, 2)
        }
        Harm::Bit => (place.get(&starts) + len % 34, 1),
        Harm::Insert => (place.index(stream.len()), 0),
        _ => (place.index(stream.len()), len),
    };
    let end = (start + len).min(stream.len());
    let bytes = match kind {
        Harm::Overwrite | Harm::Length => noise(seed, end - start),
        Harm::Zero => vec![0; end - start],
        Harm::Insert => noise(seed, 1 + seed as usize % 5000),
        Harm::Delete => vec![],
        Harm::Bit => vec![stream[start] ^ 1 << (seed % 8)],
    };
    stream.splice(start..end, bytes);
    // A packet that ends on a start code by chance cannot be told from an intact one.
    let hit = starts.partition_point(|&at| at <= start) - 1;
    let field = starts[hit] + if packs[hit].vbi.is_some() { 20 } else { 18 };
    let claimed = stream.get(field..field + 2).map_or(0, |bytes| usize::from(bytes[0]) << 8 | usize::from(bytes[1]));
    let looks_intact =
        claimed <= 2042 && stream.get(field + 2 + claimed..).is_some_and(|rest| rest.starts_with(&[0, 0, 1]));
    if looks_intact && matches!(kind, Harm::Delete | Harm::Length) {
        return (stream, vec![]);
    }
    let untouched = packs.iter().zip(starts).filter(|&(pack, at)| at + pack.bytes.len() <= start || at >= end);
    (stream, untouched.filter_map(|(pack, _)| pack.vbi).collect())
}

pub(crate) fn any_harmed() -> impl Strategy<Value = (Video, Vec<u8>, Vec<u64>)> {
    let kinds =
        prop::sample::select(vec![Harm::Overwrite, Harm::Zero, Harm::Insert, Harm::Delete, Harm::Length, Harm::Bit]);
    (any_video(), kinds, any::<prop::sample::Index>(), 1..3000usize, any::<u64>()).prop_map(
        |(video, kind, place, len, seed)| {
            let (stream, intact) = harm(&recording_packs(video), kind, place, len, seed);
            (video, stream, intact)
        },
    )
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn intact_frames_still_come_out((_, stream, intact) in any_harmed().no_shrink()) {
        let found = frames(&stream);
        let numbers: Vec<_> = found.iter().filter_map(number_of).collect();
        let lost: Vec<_> = intact.iter().filter(|index| !numbers.contains(index)).collect();
        prop_assert!(lost.is_empty(), "lost {lost:?}");
        prop_assert!(found.is_sorted_by_key(|frame| frame.time()));
    }

    #[test]
    fn chunking_changes_nothing((video, stream, _) in any_harmed().no_shrink(), chunk_len in prop_oneof![1..40usize, 40..9000usize]) {
        prop_assert!(events(&stream, chunk_len) == events(&stream, usize::MAX));
        prop_assert!(rewrite(Rewriter::strip(), &stream, chunk_len) == strip(&stream));
        prop_assert!(rewrite(Rewriter::repair(), &stream, chunk_len) == repair(&stream));
        let new: Vec<_> = (0..50).map(|index| numbered_frame(index, video.period())).collect();
        prop_assume!(stream.len() > 9000);
        prop_assert!(embed(Muxer::replacing(), &stream, &new, chunk_len) == embed(Muxer::replacing(), &stream, &new, usize::MAX));
    }

    #[test]
    fn repair_keeps_the_frames_and_is_final((_, stream, _) in any_harmed().no_shrink()) {
        let repaired = repair(&stream);
        let (before, after) = (frames(&stream), frames(&repaired));
        prop_assert_eq!(before.len(), after.len());
        for (before, after) in before.iter().zip(&after) {
            prop_assert!(before.time() == after.time() && before.lines().eq(after.lines()), "{before:?} became {after:?}");
        }
        prop_assert!(repair(&repaired) == repaired);
        prop_assert!(strip(&repaired) == strip(&stream));
    }
}

#[test]
fn junk_is_reported_once_with_its_place_and_size() {
    let packs = recording_packs(Video::default());
    let head = flatten(&packs[..40]);
    let stream = [&head[..], &noise(5, 70_000), &flatten(&packs[40..])].concat();
    let damage = |event: Event| match event {
        Event::Diagnostic(found) if found.fault().is_damage() => Some(found.to_string()),
        _ => None,
    };
    let found: Vec<_> = events(&stream, 1000).into_iter().filter_map(damage).collect();
    assert_eq!(found, [format!("byte {}: 70000 bytes that belong to no pack", head.len())]);
    assert_eq!(timing(&stream, 3600), on_time(0..75));
}

#[test]
fn a_length_that_lands_on_a_later_pack_swallows_nothing() {
    let mut packs = recording_packs(Video::default());
    for index in [30, 31, 32, 33] {
        let swallowed = flatten(&packs[index + 1..index + 30]).len() as u16;
        let good = packs[index].clone();
        let field = &mut packs[index].bytes[if good.vbi.is_some() { 20 } else { 18 }..][..2];
        field.copy_from_slice(&(u16::from_be_bytes([field[0], field[1]]) + swallowed).to_be_bytes());
        assert_eq!(timing(&flatten(&packs), 3600), on_time(0..75));
        assert_eq!(faults(&flatten(&packs)), ["wrong-length"]);
        packs[index] = good;
    }
}

#[test]
fn a_vbi_pack_inside_an_intact_packet_is_not_vbi() {
    let lookalike = driver_pack(48600, &numbered(7));
    for (padding, junk) in [(0, 0), (100, 0), (100, 50), (0, 50), (5000, 0)] {
        let audio = pes(0xc0, None, None, &[&vec![1; padding][..], &lookalike, &vec![1; padding]].concat());
        let stream = [pack_header(0), audio, vec![9; junk], Video::default().bytes()].concat();
        assert_eq!(frames(&stream), []);
    }
}

#[test]
fn a_truncated_frame_gives_its_whole_lines() {
    let pack = driver_pack(9000, &ivtv_vbi_testkit::payload(&[(1, 1, &[1; 42]), (2, 1, &[2; 42])]));
    for len in 0..=pack.len() {
        let lines: Vec<_> = frames(&pack[..len]).iter().map(|frame| frame.len()).collect();
        let whole = len.saturating_sub(44) / 43;
        assert_eq!(lines, if whole == 0 { vec![] } else { vec![whole] }, "{len} bytes");
    }
    assert_eq!(faults(&pack[..100]), ["short-payload", "truncated"]);
}

#[test]
fn the_mask_tells_the_length_of_a_packet_that_claims_another() {
    let lines = ivtv_vbi_testkit::payload(&[(1, 1, &[1; 42]), (2, 1, &[2; 42]), (3, 1, &[3; 42])]);
    let [whole, next] = [9000, 12_600].map(|stamp| driver_pack(stamp, &lines));
    for claimed in [22u16, 70, 153, 155, 160, 154 + next.len() as u16] {
        let mut wrong = whole.clone();
        wrong[20..22].copy_from_slice(&claimed.to_be_bytes());
        let stream = [wrong, next.clone()].concat();
        assert_eq!(frames(&stream).iter().map(|frame| frame.len()).collect::<Vec<_>>(), [3, 3], "{claimed}");
        assert_eq!(faults(&stream), ["wrong-length"], "{claimed}");
    }
}

#[test]
fn a_packet_outside_any_pack_needs_two_proofs() {
    let (vbi, audio) = (driver_pack(9000, &numbered(0))[16..].to_vec(), pes(0xc0, None, None, &[1; 30]));
    let (pack, junk) = ([pack_header(0), audio.clone()].concat(), vec![9; 400]);
    let junk_bytes = |parts: &[&Vec<u8>]| -> usize {
        let stream: Vec<u8> = parts.iter().flat_map(|part| part.iter().copied()).collect();
        let bytes = |event| match event {
            Event::Diagnostic(found) => match found.fault() {
                Fault::Junk { bytes, .. } => bytes as usize,
                _ => 0,
            },
            _ => 0,
        };
        events(&stream, usize::MAX).into_iter().map(bytes).sum()
    };
    // The proofs are a VBI magic, a pack somewhere before it, and a start code right after it.
    assert_eq!(junk_bytes(&[&junk, &vbi, &junk]), 800 + vbi.len());
    assert_eq!(junk_bytes(&[&junk, &audio, &pack]), 400 + audio.len());
    assert_eq!(junk_bytes(&[&pack, &junk, &audio, &junk]), 800 + audio.len());
    assert_eq!(junk_bytes(&[&junk, &vbi, &pack]), 400);
    assert_eq!(junk_bytes(&[&pack, &junk, &vbi, &junk]), 800);
    assert_eq!(junk_bytes(&[&pack, &junk, &audio, &pack]), 400);
}

#[test]
fn packs_inside_an_intact_private_packet_are_not_vbi() {
    let lookalikes = driver_pack(48600, &numbered(7)).repeat(2);
    let ac3 = pes(0xbd, None, None, &[&[0x80, 1, 0, 1], &lookalikes[..], &[1; 9]].concat());
    assert_eq!(frames(&[pack_header(0), ac3, Video::default().bytes()].concat()), []);
}

#[test]
fn a_length_that_runs_past_the_end_swallows_no_last_pack() {
    let mut audio = pes(0xc0, None, None, &[1; 30]);
    audio[4] = 7;
    let stream = [pack_header(0), audio, driver_pack(9000, &numbered(0))].concat();
    assert_eq!((timing(&stream, 3600), faults(&stream)), (on_time([0]), vec!["wrong-length"]));
}

#[test]
fn the_mask_tells_the_length_at_the_end_of_the_stream_and_behind_any_header() {
    for stuffing in [0, 250] {
        let mut packet = pes(0xbd, Some(9000), None, &[vec![0xff; stuffing], numbered(0)].concat());
        packet[8] += stuffing as u8;
        packet[4] += 2;
        let stream = [pack_header(0), packet].concat();
        assert_eq!((timing(&stream, 3600), faults(&stream)), (on_time([0]), vec!["wrong-length"]), "{stuffing}");
    }
}
