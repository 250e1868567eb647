//! T42: teletext packets of 42 bytes, with no times or line numbers.

mod packets;

use std::io::Write;

use ivtv_vbi::{Field, Frame, Line};
use ivtv_vbi_services::teletext::is_packet;

use self::packets::Packets;
use crate::contract::{Content, Input, Options, PacketSource, Sink};
use crate::report::{Error, Notices, count};
use crate::support::free_lines::FreeLines;

/// It stands for a line with no teletext on it.
const PADDING: [u8; 42] = [0; 42];
/// With fewer addresses than this, a file must start with a whole packet to be known.
const MIN_SHIFTED_PACKETS: usize = 32;

pub(crate) fn sniff(head: &[u8]) -> bool {
    (0..PADDING.len().min(head.len())).any(|shift| {
        let packets = || head[shift..].as_chunks().0.iter().filter(|&packet| *packet != PADDING);
        let addressed = packets().filter(|packet| is_packet(packet)).count();
        // Packets recovered from tape have many errors, but random bytes pass far more rarely than this.
        addressed * 2 > packets().count() && (shift == 0 || addressed >= MIN_SHIFTED_PACKETS)
    })
}

pub(crate) fn source<'a>(input: Input<'a>, options: &Options, _: &mut Notices) -> Result<Content<'a>, Error> {
    Ok(Content::Packets(Box::new(T42Source { packets: Packets::new(input), lines: FreeLines::new(options)? })))
}

pub(crate) fn sink(_: &Options) -> Box<dyn Sink> {
    Box::new(T42Sink { packets: 0 })
}

struct T42Source<'a> {
    packets: Packets<'a>,
    lines: FreeLines,
}

impl PacketSource for T42Source<'_> {
    fn fill(&mut self, frame: &mut Frame, notices: &mut Notices) -> Result<bool, Error> {
        let mut has_read = false;
        for field in [Field::First, Field::Second] {
            for position in self.lines.of(frame, field) {
                let Some(packet) = self.packets.next(notices)? else {
                    return Ok(has_read);
                };
                has_read = true;
                if packet != PADDING {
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
