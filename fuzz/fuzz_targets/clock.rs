#![no_main]

use ivtv_vbi::{Frame, Rewriter};
use ivtv_vbi_fuzz::{events, frames, remux, rewrite};
use ivtv_vbi_testkit::{Video, driver_pack, flatten, payload, splice};

const FRAMES: u64 = 120;

// Each four bytes of the data move, drop or repeat the PTSs of some frames, or cut the recording.
libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[mode, chunk_len], rest)) = data.split_first_chunk() else { return };
    let edits = || rest.as_chunks::<4>().0.iter().take(16).map(|edit| edit.map(u64::from));
    let first_pts = [48_600, (1 << 32) - 200_000, (1 << 33) - 200_000, 0][usize::from(mode & 3)];
    let video = Video { frames: FRAMES, frame_bytes: 4, first_pts, open_gop: mode & 4 != 0, ..Video::default() };
    let pack_of = |index: u64| {
        let mut pts = video.pts(index);
        for [action, from, _, value] in edits().filter(|&[_, from, len, _]| (from..from + len).contains(&index)) {
            pts = match action % 8 {
                0 => pts + value * 450,
                1 => pts.wrapping_sub(value * 450),
                2 => pts ^ 1 << (value % 32),
                3 => video.pts(from),
                4 => 0,
                5 => return None,
                _ => pts,
            } % (1 << 33);
        }
        Some(driver_pack(pts, &payload(&[(17, 5, &[index as u8, 0])])))
    };
    let mut packs: Vec<_> = splice(video, pack_of).collect();
    for [action, from, len, _] in edits() {
        let from = (from as usize).min(packs.len());
        let range = from..(from + len as usize % 64).min(packs.len());
        match action % 8 {
            6 => drop(packs.drain(range)),
            7 => drop(packs.splice(from..from, packs[range].to_vec())),
            _ => {}
        }
    }

    let (stream, chunk_len) = (flatten(&packs), usize::from(chunk_len) * 8 + 1);
    assert!(events(&stream, chunk_len) == events(&stream, usize::MAX));
    let mut sent: Vec<_> = packs.iter().filter_map(|pack| pack.vbi).collect();
    sent.sort_unstable();
    for stream in [&stream, &rewrite(Rewriter::repair(), &stream, chunk_len)] {
        let frames = frames(stream);
        let mut found: Vec<_> = frames.iter().flat_map(Frame::lines).map(|line| u64::from(line.data()[0])).collect();
        found.sort_unstable();
        assert!(frames.is_sorted_by_key(Frame::time) && found == sent);
    }
    if mode & 8 != 0 {
        remux(&stream, chunk_len);
    }
});
