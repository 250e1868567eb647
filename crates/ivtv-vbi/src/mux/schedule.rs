//! Finds the pack boundaries where VBI may go, and which frames are due at each.

use std::collections::VecDeque;

use ivtv_vbi_mpeg::LOOK_AHEAD_BYTES;
use ivtv_vbi_mpeg::clock::{Progress, Segment, VideoClock};
use ivtv_vbi_mpeg::ps::{End, PackHeader, Scr};

use crate::stream::Role;
use crate::{LineSystem, Ticks};

/// After this many more pictures with a PTS, no join can turn out to start at a boundary.
const PTS_AHEAD: u64 = 2;
const MAX_BOUNDARIES: usize = 8192;

/// A place between two packs.
#[derive(Clone, Copy, Debug)]
struct PackBoundary {
    /// Its byte in the output without VBI, and in the input.
    at: u64,
    offset: u64,
    /// The SCR of the pack before it.
    scr: Scr,
    progress: Progress,
    /// How many PTSs the video had before it.
    pts_count: u64,
}

/// A boundary at which all frames before `due` go in.
#[derive(Clone, Copy, Debug)]
pub(super) struct VbiSlot {
    pub at: u64,
    pub scr: Scr,
    pub segment: Segment,
    pub due: Ticks,
}

#[derive(Debug, Default)]
pub(super) struct VbiSchedule {
    boundaries: VecDeque<PackBoundary>,
    pub slots: VecDeque<VbiSlot>,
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

impl VbiSchedule {
    /// Takes a unit. `kept` is a pack that has just proved to stay in the output, and `end` is the byte after the unit.
    #[inline]
    pub(super) fn unit(
        &mut self,
        role: Role,
        kept: Option<(u64, PackHeader)>,
        offset: u64,
        end: u64,
        clock: &mut VideoClock,
    ) {
        if let Some((at, header)) = kept {
            self.keep_pack(at, header, clock);
        }
        match role {
            Role::PackHeader(_) => {
                (self.at_header, self.open_at_header) = ((offset, clock.progress()), self.open);
                self.make_slots(clock, offset);
            }
            Role::Padding(end) | Role::OtherPacket(end) => {
                (self.open, self.ends_in_junk) = (end == End::AsClaimed, false)
            }
            Role::EndCode => {
                if std::mem::take(&mut self.open) {
                    self.add_boundary(end - 4, (offset, clock.progress()), clock);
                }
            }
            Role::Junk => self.ends_in_junk = true,
            Role::Vbi => {}
        }
        // Neither junk nor an endless pack may keep a boundary, and the bytes after it, waiting.
        if self.boundaries.front().is_some_and(|first| end - first.at > 2 * LOOK_AHEAD_BYTES) {
            self.make_slots(clock, u64::MAX);
            self.boundaries.clear();
        }
    }

    pub(super) fn keep_pack(&mut self, at: u64, header: PackHeader, clock: &VideoClock) {
        if self.open_at_header {
            self.add_boundary(at, self.at_header, clock);
        }
        self.last_scr = (!header.mpeg1).then_some(header.scr);
    }

    fn add_boundary(&mut self, at: u64, (offset, progress): (u64, Progress), clock: &VideoClock) {
        if let Some(scr) = self.last_scr {
            self.boundaries.push_back(PackBoundary { at, offset, scr, progress, pts_count: clock.pts_count() });
        }
    }

    /// The byte of the first boundary that may still take a frame.
    pub(super) fn first_open_place(&self) -> Option<u64> {
        self.slots.front().map(|slot| slot.at).or(self.boundaries.front().map(|boundary| boundary.at))
    }

    /// Turns a boundary into a slot once enough video has followed it.
    fn make_slots(&mut self, clock: &mut VideoClock, offset: u64) {
        while let (Some(&boundary), Some(&next)) = (self.boundaries.front(), self.boundaries.get(1)) {
            if clock.pts_count() < next.pts_count + PTS_AHEAD || !clock.is_settled_at(next.offset) {
                if offset - boundary.offset <= LOOK_AHEAD_BYTES && self.boundaries.len() <= MAX_BOUNDARIES {
                    return;
                }
                clock.close_opening();
            }
            self.boundaries.pop_front();
            self.plan(boundary, Some(next), clock.end_by_pts().unwrap_or_default(), clock);
        }
    }

    /// Ends the stream at `at`. The last boundary takes the frames up to the end of the video.
    pub(super) fn finish(&mut self, at: u64, clock: &VideoClock) {
        if self.open && (!self.ends_in_junk || self.boundaries.is_empty()) {
            self.add_boundary(at, (u64::MAX, clock.progress()), clock);
        }
        // A frame that starts in the last half frame of the video has no picture to go with.
        let period = clock.line_system().unwrap_or(LineSystem::Lines625).frame_period();
        let end = clock.end().unwrap_or_default() - Ticks::new(period.get() / 4);
        while let Some(boundary) = self.boundaries.pop_front() {
            self.plan(boundary, self.boundaries.front().copied(), end, clock);
        }
    }

    fn plan(&mut self, boundary: PackBoundary, next: Option<PackBoundary>, video_end: Ticks, clock: &VideoClock) {
        // A boundary belongs to the pack before it, whose SCR its VBI will carry.
        let Some((segment, following)) = clock.segment_at(boundary.offset.saturating_sub(1)) else {
            return;
        };
        let end = following.map_or(video_end, |following| following.start);
        let in_segment = |next: &PackBoundary| {
            clock.segment_at(next.offset - 1).is_some_and(|(other, _)| other.number == segment.number)
        };
        let due = next.filter(in_segment).map_or(end, |next| {
            let shown = segment.position(boundary.progress);
            // At the next boundary, the SCR would be past the PTS of these frames.
            let deadline = segment.time_of(next.scr.base, shown.unwrap_or(segment.start));
            (deadline.max(shown.unwrap_or(deadline)) + Ticks::from_millis(1)).min(end)
        });
        if due > self.due {
            self.due = due;
            self.slots.push_back(VbiSlot { at: boundary.at, scr: boundary.scr, segment: *segment, due });
        }
    }
}
