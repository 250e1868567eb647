//! A recording in which an ivtv or cx18 card does the muxing.

use std::io::{self, Write};

use ivtv_vbi::{Demuxer, Event, MuxError, Rewriter, Ticks};

use super::files::Files;
use super::stall::StallWatch;
use super::video_feed::VideoFeed;
use super::write_meter::WriteMeter;
use super::{Bridge, BridgeError, MAX_BYTES_BEFORE_VIDEO};
use crate::capture::{SILENCE, Slicer, ticks};
use crate::embedding::EmbeddingOn;
use crate::encoder::EncoderStream;
use crate::{Device, Error, Request, Status};

/// Repairs the stream on its way, and reads the frames for the status.
struct DriverRecording<'a> {
    vbi: &'a mut Device,
    slicer: Slicer,
    rewriter: Rewriter,
    demuxer: Demuxer,
    /// What came before the first picture.
    held: Vec<u8>,
    /// The number of VBI packs, and the length of the video when the last of them came.
    last_pack: (u64, Ticks),
    status: Status,
}

impl Bridge<'_> {
    /// Has the card of `vbi` embed `request` in the stream of its `encoder` node (see
    /// [`Device::open_encoder`]), and writes that stream to `out` with its VBI packs repaired.
    ///
    /// The controls that this changes are put back afterwards, unless another stream holds them by then
    /// ([`Status::left_controls_changed`]). A card that is in use serves if its format and controls are right already.
    ///
    /// This has only been run against models of the drivers' behaviour, never on a card.
    pub fn record_with_driver(
        mut self,
        vbi: &mut Device,
        request: &Request,
        encoder: &mut Device,
        out: &mut impl Write,
    ) -> Result<Status, BridgeError> {
        vbi.check_encoder(encoder)?;
        encoder.check_controls()?;
        // The drivers need the format first, then the controls, and only then a read of the video.
        // From then on the VBI node must not be read, or its reader would take the frames.
        let mut slicer = Slicer::set_up(vbi, request)?;
        if slicer.is_undecided() {
            slicer = vbi.listen(slicer)?;
        }
        let stream = EncoderStream(encoder.node.reopen().map_err(Error::during("open the encoder"))?);
        let mut embedding = EmbeddingOn::new(encoder)?;
        let mut video = VideoFeed::from_encoder(stream);
        let mut recording = DriverRecording {
            vbi,
            slicer,
            rewriter: Rewriter::repair(),
            demuxer: Demuxer::new(),
            held: Vec::new(),
            last_pack: (0, Ticks::ZERO),
            status: slicer.status(),
        };

        let out = &mut Files::new(out, self.rollover.take());
        let outcome = self.copy(&mut recording, &mut video, out);
        // The controls are locked until the stream is closed.
        let rest = video.stop();
        recording.status.controls_left = embedding.restore().is_err();
        if !matches!(outcome, Err(BridgeError::Write(_))) {
            let written = rest.iter().try_for_each(|chunk| recording.push(&chunk.bytes, out));
            written
                .and_then(|()| recording.rewriter.break_off(out))
                .and_then(|()| if recording.length().is_some() { out.flush() } else { Ok(()) })
                .map_err(BridgeError::Write)?;
        }
        outcome?;
        // Catches a change in the last second. The capture is over, so an error does not matter.
        let _ = recording.slicer.check_now(recording.vbi, &mut recording.status);
        recording.demuxer.finish();
        recording.count_frames();
        Ok(Status { frames: recording.rewriter.info().frames(), ..recording.status })
    }

    fn copy(
        &mut self,
        recording: &mut DriverRecording<'_>,
        video: &mut VideoFeed,
        out: &mut Files<'_, '_>,
    ) -> Result<(), BridgeError> {
        let (mut stall, mut meter) = (StallWatch::new(), WriteMeter::new());
        loop {
            let length = recording.length();
            if self.is_stopped(&recording.status) || self.duration.is_some_and(|duration| length >= Some(duration)) {
                return Ok(());
            }
            if recording.held.len() > MAX_BYTES_BEFORE_VIDEO {
                return Err(BridgeError::Video(MuxError::NoVideo));
            }
            recording.slicer.check(recording.vbi, &mut recording.status)?;
            match stall.next(video, length).map_err(Error::during("read the encoder"))? {
                Some(chunk) if chunk.bytes.is_empty() => return Ok(()),
                Some(chunk) => {
                    meter.write(out, video, |out| recording.push(&chunk.bytes, out))?;
                    recording.status.video_overflows = meter.overflows;
                }
                None => {}
            }
            recording.status.video_stalled = stall.is_stalled();
            if recording.length() == length && stall.has_outlasted(self.duration) {
                self.is_stopped(&recording.status);
                return Err(BridgeError::VideoStalled(length));
            }
        }
    }
}

impl DriverRecording<'_> {
    fn length(&self) -> Option<Ticks> {
        self.demuxer.info().video_duration()
    }

    fn push(&mut self, bytes: &[u8], out: &mut Files<'_, '_>) -> io::Result<()> {
        self.demuxer.push(bytes);
        self.count_frames();
        self.held.extend_from_slice(bytes);
        let Some(length) = self.length() else {
            return Ok(());
        };
        let packs = self.demuxer.info().frames();
        if packs != self.last_pack.0 {
            self.last_pack = (packs, length);
        }
        self.status.silent = length - self.last_pack.1 >= ticks(SILENCE);
        self.rewriter.push(&std::mem::take(&mut self.held), out)?;
        while self.rewriter.pull_diagnostic().is_some() {}
        if self.rewriter.take_split() {
            out.open_next()?;
        }
        if out.is_split_due(length) {
            self.rewriter.split();
        }
        Ok(())
    }

    fn count_frames(&mut self) {
        while let Some(event) = self.demuxer.pull() {
            match event {
                Event::Frame(frame) => {
                    self.status.count(&frame);
                    self.slicer.see(self.vbi, &frame, true, &mut self.status);
                }
                Event::Diagnostic(diagnostic) => {
                    if let ivtv_vbi::Fault::Gap { frames, .. } = diagnostic.fault() {
                        self.status.dropped += frames;
                    }
                }
                _ => {}
            }
        }
    }
}
