//! What the clock knows of Linux's ivtv and cx18 drivers.
//!
//! A driver queues each frame in a ring, and stores the oldest after each video PES packet that has a PTS.
//! It never stores two at once, so frames that had to wait stay behind: that is a *backlog*.

use crate::{Pts, Ticks};

/// The frames that the ring holds. That bounds a backlog, and how early a frame comes when the ring overruns.
pub(super) const RING_FRAMES: i64 = 32;

/// What cx18 writes for a PTS that it does not know. A true PTS also passes this value, once at each wrap.
pub(super) const UNKNOWN_PTS: Pts = Pts::new(0);

/// The SCR of every VBI pack.
const CONSTANT_SCR: Pts = Pts::new(36_036);

/// Tells a driver's VBI packs from those of other writers, by their constant SCR.
#[derive(Clone, Copy, Debug, Default)]
pub struct DriverScr {
    /// The SCR of the last VBI pack, and that of the other pack before it.
    last: Option<(Pts, Option<Pts>)>,
}

impl DriverScr {
    /// Takes the SCR of a VBI pack, and `before`, that of the last other pack. For a driver's pack, returns
    /// what a tool such as mpgtx has added to every SCR: mostly zero. Any other sum shows at the second pack.
    #[inline]
    pub fn moved_by(&mut self, scr: Pts, before: Option<Pts>) -> Option<Ticks> {
        let last = self.last.replace((scr, before));
        let stood_still = last.is_some_and(|(last, before_last)| last == scr && before_last != before);
        (before != Some(scr) && (scr == CONSTANT_SCR || stood_still)).then(|| scr.since(CONSTANT_SCR))
    }
}
