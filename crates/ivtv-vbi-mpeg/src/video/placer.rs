//! Puts displayed pictures on the clock's timeline.

use super::display::Shown;
use crate::Ticks;
use crate::clock::{Break, VideoClock};

/// How long pictures can have gone without a PTS before the first.
const LONGEST_LEAD_IN: Ticks = Ticks::from_millis(6000);

/// Where a picture is on the timeline.
#[derive(Clone, Copy, Debug)]
pub struct Placed {
    /// When it shows.
    pub time: Ticks,
    /// The jump directly before it.
    pub entry: Option<Break>,
}

/// Follows the pictures of one video in display order.
#[derive(Debug, Default)]
pub struct Placer {
    /// The segment of the last picture, and when that picture ends.
    last: Option<(u64, Ticks)>,
}

impl Placer {
    /// Places the next picture, once `clock` is settled at its `pts_offset` or the caller cannot wait.
    pub fn place<T>(&mut self, shown: &Shown<T>, clock: &VideoClock) -> Placed {
        let (last_number, last_end) = self.last.unwrap_or_default();
        let (mut number, mut placed) = (last_number, Placed { time: last_end, entry: None });
        if let Some((segment, _)) = clock.segment_at(shown.pts_offset) {
            let is_new = segment.number > last_number;
            let time = segment.time_of(shown.pts, if is_new { segment.start } else { last_end });
            // The clock does not follow every broken PTS, and a picture must not stray from it.
            let earliest = if is_new { segment.start - LONGEST_LEAD_IN } else { last_end - Ticks::SECOND };
            let latest = clock.end_by_pts().unwrap_or(last_end).max(last_end) + Ticks::SECOND;
            if (earliest..latest).contains(&time) {
                placed.time = time;
            } else if is_new {
                placed.time = segment.start;
            }
            if is_new {
                (number, placed.entry) = (segment.number, segment.entry);
            }
        }
        self.last = Some((number, placed.time + shown.duration));
        placed
    }
}
