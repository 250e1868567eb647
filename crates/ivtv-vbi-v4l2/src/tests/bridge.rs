//! Recording by our muxer.

use std::io::{self, Cursor, Read, Write};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use ivtv_vbi::{Event, Frame, MuxError, Muxer, Position, Reader, Rewriter, Service, Ticks};
use ivtv_vbi_testkit::{Video, driver_pack, flatten, noise, payload, splice};

use super::card::{Card, FRAME, Kind};
use crate::bridge::drift::Drift;
use crate::{Bridge, BridgeError, Error, Request, Status};

fn record(
    bridge: Bridge<'_>,
    card: &Card,
    video: impl Read + Send + 'static,
) -> (Result<Status, BridgeError>, Vec<u8>) {
    let mut out = Vec::new();
    (
        bridge.record(
            card.open(Kind::Vbi).capture(&Request::services(&[Service::VPS]), None).unwrap(),
            video,
            &mut out,
        ),
        out,
    )
}

/// The number in each frame, with its time in frames. The stream must be free of faults but gaps.
pub(super) fn timing(stream: &[u8]) -> Vec<(u32, i64)> {
    let entry = |event: io::Result<Event>| match event.unwrap() {
        Event::Frame(frame) => {
            Some((u32::from_le_bytes(*frame.line(Position::VPS)?.data().first_chunk()?), frame.time().get() / 3600))
        }
        Event::Diagnostic(found) if found.fault().kind() == "gap" => None,
        other => panic!("{other:?}"),
    };
    Reader::new(stream).filter_map(entry).collect()
}

fn strip(stream: &[u8]) -> Vec<u8> {
    let (mut rewriter, mut out) = (Rewriter::strip(), Vec::new());
    rewriter.push(stream, &mut out).and_then(|()| rewriter.finish(&mut out)).unwrap();
    out
}

fn steady(frames: u32) -> Card {
    Card::sending(0..frames, |number| Some(FRAME * number))
}

#[test]
fn frames_go_with_their_pictures_until_the_video_ends() {
    let video = Video::default().bytes();
    let (status, out) = record(Bridge::new().delay(Ticks::from_millis(-210)), &steady(200), Cursor::new(video.clone()));
    assert_eq!(timing(&out), (5..80).zip(0..).collect::<Vec<_>>());
    assert_eq!((status.unwrap().frames(), strip(&out)), (75, video));
}

#[test]
fn a_silent_device_does_not_hold_the_video_up() {
    let video = Video::default().bytes();
    let (status, out) = record(Bridge::new(), &steady(20), Cursor::new(video.clone()));
    assert!(status.unwrap().is_silent());
    assert_eq!((timing(&out).len(), strip(&out)), (20, video));
}

#[test]
fn a_duration_ends_the_recording_at_a_whole_packet() {
    let video = Video { frames: 500, frame_bytes: 9000, ..Video::default() }.bytes();
    let (status, out) = record(Bridge::new().duration(Ticks::SECOND * 4), &steady(500), Cursor::new(video.clone()));
    assert!((100..106).contains(&status.unwrap().frames()) && video.starts_with(&strip(&out)));
    assert_eq!(timing(&out)[99], (99, 99));
}

/// Video that goes no further until the card has sent all it has.
struct StalledVideo(Card, Cursor<Vec<u8>>);

impl Read for StalledVideo {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.0.state().arrivals.is_empty() {
            std::thread::sleep(Duration::from_millis(1));
        }
        self.1.read(buffer)
    }
}

#[test]
fn stalled_video_does_not_stop_the_device_and_overflow_is_counted() {
    let card = steady(5000);
    let (status, out) = record(Bridge::new(), &card, StalledVideo(card.clone(), Cursor::new(Video::default().bytes())));
    assert!((903..=904).contains(&status.unwrap().overflowed()));
    assert_eq!(timing(&out), (0..75).zip(0..).collect::<Vec<_>>());
}

#[test]
fn what_was_captured_is_written_before_an_unplugged_device_is_reported() {
    let card = steady(30);
    card.state().arrivals.push_back((FRAME * 30, Err(io::Error::from_raw_os_error(19))));
    let video = Video { frames: 300, ..Video::default() }.bytes();
    let (status, out) = record(Bridge::new(), &card, Cursor::new(video));
    assert!(matches!(status, Err(BridgeError::Device(Error::Unplugged))));
    assert_eq!(timing(&out).len(), 30);
}

#[test]
fn video_of_the_other_system_is_refused() {
    let (status, _) = record(Bridge::new(), &steady(9), Cursor::new(Video { ntsc: true, ..Video::default() }.bytes()));
    assert!(matches!(status, Err(BridgeError::WrongLineSystem(_))));
}

