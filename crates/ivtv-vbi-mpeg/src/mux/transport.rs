//! Writes a transport stream with one programme.

use super::packet::{PesHeader, ScatteredBytes, StreamId, wrapped};
use super::pid::{PidWriter, pcr_field};
use super::tables::{programme_association, programme_map};
use super::{Delivery, IdleBudget, MAX_PCR_INTERVAL};
use crate::Ticks;
use crate::ts::Descriptors;

const PMT_PID: u16 = 0x1000;
/// The video's, which has the PCRs too. The other streams follow it.
const FIRST_PID: u16 = 0x100;
/// Tables go before the first PCR after this long, so at most 100 ms apart.
const TABLE_INTERVAL: Ticks = Ticks::from_millis(60);
const IDLE_STEP: Ticks = Ticks::from_millis(5000);
const DISCONTINUITY: u8 = 0x80;
const RANDOM_ACCESS: u8 = 0x40;

/// Packs units as they fall due. Times are on the output's clock, and do not wrap, and stream 0 is the video.
#[derive(Debug)]
pub struct TransportWriter {
    /// The packets so far. The caller takes them out.
    pub bytes: Vec<u8>,
    /// How many bytes of descriptors found no room in the latest PMT.
    pub descriptors_left_out: usize,
    programme_descriptors: Vec<u8>,
    streams: Vec<(PidWriter, u8, Vec<u8>)>,
    tables: [(PidWriter, Vec<u8>); 2],
    version: u8,
    has_news: bool,
    pcr: Option<Ticks>,
    /// The earliest DTS of the units since that PCR. A byte arrives between the PCRs around it, so the next must not be later.
    deadline: Option<Ticks>,
    tables_sent: Option<Ticks>,
    idle: IdleBudget,
}

impl Default for TransportWriter {
    fn default() -> Self {
        Self {
            bytes: Vec::new(),
            descriptors_left_out: 0,
            programme_descriptors: Vec::new(),
            streams: Vec::new(),
            tables: [(PidWriter::new(0), programme_association(PMT_PID)), (PidWriter::new(PMT_PID), Vec::new())],
            version: 0,
            has_news: true,
            pcr: None,
            deadline: None,
            tables_sent: None,
            idle: IdleBudget::default(),
        }
    }
}

impl TransportWriter {
    /// Adds a stream to the programme, and returns its index. It must be [described](Self::describe) next.
    pub fn add_stream(&mut self) -> usize {
        self.streams.push((PidWriter::new(FIRST_PID + self.streams.len() as u16), 0, Vec::new()));
        self.streams.len() - 1
    }

    /// Sets what the PMT says of a stream.
    pub fn describe(&mut self, stream: usize, stream_type: u8, descriptors: Descriptors) {
        let (_, old_type, old_descriptors) = &mut self.streams[stream];
        self.has_news |= (*old_type, &*old_descriptors) != (stream_type, &descriptors.0);
        (*old_type, *old_descriptors) = (stream_type, descriptors.0);
    }

    /// Sets what the PMT says of the programme as a whole.
    pub fn describe_programme(&mut self, descriptors: Descriptors) {
        self.has_news |= self.programme_descriptors != descriptors.0;
        self.programme_descriptors = descriptors.0;
    }

    /// Writes a picture, with a PCR in its first packet.
    pub fn picture(&mut self, delivery: Delivery, pts: Ticks, is_entry: bool, payload: ScatteredBytes<'_>) {
        let Delivery { now, deadline: dts, .. } = delivery;
        self.run_up_to(now);
        self.idle.earn(payload.len());
        let is_new = self.pcr < Some(now);
        if is_new {
            self.advance_to(now);
        }
        self.add_deadline(dts);
        let flags = if is_entry { RANDOM_ACCESS } else { 0 };
        let field = pcr_field(flags, wrapped(now));
        let adaptation = if is_new { &field[..] } else { &[flags][..usize::from(is_entry)] };
        let header = PesHeader::new(StreamId::VIDEO, Some(pts), Some(dts), None);
        self.streams[0].0.write(adaptation, header.bytes(), payload, &mut self.bytes);
    }

