//! The PES packets and the descriptor of a teletext stream, for any multiplex to carry.

use ivtv_vbi::{Frame, Pts};
use ivtv_vbi_services::teletext::{Outline, PageIndex, PageNumber};

use super::units::{self, DATA_IDENTIFIER, STUFFING_UNIT, UNIT_LEN};
use super::{PRIVATE_STREAM_1, descriptor};
use crate::contract::{Listed, Options, Origin};
use crate::report::{Notices, Place, Severity};
use crate::units::Language;

/// So many units, with the header as one of them, fill the payload of a transport packet.
const UNITS_IN_PACKET: usize = 4;
/// As many as fit a PMT of one packet.
const MAX_LISTED_PAGES: usize = 24;

pub(crate) struct TeletextStream {
    index: PageIndex,
    /// What the input says of its pages.
    origin: Origin,
    /// The page and the language that the user gave.
    page: Option<PageNumber>,
    language: Option<Language>,
    /// The subtitle pages that the descriptor lists, in the order of their discovery.
    listed: Vec<PageNumber>,
    /// The latest descriptor and its version.
    descriptor: Option<(Vec<u8>, u8)>,
    /// For each magazine, whether the page being sent is subtitles.
    in_subtitles: [bool; 8],
    packets: u64,
}

impl TeletextStream {
    pub(crate) fn new(options: &Options) -> Self {
        let mut index = PageIndex::default();
        options.page.into_iter().for_each(|page| index.add_subtitle_page(page));
        Self {
            index,
            origin: Origin::default(),
            page: options.page,
            language: options.language,
            listed: Vec::new(),
            descriptor: None,
            in_subtitles: [false; 8],
            packets: 0,
        }
    }

    /// Carries over the pages, kinds and languages that the input names.
    pub(crate) fn set_origin(&mut self, origin: &Origin) {
        if self.origin != *origin {
            origin.subtitles.iter().for_each(|listed| self.index.add_subtitle_page(listed.page));
            self.origin.clone_from(origin);
        }
    }

    /// How many teletext packets have gone into PES packets.
    pub(crate) fn packets(&self) -> u64 {
        self.packets
    }

    /// The teletext descriptor with its tag and length, and a version that goes up when it changes.
    /// It lists the subtitle pages that were named or have shown so far.
    pub(crate) fn descriptor(&mut self) -> (Vec<u8>, u8) {
        let named = self.origin.subtitles.iter().map(|listed| listed.page).chain(self.page);
        for page in named.chain(self.index.pages().filter(|&page| self.index.is_subtitles(page))) {
            if !self.listed.contains(&page) && self.listed.len() < MAX_LISTED_PAGES {
                self.listed.push(page);
            }
        }
        let entry = |&page: &PageNumber| {
            let known = self.origin.listed(page);
            let given_for_it = self.language.filter(|_| self.page == Some(page));
            let language = given_for_it.or(known.and_then(|known| known.language)).or(self.language);
            Listed { page, language, is_for_hard_of_hearing: known.is_some_and(|known| known.is_for_hard_of_hearing) }
        };
        let entries: Vec<_> = self.listed.iter().map(entry).collect();
        let language = self.origin.language.or(self.language).or(entries.iter().find_map(|entry| entry.language));
        let bytes = descriptor::write(language, &entries);
        let version = self.descriptor.as_ref().map_or(0, |(last, version)| (version + u8::from(*last != bytes)) % 32);
        self.descriptor.insert((bytes, version)).clone()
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
