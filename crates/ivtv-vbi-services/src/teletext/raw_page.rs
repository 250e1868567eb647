//! Pages as editors keep them: codes, with no error protection.

use std::collections::BTreeMap;

use super::alphabets::AlphabetChoice;
use super::enhancement::{self, Designations};
use super::hamming::encode_8_4;
use super::packet::{
    Data, ENHANCEMENT, HEADER, HEADER_TEXT, LINKS, MAGAZINE_SETTINGS, PAGE_SETTINGS, PageHeader, TeletextPacket,
};
use super::{COLUMNS, Page, PageNumber};
use crate::parity;

/// X/27 packets below this designation code are links in Hamming 8/4, and the others are triplets.
const FIRST_TRIPLET_LINKS: u8 = 4;

/// A subpage as codes without their error protection, from which its packets can be made.
///
/// Rows 0 to 25 are 40 codes of seven bits. Rows 26 to 29 come several to a page, and are a designation
/// code and then 13 triplets, each as three values of six bits from the lowest up. In X/27/0 to X/27/3,
/// the values have four bits.
///
/// ```
/// use ivtv_vbi_services::teletext::{RawPage, describe};
///
/// let mut page = RawPage::new("100".parse()?);
/// page.set_row(1, &[b'!'; 40]);
/// let packets: Vec<_> = page.packets().iter().map(describe).collect();
/// assert!(packets[0].starts_with("1/0 page 100.0000") && packets[1].starts_with("1/1 \"!!!"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RawPage {
    header: PageHeader,
    /// By row and designation code.
    rows: BTreeMap<(u8, u8), Data>,
    links: [Option<PageNumber>; 6],
}

impl RawPage {
    /// A blank page with subcode 0 and no control bits.
    pub fn new(number: PageNumber) -> Self {
        Self { header: PageHeader { number, subcode: 0, control: 0 }, rows: BTreeMap::new(), links: [None; 6] }
    }

    /// The page number.
    pub fn number(&self) -> PageNumber {
        self.header.number
    }

    /// The subcode, as [`Page::subcode`] gives it.
    pub fn subcode(&self) -> u16 {
        self.header.subcode
    }

    /// Sets the subcode. Bits outside 0x3F7F are left out.
    pub fn set_subcode(&mut self, subcode: u16) {
        self.header.subcode = subcode & 0x3f7f;
    }

    /// The header's control bits C4 to C14, each at the bit of its own number.
    pub fn control(&self) -> u16 {
        self.header.control
    }

    /// Sets the [control bits](Self::control).
    pub fn set_control(&mut self, control: u16) {
        self.header.control = control & 0x7ff0;
    }

    /// The pages behind the four coloured keys, a spare one, and the index.
    pub fn links(&self) -> [Option<PageNumber>; 6] {
        self.links
    }

    /// Sets the [links](Self::links). A row X/27/0 goes before them.
    pub fn set_links(&mut self, links: [Option<PageNumber>; 6]) {
        self.links = links;
    }

    /// The rows with their numbers, in the order in which they are sent.
    pub fn rows(&self) -> impl Iterator<Item = (u8, &[u8; COLUMNS])> {
        let only = |rows: std::ops::RangeInclusive<u8>| self.rows.range((*rows.start(), 0)..=(*rows.end(), u8::MAX));
        let order = [HEADER..=HEADER, LINKS..=MAGAZINE_SETTINGS, ENHANCEMENT..=ENHANCEMENT, 1..=ENHANCEMENT - 1];
        order.into_iter().flat_map(only).map(|(&(row, _), codes)| (row, codes))
    }

    /// Sets a row, or from row 26 on the one with this designation code. Surplus bits are left out, and so is a row after 29.
    pub fn set_row(&mut self, row: u8, codes: &[u8; COLUMNS]) {
        match row {
            ..ENHANCEMENT => _ = self.rows.insert((row, 0), codes.map(|code| code & 0x7f)),
            ENHANCEMENT..=MAGAZINE_SETTINGS => {
                _ = self.rows.insert((row, codes[0] & 0x0f), codes.map(|code| code & 0x3f))
            }
            _ => {}
        }
    }

    /// Names the page's group of alphabets in X/28/0, unless it has that. `region` is the high four bits of a
    /// designation code, and the control bits give the rest.
    pub fn set_region(&mut self, region: u8) {
        if self.designations().is_none() {
            let first = (region & 0x0f) << 3 | self.header.national_option();
            self.set_designations(Designations { first, second: 0x7f });
        }
    }

