//! A row for each line, for people.

use std::io::Write;

use ivtv_vbi::Frame;

use crate::writer::{Sink, Tally};
use crate::{Error, Notices, Options, hex};

pub(crate) fn sink(_: &Options) -> Result<Box<dyn Sink>, Error> {
    Ok(Box::new(TextSink::default()))
}

#[derive(Default)]
struct TextSink {
    tally: Tally,
}

impl Sink for TextSink {
    fn write(&mut self, frame: &Frame, out: &mut dyn Write, _: &mut Notices) -> Result<(), Error> {
        self.tally.add(frame);
        for line in frame.lines() {
            let position = line.position();
            let mut row = format!(
                "{} {} {:2} {:8} ",
                frame.time(),
                position.field().number(),
                position.line(),
                line.service()
            )
            .into_bytes();
            hex::push(&mut row, line.data());
            row.push(b'\n');
            out.write_all(&row).map_err(Error::Write)?;
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut dyn Write, _: &mut Notices) -> Result<String, Error> {
        self.tally.summary()
    }
}
