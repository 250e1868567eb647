//! The pages of a recording.

use std::collections::{BTreeMap, BTreeSet};

use ivtv_vbi::Frame;

use super::alphabets::AlphabetChoice;
use super::assembler::{Assembler, Receiver, Transmission};
use super::copies::Copies;
use super::meter::ErrorMeter;
use super::packet::{ENHANCEMENT, PageHeader, SubpageId, TeletextPacket};
use super::{COLUMNS, Page, PageNumber, Region, data_pages};
use crate::parity;

/// Several times what a large service has.
const MAX_SUBPAGES: usize = 20_000;
/// Reception is noisy from this share of bytes with bad parity, in about so many of the latest rows.
const NOISY_RATE: f32 = 1.0 / 400.0;
const RECENT_ROWS: f32 = 100.0;

/// Collects the latest version of each subpage. Where reception is bad, the copies of that version vote on each byte.
///
/// A page with a letter in its number is left out if it holds data or nothing. So is any subpage after the first 20000.
#[derive(Debug, Default)]
pub struct PageStore {
    assembler: Assembler,
    pages: StoredPages,
}

/// What a [`PageStore`] has left out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Omissions {
    data_pages: Vec<PageNumber>,
    surplus_subpages: usize,
}

impl Omissions {
    /// The pages with a letter in their number that hold data or nothing, in order.
    pub fn data_pages(&self) -> &[PageNumber] {
        &self.data_pages
    }

    /// How many subpages came after the first 20000.
    pub fn surplus_subpages(&self) -> usize {
        self.surplus_subpages
    }
}

#[derive(Debug, Default)]
struct StoredPages {
    alphabets: AlphabetChoice,
    by_address: BTreeMap<SubpageId, Box<Copies>>,
    surplus: BTreeSet<SubpageId>,
    meter: ErrorMeter,
    /// The number of parity errors and of rows, in which older rows count for less.
    recent: (f32, f32),
}

impl PageStore {
    /// An empty store, which assumes the alphabets of `region` for pages that name none.
    pub fn new(region: Region) -> Self {
        let mut store = Self::default();
        store.pages.alphabets.assume(region);
        store
    }

    /// Uses the alphabets of `region` even for pages that name others, as some do falsely.
    pub fn with_forced_region(mut self, region: Region) -> Self {
        self.pages.alphabets.force(region);
        self
    }

    /// Tells the language of `page`, as [`Decoder::set_language`](crate::subtitle::Decoder::set_language) does.
    /// It counts in a store that was given no region: one made by [`default`](Self::default).
    pub fn set_language(&mut self, page: PageNumber, language: &str) {
        self.pages.alphabets.set_language(page, language);
    }

    /// Takes the next frame.
    pub fn push(&mut self, frame: &Frame) {
        if frame.join().is_some() {
            self.assembler.close(|open| self.pages.receive(&open, false));
        }
        self.assembler.push(frame, &mut self.pages);
    }

    /// Ends the recording, and returns the subpages in the order of their numbers.
    pub fn finish(self) -> Vec<Page> {
        self.finish_with_omissions().0
    }

    /// The same, with what was left out.
    pub fn finish_with_omissions(mut self) -> (Vec<Page>, Omissions) {
        self.assembler.close(|open| self.pages.receive(&open, false));
        let tolerance = self.pages.meter.reception.tolerance();
        let mut pages: Vec<_> = self.pages.by_address.into_values().map(|copies| copies.into_page(tolerance)).collect();
        pages.iter_mut().for_each(|page| page.alphabets = self.pages.alphabets.of(page.number()));
        let mut data_pages: Vec<_> =
            pages.extract_if(.., |page| !data_pages::is_text(page)).map(|page| page.number()).collect();
        data_pages.dedup();
        (pages, Omissions { data_pages, surplus_subpages: self.pages.surplus.len() })
    }
}

impl Receiver for StoredPages {
    fn measure(&mut self, packet: TeletextPacket<'_>) {
        self.meter.push(packet);
    }

    fn wants(&mut self, _: PageHeader) -> bool {
        true
    }

    fn receive(&mut self, transmission: &Transmission, is_whole: bool) {
        let header = transmission.header;
        let address = header.subpage();
        let is_new = !self.by_address.contains_key(&address);
        let tolerance = self.meter.reception.tolerance();
        let is_noisy = self.recent_parity_errors(transmission) >= NOISY_RATE || tolerance > 0;
        if is_new && self.by_address.len() == MAX_SUBPAGES {
            self.surplus.insert(address);
        } else if is_new || is_whole {
            // A page that a join or the end of the recording cuts off must not replace a whole one.
            let blank = || Box::new(Copies::new(Page::new(header, self.alphabets.of(header.number))));
            self.by_address.entry(address).or_insert_with(blank).add(transmission, is_noisy, tolerance);
        }
    }
}

impl StoredPages {
    /// The share of bytes with bad parity in the latest rows, up to those of `transmission`.
    fn recent_parity_errors(&mut self, transmission: &Transmission) -> f32 {
        let fade = 1.0 - 1.0 / RECENT_ROWS;
        let has_parity = transmission.header.number.is_decimal();
        for (_, data) in transmission.packets.iter().filter(|(row, _)| has_parity && (1..ENHANCEMENT).contains(row)) {
            self.recent = (self.recent.0 * fade + parity::errors(data) as f32, self.recent.1 * fade + 1.0);
        }
        self.recent.0 / (self.recent.1.max(1.0) * COLUMNS as f32)
    }
}
