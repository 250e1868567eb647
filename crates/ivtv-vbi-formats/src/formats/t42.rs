//! T42: teletext packets of 42 bytes, with no times or line numbers.

use std::io::Write;

use ivtv_vbi::{Field, Frame, Line, Position};
use ivtv_vbi_services::teletext::is_packet;

use crate::contract::{Content, Input, Options, PacketSource, Sink};
use crate::report::{Error, Notices, Place, Severity, count};
use crate::support::records::Records;

/// It stands for a line with no teletext on it.
const PADDING: [u8; 42] = [0; 42];
const DEFAULT_LINES_PER_FIELD: u8 = 16;

pub(crate) fn sniff(head: &[u8]) -> bool {
    let packets = || head.as_chunks().0.iter().filter(|&packet| *packet != PADDING);
    // Packets recovered from tape have many errors, but random bytes pass far more rarely than this.
    packets().filter(|packet| is_packet(packet)).count() * 2 > packets().count()
}

pub(crate) fn source<'a>(input: Input<'a>, options: &Options, _: &mut Notices) -> Result<Content<'a>, Error> {
    let lines_per_field = options.lines_per_field.unwrap_or(DEFAULT_LINES_PER_FIELD);
    if !(1..=18).contains(&lines_per_field) {
        return Err(Error::Unsupported("a field has room for 1 to 18 lines".into()));
    }
    Ok(Content::Packets(Box::new(T42Source { records: Records::new(input), lines_per_field, recent_errors: 0 })))
}

pub(crate) fn sink(_: &Options) -> Box<dyn Sink> {
    Box::new(T42Sink { packets: 0 })
}

struct T42Source<'a> {
    records: Records<'a, 42>,
    lines_per_field: u8,
    /// A bit for each of the latest packets whose address had an error.
    recent_errors: u32,
}

impl T42Source<'_> {
    fn check_alignment(&mut self, packet: &[u8; 42], notices: &mut Notices) {
        self.recent_errors = self.recent_errors << 1 | u32::from(!is_packet(packet));
        if self.recent_errors.count_ones() >= 28 {
            self.recent_errors = 0;
            let place = Place::Byte(self.records.offset().saturating_sub(32 * 42));
            let message = "from about here the packets have no valid address, and are kept as they are; if the file lost bytes, cut it so that a packet starts it again";
            notices.add(Severity::Damage, "misaligned", Some(place), message);
        }
    }
}

impl PacketSource for T42Source<'_> {
    fn fill(&mut self, frame: &mut Frame, notices: &mut Notices) -> Result<bool, Error> {
        // Lines 6 and 23 are outside the usual range, and are used only when asked for by number.
        let lines = 7 - u8::from(self.lines_per_field > 16)..=22 + u8::from(self.lines_per_field > 17);
        let mut has_read = false;
        for field in [Field::First, Field::Second] {
            let free = lines
                .clone()
                .filter_map(|line| Position::new(field, line))
                .filter(|&position| frame.line(position).is_none());
            for position in free.take(self.lines_per_field.into()).collect::<Vec<_>>() {
                let Some(packet) = self.records.next(notices)? else {
                    return Ok(has_read);
                };
                has_read = true;
                if packet != PADDING {
                    self.check_alignment(&packet, notices);
                    frame.set(Line::teletext(position, &packet));
                }
            }
        }
        Ok(true)
    }
}

struct T42Sink {
    packets: u64,
}

impl Sink for T42Sink {
    fn write(&mut self, frame: &Frame, out: &mut dyn Write, _: &mut Notices) -> Result<(), Error> {
        for packet in frame.lines().filter_map(|line| line.as_teletext()) {
            self.packets += 1;
            out.write_all(packet).map_err(Error::Write)?;
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut dyn Write, notices: &mut Notices) -> Result<String, Error> {
        match self.packets {
            0 => Err(notices.none_found("teletext")),
            packets => Ok(count(packets, "teletext packet")),
        }
    }
}
