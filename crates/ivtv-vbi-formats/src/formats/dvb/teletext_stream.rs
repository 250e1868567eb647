//! The PES packets and the descriptor of a teletext stream, for any multiplex to carry.

use ivtv_vbi::{Frame, Pts};
use ivtv_vbi_services::teletext::{Outline, PageIndex, PageNumber};

use super::units::{self, DATA_IDENTIFIER, STUFFING_UNIT, UNIT_LEN};
use super::{PRIVATE_STREAM_1, TELETEXT_DESCRIPTOR};
use crate::contract::Options;
use crate::report::{Notices, Place, Severity};

/// So many units, with the header as one of them, fill the payload of a transport packet.
const UNITS_IN_PACKET: usize = 4;
/// As many as fit a PMT of one packet.
const MAX_LISTED_PAGES: usize = 24;
const INITIAL_PAGE: u8 = 1;
const SUBTITLE_PAGE: u8 = 2;

pub(crate) struct TeletextStream {
    index: PageIndex,
    /// The subtitle pages that the descriptor lists, in the order of their discovery.
    listed: Vec<PageNumber>,
    /// For each magazine, whether the page being sent is subtitles.
    in_subtitles: [bool; 8],
    packets: u64,
}

impl TeletextStream {
    pub(crate) fn new(options: &Options) -> Self {
        let mut index = PageIndex::default();
        options.page.into_iter().for_each(|page| index.add_subtitle_page(page));
        Self { index, listed: options.page.into_iter().collect(), in_subtitles: [false; 8], packets: 0 }
    }

    /// How many teletext packets have gone into PES packets.
    pub(crate) fn packets(&self) -> u64 {
        self.packets
    }

    /// The teletext descriptor with its tag and length, and a version that goes up when it changes.
    /// It lists the subtitle pages that have shown so far.
    pub(crate) fn descriptor(&mut self) -> (Vec<u8>, u8) {
        let found = self.index.pages().filter(|page| self.index.is_subtitles(*page) && !self.listed.contains(page));
        let found: Vec<_> = found.take(MAX_LISTED_PAGES - self.listed.len()).collect();
        self.listed.extend(found);
        let pages = self.listed.iter().map(|page| (SUBTITLE_PAGE, page.magazine(), page.page()));
        let mut descriptor = vec![TELETEXT_DESCRIPTOR, 5 * (1 + self.listed.len() as u8)];
        for (kind, magazine, page) in [(INITIAL_PAGE, 1, 0)].into_iter().chain(pages) {
            descriptor.extend([b'u', b'n', b'd', (kind << 3) | (magazine % 8), page]);
        }
        (descriptor, self.listed.len() as u8)
    }

    /// The teletext of `frame` as a PES packet that fills whole transport packets.
    pub(crate) fn pes(&mut self, frame: &Frame, pts: Pts, notices: &mut Notices) -> Vec<u8> {
        // With the data identifier, the header is as long as a unit.
        let mut header = [0xff; UNIT_LEN];
        let stamp =
            (pts.get() >> 30) << 33 | (pts.get() >> 15 & 0x7fff) << 17 | (pts.get() & 0x7fff) << 1 | 0x21_0001_0001;
        header[..9].copy_from_slice(&[0, 0, 1, PRIVATE_STREAM_1, 0, 0, 0x84, 0x80, UNIT_LEN as u8 - 10]);
        header[9..14].copy_from_slice(&stamp.to_be_bytes()[3..]);
        header[UNIT_LEN - 1] = DATA_IDENTIFIER;
        let mut pes = vec![header];
        for (position, packet) in frame.lines().filter_map(|line| Some((line.position(), line.as_teletext()?))) {
            if !units::can_name(position) {
                let message =
                    format_args!("DVB has no number for {position}; its packet is written as from an unknown line");
                notices.add(Severity::Warning, "unnamed-line", Some(Place::Time(frame.time())), message);
            }
            self.packets += 1;
            pes.push(units::encode(position, packet, self.is_subtitles(packet)));
        }
        pes.resize(pes.len().next_multiple_of(UNITS_IN_PACKET), STUFFING_UNIT);
        let len = (pes.len() * UNIT_LEN - 6) as u16;
        pes[0][4..6].copy_from_slice(&len.to_be_bytes());
        pes.into_flattened()
    }

    /// Follows the pages. The filler header that ends a subtitle page counts with it.
    fn is_subtitles(&mut self, packet: &[u8; 42]) -> bool {
        let Some(outline) = Outline::of(packet) else { return false };
        let is_open = &mut self.in_subtitles[usize::from(outline.magazine() - 1)];
        if !outline.is_header() {
            return *is_open && outline.continues_page();
        }
        self.index.push(packet);
        let starts = outline.page().map(|page| outline.is_subtitles() || self.index.is_subtitles(page));
        let was_open = std::mem::replace(is_open, starts == Some(true));
        starts.unwrap_or(was_open)
    }
}
