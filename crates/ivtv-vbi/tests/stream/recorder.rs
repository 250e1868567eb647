//! What a live recorder meets: a writer that fails, frames that are wrong, and video that stalls.

use std::io::{self, ErrorKind, Write};

use ivtv_vbi::{Frame, MuxError, Muxer, Rewriter, Ticks};
use ivtv_vbi_testkit::{Video, noise, seeded};
use proptest::prelude::*;

use crate::support::*;

/// A writer that takes little, or nothing, or fails, at random.
pub(crate) struct Flaky {
    pub written: Vec<u8>,
    dice: std::iter::Cycle<std::vec::IntoIter<u8>>,
}

impl Flaky {
    pub(crate) fn new(seed: u64) -> Self {
        Self { written: Vec::new(), dice: noise(seed, 4093).into_iter().cycle() }
    }

    /// Calls `write` until it succeeds.
    pub(crate) fn insist<T, E>(&mut self, mut write: impl FnMut(&mut dyn Write) -> Result<T, E>) -> T {
        (0..1_000_000).find_map(|_| write(self).ok()).expect("it never succeeds")
    }
}

impl Write for Flaky {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let roll = usize::from(self.dice.next().unwrap());
        let len = match roll {
            0..16 => return Err(ErrorKind::WouldBlock.into()),
            16..32 => return Err(ErrorKind::StorageFull.into()),
            32..48 => return Err(ErrorKind::Interrupted.into()),
            48..64 => 0,
            64..192 => bytes.len().min((roll - 63).pow(2)),
            _ => bytes.len(),
        };
        self.written.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_muxer_resumes_exactly(video in any_video(), seed: u64, chunk_len in 100..20_000usize) {
        let frames: Vec<_> = (0..video.shown_frames() + 3).map(|index| numbered_frame(index, video.period())).collect();
        let (bytes, mut muxer, mut out) = (video.bytes(), Muxer::new(), Flaky::new(seed));
        frames.iter().for_each(|frame| muxer.push_frame(frame.clone()).unwrap());
        for chunk in bytes.chunks(chunk_len) {
            muxer.push_video(chunk).unwrap();
            // A recorder goes on reading while its output is blocked.
            let _ = muxer.write_to(&mut out);
        }
        let summary = out.insist(|out| muxer.finish(out));
        prop_assert!((out.written, summary) == embed(Muxer::new(), &bytes, &frames, usize::MAX));
    }

    #[test]
    fn the_rewriter_resumes_exactly(video in any_video(), seed: u64, chunk_len in 100..20_000usize, repairs: bool) {
        let stream = recording(video, |index| Some(video.pts(index)));
        let new = if repairs { Rewriter::repair } else { Rewriter::strip };
        let (mut rewriter, mut out) = (new(), Flaky::new(seed));
        for chunk in stream.chunks(chunk_len) {
            if rewriter.push(chunk, &mut out).is_err() && seed % 2 == 0 {
                out.insist(|out| rewriter.write_to(out));
            }
        }
        out.insist(|out| rewriter.finish(out));
        prop_assert!(out.written == rewrite(new(), &stream, usize::MAX));
    }
}

#[test]
fn a_writers_error_comes_through_as_it_is() {
    let (mut muxer, mut room) = (Muxer::new(), [0; 100]);
    muxer.end_frames();
    muxer.push_video(&Video::default().bytes()).unwrap();
    assert_eq!(muxer.write_to(&mut room.as_mut_slice()).unwrap_err().kind(), ErrorKind::WriteZero);
    assert!(matches!(muxer.finish(&mut room.as_mut_slice()), Err(MuxError::Io(_))));
}

#[test]
fn pushing_after_the_end_is_an_error() {
    let (video, mut muxer, mut out) = (Video::default().bytes(), Muxer::new(), Vec::new());
    muxer.push_video(&video).and_then(|()| muxer.end_video()).unwrap();
    assert!(matches!(muxer.push_video(&video), Err(MuxError::Ended)));
    muxer.push_frame(Frame::new(Ticks::ZERO)).unwrap();
    let summary = muxer.finish(&mut out).unwrap();
    assert!(matches!(muxer.push_frame(Frame::new(Ticks::SECOND)), Err(MuxError::Ended)));
    assert_eq!(muxer.finish(&mut out).unwrap(), summary);
    assert!(strip(&out) == video);

    let mut rewriter = Rewriter::strip();
    rewriter.finish(&mut out).unwrap();
    assert_eq!(rewriter.push(&video, &mut out).unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn a_frame_an_hour_ahead_can_be_taken_back() {
    let (mut muxer, mut out, mut next) = (Muxer::new(), Vec::new(), 0);
    for pack in Video::default().packs() {
        muxer.push_video(&pack.bytes).unwrap();
        while muxer.wants_frame() {
            if next == 30 {
                muxer.push_frame(Frame::new(Ticks::SECOND * 3600)).unwrap();
                let Err(MuxError::OutOfOrder { previous, .. }) = muxer.push_frame(numbered_frame(30, 3600)) else {
                    panic!("the frame is taken")
                };
                assert!(muxer.discard_frames_from(previous) == 1 && muxer.wants_frame());
                assert!(muxer.push_frame(numbered_frame(28, 3600)).is_err());
            }
            muxer.push_frame(numbered_frame(next, 3600)).unwrap();
            next += 1;
        }
        muxer.write_to(&mut out).unwrap();
    }
    (next..75).for_each(|index| muxer.push_frame(numbered_frame(index, 3600)).unwrap());
    let summary = muxer.finish(&mut out).unwrap();
    assert_eq!((timing(&out, 3600), summary.discarded(), summary.late()), (on_time(0..75), 1, 0));
}

#[test]
fn stalled_video_keeps_only_so_many_frames_and_goes_on() {
    let (mut muxer, mut out) = (Muxer::new().with_frame_limit(20), Vec::new());
    for index in 0..60 {
        let pushed = muxer.push_frame(numbered_frame(index, 3600));
        assert_eq!(matches!(pushed, Err(MuxError::TooManyFrames { limit: 20, .. })), index >= 20);
    }
    muxer.push_video(&Video::default().bytes()).unwrap();
    muxer.write_to(&mut out).unwrap();
    (60..75).for_each(|index| muxer.push_frame(numbered_frame(index, 3600)).unwrap());
    assert_eq!(muxer.finish(&mut out).unwrap().discarded(), 40);
    assert_eq!(timing(&out, 3600), on_time((0..20).chain(60..75)));
}

#[test]
fn debug_is_a_summary() {
    let (video, mut muxer, mut rewriter) = (Video::default().bytes(), Muxer::new(), Rewriter::repair());
    muxer.push_video(&video).and_then(|()| muxer.push_frame(Frame::new(Ticks::ZERO))).unwrap();
    rewriter.push(&video, &mut io::sink()).unwrap();
    let printed = format!("{muxer:?} {rewriter:?}");
    assert!(printed.len() < 500 && printed.contains("waiting_frames: 1"), "{printed}");
}
