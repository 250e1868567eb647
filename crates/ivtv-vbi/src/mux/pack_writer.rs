//! A program stream of VBI packs alone.

use ivtv_vbi_mpeg::clock::DEFAULT_ORIGIN;
use ivtv_vbi_mpeg::ps::Scr;

use super::vbi_pack::VbiPack;
use crate::{Frame, Pts, Ticks};

/// How far the SCR is before the PTS, where there is no video to take it from.
const SCR_BEFORE_PTS: Ticks = Ticks::from_millis(100);

/// The SCR for a VBI pack with no video around it.
pub(super) fn scr_without_video(pts: Pts) -> Scr {
    let lead = SCR_BEFORE_PTS.min(Ticks::new(pts.get() as i64));
    Scr::new(pts + -lead)
}

/// Turns frames into a program stream that holds VBI packs and no video.
///
/// Whoever reads that stream counts time from its first frame. The example is at [`Demuxer`](crate::Demuxer).
#[derive(Debug, Default)]
pub struct PackWriter {
    pack: VbiPack,
    origin: Option<Pts>,
}

impl PackWriter {
    /// A writer at the start of a stream.
    pub fn new() -> Self {
        Self::default()
    }

    /// The pack for `frame`. Frames must come in the order of time.
    pub fn pack(&mut self, frame: &Frame) -> &[u8] {
        let pts = *self.origin.get_or_insert(DEFAULT_ORIGIN + -frame.time().min(Ticks::ZERO)) + frame.time();
        self.pack.encode(frame, scr_without_video(pts), pts)
    }
}
