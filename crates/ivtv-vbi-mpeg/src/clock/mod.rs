//! One clock for every container. `docs/faults.md` describes it for users.
//!
//! It takes what a demultiplexer sees, each thing with its offset in the file, and works in two stages.
//!
//! 1. A [`VideoClock`] takes the video's PTS and DTS, its picture headers, the SCRs and any lost bytes.
//!    It cuts the video into [`Segment`]s at each [`Break`], and the [`Timeline`] says which gaps stay.
//! 2. A [`FrameClock`] finds the picture of each *frame*, which here means the VBI lines of one picture, with a PTS.
//!
//! "SCR" here also stands for a transport stream's PCR.
//!
//! There are two scales of time. The *timeline* is what users get. *Unbroken time* is the video's time with
//! every jump of its clock taken out, whatever the timeline keeps. Frames are matched to pictures in unbroken
//! time, so the choice of timeline cannot change which picture a frame goes with.

mod driver;
mod frames;
mod open_segment;
mod pictures;
mod repair_note;
mod segment;
mod timeline;
mod video;

pub use driver::DriverScr;
pub use frames::{Arrival, Finding, FrameClock, FramePts, Storage, Timed, Trouble};
pub use open_segment::PtsAndDts;
pub(crate) use pictures::frame_fields;
pub use pictures::{Header, Sequence};
pub use repair_note::RepairNote;
pub use segment::{Break, Cause, Progress, Segment};
pub use timeline::Timeline;
pub use video::VideoClock;

use crate::{Pts, Ticks};

/// The PTS of time zero where a stream has no clock at all.
pub const DEFAULT_ORIGIN: Pts = Pts::new(90_000);

/// MPEG requires a PTS and an SCR every 0.7 s, so a step longer than this is a discontinuity.
const LONGEST_STEP: Ticks = Ticks::SECOND;

fn half(ticks: Ticks) -> Ticks {
    Ticks::new(ticks.get() / 2)
}
