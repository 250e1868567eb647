//! Which pages a recording has, without their content.

use super::meter::ErrorMeter;
use super::packet::{HEADER, PageHeader, TeletextPacket};
use super::{PageNumber, Reception};

/// Notes the page numbers in headers, which of them are subtitles, and the errors in their rows.
#[derive(Debug)]
pub struct PageIndex {
    /// For each page seen, its headers with the subtitle flag less those without.
    votes: Vec<Option<i32>>,
    /// For each page, whether it is known from elsewhere to be subtitles.
    named: Vec<bool>,
    meter: ErrorMeter,
}

impl Default for PageIndex {
    fn default() -> Self {
        Self { votes: vec![None; 0x900], named: vec![false; 0x900], meter: ErrorMeter::default() }
    }
}

fn slot(page: PageNumber) -> usize {
    usize::from(page.magazine()) << 8 | usize::from(page.page())
}

impl PageIndex {
    /// Takes the next packet.
    #[inline]
    pub fn push(&mut self, packet: &[u8; 42]) {
        let Some(packet) = TeletextPacket::parse(packet) else { return };
        self.meter.push(packet);
        if packet.row == HEADER {
            PageHeader::parse(packet).into_iter().for_each(|header| self.note(header));
        }
    }

    /// How well the packets so far were received.
    pub fn reception(&self) -> Reception {
        self.meter.reception
    }

    pub(super) fn note(&mut self, header: PageHeader) {
        let votes = self.votes[slot(header.number)].get_or_insert(0);
        *votes = votes.saturating_add(if header.has(PageHeader::SUBTITLE) { 1 } else { -1 });
    }

    /// Takes `page` for subtitles whatever its headers say, as when a transport stream's tables name it.
    pub fn add_subtitle_page(&mut self, page: PageNumber) {
        self.named[slot(page)] = true;
    }

    pub(super) fn is_named(&self, page: PageNumber) -> bool {
        self.named[slot(page)]
    }

    /// The pages that a viewer can choose, in order.
    pub fn pages(&self) -> impl Iterator<Item = PageNumber> {
        let seen = (0..).zip(&self.votes).filter(|(_, votes)| votes.is_some());
        seen.filter_map(|(number, _)| PageNumber::new(number)).filter(|page| page.is_decimal())
    }

    /// Whether most headers of `page` have the subtitle flag, which noise sets only now and then,
    /// or it was [added](Self::add_subtitle_page).
    pub fn is_subtitles(&self, page: PageNumber) -> bool {
        self.named[slot(page)] || self.votes[slot(page)] > Some(0)
    }
}
