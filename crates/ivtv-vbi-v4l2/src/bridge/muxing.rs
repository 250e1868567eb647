//! A recording in which we do the muxing.

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use ivtv_vbi::{Frame, LineSystem, Muxer, Ticks};

use super::drift::Drift;
use super::files::Files;
use super::stall::StallWatch;
use super::video_feed::{Chunk, VideoFeed};
use super::write_meter::WriteMeter;
use super::{Bridge, BridgeError, MAX_BYTES_BEFORE_VIDEO, POLL};
use crate::capture::ticks;
use crate::encoder::EncoderStream;
use crate::{BackgroundCapture, Capture, Device, Status};

/// Nothing is written until this much video has shown its line system, and that it has no VBI.
const CHECKED_BEFORE_WRITING: Ticks = Ticks::SECOND;
/// A recording that is stopped before this much input is not blamed for having no video.
const MIN_BYTES_TO_JUDGE: usize = 64 * 1024;

/// Why the main loop ended.
enum Ending {
    VideoEnded,
    LongEnough,
    Stopped,
    Stalled,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum VbiStart {
    Awaited,
    /// The video has gone on without the first frame.
    Missed,
    Done,
}

struct MuxedRecording {
    vbi: BackgroundCapture,
    system: LineSystem,
    muxer: Muxer,
    drift: Drift,
    start: Instant,
    delay: Ticks,
    video_ended: bool,
    is_long_enough: bool,
    video_bytes: usize,
    meter: WriteMeter,
    stall: StallWatch,
    start_of_vbi: VbiStart,
}

impl Bridge<'_> {
    /// Muxes the frames of `capture` into the program stream `video`, and writes that to `out`.
    ///
    /// The video waits for its frames, so a file is recorded at the pace of the device. A device
    /// that sends nothing holds it up for at most 2 seconds. If the video is live and its clock
    /// drifts from the device's, the frames' times follow it.
    ///
    /// If the recording is stopped while `video` blocks in a read, its thread ends with that read.
    pub fn record(
        self,
        capture: Capture,
        video: impl Read + Send + 'static,
        out: &mut impl Write,
    ) -> Result<Status, BridgeError> {
        self.mux(capture, VideoFeed::new(video), out)
    }

    /// Like [`record`](Self::record), with the video from an encoder's node. That is polled, and closed at the end.
    pub fn record_from_encoder(
        self,
        capture: Capture,
        encoder: Device,
        out: &mut impl Write,
    ) -> Result<Status, BridgeError> {
        self.mux(capture, VideoFeed::from_encoder(EncoderStream(encoder.node)), out)
    }

    fn mux(mut self, capture: Capture, mut video: VideoFeed, out: &mut impl Write) -> Result<Status, BridgeError> {
        let (system, out) = (capture.line_system(), &mut Files::new(out, self.rollover.take()));
        let mut recording = MuxedRecording {
            start: video.start,
            vbi: capture.in_background(),
            system,
            muxer: if self.replace { Muxer::replacing() } else { Muxer::new() },
            drift: Drift::default(),
            delay: system.snap(self.delay),
            video_ended: false,
            is_long_enough: false,
            video_bytes: 0,
            meter: WriteMeter::new(),
            stall: StallWatch::new(),
            start_of_vbi: VbiStart::Awaited,
        };
        match self.run(&mut recording, &mut video, out) {
            ending @ (Ok(_) | Err(BridgeError::Device(_) | BridgeError::ReadVideo(_))) => {
                let has_begun = recording.video_bytes >= MIN_BYTES_TO_JUDGE;
                let length = recording.muxer.info().video_duration();
                let finished = recording.finish(video, out);
                match (ending?, finished) {
                    // It was stopped before there was any video, which is no error.
                    (Ending::Stopped, Err(BridgeError::Video(_))) if !has_begun => Ok(Status::default()),
                    (Ending::Stalled, Ok(_) | Err(BridgeError::Video(_))) => Err(BridgeError::VideoStalled(length)),
                    (_, finished) => finished,
                }
            }
            Err(error) => Err(error),
        }
    }

