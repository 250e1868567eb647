//! Teletext packets that wait for a line.

use std::collections::VecDeque;

use ivtv_vbi::{Field, Frame, Line, Position};
use ivtv_vbi_services::teletext::Outline;

/// The lines that every receiver looks at, and that DVB can name.
const USUAL_LINES: std::ops::RangeInclusive<u8> = 7..=22;
/// With more than two frames' worth waiting, lines 6 and 23 help out.
const CROWDED: usize = 64;

/// Puts packets on free lines in the order given, each on its own line if that is still to come.
#[derive(Debug, Default)]
pub(crate) struct TeletextQueue {
    waiting: VecDeque<QueuedPacket>,
    /// Counts the fields that the packets came in.
    field: u64,
}

#[derive(Debug)]
struct QueuedPacket {
    packet: [u8; 42],
    /// Its own line, until the frame for that has gone.
    own: Option<Position>,
    field: u64,
}

impl TeletextQueue {
    pub(crate) fn len(&self) -> usize {
        self.waiting.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Adds packets that came in one field.
    pub(crate) fn push_field(&mut self, packets: impl IntoIterator<Item = (Option<Position>, [u8; 42])>) {
        self.field += 1;
        self.waiting.extend(packets.into_iter().map(|(own, packet)| QueuedPacket { packet, own, field: self.field }));
    }

    /// Moves as many packets into `frame` as it has room for.
    pub(crate) fn place(&mut self, frame: &mut Frame) {
        let is_crowded = self.waiting.len() > CROWDED;
        // For each magazine, the field that an erasing header came in, and the one that it went into.
        let mut erasing: [Option<(u64, Field)>; 8] = [None; 8];
        for position in Position::all() {
            let Some(next) = self.waiting.front() else { break };
            let outline = Outline::of(&next.packet);
            let magazine = outline.map_or(0, |outline| usize::from(outline.magazine() - 1));
            // Rows that gave a receiver 20 ms to erase the page still do.
            let must_pause = outline.is_some_and(Outline::continues_page)
                && erasing[magazine].is_some_and(|(came, went)| came != next.field && went == position.field());
            let is_for_it = match next.own {
                Some(own) if own >= position => own == position,
                _ => is_crowded || USUAL_LINES.contains(&position.line()),
            };
            if is_for_it && !must_pause && frame.line(position).is_none() {
                frame.set(Line::teletext(position, &next.packet));
                if let Some(header) = outline.filter(|outline| outline.is_header()) {
                    erasing[magazine] = header.erases().then_some((next.field, position.field()));
                }
                self.waiting.pop_front();
            }
        }
        self.waiting.iter_mut().rev().take(2 * CROWDED).for_each(|waiting| waiting.own = None);
    }
}
