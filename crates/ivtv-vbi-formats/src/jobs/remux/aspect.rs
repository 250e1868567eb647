//! The aspect code that WSS calls for.

use std::collections::VecDeque;

use ivtv_vbi::{Frame, Ticks};
use ivtv_vbi_services::wss::{Aspect, Wss};

/// The codes of a sequence header. Every letterbox is in a 4:3 frame.
const NORMAL: u8 = 2;
const WIDE: u8 = 3;
/// About a group of pictures. Its frames vote, since WSS has only one parity bit.
pub(super) const WINDOW: Ticks = Ticks::from_millis(480);
const LEAST_VOTES: usize = 3;
/// A bound for frames that run far ahead of their pictures.
const MAX_WAITING: usize = 1 << 16;

#[derive(Default)]
pub(super) struct AspectVote {
    /// The time of each readable WSS line, and whether it says anamorphic.
    lines: VecDeque<(Ticks, bool)>,
    code: Option<u8>,
}

impl AspectVote {
    pub(super) fn push(&mut self, frame: &Frame) {
        if let Some(wss) = frame.lines().find_map(|line| Wss::decode(line.as_wss()?)) {
            self.lines.push_back((frame.time(), wss.aspect() == Aspect::Anamorphic16x9));
            self.lines.drain(..self.lines.len().saturating_sub(MAX_WAITING));
        }
    }

    /// The code for a sequence that starts at `time`. Where WSS is silent, the last one holds.
    pub(super) fn code_at(&mut self, time: Ticks) -> Option<u8> {
        while self.lines.pop_front_if(|line| line.0 < time).is_some() {}
        let votes = self.lines.iter().take_while(|line| line.0 < time + WINDOW);
        let (all, wide) = votes.fold((0, 0), |(all, wide), line| (all + 1, wide + usize::from(line.1)));
        if all >= LEAST_VOTES {
            self.code = Some(if 2 * wide > all { WIDE } else { NORMAL });
        }
        self.code
    }

    pub(super) fn has_decided(&self) -> bool {
        self.code.is_some()
    }
}
