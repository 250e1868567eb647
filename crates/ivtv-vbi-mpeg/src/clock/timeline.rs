//! What becomes of a gap in the video.

use super::{Cause, LONGEST_STEP};
use crate::Ticks;

/// FFmpeg's `-dts_delta_threshold`.
const FFMPEG_THRESHOLD: Ticks = Ticks::from_millis(10_000);

/// How time runs where the video's time stamps (PTS) jump forward. Programs disagree on that, so subtitles
/// are only in sync with a cut recording if their times suit the program that plays it.
///
/// Where the PTSs go back, time always runs on from the last picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Timeline {
    /// A cut of over a second closes up. A gap stays where bytes were lost, or a picture stands still.
    #[default]
    Auto,
    /// Every gap stays, as in mpv.
    Stamps,
    /// Every gap closes up, as in mkvmerge.
    Pictures,
    /// A gap of up to 10 s stays and a longer one closes up, as when FFmpeg transcodes.
    Ffmpeg,
}

impl Timeline {
    pub(super) fn keeps(self, cause: Cause, jump: Ticks) -> bool {
        match self {
            _ if cause == Cause::StepBack => false,
            Self::Auto => cause != Cause::Cut || jump <= LONGEST_STEP,
            Self::Stamps => true,
            Self::Pictures => false,
            Self::Ffmpeg => jump <= FFMPEG_THRESHOLD,
        }
    }
}
