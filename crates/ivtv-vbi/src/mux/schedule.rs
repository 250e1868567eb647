//! Finds the pack boundaries where VBI may go, and which frames are due at each.

use std::collections::VecDeque;

use crate::parser::Role;
use crate::ps::header::{PackHeader, Scr};
use crate::ps::scanner::End;
use crate::video::clock::{Clock, Progress, Segment};
use crate::{LOOK_AHEAD_BYTES, LineSystem, Ticks};

/// Stamps that must follow a boundary before it is certain that no join starts there.
const STAMPS_AHEAD: u64 = 2;
const MAX_BOUNDARIES: usize = 8192;

/// A place between two packs.
#[derive(Clone, Copy, Debug)]
struct Boundary {
    /// In the output without VBI, and in the input.
    position: u64,
    offset: u64,
    /// That of the pack before it.
    scr: Scr,
    progress: Progress,
    stamps: u64,
}

/// A boundary at which all frames before `due` go in.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub position: u64,
    pub scr: Scr,
    pub segment: Segment,
    pub due: Ticks,
}

#[derive(Debug, Default)]
pub(super) struct Schedule {
    boundaries: VecDeque<Boundary>,
    pub slots: VecDeque<Slot>,
    /// The time before which frames have a slot.
    pub due: Ticks,
    last_scr: Option<Scr>,
    /// The input offset and the video's progress at the latest pack header.
    at_header: (u64, Progress),
    /// Whether a pack may follow the last bytes kept. It may not after an end code, nor
    /// after a packet whose length would swallow it.
    open: bool,
    open_at_header: bool,
    ends_in_junk: bool,
}

impl Schedule {
    /// Takes a unit, with what the remainder made of it; `end` is the position after it.
    #[inline]
    pub(super) fn unit(
        &mut self,
        role: Role,
        kept: Option<(u64, PackHeader)>,
        offset: u64,
        end: u64,
        clock: &mut Clock,
    ) {
        if let Some((position, header)) = kept {
            self.keep_pack(position, header, clock);
        }
        match role {
            Role::PackHeader(_) => {
                (self.at_header, self.open_at_header) = ((offset, clock.progress(false)), self.open);
                self.ripen(clock, offset);
            }
            Role::Padding(end) | Role::OtherPacket(end) => {
                (self.open, self.ends_in_junk) = (end == End::AsClaimed, false)
            }
            Role::EndCode => {
                if std::mem::take(&mut self.open) {
                    self.add_boundary(end - 4, (offset, clock.progress(false)), clock);
                }
            }
            Role::Junk => self.ends_in_junk = true,
            Role::Vbi => {}
        }
        // Neither junk nor an endless pack may keep a boundary, and the bytes after it, waiting.
        if self.boundaries.front().is_some_and(|first| end - first.position > 2 * LOOK_AHEAD_BYTES) {
            self.ripen(clock, u64::MAX);
            self.boundaries.clear();
        }
    }

    pub(super) fn keep_pack(&mut self, position: u64, header: PackHeader, clock: &Clock) {
        if self.open_at_header {
            self.add_boundary(position, self.at_header, clock);
        }
        self.last_scr = (!header.mpeg1).then_some(header.scr);
    }

    fn add_boundary(&mut self, position: u64, (offset, progress): (u64, Progress), clock: &Clock) {
        if let Some(scr) = self.last_scr {
            self.boundaries.push_back(Boundary { position, offset, scr, progress, stamps: clock.stamps() });
        }
    }

    /// The position of the first boundary that may still take a frame.
    pub(super) fn first_position(&self) -> Option<u64> {
        self.slots.front().map(|slot| slot.position).or(self.boundaries.front().map(|boundary| boundary.position))
    }

    /// Turns the boundaries that enough video has passed into slots.
    fn ripen(&mut self, clock: &mut Clock, offset: u64) {
        while let (Some(&boundary), Some(&next)) = (self.boundaries.front(), self.boundaries.get(1)) {
            if clock.stamps() < next.stamps + STAMPS_AHEAD || !clock.is_settled_at(next.offset) {
                if offset - boundary.offset <= LOOK_AHEAD_BYTES && self.boundaries.len() <= MAX_BOUNDARIES {
                    return;
                }
                clock.close_opening();
            }
            self.boundaries.pop_front();
            self.plan(boundary, Some(next), clock.stamped_end().unwrap_or_default(), clock);
        }
    }

    /// Ends the stream at `position`. The last boundary takes the frames up to the end of the video.
    pub(super) fn finish(&mut self, position: u64, clock: &Clock) {
        if self.open && (!self.ends_in_junk || self.boundaries.is_empty()) {
            self.add_boundary(position, (u64::MAX, clock.progress(false)), clock);
        }
        // A frame that starts in the last half frame of the video has no picture to go with.
        let period = clock.line_system().unwrap_or(LineSystem::Lines625).frame_period();
        let end = clock.end().unwrap_or_default() - Ticks::new(period.get() / 4);
        while let Some(boundary) = self.boundaries.pop_front() {
            self.plan(boundary, self.boundaries.front().copied(), end, clock);
        }
    }

    fn plan(&mut self, boundary: Boundary, next: Option<Boundary>, video_end: Ticks, clock: &Clock) {
        // A boundary belongs to the pack before it, whose clock reference its VBI will carry.
        let Some((segment, following)) = clock.segment_at(boundary.offset.saturating_sub(1)) else {
            return;
        };
        let end = following.unwrap_or(video_end);
        let in_segment = |next: &Boundary| {
            clock.segment_at(next.offset - 1).is_some_and(|(other, _)| other.number == segment.number)
        };
        let due = next.filter(in_segment).map_or(end, |next| {
            let position = segment.position(boundary.progress);
            // At the next boundary, the clock reference would be past these frames' stamps.
            let deadline = segment.time_of(next.scr.base, position.unwrap_or(segment.start));
            (deadline.max(position.unwrap_or(deadline)) + Ticks::from_millis(1)).min(end)
        });
        if due > self.due {
            self.due = due;
            self.slots.push_back(Slot { position: boundary.position, scr: boundary.scr, segment, due });
        }
    }
}
