//! JSON Lines: one object for each frame.

use std::borrow::Cow;
use std::io::Write;

use ivtv_vbi::{Field, Frame, Line, Position, Pts, Service, Ticks};
use serde::Deserialize;

use crate::contract::{Content, Input, Options, Sink};
use crate::report::{Error, Notices, Place};
use crate::support::hex;
use crate::support::pacing::{MAX_TIME, Paced, RawFrame, RawSource};
use crate::support::tally::Tally;
use crate::support::text_input::{Lines, decode_head, quote};

pub(crate) fn sniff(head: &[u8]) -> bool {
    decode_head(head).strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'))
}

pub(crate) fn source<'a>(input: Input<'a>, options: &Options, notices: &mut Notices) -> Result<Content<'a>, Error> {
    Ok(Content::Frames(Box::new(Paced::new(JsonlSource(Lines::streaming(input, options)?), options, notices)?)))
}

pub(crate) fn sink(_: &Options) -> Box<dyn Sink> {
    Box::new(JsonlSink::default())
}

/// Numbers are read as floats, since some tools save 21 as 21.0.
#[derive(Deserialize)]
#[serde(expecting = "an object with \"time\" and \"lines\"")]
struct FrameRecord<'a> {
    time: Option<f64>,
    pts: Option<f64>,
    join: Option<f64>,
    #[serde(borrow)]
    lines: Vec<LineRecord<'a>>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with \"field\", \"line\", \"service\" and \"data\"")]
struct LineRecord<'a> {
    field: f64,
    line: f64,
    #[serde(borrow)]
    service: Cow<'a, str>,
    id: Option<f64>,
    #[serde(borrow)]
    data: Cow<'a, str>,
}

fn byte(number: f64) -> Option<u8> {
    Some(number as u8).filter(|&byte| f64::from(byte) == number)
}

impl LineRecord<'_> {
    fn add_to(&self, frame: &mut Frame) -> Result<(), String> {
        let field = byte(self.field)
            .and_then(Field::from_number)
            .ok_or_else(|| format!("\"field\" is 1 or 2, not {}", self.field))?;
        let position = byte(self.line).and_then(|line| Position::new(field, line));
        let position =
            position.ok_or_else(|| format!("\"line\" is from 6 to 23, counted within its field, not {}", self.line))?;
        let service = if self.service.eq_ignore_ascii_case("unknown") {
            let service = self.id.and_then(byte).map(Service::from_id).filter(|service| !service.is_known());
            service.ok_or("an unknown service needs an \"id\" from 0 to 255 whose low nibble is not 1, 4, 5 or 7")?
        } else {
            self.service.parse::<Service>().map_err(|error| error.to_string())?
        };
        let data = hex::parse(&self.data)
            .ok_or_else(|| format!("\"data\" is not pairs of hex digits: {}", quote(&self.data)))?;
        let line = Line::new(position, service, &data).map_err(|error| error.to_string())?;
        frame.insert(line).map_err(|error| error.to_string())
    }
}

struct JsonlSource<'a>(Lines<'a>);

impl RawSource for JsonlSource<'_> {
    fn next_raw(&mut self, _: &mut Notices) -> Result<Option<RawFrame>, Error> {
        while let Some((place, text)) = self.0.next()? {
            if !text.is_empty() {
                return parse_frame(place, text).map(Some);
            }
        }
        Ok(None)
    }
}

fn parse_frame(place: Place, text: &str) -> Result<RawFrame, Error> {
    let record: FrameRecord<'_> = serde_json::from_str(text).map_err(|error| {
        let cause = error.to_string();
        let cause: String =
            cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause).chars().take(200).collect();
        Error::malformed(
            place,
            format!("bad JSON at column {}: {cause}; each line must be one whole frame object", error.column()),
        )
    })?;
    let ticks = |key: &str, seconds: f64| {
        let time = Ticks::new((seconds * Ticks::SECOND.get() as f64).round() as i64);
        let refusal = || Error::limit(place, format!("\"{key}\" is in seconds, and is past the limit of 1000 hours"));
        Some(time).filter(|time| (-MAX_TIME..=MAX_TIME).contains(time)).ok_or_else(refusal)
    };
    let mut frame = Frame::new(ticks("time", record.time.unwrap_or_default())?);
    frame.set_join(record.join.map(|join| ticks("join", join)).transpose()?);
    frame.set_pts(record.pts.map(|pts| Pts::new(pts as u64)));
    record
        .lines
        .iter()
        .try_for_each(|line| line.add_to(&mut frame))
        .map_err(|message| Error::malformed(place, message))?;
    Ok(RawFrame { frame, timed_at: record.time.map(|_| place) })
}

/// Builds the text by hand: it is all ASCII that needs no escaping, and there are gigabytes of it.
#[derive(Default)]
struct JsonlSink {
    text: Vec<u8>,
    tally: Tally,
}

#[inline]
fn push_seconds(text: &mut Vec<u8>, time: Ticks) -> std::io::Result<()> {
    let micros = time.micros();
    let sign = if micros < 0 { "-" } else { "" };
    write!(text, "{sign}{}.{:06}", micros.unsigned_abs() / 1_000_000, micros.unsigned_abs() % 1_000_000)?;
    while text.ends_with(b"0") && !text.ends_with(b".0") {
        text.pop();
    }
    Ok(())
}

impl JsonlSink {
    fn format(&mut self, frame: &Frame) -> std::io::Result<()> {
        let text = &mut self.text;
        text.clear();
        text.extend_from_slice(b"{\"time\":");
        push_seconds(text, frame.time())?;
        match frame.pts() {
            Some(pts) => write!(text, ",\"pts\":{}", pts.get())?,
            None => text.extend_from_slice(b",\"pts\":null"),
        }
        if let Some(join) = frame.join() {
            text.extend_from_slice(b",\"join\":");
            push_seconds(text, join)?;
        }
        text.extend_from_slice(b",\"lines\":[");
        for line in frame.lines() {
            let (position, service) = (line.position(), line.service());
            text.extend_from_slice(b"{\"field\":");
            text.push(b'0' + position.field().number());
            text.extend_from_slice(b",\"line\":");
            if position.line() >= 10 {
                text.push(b'0' + position.line() / 10);
            }
            text.push(b'0' + position.line() % 10);
            text.extend_from_slice(b",\"service\":\"");
            text.extend_from_slice(service.name().as_bytes());
            if service.is_known() {
                text.extend_from_slice(b"\",\"data\":\"");
            } else {
                write!(text, "\",\"id\":{},\"data\":\"", service.id())?;
            }
            hex::push(text, line.data());
            text.extend_from_slice(b"\"},");
        }
        text.pop_if(|last| *last == b',');
        text.extend_from_slice(b"]}\n");
        Ok(())
    }
}

impl Sink for JsonlSink {
    fn write(&mut self, frame: &Frame, out: &mut dyn Write, _: &mut Notices) -> Result<(), Error> {
        self.tally.add(frame);
        self.format(frame).and_then(|()| out.write_all(&self.text)).map_err(Error::Write)
    }

    fn finish(&mut self, _: &mut dyn Write, _: &mut Notices) -> Result<String, Error> {
        self.tally.summary()
    }
}
