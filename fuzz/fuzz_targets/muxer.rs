#![no_main]

use ivtv_vbi::{Frame, LineSystem, MuxError, Muxer, Rewriter};
use ivtv_vbi_fuzz::{rewrite, stream_from};

const FRAMES: u64 = 60;
const EMPTY_PACK_LEN: usize = 44;

fn embed(video: &[u8], chunk_len: usize) -> Result<(Vec<u8>, u64), MuxError> {
    let (mut muxer, mut out) = (Muxer::replacing(), Vec::new());
    (0..FRAMES as i64).try_for_each(|index| muxer.push_frame(Frame::new(LineSystem::Lines625.frame_time(index))))?;
    for chunk in video.chunks(chunk_len) {
        muxer.push_video(chunk)?;
        muxer.write_to(&mut out)?;
    }
    let summary = muxer.finish(&mut out)?;
    assert_eq!(summary.embedded() + summary.outside(), FRAMES);
    Ok((out, summary.embedded()))
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((chunk_len, video)) = stream_from(data, data.len().is_multiple_of(2)) else {
        return;
    };
    let whole = embed(&video, usize::MAX).ok();
    assert!(whole == embed(&video, chunk_len).ok());
    let Some((out, embedded)) = whole else { return };
    // Every byte of the video is there, in order, with nothing between but our packs.
    let bare = rewrite(Rewriter::strip(), &video, usize::MAX);
    assert_eq!(out.len(), bare.len() + embedded as usize * EMPTY_PACK_LEN);
    let mut rest = out.iter();
    assert!(bare.iter().all(|byte| rest.any(|other| other == byte)));
});
