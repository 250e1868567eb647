//! The video of a program stream.

use ivtv_vbi::Timeline;
use ivtv_vbi::video_demux::{Found, VideoDemuxer};

use super::captions::Captions;
use crate::report::Notices;

pub(super) struct Program {
    pub demuxer: VideoDemuxer,
    pub captions: Captions,
    /// Where IVTV VBI starts.
    pub vbi: Option<u64>,
}

impl Program {
    pub(super) fn new(timeline: Timeline, notices: Notices) -> Self {
        Self { demuxer: VideoDemuxer::new(timeline), captions: Captions::new(notices), vbi: None }
    }

    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.demuxer.push(bytes, |found| take(found, &mut self.captions, &mut self.vbi));
    }

    pub(super) fn finish(&mut self) {
        let clock = self.demuxer.finish(|found| take(found, &mut self.captions, &mut self.vbi));
        self.captions.finish(clock);
    }
}

fn take(found: Found<'_>, captions: &mut Captions, vbi: &mut Option<u64>) {
    match found {
        Found::Video(offset, pes, clock) => captions.packet(offset, pes, clock),
        Found::Loss => captions.interrupt(),
        Found::Vbi(offset) => *vbi = vbi.or(Some(offset)),
        Found::Diagnostic(diagnostic) => captions.notices().add_diagnostic(diagnostic),
    }
}
