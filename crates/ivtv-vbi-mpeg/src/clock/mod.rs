//! One clock for every container. `docs/faults.md` has its rules in full.
//!
//! It takes plain observations, each with its offset in the file, and works in two stages.
//!
//! 1. A [`VideoClock`] takes the video's stamps and pictures, the clock references and lost
//!    bytes. It cuts the video into [`Segment`]s at each [`Break`], and the [`Timeline`] says which gaps stay.
//! 2. A [`FrameClock`] takes frames of data with their stamps, and finds the picture of each. It
//!    rests on one fact: a frame's *lead* over the video at its place in the file is steady.
//!
//! Leads are measured in *reel time*, in which the video has no jumps at all. So the choice
//! of timeline cannot change which picture a frame goes with.

mod frames;
mod run;
mod segment;
mod tally;
mod timeline;
mod video;

pub use frames::{Finding, FrameClock, Sighting, Stamp, Storage, Timed, Trouble};
pub use run::Stamps;
pub use segment::{Break, Cause, Progress, Segment};
pub(crate) use tally::frame_fields;
pub use tally::{Header, Sequence};
pub use timeline::Timeline;
pub use video::VideoClock;

use crate::{Pts, Ticks};

/// The stamp for time zero where a stream has no clock at all.
pub const DEFAULT_ORIGIN: Pts = Pts::new(90_000);

/// MPEG promises a stamp and a clock reference every 0.7 s, so a longer step needs a reason.
const JUMP: Ticks = Ticks::SECOND;

fn half(ticks: Ticks) -> Ticks {
    Ticks::new(ticks.get() / 2)
}
