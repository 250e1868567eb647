//! Frames that come only now and then, embedded in video that has a gap.

use ivtv_vbi::Muxer;
use ivtv_vbi_testkit::{Video, flatten, noise};

use crate::support::*;

#[test]
fn sparse_frames_in_and_around_a_gap_keep_their_stamps() {
    let mut failures = Vec::new();
    for (seed, lost) in (0..112).flat_map(|seed| [3, 12, 24].map(|lost| (seed, lost))) {
        let video = Video { frames: 301, stamp_every: 1 + seed as usize % 4, frame_bytes: 100, ..Video::default() };
        let packs: Vec<_> = video.packs().collect();
        let at = |picture| packs.iter().position(|pack| pack.picture == Some(picture)).unwrap();
        let bytes = [flatten(&packs[..at(154)]), flatten(&packs[at(154 + lost)..])].concat();

        let (dice, odds) = (noise(seed, 280), [4, 12, 40, 80, 160, 230, 250][seed as usize % 7]);
        let numbers: Vec<_> = (0..280).filter(|&number| number == 0 || dice[number as usize] < odds).collect();
        let frames: Vec<_> = numbers.iter().map(|&number| numbered_frame(number, video.period())).collect();
        let (stream, _) = embed(Muxer::new(), &bytes, &frames, usize::MAX);
        let faults = faults(&stream);
        if timing(&stream, video.period()) != on_time(numbers) || faults.iter().any(|kind| kind.contains("stamp")) {
            failures.push((seed, lost, faults));
        }
    }
    assert!(failures.is_empty(), "{failures:?}");
}
