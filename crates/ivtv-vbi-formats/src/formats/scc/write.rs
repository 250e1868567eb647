//! One field's pairs as an SCC file.

use std::io::Write;

use ivtv_vbi::{Field, Frame, Position, Ticks};
use ivtv_vbi_services::caption::{Channel, NULL_PAIR, changes_display};
use ivtv_vbi_services::subtitle::Track;

use super::{SIGNATURE, SYSTEM};
use crate::contract::{Options, Sink};
use crate::report::{Error, Hint, Notices, count};
use crate::support::grid::{FromZero, Slots};
use crate::units::Timecode;

/// Some readers have a short buffer for a line.
const MAX_LINE_PAIRS: u64 = 128;

pub(super) fn sink_for(field: Field, options: &Options) -> Box<dyn Sink> {
    let start = SYSTEM.frame_time(options.start.map_or(0, |start| start.frame(options.wall_clock)));
    let sink = Box::new(SccSink {
        field,
        start,
        drop_frame: options.wall_clock || options.start.is_none_or(Timecode::is_drop_frame),
        slots: Slots::default(),
        last_due: 0,
        free: 0,
        last_pair: NULL_PAIR,
        line_pairs: 0,
        pairs: 0,
        other_field_has_data: false,
    });
    FromZero::wrap(sink, -start, options)
}

struct SccSink {
    field: Field,
    /// From timecode zero to the first picture.
    start: Ticks,
    drop_frame: bool,
    slots: Slots,
    /// The frame that the last pair belonged in, and the first that is still free.
    last_due: i64,
    free: i64,
    last_pair: [u8; 2],
    line_pairs: u64,
    pairs: u64,
    other_field_has_data: bool,
}

pub(super) fn data_on(frame: &Frame, field: Field) -> Option<[u8; 2]> {
    frame.line(Position::caption(field))?.as_caption().copied().filter(|&pair| pair != NULL_PAIR && pair != [0, 0])
}

impl Sink for SccSink {
    fn write(&mut self, frame: &Frame, out: &mut dyn Write, notices: &mut Notices) -> Result<(), Error> {
        self.other_field_has_data |=
            data_on(frame, if self.field == Field::First { Field::Second } else { Field::First }).is_some();
        let Some(pair) = data_on(frame, self.field) else {
            return Ok(());
        };
        let due = self.slots.number(&Frame::new(frame.time() + self.start), SYSTEM, notices)?;
        if due == self.last_due && self.pairs > 0 {
            Slots::report_taken(frame, notices);
        }
        // Late pairs catch up in the pauses, but for one that keeps two equal codes from being taken for a repeat.
        let keeps_pause = due > self.last_due + 1 && pair == self.last_pair && pair[0] & 0x70 == 0x10;
        let number = due.max(self.free + i64::from(keeps_pause));
        let gap = number - self.free;
        (self.last_due, self.free) = (due, number + 1);
        // FFmpeg gives a whole line the time of its first pair, so what shows or clears a caption starts one.
        let starts_line = gap > 0
            || self.line_pairs.is_multiple_of(MAX_LINE_PAIRS)
            || (changes_display(&pair) && pair != self.last_pair);
        let lead = match (self.pairs, starts_line) {
            (0, _) => format!("{SIGNATURE}\n\n{}\t", Timecode::of_frame(number, self.drop_frame)),
            (_, true) => format!("\n\n{}\t", Timecode::of_frame(number, self.drop_frame)),
            (_, false) => " ".into(),
        };
        self.line_pairs = if starts_line { 1 } else { self.line_pairs + 1 };
        (self.pairs, self.last_pair) = (self.pairs + 1, pair);
        write!(out, "{lead}{:02x}{:02x}", pair[0], pair[1]).map_err(Error::Write)
    }

    fn finish(&mut self, out: &mut dyn Write, notices: &mut Notices) -> Result<String, Error> {
        let field = self.field.number();
        if self.pairs == 0 {
            let channel = if self.field == Field::First { Channel::Cc3 } else { Channel::Cc1 };
            let elsewhere = if self.other_field_has_data {
                format!("; the other field has some ({})", notices.word(Hint::Track(Track::Caption(channel))))
            } else {
                String::new()
            };
            return Err(Error::NothingFound(format!("no caption data found on field {field}{elsewhere}")));
        }
        out.write_all(b"\n\n").map_err(Error::Write)?;
        let counting = if self.drop_frame { "" } else { ", with non-drop timecodes" };
        Ok(format!("{} from field {field}{counting}", count(self.pairs, "caption pair")))
    }
}
