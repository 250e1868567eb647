//! Cues from the boxed text of subtitle pages.

mod line;
mod live;
mod track;

use std::collections::{BTreeMap, BTreeSet};

use ivtv_vbi::{Frame, Ticks};

use self::line::BoxedRow;
use self::track::{CueMaker, SubtitleScreen};
use super::alphabets::AlphabetChoice;
use super::assembler::{Assembler, Receiver, Transmission};
use super::meter::ErrorMeter;
use super::packet::{Data, ENHANCEMENT, HEADER, PageHeader, TeletextPacket};
use super::render::START_BOX;
use super::{Page, PageIndex, PageNumber, enhancement};
use crate::parity;
use crate::subtitle::Cue;

/// A page whose rows have stopped for this long is on screen, even if no header has ended it.
const SETTLE: Ticks = Ticks::from_millis(160);
/// Random bytes have twenty errors to a row, and seldom as few as this.
const MAX_ERRORS_IN_REAL_ROW: usize = 12;

#[derive(Debug, Default)]
pub(crate) struct SubtitlePageDecoder {
    assembler: Assembler,
    pub pages: SubtitlePages,
}

#[derive(Debug, Default)]
pub(crate) struct SubtitlePages {
    pub alphabets: AlphabetChoice,
    pub index: PageIndex,
    tracks: BTreeMap<PageNumber, PageTrack>,
    pub cues: Vec<(PageNumber, Cue)>,
    /// The pages whose screens may have changed.
    pub touched: BTreeSet<PageNumber>,
    has_lost_headers: bool,
    /// A small sample is quick, and enough to tell whether there is noise.
    meter: ErrorMeter<64>,
}

#[derive(Debug)]
struct PageTrack {
    page: Page,
    maker: CueMaker,
    errors: u64,
    /// Whether it has had a header that needed no correction. Three wrong bits are "corrected" into another page.
    has_exact_header: bool,
    /// Whether a row with few errors had a Start Box code, and whether one had the pair that the standard asks for.
    has_box: bool,
    has_proper_box: bool,
}

impl SubtitlePageDecoder {
    pub(crate) fn push(&mut self, frame: &Frame) {
        self.assembler.flush(|open| open.row_time.is_some_and(|last| frame.time() - last >= SETTLE), &mut self.pages);
        self.assembler.push(frame, &mut self.pages);
    }

    /// Ends the cues at a join, and drops the rows of pages that it cuts off.
    pub(crate) fn join(&mut self, time: Ticks) {
        self.assembler.close(|mut open| {
            if open.row_time.take_if(|&mut last| time - last < SETTLE).is_some() {
                open.packets.retain(|&(row, _)| row == HEADER);
            }
            self.pages.receive(&open, false);
        });
        self.finish(time);
    }

    pub(crate) fn finish(&mut self, time: Ticks) {
        self.assembler.flush(|_| true, &mut self.pages);
        for (&number, track) in &mut self.pages.tracks {
            track.page.clear();
            track.maker.end(time);
            self.pages.cues.extend(std::mem::take(&mut track.maker).cues.into_iter().map(|cue| (number, cue)));
            self.pages.touched.insert(number);
        }
    }
}

impl SubtitlePages {
    pub(crate) fn is_subtitles(&self, page: PageNumber) -> bool {
        // Noise makes up page numbers and single codes.
        let is_noisy = self.has_lost_headers || self.meter.reception.tolerance() > 0;
        let is_noise = |track: &PageTrack| match is_noisy {
            true => !(page.is_decimal() && track.has_exact_header && track.has_proper_box),
            false => track.errors > 0 && !track.has_box,
        };
        self.index.is_named(page) || (self.index.is_subtitles(page) && !self.tracks.get(&page).is_some_and(is_noise))
    }

    pub(crate) fn errors(&self, page: PageNumber) -> u64 {
        self.tracks.get(&page).map_or(0, |track| track.errors)
    }

    pub(crate) fn on_screen(&self, page: PageNumber, time: Ticks) -> Option<Cue> {
        line::cue(&BoxedRow::all_of(&self.tracks.get(&page)?.page), false, time, time)
    }
}

impl Receiver for SubtitlePages {
    #[inline]
    fn measure(&mut self, packet: TeletextPacket<'_>) {
        self.meter.push(packet);
    }

    #[inline]
    fn wants(&mut self, header: PageHeader) -> bool {
        let was_subtitles = self.index.is_subtitles(header.number);
        self.index.note(header);
        header.has(PageHeader::SUBTITLE) || was_subtitles
    }

    fn lose_header(&mut self, magazine: u8, page: Option<u8>) {
        self.has_lost_headers = true;
        let may_be_it =
            |number: &PageNumber| number.magazine() == magazine && page.is_none_or(|page| page == number.page());
        self.tracks.iter_mut().filter(|(number, _)| may_be_it(number)).for_each(|(_, track)| track.errors += 1);
    }

    fn receive(&mut self, transmission: &Transmission, _: bool) {
        let number = transmission.header.number;
        let alphabets = self.alphabets.of(number);
        let track = self.tracks.entry(number).or_insert_with(|| PageTrack {
            page: Page::new(transmission.header, alphabets),
            maker: CueMaker::default(),
            errors: 0,
            has_exact_header: false,
            has_box: false,
            has_proper_box: false,
        });
        track.page.alphabets = alphabets;
        track.has_exact_header |= transmission.has_exact_address;
        if transmission.row_time.is_none() && !track.maker.is_showing() && track.page.enhancements.is_empty() {
            track.page.update(transmission);
            return;
        }
        track.receive(transmission);
        self.cues.extend(track.maker.cues.drain(..).map(|cue| (number, cue)));
        self.touched.insert(number);
    }
}

impl PageTrack {
    fn receive(&mut self, transmission: &Transmission) {
        let (mut errors, mut sent_rows) = (0, 0);
        for (row, data) in transmission.packets.iter().filter(|(row, _)| (1..ENHANCEMENT).contains(row)) {
            sent_rows |= 1 << row;
            errors += self.judge_row(data);
        }
        let repeats_rows = self.page.update(transmission);
        let has_enhancements = transmission.packets.iter().any(|&(row, _)| row == ENHANCEMENT);
        errors += usize::from(has_enhancements && !enhancement::is_whole(&self.page.enhancements));
        self.errors += errors as u64;
        let erases = transmission.header.has(PageHeader::ERASE);
        let shown = transmission.row_time.unwrap_or(transmission.header_time);
        let cleared = if erases { transmission.header_time } else { shown };
        let lines = BoxedRow::all_of(&self.page);
        self.maker.push(SubtitleScreen {
            lines,
            cleared,
            shown,
            erases,
            sent_rows,
            repeats_rows,
            has_errors: errors > 0,
        });
    }

    /// Returns the number of its errors.
    fn judge_row(&mut self, data: &Data) -> usize {
        let errors = parity::errors(data);
        if errors <= MAX_ERRORS_IN_REAL_ROW {
            let code = parity::add(START_BOX);
            self.has_box |= data.contains(&code);
            self.has_proper_box |=
                data.windows(2).any(|pair| (pair[0] ^ code).count_ones() + (pair[1] ^ code).count_ones() <= 1);
        }
        errors
    }
}
