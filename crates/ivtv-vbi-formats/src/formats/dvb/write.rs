//! A transport stream with one programme that is nothing but teletext.

use std::io::{self, Write};

use ivtv_vbi::{Frame, Pts, Ticks};
use ivtv_vbi_services::teletext::{PageIndex, PageNumber};

use super::units::{self, DATA_IDENTIFIER, STUFFING_UNIT, UNIT_LEN};
use super::{PACKET_LEN, PMT_TABLE, PRIVATE_STREAM_1, SYNC, SYSTEM, TELETEXT_DESCRIPTOR};
use crate::contract::{Options, Sink};
use crate::report::{Error, Notices, Place, Severity, count};
use crate::support::slots::Slots;

const PAT_PID: u16 = 0;
const PMT_PID: u16 = 0x100;
const TELETEXT_PID: u16 = 0x101;
const PROGRAMME: u16 = 1;
const PAYLOAD_LEN: usize = PACKET_LEN - 4;
const ORIGIN: Pts = Pts::new(90_000);
const TABLE_INTERVAL: i64 = 10;
/// As many as fit a PMT of one packet.
const MAX_LISTED_PAGES: usize = 24;

pub(crate) fn sink(options: &Options) -> Box<dyn Sink> {
    let subtitle_pages = options.page.into_iter().collect();
    Box::new(DvbSink {
        slots: Slots::default(),
        index: PageIndex::default(),
        subtitle_pages,
        counters: [0; 3],
        lines: 0,
    })
}

struct DvbSink {
    slots: Slots,
    index: PageIndex,
    /// The pages that the PMT lists. Their number is its version.
    subtitle_pages: Vec<PageNumber>,
    counters: [u8; 3],
    lines: u64,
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
        self.put(pid, &[&[0], &section[..], &mpeg2ts_reader::mpegts_crc::sum32(&section).to_be_bytes()].concat(), out)
    }

    fn put_tables(&mut self, out: &mut dyn Write) -> io::Result<()> {
        const INITIAL_PAGE: u8 = 1;
        const SUBTITLE_PAGE: u8 = 2;
        const PRIVATE_DATA: u8 = 0x06;
        let pid_field = |pid: u16| (0xe000 | pid).to_be_bytes();
        self.put_section(PAT_PID, 0, 0, &[PROGRAMME.to_be_bytes(), pid_field(PMT_PID)].concat(), out)?;

        let pages = [(INITIAL_PAGE, 1, 0)]
            .into_iter()
            .chain(self.subtitle_pages.iter().map(|page| (SUBTITLE_PAGE, page.magazine(), page.page())));
        let pages: Vec<u8> =
            pages.flat_map(|(kind, magazine, page)| [b'u', b'n', b'd', (kind << 3) | (magazine % 8), page]).collect();
        let (pid, len) = (pid_field(TELETEXT_PID), pages.len() as u8);
        let body =
            [&pid[..], &[0xf0, 0, PRIVATE_DATA], &pid, &[0xf0, len + 2, TELETEXT_DESCRIPTOR, len], &pages].concat();
        self.put_section(PMT_PID, PMT_TABLE, self.subtitle_pages.len() as u8, &body, out)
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

    /// Writes frame `number`. An idle one is sent too, so that readers keep time.
    fn put_frame(&mut self, number: i64, frame: &Frame, out: &mut dyn Write) -> io::Result<()> {
        if number % TABLE_INTERVAL == 0 {
            let found =
                self.index.pages().filter(|page| self.index.is_subtitles(*page) && !self.subtitle_pages.contains(page));
            let found: Vec<_> = found.take(MAX_LISTED_PAGES - self.subtitle_pages.len()).collect();
            self.subtitle_pages.extend(found);
            self.put_tables(out)?;
        }
        let pts = ORIGIN + SYSTEM.frame_time(number);
        self.put_clock(pts + Ticks::from_millis(-40), out)?;

        // With the data identifier, the header is as long as a unit, and four of those fill a packet.
        let mut header = [0xff; UNIT_LEN];
        let stamp =
            (pts.get() >> 30) << 33 | (pts.get() >> 15 & 0x7fff) << 17 | (pts.get() & 0x7fff) << 1 | 0x21_0001_0001;
        header[..9].copy_from_slice(&[0, 0, 1, PRIVATE_STREAM_1, 0, 0, 0x84, 0x80, UNIT_LEN as u8 - 10]);
        header[9..14].copy_from_slice(&stamp.to_be_bytes()[3..]);
        header[UNIT_LEN - 1] = DATA_IDENTIFIER;
        let mut pes = vec![header];
        pes.extend(frame.lines().filter_map(|line| Some(units::encode(line.position(), line.as_teletext()?))));
        pes.resize(pes.len().next_multiple_of(PAYLOAD_LEN / UNIT_LEN), STUFFING_UNIT);
        let len = (pes.len() * UNIT_LEN - 6) as u16;
        pes[0][4..6].copy_from_slice(&len.to_be_bytes());
        self.put(TELETEXT_PID, pes.as_flattened(), out)
    }
}

impl Sink for DvbSink {
    fn write(&mut self, frame: &Frame, out: &mut dyn Write, notices: &mut Notices) -> Result<(), Error> {
        for (position, packet) in frame.lines().filter_map(|line| Some((line.position(), line.as_teletext()?))) {
            self.lines += 1;
            self.index.push(packet);
            if !units::can_name(position) {
                let message =
                    format_args!("DVB has no number for {position}; its packet is written as from an unknown line");
                notices.add(Severity::Warning, "unnamed-line", Some(Place::Time(frame.time())), message);
            }
        }
        if frame.lines().all(|line| line.as_teletext().is_none()) && self.slots.is_taken(frame, SYSTEM) {
            return Ok(());
        }
        let (number, gap) = self.slots.assign(frame, SYSTEM, notices)?;
        let idle = (number - gap..number).try_for_each(|number| self.put_frame(number, &Frame::default(), out));
        idle.and_then(|()| self.put_frame(number, frame, out)).map_err(Error::Write)
    }

    fn finish(&mut self, _: &mut dyn Write, notices: &mut Notices) -> Result<String, Error> {
        match self.lines {
            0 => Err(notices.none_found("teletext")),
            lines => Ok(count(lines, "teletext packet")),
        }
    }
}
