//! What goes into a frame clock, and what comes out.

use crate::clock::video::LastScr;
use crate::clock::{Progress, RepairNote, VideoClock};
use crate::{Pts, Ticks};

/// How the *writer*, the driver or muxer that made the file, put frames among the video.
/// That decides what a frame's offset says about its time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// One after each picture, whatever their PTS, as by a card's driver.
    Counted,
    /// Beside their pictures, by any other writer.
    Beside,
    /// In the order of their PTS, as in a remux. A position then says no more than the PTS does.
    Sorted,
    /// When they are due by the PCR, as in a broadcast, and only if there is something to send.
    WhenDue,
}

/// A frame's PTS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FramePts {
    /// It has one. Only the low 32 bits count.
    Given(Pts),
    /// It should have one.
    Missing,
    /// It shares a packet with the frame before, and follows that.
    Implied,
}

impl FramePts {
    pub(super) fn given(self) -> Option<Pts> {
        if let Self::Given(pts) = self { Some(pts) } else { None }
    }
}

/// A frame as it was met in the file.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    /// Where.
    pub offset: u64,
    /// With what PTS.
    pub pts: FramePts,
    /// How it came to be there.
    pub storage: Storage,
    /// What an editor such as mpgtx has added to every SCR, and this PTS may lack; else zero.
    pub moved: Ticks,
    /// The note in its packet.
    pub note: Option<RepairNote>,
    pub(super) progress: Progress,
    pub(super) progress_after_jump: Option<Progress>,
    pub(super) scr: Option<LastScr>,
    pub(super) lost_bytes: u64,
}

impl Arrival {
    /// A frame at the position that `video` has reached.
    #[inline]
    pub fn new(offset: u64, pts: FramePts, storage: Storage, video: &VideoClock) -> Self {
        Self {
            offset,
            pts,
            storage,
            moved: Ticks::ZERO,
            note: None,
            progress: video.progress(),
            progress_after_jump: video.progress_after_jump(),
            scr: video.last_scr(),
            lost_bytes: video.lost_bytes(),
        }
    }
}

/// A frame with its time.
#[derive(Debug)]
pub struct Timed<T> {
    /// What was pushed.
    pub frame: T,
    /// Its time. Times never go back.
    pub time: Ticks,
    /// The time of a *join* since the last frame: a cut, splice or seek at which captions and pages break off.
    pub join: Option<Ticks>,
    /// The PTS of its picture.
    pub video_pts: Pts,
    /// The PTS to store it with: that of its picture, unless a correction is in doubt.
    pub sure_pts: Pts,
    /// The note to store it with.
    pub note: Option<RepairNote>,
}

/// What was wrong or unusual about a frame's time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    /// It has no PTS.
    Missing,
    /// It shares its PTS with others.
    Repeated,
    /// Its PTS cannot be right.
    Wrong,
    /// The frames from it on may as well have other times.
    Doubtful,
    /// It was stored before earlier frames.
    OutOfOrder,
    /// It has the time of the frame before.
    SamePicture,
    /// So many frames are missing before it.
    Gap(u64),
    /// With no video, its PTS starts a new clock.
    Join,
}

/// A [`Trouble`], where it was met and what was done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Finding {
    /// What.
    pub trouble: Trouble,
    /// The frame's offset.
    pub offset: u64,
    /// The time that it got.
    pub time: Ticks,
    /// How far that is from what its PTS says.
    pub correction: Option<Ticks>,
    /// Whether the frames after it are moved alike.
    pub is_lasting: bool,
    /// In doubt, how much later the frames would be by the other reading.
    pub other_delay: Option<Ticks>,
}
