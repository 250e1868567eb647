//! The video of a program stream.

use ivtv_vbi::tap::{Listener, Tap};
use ivtv_vbi::{Diagnostic, Fault, StreamInfo, Timeline};
use ivtv_vbi_mpeg::clock::VideoClock;
use ivtv_vbi_mpeg::pes::{Pes, is_video};

use super::captions::Captions;
use crate::report::Notices;

pub(super) struct Program {
    tap: Tap,
    pub streams: Streams,
}

pub(super) struct Streams {
    pub captions: Captions,
    /// Where the first frame of IVTV VBI is.
    pub vbi: Option<u64>,
    latest_vbi_packet: Option<u64>,
    video_id: Option<u8>,
    stamps: u64,
}

impl Program {
    pub(super) fn new(timeline: Timeline, notices: Notices) -> Self {
        let captions = Captions::new(notices);
        let streams = Streams { captions, vbi: None, latest_vbi_packet: None, video_id: None, stamps: 0 };
        Self { tap: Tap::without_frames(timeline), streams }
    }

    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.tap.push(bytes, &mut self.streams);
    }

    pub(super) fn finish(&mut self) {
        self.tap.finish(&mut self.streams);
        self.streams.captions.finish(self.tap.clock());
    }

    pub(super) fn info(&self) -> StreamInfo {
        self.tap.info()
    }
}

impl Listener for Streams {
    #[inline]
    fn packet(&mut self, bytes: &[u8], offset: u64, clock: &mut VideoClock) {
        let Some(&id) = bytes.get(3).filter(|&&id| is_video(id)) else { return };
        // The video is the stream whose stamps the clock takes.
        if std::mem::replace(&mut self.stamps, clock.stamps()) != clock.stamps() {
            self.video_id = Some(id);
        }
        if let Some(pes) = Pes::parse(bytes).filter(|_| self.video_id == Some(id)) {
            self.captions.packet(offset, pes, clock);
        }
    }

    fn junk(&mut self, bytes: &[u8]) {
        if bytes.iter().any(|&byte| byte != 0) {
            self.captions.interrupt();
        }
    }

    fn vbi(&mut self, offset: u64) {
        self.latest_vbi_packet = Some(offset);
    }

    fn frame_found(&mut self) {
        self.vbi = self.vbi.or(self.latest_vbi_packet);
    }

    /// Only the faults of the packs and of the video's clock concern its captions.
    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        if let Fault::Junk { .. }
        | Fault::Truncated
        | Fault::WrongLength { .. }
        | Fault::Join { .. }
        | Fault::MissingVideo { .. } = diagnostic.fault()
        {
            self.captions.notices().add_diagnostic(diagnostic);
        }
    }
}
