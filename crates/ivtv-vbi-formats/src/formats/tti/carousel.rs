//! Sends pages as a teletext service does: the magazines side by side, and subpages in turn.

use std::collections::VecDeque;
use std::sync::Arc;

use ivtv_vbi::{Field, Frame, Line};
use ivtv_vbi_services::teletext::Outline;

use super::collection::Subpage;
use super::{ERASE, SERIAL};
use crate::contract::{CycleTime, PacketSource, RemarksBySubpage};
use crate::report::{Error, Notices};
use crate::support::free_lines::FreeLines;

const FIELDS_PER_SECOND: u64 = 50;
/// A magazine with few pages goes round no faster than this, which leaves lines empty for others.
const MIN_ROUND_FIELDS: u64 = 25;

/// The first round has every subpage, and is all there is unless the carousel repeats.
pub(super) struct Carousel {
    magazines: Vec<MagazineQueue>,
    lines: FreeLines,
    /// The number of the field being filled, and the magazine whose turn it is.
    field: u64,
    turn: usize,
    repeats: bool,
    remarks: RemarksBySubpage,
}

#[derive(Default)]
struct MagazineQueue {
    pages: Vec<Rotation>,
    round: u64,
    round_start: u64,
    /// The pages and subpages that are still to be sent in this round, and the packets of the current one.
    plan: VecDeque<(usize, usize)>,
    packets: VecDeque<[u8; 42]>,
    /// A receiver may take a field to erase a page, so the rows wait for the one after their header.
    header_field: Option<u64>,
}

struct Rotation {
    subpages: Vec<Subpage>,
    current: usize,
    /// The field and the round in which the current subpage came on.
    since: (u64, u64),
}

impl Carousel {
    /// `pages` has the subpages of each page.
    pub(super) fn new(mut pages: Vec<Vec<Subpage>>, lines: FreeLines) -> Self {
        let mut magazines: Vec<MagazineQueue> = (0..8).map(|_| MagazineQueue::default()).collect();
        let remarks = |subpage: &mut Subpage| {
            ((subpage.page.number(), subpage.page.subcode()), std::mem::take(&mut subpage.remarks))
        };
        let remarks = Arc::new(pages.iter_mut().flatten().map(remarks).collect());
        for mut subpages in pages {
            // Blank rows are not sent, so each subpage must erase the one before.
            let erase = if subpages.len() > 1 { ERASE } else { 0 };
            subpages.iter_mut().for_each(|Subpage { page, .. }| page.set_control(page.control() & !SERIAL | erase));
            let magazine = &mut magazines[usize::from(subpages[0].page.number().magazine() - 1)];
            magazine.plan.extend((0..subpages.len()).map(|subpage| (magazine.pages.len(), subpage)));
            magazine.pages.push(Rotation { subpages, current: 0, since: (0, 0) });
        }
        magazines.retain(|magazine| !magazine.pages.is_empty());
        Self { magazines, lines, field: 0, turn: 0, repeats: false, remarks }
    }

    fn next_packet(&mut self) -> Option<[u8; 42]> {
        (0..self.magazines.len()).find_map(|_| {
            let turn = self.turn;
            self.turn = (turn + 1) % self.magazines.len();
            self.magazines[turn].next_packet(self.field, self.repeats)
        })
    }
}

impl PacketSource for Carousel {
    fn fill(&mut self, frame: &mut Frame, _: &mut Notices) -> Result<bool, Error> {
        if !self.repeats && self.magazines.iter().all(|magazine| magazine.round > 0 || magazine.is_idle()) {
            return Ok(false);
        }
        for field in [Field::First, Field::Second] {
            for position in self.lines.of(frame, field) {
                let Some(packet) = self.next_packet() else { break };
                frame.set(Line::teletext(position, &packet));
            }
            self.field += 1;
        }
        Ok(true)
    }

    fn set_repeating(&mut self, repeats: bool) {
        self.repeats = repeats;
    }

    fn remarks(&self) -> RemarksBySubpage {
        Arc::clone(&self.remarks)
    }
}

impl MagazineQueue {
    fn is_idle(&self) -> bool {
        self.plan.is_empty() && self.packets.is_empty()
    }

    fn next_packet(&mut self, field: u64, repeats: bool) -> Option<[u8; 42]> {
        if self.is_idle() && repeats && field >= self.round_start + MIN_ROUND_FIELDS {
            (self.round, self.round_start) = (self.round + 1, field);
            self.plan = self.pages.iter_mut().map(|page| page.subpage_due(field, self.round)).enumerate().collect();
        }
        if self.header_field == Some(field) {
            return None;
        }
        if self.packets.is_empty() {
            let (page, subpage) = self.plan.pop_front()?;
            self.packets = self.pages[page].subpages[subpage].page.packets().into();
            // Only the header of another page is sure to end this one.
            if self.plan.front().is_none_or(|&(next, _)| next == page) {
                self.packets.push_back(Outline::as_filler(&self.packets[0]));
            }
            self.header_field = Some(field);
        }
        self.packets.pop_front()
    }
}

impl Rotation {
    fn subpage_due(&mut self, field: u64, round: u64) -> usize {
        let is_over = match self.subpages[self.current].cycle_time {
            CycleTime::Seconds(seconds) => field - self.since.0 >= u64::from(seconds) * FIELDS_PER_SECOND,
            CycleTime::Rounds(rounds) => round - self.since.1 >= u64::from(rounds),
        };
        // The turns start after the round that has every subpage.
        if round == 1 || is_over {
            self.current = (self.current + usize::from(round > 1)) % self.subpages.len();
            self.since = (field, round);
        }
        self.current
    }
}
