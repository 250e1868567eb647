//! Lines that wait for room in later frames, so that a stream catches up and loses no data.

use std::collections::{BTreeMap, VecDeque};

use ivtv_vbi::{Field, Frame, Line, Position, Service, Ticks};
use ivtv_vbi_services::caption::NULL_PAIR;

use super::TeletextQueue;

/// Whether a frame still has a slot of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineTiming {
    OnTime,
    Late,
}

/// What a line holds in one frame; `None` if it is absent.
type QueuedLine = Option<(Service, Vec<u8>)>;

/// Teletext moves to free lines. The other services are bound to their lines, where they
/// gain time by leaving out what says nothing: null captions, and repeats of WSS and VPS.
#[derive(Debug, Default)]
pub(crate) struct Backlog {
    teletext: TeletextQueue,
    lanes: BTreeMap<Position, VecDeque<QueuedLine>>,
    previous: Frame,
}

impl Backlog {
    pub(crate) fn is_empty(&self) -> bool {
        self.teletext.is_empty() && self.lanes.is_empty()
    }

    /// About how many frames it would take to empty it.
    pub(crate) fn frames(&self) -> usize {
        self.lanes.values().map(VecDeque::len).max().unwrap_or(0).max(self.teletext.len() / 32)
    }

    /// Hears of a frame that went out as it was.
    pub(crate) fn pass(&mut self, frame: &Frame) {
        self.previous.clone_from(frame);
    }

    pub(crate) fn push(&mut self, frame: &Frame, timing: LineTiming) {
        for field in [Field::First, Field::Second] {
            let lines = frame.lines().filter(|line| line.position().field() == field);
            let own = |line: Line<'_>| (timing == LineTiming::OnTime).then_some(line.position());
            self.teletext.push_field(lines.filter_map(|line| Some((own(line), *line.as_teletext()?))));
        }
        for position in Position::all() {
            let line = frame.line(position).filter(|line| line.as_teletext().is_none());
            let has_room = timing == LineTiming::OnTime && !self.lanes.contains_key(&position);
            if if has_room { line.is_some() } else { says_something(line, self.previous.line(position)) } {
                let content = line.map(|line| (line.service(), line.data().to_vec()));
                self.lanes.entry(position).or_default().push_back(content);
            }
        }
        self.pass(frame);
    }

    /// The next frame's worth.
    pub(crate) fn pop(&mut self, time: Ticks) -> Frame {
        let mut frame = Frame::new(time);
        self.lanes.retain(|&position, lane| {
            if let Some(Some((service, data))) = lane.pop_front() {
                Line::new(position, service, &data).into_iter().for_each(|line| frame.set(line));
            }
            !lane.is_empty()
        });
        self.teletext.place(&mut frame);
        frame
    }
}

fn says_something(line: Option<Line<'_>>, before: Option<Line<'_>>) -> bool {
    let pair = |line: Option<Line<'_>>| line?.as_caption().copied().filter(|&pair| pair != NULL_PAIR && pair != [0, 0]);
    match (line, pair(before)) {
        // After text, an absent line is a pair that the card dropped.
        (None, before) => before.is_some(),
        // A null keeps two equal codes from being taken for one that is sent twice.
        (Some(line), before) if line.as_caption().is_some() => {
            pair(Some(line)).is_some() || before.is_some_and(|pair| pair[0] & 0x70 == 0x10)
        }
        (Some(line), _) => !line.service().is_known() || Some(line) != before,
    }
}
