//! What each odd event costs a reading. `docs/faults.md` shows the same table, and a test holds it to that.
//!
//! A price stands for how rare the event is. What matters is which sums of them are the smaller.

/// The sum of the prices of some events.
pub(super) type Cost = u32;

/// A frame's PTS is missing, zero or the same as its neighbour's, and its time is guessed
pub(super) const USELESS_PTS: Cost = 1;
/// A broadcast or a muxer has no frame for a while
pub(super) const SILENCE: Cost = 2;
/// Moved frames stay moved after a join
pub(super) const SHIFT_OUTLASTS_A_JOIN: Cost = 5;
/// After a jump of their PTS, frames are further ahead than they have ever been; for each frame
pub(super) const LEAD_ABOVE_ITS_PEAK: Cost = 8;
/// The lead moves by one frame, or back up towards its peak
pub(super) const LEAD_SLIPS: Cost = 10;
/// A frame is stored before earlier ones, as when the driver's ring overruns
pub(super) const STORED_EARLY: Cost = 30;
/// The video's clock jumps and the frames' clock does not
pub(super) const ONLY_THE_VIDEO_JUMPS: Cost = 35;
/// Frames are lost, or overlap at a break in the video or at junk in a broadcast
pub(super) const FRAMES_LOST: Cost = 40;
/// The lead moves otherwise, as with a new backlog
pub(super) const LEAD_CHANGES: Cost = 45;
/// A frame's PTS is wrong, and its time is guessed
pub(super) const WRONG_PTS: Cost = 50;
/// Two frames have one picture
pub(super) const SAME_PICTURE: Cost = 60;
/// A PTS is wrong after a silence, where the lead proves little
pub(super) const WRONG_PTS_AFTER_SILENCE: Cost = 150;
/// No writer would store a frame so far from its picture
pub(super) const IMPOSSIBLE_LEAD: Cost = 200;
/// The frames' clock jumps back to the video's, away from a join
pub(super) const BACK_ON_THE_VIDEOS_CLOCK: Cost = 200;
/// The frames' clock jumps and the video's does not, or it is another clock from the start
pub(super) const NEW_CLOCK: Cost = 300;
/// The frames go back in time, and the video does not
pub(super) const TIME_GOES_BACK: Cost = 400;
/// In FFmpeg's form, a frame belongs later than its PTS says
pub(super) const LATER_THAN_FFMPEGS_PTS: Cost = 800;

/// A reading that costs at most this much more than the cheapest is reported.
pub(super) const NEARLY_AS_CHEAP: Cost = 20;
