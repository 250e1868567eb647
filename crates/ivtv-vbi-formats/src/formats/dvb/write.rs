//! A transport stream with one programme that is nothing but teletext.

use std::io::{self, Write};

use ivtv_vbi::{Frame, Pts, Ticks};
use ivtv_vbi_mpeg::mux::{PidWriter, programme_association, programme_map};

use super::SYSTEM;
use super::teletext_stream::TeletextStream;
use crate::contract::{Options, Origin, Sink};
use crate::report::{Error, Notices, count};
use crate::support::grid::Slots;

const PAT_PID: u16 = 0;
const PMT_PID: u16 = 0x100;
const TELETEXT_PID: u16 = 0x101;
const PRIVATE_DATA: u8 = 0x06;
const ORIGIN: Pts = Pts::new(90_000);
const TABLE_INTERVAL: i64 = 10;

pub(crate) fn sink(options: &Options) -> Box<dyn Sink> {
    let [pat, pmt, teletext] = [PAT_PID, PMT_PID, TELETEXT_PID].map(|number| PidWriter { number, counter: 0 });
    let stream = TeletextStream::new(options);
    Box::new(DvbSink { slots: Slots::default(), written: 0, stream, pat, pmt, teletext, packets: Vec::new() })
}

struct DvbSink {
    slots: Slots,
    /// The number of the next frame.
    written: i64,
    stream: TeletextStream,
    pat: PidWriter,
    pmt: PidWriter,
    teletext: PidWriter,
    /// Those of one frame.
    packets: Vec<u8>,
}

impl DvbSink {
    fn put_tables(&mut self) {
        let (descriptor, version) = self.stream.descriptor();
        let (map, _) =
            programme_map(version, (TELETEXT_PID, &[]), [(TELETEXT_PID, PRIVATE_DATA, &descriptor[..])].into_iter());
        self.pat.write_unit(&programme_association(PMT_PID), &mut self.packets);
        self.pmt.write_unit(&map, &mut self.packets);
    }

    /// Writes a frame for picture `number`. A second one for a picture has the same PTS, so that nothing after it is late.
    fn put_frame(&mut self, number: i64, frame: &Frame, out: &mut dyn Write, notices: &mut Notices) -> io::Result<()> {
        let pts = ORIGIN + SYSTEM.frame_time(number);
        let pes = self.stream.pes(frame, pts, notices);
        self.packets.clear();
        if number == self.written {
            if number % TABLE_INTERVAL == 0 {
                self.put_tables();
            }
            self.teletext.write_pcr(0, pts + Ticks::from_millis(-40), &mut self.packets);
            self.written += 1;
        }
        self.teletext.write_unit(&pes, &mut self.packets);
        out.write_all(&self.packets)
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