/// Runs the muxer and the drift correction for four simulated hours, with the device's clock `ppm`
/// fast and both sides delayed at random. Returns the worst error in a frame's time.
fn worst_error(ppm: i64) -> Ticks {
    let video = Video { frames: 4 * 90_000, frame_bytes: 8, ..Video::default() };
    let delays = noise(1, 1 << 16);
    let delay = |index: i64, most_millis: i64| {
        Ticks::from_millis(i64::from(delays[index as usize % delays.len()]) * most_millis / 255)
    };
    let (mut muxer, mut drift, mut frames, mut worst) = (Muxer::new(), Drift::default(), 0, Ticks::ZERO);
    for pack in video.packs() {
        muxer.push_video(&pack.bytes).unwrap();
        if let Some(picture) = pack.picture.map(|picture| picture as i64) {
            drift.video(
                Ticks::new(picture * 3600) + Ticks::from_millis(400) + delay(picture * 7, 200),
                muxer.video_time(),
                false,
            );
        }
        while muxer.wants_frame() {
            let captured = Ticks::new(frames * 3600 * 1_000_000 / (1_000_000 + ppm));
            let time = drift.frame(captured + delay(frames, 30), Ticks::new(frames * 3600));
            worst = worst.max((time - captured).abs());
            muxer.push_frame(Frame::new(time)).unwrap();
            frames += 1;
        }
        muxer.write_to(&mut io::sink()).unwrap();
    }
    let summary = muxer.finish(&mut io::sink()).unwrap();
    assert_eq!((summary.embedded(), summary.late()), (frames as u64, 0));
    worst
}

#[test]
fn sync_holds_for_hours_when_the_clocks_differ_by_100_ppm() {
    // Uncorrected, the error would reach 1.44 seconds.
    for ppm in [-100, 100] {
        let worst = worst_error(ppm);
        assert!(worst < Ticks::from_millis(40), "{worst} at {ppm} ppm");
    }
    assert_eq!(worst_error(0), Ticks::ZERO);
}

#[test]
fn nothing_is_written_of_video_that_is_refused() {
    let (status, out) = record(Bridge::new(), &steady(9), io::repeat(0x47));
    assert!(matches!(status, Err(BridgeError::Video(MuxError::NotAProgramStream))) && out.is_empty());

    let video = Video { frame_bytes: 9000, ..Video::default() };
    let vbi = |index: u64| (index > 10).then(|| driver_pack(video.pts(index), &payload(&[])));
    for unfit in [noise(1, 100_000), vec![], flatten(&splice(video, vbi).collect::<Vec<_>>())] {
        let (status, out) = record(Bridge::new(), &steady(99), Cursor::new(unfit));
        assert!(matches!(status, Err(BridgeError::Video(_))) && out.is_empty(), "{status:?}");
    }
}

#[test]
fn stalled_video_is_told_and_a_duration_ends_it() {
    let (card, mut out, mut was_told) = (steady(200), Vec::new(), false);
    card.state().video = Video { frames: 30, ..Video::default() }.bytes().into();
    let bridge = Bridge::new().duration(Ticks::SECOND * 2).observe(|status| {
        was_told |= status.is_video_stalled();
        ControlFlow::Continue(())
    });
    let capture = card.open(Kind::Vbi).capture(&Request::services(&[Service::VPS]), None).unwrap();
    let ended = bridge.record_from_encoder(capture, card.open(Kind::Mpeg), &mut out);
    assert!(matches!(ended, Err(BridgeError::VideoStalled(Some(_)))) && was_told, "{ended:?}");
    assert_eq!(timing(&out), (0..30).zip(0..).collect::<Vec<_>>());
    assert!(!card.open(Kind::Vbi).is_in_use());
}

/// The video's first half; then the card starts to send, and the second half follows.
struct LateCard(Card, [Cursor<Vec<u8>>; 2], Arc<AtomicUsize>);

impl Read for LateCard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.1[0].read(buffer)?;
        if len == 0 && self.1[1].position() == 0 {
            while self.2.load(Ordering::Relaxed) < self.1[0].get_ref().len() * 9 / 10 {
                std::thread::sleep(Duration::from_millis(1));
            }
            let mut state = self.0.state();
            let (now, frames) = (state.now, std::mem::take(&mut steady(200).state().arrivals));
            state.arrivals = frames.into_iter().map(|(at, frame)| (now + at, frame)).collect();
            drop(state);
            return StalledVideo(self.0.clone(), Cursor::new(vec![])).read(buffer).and_then(|_| self.1[1].read(buffer));
        }
        if len == 0 { self.1[1].read(buffer) } else { Ok(len) }
    }
}

/// An output whose length another thread can watch.
struct Watched(Vec<u8>, Arc<AtomicUsize>);

impl Write for Watched {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.fetch_add(bytes.len(), Ordering::Relaxed);
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_device_that_starts_late_joins_the_video_where_it_is() {
    let (card, written) = (Card::new(), Arc::new(AtomicUsize::new(0)));
    let mut first = Video { frames: 200, ..Video::default() }.bytes();
    let second = first.split_off(first.len() / 2);
    let mut out = Watched(Vec::new(), Arc::clone(&written));
    let capture = card.open(Kind::Vbi).capture(&Request::services(&[Service::VPS]), None).unwrap();
    Bridge::new().record(capture, LateCard(card, [first, second].map(Cursor::new), written), &mut out).unwrap();
    let (number, time) = timing(&out.0)[0];
    assert!(number == 0 && time >= 90, "frame {number} is at {time}");
}