    /// The code that shows `character` in the page's alphabet, if one does.
    pub fn code_for(&self, character: char) -> Option<u8> {
        let [charset, _] =
            AlphabetChoice::default().of(self.number()).charsets(self.header.national_option(), self.designations());
        (0x20..0x80).find(|&code| charset.g0(code) == character)
    }

    fn designations(&self) -> Option<Designations> {
        let named =
            |designation| Designations::parse(&enhancement::protect(self.rows.get(&(PAGE_SETTINGS, designation))?));
        named(4).or_else(|| named(0))
    }

    fn set_designations(&mut self, designations: Designations) {
        self.rows.remove(&(PAGE_SETTINGS, 4));
        self.rows.extend(enhancement::unprotect(&designations.encode()).map(|codes| ((PAGE_SETTINGS, 0), codes)));
    }

    /// One transmission, from the header to the last row. Another header of its magazine must end it.
    pub fn packets(&self) -> Vec<[u8; 42]> {
        let packet = |row: u8, data: &Data| TeletextPacket { magazine: self.number().magazine(), row, data }.encode();
        let mut packets = vec![self.header.encode_with(&self.text(HEADER))];
        if self.links != [None; 6] && !self.rows.contains_key(&(LINKS, 0)) {
            packets.push(packet(LINKS, &self.with_check_word(self.link_nibbles())));
        }
        for (row, codes) in self.rows().filter(|&(row, _)| row != HEADER) {
            let data = match (row, codes[0] & 0x0f) {
                _ if row < ENHANCEMENT => self.text(row),
                (LINKS, 0) => self.with_check_word(*codes),
                (LINKS, ..FIRST_TRIPLET_LINKS) => codes.map(|code| encode_8_4(code & 0x0f)),
                _ => enhancement::protect(codes),
            };
            packets.push(packet(row, &data));
        }
        packets
    }

    fn text(&self, row: u8) -> Data {
        self.rows.get(&(row, 0)).unwrap_or(&[b' '; COLUMNS]).map(parity::add)
    }

    /// X/27/0, with each link to any subpage, and with row 24 shown.
    fn link_nibbles(&self) -> Data {
        let mut nibbles = [0x0f; COLUMNS];
        nibbles[0] = 0;
        for (place, link) in nibbles[1..].as_chunks_mut().0.iter_mut().zip(self.links) {
            let page = link.map_or(0xff, PageNumber::page);
            let magazine = link.map_or(0, |link| (link.magazine() ^ self.number().magazine()) & 7);
            *place = [page & 0x0f, page >> 4, 0x0f, 7 | (magazine & 1) << 3, 0x0f, 3 | (magazine >> 1) << 2];
        }
        nibbles
    }

    /// X/27/0 ends with a check of the header's text, less its clock, and of rows 1 to 25 (EN 300 706 section 9.6.1).
    fn with_check_word(&self, nibbles: Data) -> Data {
        let header = self.text(HEADER).into_iter().skip(HEADER_TEXT).take(24);
        let bytes = header.chain((1..ENHANCEMENT).flat_map(|row| self.text(row)));
        let bits = bytes.flat_map(|byte| (0..8).rev().map(move |bit| u16::from(byte >> bit)));
        let check = bits
            .fold(0, |check: u16, bit| check << 1 | (bit ^ check >> 6 ^ check >> 8 ^ check >> 11 ^ check >> 15) & 1);
        let mut data = nibbles.map(|nibble| encode_8_4(nibble & 0x0f));
        data[COLUMNS - 2..].copy_from_slice(&check.to_be_bytes());
        data
    }
}

impl From<&Page> for RawPage {
    /// A byte with bad parity becomes a space, and blank rows are left out. Alphabets that the page has from
    /// its magazine or from a setting are named in X/28/0, so that it shows the same by itself.
    fn from(page: &Page) -> Self {
        let mut raw = Self { header: page.header, rows: BTreeMap::new(), links: page.links };
        for (row, data) in (0..).zip(&page.rows) {
            let codes = data.map(|byte| if parity::is_odd(byte) { byte & 0x7f } else { b' ' });
            raw.rows.extend((codes != [b' '; COLUMNS]).then_some(((row, 0), codes)));
        }
        let overlays = enhancement::unprotect_overlays(&page.enhancements);
        raw.rows.extend(overlays.map(|codes| ((ENHANCEMENT, codes[0]), codes)));
        raw.rows.extend(page.settings.iter().filter_map(|(&key, data)| Some((key, enhancement::unprotect(data)?))));
        let [first, second] = page.charsets();
        if AlphabetChoice::default().of(page.number()).charsets(page.header.national_option(), raw.designations())
            != [first, second]
        {
            raw.set_designations(Designations { first: first.designation(), second: second.designation() });
        }
        raw
    }
}