    fn run(
        &mut self,
        recording: &mut MuxedRecording,
        video: &mut VideoFeed,
        out: &mut Files<'_, '_>,
    ) -> Result<Ending, BridgeError> {
        loop {
            let status = recording.status();
            if self.is_stopped(&status) {
                return Ok(Ending::Stopped);
            }
            let length = recording.muxer.info().video_duration();
            if recording.muxer.wants_frame() {
                match recording.vbi.next_arrival(if status.is_silent() { Duration::ZERO } else { POLL })? {
                    Some((frame, at)) => recording.push_frame(frame, at)?,
                    None if status.is_silent() => recording.go_on_without_frames(),
                    None => {}
                }
            } else if recording.video_ended {
                return Ok(Ending::VideoEnded);
            } else if self.duration.is_some_and(|duration| length >= Some(duration)) {
                recording.muxer.break_off_video()?;
                recording.is_long_enough = true;
                if !recording.muxer.wants_frame() {
                    return Ok(Ending::LongEnough);
                }
            } else if let Some(chunk) = recording.stall.next(video, length).map_err(BridgeError::ReadVideo)? {
                recording.push_video(&chunk)?;
            } else if recording.vbi.has_failed() {
                recording.take_waiting_frames()?;
            }
            if length >= Some(CHECKED_BEFORE_WRITING)
                || (length.is_some() && recording.video_bytes > MAX_BYTES_BEFORE_VIDEO)
            {
                recording.meter.write(out, video, |out| recording.muxer.write_to(out))?;
                if recording.muxer.take_split() {
                    out.open_next().map_err(BridgeError::Write)?;
                }
                if out.is_split_due(recording.muxer.video_time()) {
                    recording.muxer.split();
                }
            }
            if recording.muxer.info().video_duration() == length && recording.stall.has_outlasted(self.duration) {
                self.is_stopped(&recording.status());
                return Ok(Ending::Stalled);
            }
        }
    }
}

impl MuxedRecording {
    fn status(&self) -> Status {
        Status { video_overflows: self.meter.overflows, video_stalled: self.stall.is_stalled(), ..self.vbi.status() }
    }

    fn go_on_without_frames(&mut self) {
        self.muxer.no_frames_before(self.muxer.video_time());
        if self.start_of_vbi == VbiStart::Awaited {
            self.start_of_vbi = VbiStart::Missed;
        }
    }

    fn push_frame(&mut self, mut frame: Frame, at: Instant) -> Result<(), BridgeError> {
        if std::mem::replace(&mut self.start_of_vbi, VbiStart::Done) == VbiStart::Missed {
            self.delay += self.system.snap(self.muxer.info().video_duration().unwrap_or_default());
        }
        frame.set_time(self.drift.frame(ticks(at - self.start), frame.time()) + self.delay);
        Ok(self.muxer.push_frame(frame)?)
    }

    fn take_waiting_frames(&mut self) -> Result<(), BridgeError> {
        while let Some((frame, at)) = self.vbi.next_arrival(Duration::ZERO)? {
            self.push_frame(frame, at)?;
        }
        Ok(())
    }

    fn push_video(&mut self, chunk: &Chunk) -> Result<(), BridgeError> {
        self.video_ended = chunk.bytes.is_empty();
        self.video_bytes = self.video_bytes.saturating_add(chunk.bytes.len());
        let lacks_pictures = self.video_bytes > MAX_BYTES_BEFORE_VIDEO && self.muxer.info().video_duration().is_none();
        if self.video_ended || lacks_pictures {
            self.muxer.end_video()?
        } else {
            self.muxer.push_video(&chunk.bytes)?
        }
        if self.muxer.info().line_system().is_some_and(|system| system != self.system) {
            return Err(BridgeError::WrongLineSystem(self.system));
        }
        self.drift.video(ticks(chunk.at - self.start), self.muxer.video_time(), chunk.was_held);
        Ok(())
    }

    /// Writes what both queues still hold.
    fn finish(mut self, video: VideoFeed, out: &mut impl Write) -> Result<Status, BridgeError> {
        self.vbi.stop();
        let device_outcome = self.take_waiting_frames();
        // Live video cannot be had again. A file can, and fills its queue far ahead of the frames.
        let is_ahead = video.is_full();
        let takes_queued_video = !self.is_long_enough;
        for chunk in video.stop().iter().filter(|_| takes_queued_video) {
            if is_ahead && self.muxer.wants_frame() {
                break;
            }
            self.push_video(chunk)?;
        }
        self.muxer.break_off_video()?;
        let summary = self.muxer.finish(out);
        out.flush().map_err(BridgeError::Write)?;
        let summary = summary?;
        device_outcome?;
        Ok(Status { frames: summary.embedded(), late: summary.late(), ..self.status() })
    }
}
