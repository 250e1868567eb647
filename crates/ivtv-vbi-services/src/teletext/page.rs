//! A page as a receiver's memory holds it.

use std::collections::BTreeMap;

use super::alphabets::PageAlphabets;
use super::assembler::Transmission;
use super::charset::Charset;
use super::enhancement::{self, Designations};
use super::hamming::decode_8_4;
use super::packet::{BLANK_ROW, Data, ENHANCEMENT, HEADER_TEXT, PageHeader};
use super::render::{self, Cell};
use super::{COLUMNS, PageNumber, ROWS};
use crate::parity;

/// One subpage, with all that has been received of it.
#[derive(Clone, Debug)]
pub struct Page {
    pub(super) header: PageHeader,
    pub(super) alphabets: PageAlphabets,
    /// With their parity bits.
    pub(super) rows: [Data; ROWS],
    pub(super) enhancements: BTreeMap<u8, Data>,
    /// The packets X/27 and X/28 that are made of triplets, by row and designation code.
    pub(super) settings: BTreeMap<(u8, u8), Data>,
    designations: Option<Designations>,
    pub(super) links: [Option<PageNumber>; 6],
}

impl Page {
    pub(super) fn new(header: PageHeader, alphabets: PageAlphabets) -> Self {
        Self {
            header,
            alphabets,
            rows: [BLANK_ROW; ROWS],
            enhancements: BTreeMap::new(),
            settings: BTreeMap::new(),
            designations: None,
            links: [None; 6],
        }
    }

    pub(super) fn clear(&mut self) {
        *self = Self::new(self.header, self.alphabets);
    }

    /// Takes a transmission. Returns whether it says the same as before, parity errors aside.
    pub(super) fn update(&mut self, transmission: &Transmission) -> bool {
        let old = self.rows;
        let erases = transmission.header.has(PageHeader::ERASE);
        self.update_settings(transmission, erases);
        for &(row, mut data) in transmission.packets.iter().filter(|(row, _)| *row != ENHANCEMENT) {
            let row = usize::from(row);
            if row == 0 {
                data[..HEADER_TEXT].fill(b' ');
            }
            // Where a row is sent again, the earlier copy mends its errors.
            if agree(&data, &old[row]) {
                data.iter_mut()
                    .zip(old[row])
                    .filter(|(byte, _)| !parity::is_odd(**byte))
                    .for_each(|(byte, earlier)| *byte = earlier);
            }
            self.rows[row] = data;
        }
        self.rows.iter().zip(&old).skip(1).all(|(new, old)| agree(new, old))
    }

    /// Takes all of a transmission but its rows of text.
    pub(super) fn update_settings(&mut self, transmission: &Transmission, erases: bool) {
        let packets = transmission.packets.iter().filter(|(row, _)| *row == ENHANCEMENT);
        let mended = packets.filter_map(|(_, data)| {
            let designation = decode_8_4(data[0])?;
            Some((designation, self.enhancements.get(&designation).map_or(*data, |old| enhancement::mend(data, old))))
        });
        let enhancements: Vec<_> = mended.collect();
        if erases {
            self.clear();
        }
        self.enhancements.extend(enhancements);
        self.settings.extend(transmission.settings.iter().copied());
        self.header = transmission.header;
        self.designations = transmission.designations.or(self.designations);
        self.links = transmission.links.unwrap_or(self.links);
    }

    /// The page number.
    pub fn number(&self) -> PageNumber {
        self.header.number
    }

    /// The subcode: 0 for a page by itself, or the subpage's number as hexadecimal digits.
    pub fn subcode(&self) -> u16 {
        self.header.subcode
    }

    /// Whether its latest header flags it as subtitles.
    pub fn is_subtitles(&self) -> bool {
        self.header.has(PageHeader::SUBTITLE)
    }

    /// The pages behind the red, green, yellow and cyan keys.
    pub fn color_links(&self) -> [Option<PageNumber>; 4] {
        std::array::from_fn(|key| self.links[key])
    }

    /// What a receiver shows. The first eight cells of the header are blank.
    pub fn cells(&self) -> Vec<[Cell; COLUMNS]> {
        render::render(&self.rows, &enhancement::overlays(&self.enhancements), self.charsets())
    }

    /// The first G0 set and the second.
    pub(super) fn charsets(&self) -> [Charset; 2] {
        self.alphabets.charsets(self.header.national_option(), self.designations)
    }
}

fn agree(a: &Data, b: &Data) -> bool {
    a.iter().zip(b).all(|(&a, &b)| a == b || !parity::is_odd(a) || !parity::is_odd(b))
}
