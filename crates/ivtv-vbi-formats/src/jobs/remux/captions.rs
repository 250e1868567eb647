//! Deals the pairs of line 21 out to pictures, in display order.

use std::collections::VecDeque;

use ivtv_vbi::{Field, Frame, LineSystem, Position, Ticks};
use ivtv_vbi_mpeg::demux::StreamIndex;
use ivtv_vbi_mpeg::mux::{DisplayPeriod, a53_block, a53_count};
use ivtv_vbi_mpeg::video::user_data::Entry;

use crate::jobs::ledger::{Claims, Heading, Reason};
use crate::jobs::parts::CAPTION_SLACK;
use crate::report::{Notices, Place, Severity, count};

const FRAME: Ticks = LineSystem::Lines525.frame_period();
const FIELD: Ticks = Ticks::new(FRAME.get() / 2);
const HALF_FIELD: Ticks = Ticks::new(FRAME.get() / 4);
/// After pulldown, so many pictures may still start with field 2.
const PULLDOWN_PICTURES: u8 = 8;
/// Up to this many pairs wait for idle ones to make room. Past that, a picture takes more than its share.
const MAX_BACKLOG: usize = 4;
/// A bound for frames that run far ahead of their pictures: half an hour.
const MAX_WAITING: usize = 54_000;
/// The first byte of a command, with parity, for each channel of each field.
const COMMANDS: [[u8; 2]; 2] = [[0x94, 0x1c], [0x15, 0x9d]];
/// Erase the displayed memory, and the hidden one.
const ERASURES: [u8; 2] = [0x2c, 0xae];

#[derive(Clone, Copy)]
struct Pair {
    /// Of its frame.
    time: Ticks,
    /// `None` if the field has no signal.
    bytes: Option<[u8; 2]>,
    /// Whether no frame had it, so that it takes the place of an idle pair.
    is_added: bool,
}

impl Pair {
    fn is_idle(&self) -> bool {
        self.bytes.is_none_or(|[a, b]| (a | b) & 0x7f == 0)
    }

    /// Whether it came in a frame, and says something.
    fn is_data(&self) -> bool {
        !self.is_added && !self.is_idle()
    }
}

#[derive(Default)]
pub(super) struct CaptionWriter {
    fields: [VecDeque<Pair>; 2],
    /// The channels of each field that have had a command since the last join.
    used: [[bool; 2]; 2],
    /// For how many more pictures the pairs go field by field.
    by_field: u8,
    /// The recording's stream that the pairs are from, once there is a frame. `Some(None)` for other sources.
    source: Option<Option<StreamIndex>>,
    /// Counts of the frames' pairs.
    idle: u64,
    written: u64,
    overflowed: u64,
}

impl CaptionWriter {
    pub(super) fn has_frames(&self) -> bool {
        self.source.is_some()
    }

    pub(super) fn push(&mut self, frame: &Frame, source: Option<StreamIndex>) {
        self.source = Some(source);
        for (index, field) in [Field::First, Field::Second].into_iter().enumerate() {
            let (queue, used, time) = (&mut self.fields[index], &mut self.used[index], frame.time());
            // The output has no joins, so only a command can end a caption that was up at one.
            for channel in
                [1, 0].into_iter().filter(|&channel| frame.join().is_some() && std::mem::take(&mut used[channel]))
            {
                queue.extend(ERASURES.map(|code| Pair {
                    time,
                    bytes: Some([COMMANDS[index][channel], code]),
                    is_added: true,
                }));
            }
            let bytes = frame.line(Position::caption(field)).and_then(|line| line.as_caption()).copied();
            if let Some(first @ 0x10..=0x1f) = bytes.map(|[first, _]| first & 0x7f) {
                used[usize::from(first >= 0x18)] = true;
            }
            let pair = Pair { time, bytes, is_added: false };
            self.idle += u64::from(bytes.is_some() && pair.is_idle());
            queue.push_back(pair);
            let excess = queue.drain(..queue.len().saturating_sub(MAX_WAITING));
            self.overflowed += excess.filter(Pair::is_data).count() as u64;
        }
    }

    /// Lets go of the idle pairs before `time`, for which no picture will come.
    pub(super) fn skip_idle_before(&mut self, time: Ticks) {
        self.fields.iter_mut().for_each(|queue| queue.retain(|pair| pair.time >= time || !pair.is_idle()));
    }

    /// The user data for the next picture to show. It is empty if no frame goes with that.
    pub(super) fn block(&mut self, slot: DisplayPeriod, notices: &mut Notices) -> Vec<u8> {
        self.by_field = if slot.duration == FRAME { self.by_field.saturating_sub(1) } else { PULLDOWN_PICTURES };
        let (room, mut entries) = (a53_count(slot.duration), Vec::new());
        // Field 1 goes first even where it shows second, as FFmpeg and mpv follow the first field that they meet.
        for (index, queue) in self.fields.iter_mut().enumerate() {
            let end = match self.by_field {
                0 => slot.time + FIELD,
                _ => slot.time + slot.duration - HALF_FIELD - FIELD * index as i64,
            };
            let mut due = queue.iter().take_while(|pair| pair.time < end).count();
            let share =
                queue.range(..due).filter(|pair| !pair.is_added && pair.time >= end - slot.duration).count().max(1);
            if due > share {
                let mut kept: Vec<_> = queue.drain(..due).collect();
                kept.retain(|pair| {
                    let gives_way = due > share && pair.is_idle();
                    due -= usize::from(gives_way);
                    !gives_way
                });
                kept.into_iter().rev().for_each(|pair| queue.push_front(pair));
            }
            let taken = if due > share + MAX_BACKLOG { due } else { due.min(share) };
            for pair in queue.drain(..taken.min(room / 2)) {
                if !pair.is_idle() && slot.time - pair.time.max(Ticks::ZERO) > CAPTION_SLACK {
                    let message = "the video has no picture for these captions, so they come with the next one";
                    notices.add_once(Severity::Warning, "late-captions", Some(Place::Time(pair.time)), message);
                }
                self.written += u64::from(pair.is_data());
                entries.push(Entry { is_field_2: index == 1, pair: pair.bytes });
            }
        }
        if entries.is_empty() { Vec::new() } else { a53_block(&entries, room) }
    }

    /// Accounts for the pairs. False if a source other than the recording had some that no picture took.
    pub(super) fn claim(&self, claims: &mut Claims, notices: &mut Notices) -> bool {
        let left_out = self.overflowed + self.fields.iter().flatten().filter(|pair| pair.is_data()).count() as u64;
        if let Some(stream) = self.source.flatten() {
            claims.add(stream, Heading::Packing, 2 * self.idle);
            claims.add(stream, Heading::Rewritten, 2 * self.written);
            claims.add(stream, Heading::LeftOut(Reason::CaptionsPastTheEnd), 2 * left_out);
        } else if left_out > 0 {
            let message =
                format_args!("the video ends before there is a picture for {}", count(left_out, "caption pair"));
            notices.add(Severity::Warning, "captions-past-the-end", None, message);
            return false;
        }
        true
    }
}
