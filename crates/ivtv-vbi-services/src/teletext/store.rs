//! The pages of a recording.

use std::collections::BTreeMap;

use ivtv_vbi::Frame;

use super::assembler::{Assembler, Receiver, Transmission};
use super::packet::Header;
use super::{Page, PageNumber, Region};

/// Subpages count from 01 to 79. Any other subcode is a time of day or a version.
const LAST_SUBPAGE: u16 = 0x79;
/// Several times what a large service has, in about 25 MB.
const MAX_SUBPAGES: usize = 20_000;

/// Collects the latest version of each subpage.
///
/// Pages with a letter in their number carry data and not text, and are left out. So is any
/// subpage after the first 20000.
#[derive(Debug, Default)]
pub struct PageStore {
    assembler: Assembler,
    pages: Pages,
}

#[derive(Debug, Default)]
struct Pages {
    region: Region,
    by_address: BTreeMap<(PageNumber, u16), Page>,
}

impl PageStore {
    /// An empty store, which assumes the alphabets of `region` for pages that name none.
    pub fn new(region: Region) -> Self {
        Self { pages: Pages { region, ..Pages::default() }, ..Self::default() }
    }

    /// Takes the next frame.
    pub fn push(&mut self, frame: &Frame) {
        self.assembler.push(frame, &mut self.pages);
    }

    /// Ends the recording, and returns the subpages in the order of their numbers.
    pub fn finish(mut self) -> Vec<Page> {
        self.assembler.flush(|_| true, &mut self.pages);
        self.pages.by_address.into_values().collect()
    }
}

impl Receiver for Pages {
    fn wants(&mut self, header: Header) -> bool {
        header.number.is_decimal()
    }

    fn receive(&mut self, transmission: &Transmission, is_whole: bool) {
        let header = transmission.header;
        let address = (header.number, if header.subcode <= LAST_SUBPAGE { header.subcode } else { 0 });
        // A page that the end of the recording cuts off must not replace a whole one.
        let is_taken =
            if self.by_address.contains_key(&address) { is_whole } else { self.by_address.len() < MAX_SUBPAGES };
        if is_taken {
            self.by_address.entry(address).or_insert_with(|| Page::new(header, self.region)).update(transmission);
        }
    }
}
