//! A row for each line, for people: time, field, line, service and meaning.

use std::io::Write;

use ivtv_vbi::{Field, Frame, Line, Position};
use ivtv_vbi_services::caption::{self, XdsDecoder};
use ivtv_vbi_services::teletext;
use ivtv_vbi_services::vps::Programme;
use ivtv_vbi_services::wss::Wss;

use crate::contract::{Options, Sink};
use crate::report::{Error, Notices};
use crate::support::hex;
use crate::support::tally::Tally;

pub(crate) fn sink(_: &Options) -> Box<dyn Sink> {
    Box::new(TextSink::default())
}

#[derive(Default)]
struct TextSink {
    xds: XdsDecoder,
    tally: Tally,
}

fn meaning(line: Line<'_>) -> String {
    let (field, data) = (line.position().field(), hex::text(line.data()));
    if let Some(packet) = line.as_teletext() {
        teletext::describe(packet)
    } else if let Some(pair) = line.as_caption() {
        let is_real = line.position() == Position::caption(field);
        format!(
            "{data} {}",
            if is_real { caption::describe(field, pair) } else { "not captions, which are on line 21".into() }
        )
    } else if let Some(bits) = line.as_wss() {
        format!("{data} {}", Wss::decode(bits).map_or("parity error".into(), |wss| wss.to_string()))
    } else if let Some(bytes) = line.as_vps() {
        Programme::decode(bytes).to_string()
    } else {
        format!("id {} {data}", line.service().id())
    }
}

impl Sink for TextSink {
    fn write(&mut self, frame: &Frame, out: &mut dyn Write, _: &mut Notices) -> Result<(), Error> {
        self.tally.add(frame);
        let (time, xds) = (frame.time().to_string(), self.xds.push(frame));
        for line in frame.lines() {
            let position = line.position();
            let packet = xds
                .as_ref()
                .filter(|_| position == Position::caption(Field::Second))
                .map_or(String::new(), |xds| format!(": {xds}"));
            writeln!(
                out,
                "{time} {} {:2} {:8} {}{packet}",
                position.field().number(),
                position.line(),
                line.service(),
                meaning(line)
            )
            .map_err(Error::Write)?;
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut dyn Write, _: &mut Notices) -> Result<String, Error> {
        self.tally.summary()
    }
}
