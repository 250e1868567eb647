//! Which field is written.

use std::io::Write;

use ivtv_vbi::{Field, Frame};
use ivtv_vbi_services::caption::Channel;

use super::write::{data_on, sink_for};
use crate::contract::{Options, Sink};
use crate::report::{Error, Notices};

/// More than any SCC file that can be read turns into.
const MAX_HELD_BYTES: usize = 64 << 20;

pub(crate) fn sink(options: &Options) -> Box<dyn Sink> {
    match options.channel.map(Channel::field).or(options.caption_field) {
        Some(field) => sink_for(field, options),
        None if options.live => sink_for(Field::First, options),
        None => Box::new(EitherField {
            first: sink_for(Field::First, options),
            second: Some(Held {
                sink: sink_for(Field::Second, options),
                text: Vec::new(),
                notices: Notices::new(options.wording),
            }),
        }),
    }
}

/// Writes field 1, or field 2 if only that has data: the reader puts a file with field 2's codes there.
struct EitherField {
    first: Box<dyn Sink>,
    /// `None` once field 1 has had data.
    second: Option<Held>,
}

struct Held {
    sink: Box<dyn Sink>,
    text: Vec<u8>,
    notices: Notices,
}

impl Sink for EitherField {
    fn write(&mut self, frame: &Frame, out: &mut dyn Write, notices: &mut Notices) -> Result<(), Error> {
        self.second.take_if(|held| {
            data_on(frame, Field::First).is_some()
                || held.text.len() > MAX_HELD_BYTES
                || held.sink.write(frame, &mut held.text, &mut held.notices).is_err()
        });
        self.first.write(frame, out, notices)
    }

    fn finish(&mut self, out: &mut dyn Write, notices: &mut Notices) -> Result<String, Error> {
        if let Some(mut held) = self.second.take()
            && let Ok(summary) = held.sink.finish(&mut held.text, &mut held.notices)
        {
            out.write_all(&held.text).map_err(Error::Write)?;
            notices.absorb(&mut held.notices);
            return Ok(summary);
        }
        self.first.finish(out, notices)
    }
}
