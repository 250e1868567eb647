//! Facts about a stream as a whole.

use ivtv_vbi_mpeg::demux::{Multiplex, ProgrammeIndex};

use crate::{LineSystem, Ticks};

/// What has been learnt about a stream so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StreamInfo {
    pub(crate) packs: u64,
    pub(crate) mpeg1: bool,
    pub(crate) dvd_navigation: bool,
    pub(crate) line_system: Option<LineSystem>,
    pub(crate) video_duration: Option<Ticks>,
    pub(crate) frames: u64,
}

impl StreamInfo {
    pub(crate) fn of(multiplex: &Multiplex, frames: u64) -> Self {
        let clock = multiplex[ProgrammeIndex::ONLY].clock();
        Self {
            packs: multiplex.packs,
            mpeg1: multiplex.is_mpeg1,
            dvd_navigation: multiplex.has_dvd_navigation,
            line_system: clock.line_system(),
            video_duration: clock.end(),
            frames,
        }
    }

    /// Whether any pack was found. If not, the input is no program stream.
    pub fn is_program_stream(&self) -> bool {
        self.packs > 0 || self.frames > 0
    }

    /// Whether the stream has DVD navigation packets, whose sector addresses any inserted pack invalidates.
    pub fn has_dvd_navigation(&self) -> bool {
        self.dvd_navigation
    }

    /// The line system: by the video's frame rate, or else by the services or the rate of the VBI.
    pub fn line_system(&self) -> Option<LineSystem> {
        self.line_system
    }

    /// The time from the first displayed picture to the end of the last; `None` with no video.
    pub fn video_duration(&self) -> Option<Ticks> {
        self.video_duration
    }

    /// The number of VBI frames found in the stream.
    pub fn frames(&self) -> u64 {
        self.frames
    }
}
