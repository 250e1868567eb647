//! A transport stream with one programme that is nothing but teletext.

use std::io::{self, Write};

use ivtv_vbi::{Frame, Pts, Ticks};

use super::teletext_stream::TeletextStream;
use super::{PACKET_LEN, PMT_TABLE, SYNC, SYSTEM};
use crate::contract::{Options, Origin, Sink};
use crate::report::{Error, Notices, count};
use crate::support::grid::Slots;

const PAT_PID: u16 = 0;
const PMT_PID: u16 = 0x100;
const TELETEXT_PID: u16 = 0x101;
const PROGRAMME: u16 = 1;
const PAYLOAD_LEN: usize = PACKET_LEN - 4;
const ORIGIN: Pts = Pts::new(90_000);
const TABLE_INTERVAL: i64 = 10;

pub(crate) fn sink(options: &Options) -> Box<dyn Sink> {
    Box::new(DvbSink { slots: Slots::default(), written: 0, stream: TeletextStream::new(options), counters: [0; 3] })
}

struct DvbSink {
    slots: Slots,
    /// The number of the next frame.
    written: i64,
    stream: TeletextStream,
    counters: [u8; 3],
}

impl DvbSink {
    fn counter(&mut self, pid: u16) -> &mut u8 {
        &mut self.counters[usize::from(pid != PAT_PID) + usize::from(pid == TELETEXT_PID)]
    }

    fn put(&mut self, pid: u16, unit: &[u8], out: &mut dyn Write) -> io::Result<()> {
        for (index, payload) in unit.chunks(PAYLOAD_LEN).enumerate() {
            let counter = self.counter(pid);
            *counter = (*counter + 1) % 16;
            let [high, low] = pid.to_be_bytes();
            let mut packet = [0xff; PACKET_LEN];
            packet[..4].copy_from_slice(&[SYNC, u8::from(index == 0) << 6 | high, low, 0x10 | *counter]);
            packet[4..][..payload.len()].copy_from_slice(payload);
            out.write_all(&packet)?;
        }
        Ok(())
    }

    fn put_section(&mut self, pid: u16, table: u8, version: u8, body: &[u8], out: &mut dyn Write) -> io::Result<()> {
        let head = [table, 0xb0, body.len() as u8 + 9, 0, PROGRAMME as u8, 0xc1 | version << 1, 0, 0];
        let section = [&head, body].concat();
        self.put(pid, &[&[0], &section[..], &ivtv_vbi_mpeg::ts::checksum(&section).to_be_bytes()].concat(), out)
    }

    fn put_tables(&mut self, out: &mut dyn Write) -> io::Result<()> {
        const PRIVATE_DATA: u8 = 0x06;
        let pid_field = |pid: u16| (0xe000 | pid).to_be_bytes();
        self.put_section(PAT_PID, 0, 0, &[PROGRAMME.to_be_bytes(), pid_field(PMT_PID)].concat(), out)?;

        let (pid, (descriptor, version)) = (pid_field(TELETEXT_PID), self.stream.descriptor());
        let body = [&pid[..], &[0xf0, 0, PRIVATE_DATA], &pid, &[0xf0, descriptor.len() as u8], &descriptor].concat();
        self.put_section(PMT_PID, PMT_TABLE, version, &body, out)
    }

    /// A packet that is all adaptation field, with the programme's clock.
    fn put_clock(&mut self, clock: Pts, out: &mut dyn Write) -> io::Result<()> {
        let [high, low] = TELETEXT_PID.to_be_bytes();
        let mut packet = [0xff; PACKET_LEN];
        packet[..6].copy_from_slice(&[
            SYNC,
            high,
            low,
            0x20 | *self.counter(TELETEXT_PID),
            PAYLOAD_LEN as u8 - 1,
            0x10,
        ]);
        packet[6..12].copy_from_slice(&(clock.get() << 15 | 0x7e00).to_be_bytes()[2..]);
        out.write_all(&packet)
    }

    /// Writes a frame for picture `number`. A second one for a picture has the same stamp, so that nothing after it is late.
    fn put_frame(&mut self, number: i64, frame: &Frame, out: &mut dyn Write, notices: &mut Notices) -> io::Result<()> {
        let pts = ORIGIN + SYSTEM.frame_time(number);
        let pes = self.stream.pes(frame, pts, notices);
        if number == self.written {
            if number % TABLE_INTERVAL == 0 {
                self.put_tables(out)?;
            }
            self.put_clock(pts + Ticks::from_millis(-40), out)?;
            self.written += 1;
        }
        self.put(TELETEXT_PID, &pes, out)
    }
}

impl Sink for DvbSink {
    fn set_origin(&mut self, origin: &Origin) {
        self.stream.set_origin(origin);
    }

    fn write(&mut self, frame: &Frame, out: &mut dyn Write, notices: &mut Notices) -> Result<(), Error> {
        let number = self.slots.number(frame, SYSTEM, notices)?;
        // Idle frames are sent too, so that readers keep time.
        while self.written < number {
            self.put_frame(self.written, &Frame::default(), out, notices).map_err(Error::Write)?;
        }
        if number == self.written || frame.lines().any(|line| line.as_teletext().is_some()) {
            self.put_frame(number, frame, out, notices).map_err(Error::Write)?;
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut dyn Write, notices: &mut Notices) -> Result<String, Error> {
        match self.stream.packets() {
            0 => Err(notices.none_found("teletext")),
            packets => Ok(count(packets, "teletext packet")),
        }
    }
}
