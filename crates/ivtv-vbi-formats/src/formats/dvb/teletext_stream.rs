//! The PES packets and the descriptor of a teletext stream, for any multiplex to carry.

use ivtv_vbi::{Frame, Pts};
use ivtv_vbi_mpeg::pes::{PRIVATE_STREAM_1, encode_timestamp};
use ivtv_vbi_services::teletext::{Outline, PageIndex, PageNumber};

use super::descriptor;
use super::units::{self, DATA_IDENTIFIER, STUFFING_UNIT, UNIT_LEN};
use crate::contract::{Listed, Options, Origin};
use crate::report::{Notices, Place, Severity};
use crate::units::Language;

/// So many units, with the header as one of them, fill the payload of a transport packet.
const UNITS_IN_PACKET: usize = 4;
const HEADER_LEN: usize = UNIT_LEN - 1;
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
    has_wss_and_vps: bool,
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
            has_wss_and_vps: false,
        }
    }

    /// A stream by EN 301 775, which has those lines too.
    pub(crate) fn with_wss_and_vps(options: &Options) -> Self {
        Self { has_wss_and_vps: true, ..Self::new(options) }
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

    /// Whether the latest descriptor has `page` as subtitles.
    pub(crate) fn lists(&self, page: PageNumber) -> bool {
        self.listed.contains(&page)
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
        let mut pes = Vec::with_capacity(frame.len() + UNITS_IN_PACKET);
        pes.push([DATA_IDENTIFIER; UNIT_LEN]);
        for line in frame.lines() {
            let (position, Some(packet)) = (line.position(), line.as_teletext()) else {
                pes.extend(units::encode_wss_or_vps(line).filter(|_| self.has_wss_and_vps));
                continue;
            };
            if !units::can_name(position) {
                let message =
                    format_args!("DVB has no number for {position}; its packet is written as from an unknown line");
                notices.add(Severity::Warning, "unnamed-line", Some(Place::Time(frame.time())), message);
            }
            self.packets += 1;
            pes.push(units::encode(position, packet, self.is_subtitles(packet)));
        }
        pes.resize(pes.len().next_multiple_of(UNITS_IN_PACKET), STUFFING_UNIT);
        let header = Self::header(pts, pes.len() * UNIT_LEN - HEADER_LEN);
        pes[0][..HEADER_LEN].copy_from_slice(&header);
        pes.into_flattened()
    }

    /// The header of a PES packet with so many bytes from its data identifier on.
    fn header(pts: Pts, data_len: usize) -> [u8; HEADER_LEN] {
        let [high, low] = u16::try_from(HEADER_LEN - 6 + data_len).unwrap_or(0).to_be_bytes();
        let mut header = [0xff; HEADER_LEN];
        header[..9].copy_from_slice(&[0, 0, 1, PRIVATE_STREAM_1, high, low, 0x84, 0x80, HEADER_LEN as u8 - 9]);
        header[9..14].copy_from_slice(&encode_timestamp(0b0010, pts));
        header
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
