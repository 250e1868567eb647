//! Writes a transport stream with one programme.

use super::IdleBudget;
use super::packet::{Header, Payload, StreamId, stamp};
use crate::Ticks;
use crate::ts::{PACKET_LEN, SYNC, checksum};

const PAYLOAD_LEN: usize = PACKET_LEN - 4;
const PMT_PID: u16 = 0x1000;
/// The video's, which has the clock references too. The other streams follow it.
const FIRST_PID: u16 = 0x100;
const PROGRAMME: u8 = 1;
const REFERENCE_INTERVAL: Ticks = Ticks::from_millis(40);
/// Tables go before the first reference after this long, so at most 100 ms apart.
const TABLE_INTERVAL: Ticks = Ticks::from_millis(60);
const IDLE_STEP: Ticks = Ticks::from_millis(5000);
/// What a section has room for, between its header and its checksum.
const MAX_SECTION_BODY: usize = 1012;
const DISCONTINUITY: u8 = 0x80;
const RANDOM_ACCESS: u8 = 0x40;
const HAS_REFERENCE: u8 = 0x10;

#[derive(Clone, Copy, Debug)]
struct Pid {
    number: u16,
    /// Of the latest packet with a payload.
    counter: u8,
}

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
        let pat = section(0x00, 0, &[[0, PROGRAMME], pid_field(PMT_PID)].concat());
        Self {
            bytes: Vec::new(),
            streams: Vec::new(),
            tables: [(Pid::new(0), pat), (Pid::new(PMT_PID), Vec::new())],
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
        let field = reference_field(flags, now);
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
        self.streams[stream].0.write(&[], &[], Payload::new(&[pes]), &mut self.bytes);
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
        self.streams[0].0.start_packet(false, &reference_field(flags, now), 0, &mut self.bytes);
    }

    fn write_tables(&mut self, now: Ticks) {
        if std::mem::take(&mut self.has_news) {
            self.tables[1].1 = section(0x02, self.version, &self.programme_map());
            self.version = (self.version + 1) % 32;
        }
        for (pid, section) in &mut self.tables {
            pid.write(&[], &[], Payload::new(&[section]), &mut self.bytes);
        }
        self.tables_sent = Some(now);
    }

    fn programme_map(&self) -> Vec<u8> {
        const ENTRY_LEN: usize = 5;
        let mut body = [pid_field(FIRST_PID), [0xf0, 0]].concat();
        let mut room = MAX_SECTION_BODY.saturating_sub(body.len() + ENTRY_LEN * self.streams.len());
        for (pid, kind, descriptors) in &self.streams {
            let descriptors = if descriptors.len() <= room { &descriptors[..] } else { &[] };
            room -= descriptors.len();
            body.push(*kind);
            body.extend(pid_field(pid.number));
            body.extend((0xf000 | descriptors.len() as u16).to_be_bytes());
            body.extend(descriptors);
        }
        body
    }
}

impl Pid {
    fn new(number: u16) -> Self {
        Self { number, counter: 15 }
    }

    /// Writes a unit. `header` and `adaptation` go into its first packet.
    fn write(&mut self, adaptation: &[u8], header: &[u8], mut payload: Payload<'_>, out: &mut Vec<u8>) {
        let room = PAYLOAD_LEN - header.len() - adaptation.len() - usize::from(!adaptation.is_empty());
        let len = payload.len().min(room);
        self.start_packet(true, adaptation, header.len() + len, out);
        out.extend_from_slice(header);
        payload.move_to(len, out);
        let [high, low] = self.number.to_be_bytes();
        while payload.len() > 0 {
            for piece in payload.take_pieces::<PAYLOAD_LEN>() {
                self.counter = (self.counter + 1) % 16;
                out.extend_from_slice(&[SYNC, high, low, 0x10 | self.counter]);
                out.extend_from_slice(piece);
            }
            if let len @ 1.. = payload.len().min(PAYLOAD_LEN) {
                self.start_packet(false, &[], len, out);
                payload.move_to(len, out);
            }
        }
    }

    /// Writes all of a packet but its last `payload_len` bytes.
    fn start_packet(&mut self, starts_unit: bool, adaptation: &[u8], payload_len: usize, out: &mut Vec<u8>) {
        let (field_len, [high, low]) = (PAYLOAD_LEN - payload_len, self.number.to_be_bytes());
        self.counter = (self.counter + u8::from(payload_len > 0)) % 16;
        let control = u8::from(field_len > 0) << 5 | u8::from(payload_len > 0) << 4 | self.counter;
        out.extend_from_slice(&[SYNC, u8::from(starts_unit) << 6 | high, low, control]);
        if field_len > 0 {
            let end = out.len() + field_len;
            out.push(field_len as u8 - 1);
            out.extend_from_slice(if adaptation.is_empty() { &[0] } else { adaptation });
            out.resize(end, 0xff);
        }
    }
}

fn pid_field(pid: u16) -> [u8; 2] {
    (0xe000 | pid).to_be_bytes()
}

/// An adaptation field without its length.
fn reference_field(flags: u8, now: Ticks) -> [u8; 7] {
    let [_, field @ ..] = (u64::from(flags | HAS_REFERENCE) << 48 | stamp(now).get() << 15 | 0x7e00).to_be_bytes();
    field
}

/// A section with its pointer, stuffed to whole packets.
fn section(table: u8, version: u8, body: &[u8]) -> Vec<u8> {
    let [high, low] = (0xb000 | (body.len() as u16 + 9)).to_be_bytes();
    let mut bytes = [&[0, table, high, low, 0, PROGRAMME, 0xc1 | version << 1, 0, 0], body].concat();
    bytes.extend(checksum(&bytes[1..]).to_be_bytes());
    bytes.resize(bytes.len().next_multiple_of(PAYLOAD_LEN), 0xff);
    bytes
}
