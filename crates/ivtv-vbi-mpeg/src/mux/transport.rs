//! Writes a transport stream with one programme.

use super::IdleBudget;
use super::packet::{Header, Payload, StreamId, stamp};
use super::pid::{Pid, reference_field};
use super::tables::{programme_association, programme_map};
use crate::Ticks;

const PMT_PID: u16 = 0x1000;
/// The video's, which has the clock references too. The other streams follow it.
const FIRST_PID: u16 = 0x100;
const REFERENCE_INTERVAL: Ticks = Ticks::from_millis(40);
/// Tables go before the first reference after this long, so at most 100 ms apart.
const TABLE_INTERVAL: Ticks = Ticks::from_millis(60);
const IDLE_STEP: Ticks = Ticks::from_millis(5000);
const DISCONTINUITY: u8 = 0x80;
const RANDOM_ACCESS: u8 = 0x40;

/// Packs units as they fall due. Times are stamps that do not wrap, and stream 0 is the video.
#[derive(Debug)]
pub struct TransportWriter {
    /// The packets so far. The caller takes them out.
    pub bytes: Vec<u8>,
    streams: Vec<(Pid, u8, Vec<u8>)>,
    tables: [(Pid, Vec<u8>); 2],
    version: u8,
    has_news: bool,
    reference: Option<Ticks>,
    tables_sent: Option<Ticks>,
    idle: IdleBudget,
}

impl Default for TransportWriter {
    fn default() -> Self {
        Self {
            bytes: Vec::new(),
            streams: Vec::new(),
            tables: [(Pid::new(0), programme_association(PMT_PID)), (Pid::new(PMT_PID), Vec::new())],
            version: 0,
            has_news: true,
            reference: None,
            tables_sent: None,
            idle: IdleBudget::default(),
        }
    }
}

impl TransportWriter {
    /// Adds a stream of this type to the programme, and returns its index.
    pub fn add_stream(&mut self, kind: u8, descriptors: &[u8]) -> usize {
        self.streams.push((Pid::new(FIRST_PID + self.streams.len() as u16), kind, descriptors.into()));
        self.has_news = true;
        self.streams.len() - 1
    }

    /// Changes what the PMT says of a stream.
    pub fn describe(&mut self, stream: usize, descriptors: Vec<u8>) {
        self.has_news |= self.streams[stream].2 != descriptors;
        self.streams[stream].2 = descriptors;
    }

    /// Writes a picture, with a clock reference in its first packet.
    pub fn picture(&mut self, now: Ticks, (pts, dts): (Ticks, Ticks), is_entry: bool, payload: Payload<'_>) {
        self.run_up_to(now);
        let is_new = self.reference < Some(now);
        if is_new {
            self.reach(now);
        }
        let flags = if is_entry { RANDOM_ACCESS } else { 0 };
        let field = reference_field(flags, stamp(now));
        let adaptation = if is_new { &field[..] } else { &[flags][..usize::from(is_entry)] };
        let header = Header::new(StreamId::VIDEO, Some(pts), Some(dts));
        self.streams[0].0.write(adaptation, header.bytes(), payload, &mut self.bytes);
    }

    /// Writes a packet of another stream.
    pub fn packet(&mut self, now: Ticks, stream: usize, id: u8, pts: Option<Ticks>, payload: &[u8]) {
        self.run_up_to(now);
        let header = Header::new(StreamId { id, substream: None }, pts, None).before(payload.len());
        self.streams[stream].0.write(&[], header.bytes(), Payload::new(&[payload]), &mut self.bytes);
    }

    /// Writes a whole PES packet directly after a reference that equals its stamp.
    /// Players replace the stamps of teletext that comes any earlier or later.
    pub fn packet_when_due(&mut self, now: Ticks, stream: usize, pes: &[u8]) {
        self.run_up_to(now);
        if self.reference < Some(now) {
            self.write_reference(now, 0);
        }
        self.streams[stream].0.write_unit(pes, &mut self.bytes);
    }

    /// Fills some seconds of a long gap before `now`, so that the caller can take the packets out. False if there is none.
    pub fn idle(&mut self, now: Ticks) -> bool {
        let last = self.reference.filter(|&last| now - last > IDLE_STEP * 2 && self.idle.allows(last, now));
        last.inspect(|&last| self.run_up_to(last + IDLE_STEP)).is_some()
    }

    /// Writes a last reference, so that the packets before it have a time.
    pub fn finish(&mut self) {
        if let Some(last) = self.reference {
            self.write_reference(last + REFERENCE_INTERVAL, 0);
        }
    }

    /// Keeps references and tables coming until `now` is within one interval.
    fn run_up_to(&mut self, now: Ticks) {
        match self.reference {
            None => self.write_reference(now - Ticks::from_millis(10), 0),
            Some(last) if !self.idle.allows(last, now) => self.write_reference(now, DISCONTINUITY),
            Some(_) => {}
        }
        while let Some(last) = self.reference.filter(|&last| now - last > REFERENCE_INTERVAL) {
            // Two even steps, so that no reference follows hard on another.
            self.write_reference(last + REFERENCE_INTERVAL.min(Ticks::new((now - last).get() / 2)), 0);
        }
        if self.has_news {
            self.write_tables(now);
        }
    }

    fn reach(&mut self, now: Ticks) {
        if self.tables_sent.is_none_or(|sent| now - sent >= TABLE_INTERVAL) {
            self.write_tables(now);
        }
        self.reference = Some(now);
    }

    fn write_reference(&mut self, now: Ticks, flags: u8) {
        self.reach(now);
        self.streams[0].0.write_reference(flags, stamp(now), &mut self.bytes);
    }

    fn write_tables(&mut self, now: Ticks) {
        if std::mem::take(&mut self.has_news) {
            let streams = self.streams.iter().map(|(pid, kind, descriptors)| (pid.number, *kind, &descriptors[..]));
            self.tables[1].1 = programme_map(self.version, FIRST_PID, streams);
            self.version = (self.version + 1) % 32;
        }
        for (pid, section) in &mut self.tables {
            pid.write_unit(section, &mut self.bytes);
        }
        self.tables_sent = Some(now);
    }
}
