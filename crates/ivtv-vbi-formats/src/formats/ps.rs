//! IVTV VBI in a program stream. `recording` reads it.

use std::io::Write;

use ivtv_vbi::{Demuxer, Frame, PackWriter, Ticks};

use crate::contract::{Options, Sink};
use crate::report::{Error, Notices, Place, Severity};
use crate::support::tally::Tally;

pub(crate) const NO_PACKS: &str = "this is not an MPEG program stream: it holds no packs";
/// A reader takes a longer step between frames without video for a join.
const MAX_STEP: Ticks = Ticks::from_millis(3_600_000);

pub(crate) fn sniff(head: &[u8]) -> bool {
    let mut demuxer = Demuxer::new();
    demuxer.push(head);
    demuxer.finish();
    demuxer.info().is_program_stream()
}

pub(crate) fn sink(_: &Options) -> Box<dyn Sink> {
    Box::new(PsSink::default())
}

#[derive(Default)]
struct PsSink {
    packs: PackWriter,
    last: Option<Ticks>,
    tally: Tally,
}

impl PsSink {
    fn put(&mut self, frame: &Frame, out: &mut dyn Write) -> Result<(), Error> {
        self.last = Some(frame.time());
        out.write_all(self.packs.pack(frame)).map_err(Error::Write)
    }
}

impl Sink for PsSink {
    fn write(&mut self, frame: &Frame, out: &mut dyn Write, notices: &mut Notices) -> Result<(), Error> {
        let time = frame.time();
        // Without video, time counts from the first frame. Empty frames hold a late start and long gaps open.
        if self.last.is_none() && time > Ticks::from_millis(1) {
            self.put(&Frame::new(Ticks::ZERO), out)?;
        } else if self.last.is_none() && time < Ticks::from_millis(-1) {
            let message =
                format_args!("without video, time counts from the first frame, so every frame is {} later", -time);
            notices.add(Severity::Warning, "shifted", Some(Place::Time(time)), message);
        }
        while let Some(last) = self.last.filter(|&last| time - last > MAX_STEP) {
            self.put(&Frame::new(last + Ticks::new(MAX_STEP.get() / 2)), out)?;
        }
        self.tally.add(frame);
        self.put(frame, out)
    }

    fn finish(&mut self, _: &mut dyn Write, _: &mut Notices) -> Result<String, Error> {
        self.tally.summary()
    }
}
