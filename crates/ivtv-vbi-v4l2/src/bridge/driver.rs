//! A recording in which an ivtv or cx18 card does the muxing.

use std::io::{self, Read, Write};

use ivtv_vbi::{Demuxer, Event, Rewriter};

use super::video_feed::VideoFeed;
use super::write_meter::WriteMeter;
use super::{Bridge, BridgeError, POLL};
use crate::embedding::EmbeddingOn;
use crate::node::{Node, unless_blocked};
use crate::{Device, Direction, Error, Request, Status};

/// An encoder's node, whose reads time out so that it can be closed.
struct EncoderStream(Box<dyn Node>);

impl Read for EncoderStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.wait(Direction::Capture, POLL)?;
        unless_blocked(self.0.read(buffer))?.ok_or(io::ErrorKind::TimedOut.into())
    }
}

/// Repairs the stream on its way, and reads the frames for the status.
struct Recording {
    rewriter: Rewriter,
    demuxer: Demuxer,
    status: Status,
}

impl Bridge<'_> {
    /// Has the card of `vbi` embed `request` in the stream of its `encoder` node (see
    /// [`Device::open_encoder`]), and writes that stream to `out` with its VBI packs repaired.
    /// The controls that this changes are put back afterwards.
    ///
    /// This has only been run against a script of the drivers' behaviour, never on a card.
    pub fn record_with_driver(
        mut self,
        vbi: &mut Device,
        request: &Request,
        encoder: &mut Device,
        out: &mut impl Write,
    ) -> Result<Status, BridgeError> {
        // The drivers need the format first, then the controls, and only then a read of the video.
        // The VBI node must not be read, or its reader would take the frames.
        vbi.set_format(Direction::Capture, request)?;
        let stream = EncoderStream(encoder.node.reopen().map_err(Error::during("open the encoder"))?);
        let mut embedding = EmbeddingOn::new(encoder)?;
        let mut video = VideoFeed::new(stream);
        let mut recording =
            Recording { rewriter: Rewriter::repair(), demuxer: Demuxer::new(), status: Status::default() };

        let outcome = self.copy(&mut recording, vbi, &mut video, out);
        // The controls are locked until the stream is closed.
        let rest = video.stop(true);
        let restored = embedding.restore();
        if !matches!(outcome, Err(BridgeError::Write(_))) {
            let written = rest.iter().try_for_each(|chunk| recording.push(&chunk.bytes, out));
            written
                .and_then(|()| recording.rewriter.break_off(out))
                .and_then(|()| out.flush())
                .map_err(BridgeError::Write)?;
        }
        outcome?;
        restored?;
        recording.demuxer.finish();
        recording.count_frames();
        Ok(Status { frames: recording.rewriter.info().frames(), ..recording.status })
    }

    fn copy(
        &mut self,
        recording: &mut Recording,
        vbi: &mut Device,
        video: &mut VideoFeed,
        out: &mut impl Write,
    ) -> Result<(), BridgeError> {
        let (mut signal_checked, mut meter) = (None, WriteMeter::new());
        while !self.is_stopped(&recording.status)
            && self.duration.is_none_or(|duration| recording.demuxer.info().video_duration() < Some(duration))
        {
            let second = vbi.node.now().as_secs();
            if signal_checked.replace(second) != Some(second) {
                recording.status.no_signal = vbi.input().is_some_and(|input| !input.has_signal());
            }
            match video.next(POLL).map_err(Error::during("read the encoder"))? {
                Some(chunk) if chunk.bytes.is_empty() => break,
                Some(chunk) => {
                    meter.write(out, video, |out| recording.push(&chunk.bytes, out))?;
                    recording.status.video_overflows = meter.overflows;
                }
                None => {}
            }
        }
        Ok(())
    }
}

impl Recording {
    fn push(&mut self, bytes: &[u8], out: &mut impl Write) -> io::Result<()> {
        self.demuxer.push(bytes);
        self.count_frames();
        self.rewriter.push(bytes, out)?;
        while self.rewriter.pull_diagnostic().is_some() {}
        Ok(())
    }

    fn count_frames(&mut self) {
        while let Some(event) = self.demuxer.pull() {
            match event {
                Event::Frame(frame) => self.status.count(&frame),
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
