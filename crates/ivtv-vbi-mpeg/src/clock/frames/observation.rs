//! What goes into a frame clock, and what comes out.

use crate::clock::{Progress, VideoClock};
use crate::{Pts, Ticks};

/// How a writer chose the places of its frames, which decides what a place proves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// One after each picture, whatever their stamps, as by a card's driver. A stamp of zero may mean "unknown".
    Counted,
    /// Beside their pictures, by any other writer. It may have kept a driver's zeros.
    Beside,
    /// By their stamps, as in a remux. A place then only repeats the stamp, and roughly.
    Sorted,
    /// When they are due by the clock references, as in a broadcast, and only if there is something to send.
    WhenDue,
}

impl Storage {
    pub(super) fn is_beside_pictures(self) -> bool {
        matches!(self, Self::Counted | Self::Beside)
    }
}

/// A frame's stamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stamp {
    /// It has one. Only the low 32 bits count.
    Given(Pts),
    /// It should have one.
    Missing,
    /// It shares a packet with the frame before, and follows that.
    Implied,
}

impl Stamp {
    pub(super) fn given(self) -> Option<Pts> {
        if let Self::Given(stamp) = self { Some(stamp) } else { None }
    }
}

/// A frame as it was met in the file.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    /// Where.
    pub offset: u64,
    /// With what stamp.
    pub stamp: Stamp,
    /// How it came to be there.
    pub storage: Storage,
    pub(super) progress: Progress,
    pub(super) reference: Option<Pts>,
}

impl Sighting {
    /// A frame at the place that `video` has reached.
    #[inline]
    pub fn new(offset: u64, stamp: Stamp, storage: Storage, video: &VideoClock) -> Self {
        Self { offset, stamp, storage, progress: video.progress(), reference: video.last_reference() }
    }
}

/// A frame with its time.
#[derive(Debug)]
pub struct Timed<T> {
    /// What was pushed.
    pub frame: T,
    /// Its time. Times never go back.
    pub time: Ticks,
    /// The time of a join between the frame before and this one.
    pub join: Option<Ticks>,
    /// The stamp of its picture.
    pub video_pts: Pts,
    /// The stamp to store it with: that of its picture, unless a correction is in doubt.
    pub sure_pts: Pts,
}

/// What was wrong or unusual about a frame's time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    /// It has no stamp.
    Missing,
    /// It shares its stamp with others.
    Repeated,
    /// Its stamp cannot be right.
    Wrong,
    /// Its stamp is possible, but the lead has changed.
    Doubtful,
    /// It was stored after later frames.
    OutOfOrder,
    /// It has the time of the frame before.
    SamePicture,
    /// So many frames are missing before it.
    Gap(u64),
    /// With no video, its stamp starts a new clock.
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
    /// How far that is from what its stamp says.
    pub correction: Option<Ticks>,
    /// Whether the frames after it are moved alike.
    pub is_lasting: bool,
}