    /// Writes a packet of another stream.
    pub fn packet(&mut self, delivery: Delivery, stream: usize, id: u8, pts: Option<Ticks>, payload: &[u8]) {
        self.run_up_to(delivery.now);
        if self.pcr < Some(delivery.earliest) {
            self.write_pcr(delivery.now, 0);
        }
        self.add_deadline(delivery.deadline);
        self.idle.earn(payload.len());
        let header = PesHeader::new(StreamId { id, substream: None }, pts, None, None).before(payload.len());
        self.streams[stream].0.write(&[], header.bytes(), ScatteredBytes::new(&[payload]), &mut self.bytes);
    }

    /// Writes a whole PES packet directly after a PCR that equals its PTS.
    /// Players replace the PTS of teletext that comes any earlier or later.
    pub fn packet_when_due(&mut self, now: Ticks, stream: usize, pes: &[u8]) {
        self.run_up_to(now);
        if self.pcr < Some(now) {
            self.write_pcr(now, 0);
        }
        self.streams[stream].0.write_unit(pes, &mut self.bytes);
    }

    /// Fills some seconds of a long gap before `now`, so that the caller can take the packets out. False if there is none.
    pub fn idle(&mut self, now: Ticks) -> bool {
        let last = self.pcr.filter(|&last| now - last > IDLE_STEP * 2 && self.idle.allows(last, now, MAX_PCR_INTERVAL));
        last.inspect(|&last| self.run_up_to(last + IDLE_STEP)).is_some()
    }

    /// Writes a last PCR, so that the packets before it have a time.
    pub fn finish(&mut self) {
        if let Some(last) = self.pcr {
            self.write_pcr(self.deadline.unwrap_or(last + MAX_PCR_INTERVAL), 0);
        }
    }

    /// Notes the DTS of a unit, unless the next PCR will meet it anyway or it has passed.
    fn add_deadline(&mut self, dts: Ticks) {
        if self.pcr.is_some_and(|last| last < dts && dts < last + MAX_PCR_INTERVAL) {
            self.deadline = Some(self.deadline.map_or(dts, |deadline| deadline.min(dts)));
        }
    }

    /// Keeps PCRs and tables coming until `now` is within one interval.
    fn run_up_to(&mut self, now: Ticks) {
        if let Some(deadline) = self.deadline.filter(|&deadline| deadline < now) {
            self.write_pcr(deadline, 0);
        }
        match self.pcr {
            None => self.write_pcr(now - Ticks::from_millis(10), 0),
            Some(last) if !self.idle.allows(last, now, MAX_PCR_INTERVAL) => {
                // A short step needs no flag, and the next unit brings its PCR.
                if now - last > Ticks::SECOND {
                    self.write_pcr(now, DISCONTINUITY);
                }
                return self.write_news(now);
            }
            Some(_) => {}
        }
        while let Some(last) = self.pcr.filter(|&last| now - last > MAX_PCR_INTERVAL) {
            // Two even steps, so that no PCR follows hard on another.
            self.write_pcr(last + MAX_PCR_INTERVAL.min(Ticks::new((now - last).get() / 2)), 0);
        }
        self.write_news(now);
    }

    fn write_news(&mut self, now: Ticks) {
        if self.has_news {
            self.write_tables(now);
        }
    }

    fn advance_to(&mut self, now: Ticks) {
        if self.tables_sent.is_none_or(|sent| now - sent >= TABLE_INTERVAL) {
            self.write_tables(now);
        }
        (self.pcr, self.deadline) = (Some(now), None);
    }

    fn write_pcr(&mut self, now: Ticks, flags: u8) {
        self.advance_to(now);
        self.streams[0].0.write_pcr(flags, wrapped(now), &mut self.bytes);
    }

    fn write_tables(&mut self, now: Ticks) {
        if std::mem::take(&mut self.has_news) {
            let streams = self.streams.iter().map(|(pid, kind, descriptors)| (pid.number, *kind, &descriptors[..]));
            (self.tables[1].1, self.descriptors_left_out) =
                programme_map(self.version, (FIRST_PID, &self.programme_descriptors), streams);
            self.version = (self.version + 1) % 32;
        }
        for (pid, section) in &mut self.tables {
            pid.write_unit(section, &mut self.bytes);
        }
        self.tables_sent = Some(now);
    }
}
