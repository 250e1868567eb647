//! Turns cues into transmissions of a subtitle page.

use std::collections::VecDeque;

use ivtv_vbi::{Field, Frame, Line, LineSystem, Position};
use unicode_normalization::UnicodeNormalization;

use super::enhancement::{Designations, Overlay, encode_overlays};
use super::packet::{Data, ENHANCEMENT, FILLER_PAGE, PAGE_SETTINGS, PageHeader, TeletextPacket};
use super::render::{DOUBLE_HEIGHT, END_BOX, ESCAPE, START_BOX};
use super::repertoire::Repertoire;
use super::{COLUMNS, PageNumber, right_to_left};
use crate::parity;
use crate::subtitle::layout::{self, Fitted, Limits, Replaced, Word};
use crate::subtitle::{Change, Color, Cue};

const SYSTEM: LineSystem = LineSystem::Lines625;
/// A row also needs up to five attributes before its text. Five rows of accents just fit X/26.
const LIMITS: Limits = Limits { columns: COLUMNS - 5, rows: 5 };
/// Double-height rows 2, 4 and so on to 22.
const ROW_PLACES: usize = 11;
/// The lines of a field that DVB can carry too.
const LINES: std::ops::RangeInclusive<u8> = 7..=22;
const FLAGS: u16 = PageHeader::ERASE
    | PageHeader::SUBTITLE
    | PageHeader::SUPPRESS_HEADER
    | PageHeader::UPDATE
    | PageHeader::OUT_OF_SEQUENCE;

/// The frames from the first to the last that the cues need.
///
/// A header goes in field 1 and the rest in field 2, since a receiver may take 20 ms to erase the page.
#[derive(Debug)]
pub(crate) struct SubtitlePageEncoder {
    page: PageNumber,
    repertoire: Repertoire,
    /// What is still to be sent, by the frame in which it starts. `None` clears the page.
    plan: VecDeque<(i64, Option<Fitted>)>,
    body: VecDeque<[u8; 42]>,
    next: i64,
}

impl SubtitlePageEncoder {
    pub(crate) fn new(cues: Vec<Cue>, page: PageNumber, report: &mut impl FnMut(Change)) -> Self {
        let repertoire = Repertoire::best_for(cues.iter().flat_map(|cue| cue.text().nfc().collect::<Vec<_>>()));
        let make_sendable = |word: &[char], replaced: Replaced<'_>| {
            let shaped = right_to_left::shape(word, |shape| repertoire.has(shape, false));
            let in_second_set = repertoire.prefers_second_set(&shaped);
            layout::replace_unfit(&shaped, |character| repertoire.has(character, in_second_set), replaced)
        };
        let fitted = layout::fit(cues, LIMITS, SYSTEM, make_sendable, report);
        let mut encoder = Self { page, repertoire, plan: VecDeque::new(), body: VecDeque::new(), next: 0 };

        let (mut free, mut cues) = (0, fitted.into_iter().peekable());
        while let Some(cue) = cues.next() {
            if cue.is_overtaken(cues.peek(), SYSTEM.frame_time(free)) {
                report(Change::Skipped { time: cue.start });
                continue;
            }
            let frames = encoder.body_of(Some(&cue)).len().div_ceil(LINES.len()) as i64;
            let due = SYSTEM.nearest_frame(cue.start);
            let first = (due + 1 - frames).max(free);
            free = first + frames;
            if free - 1 > due {
                report(Change::Late { time: cue.start, by: SYSTEM.frame_time(free - 1 - due) });
            }
            // A decoder merges cues that start alike or share a row, unless a blank frame parts them.
            let needs_blank = |next: &Fitted| {
                let (next_rows, rows) = (row_texts(next), row_texts(&cue));
                next_rows[0].starts_with(&cue.rows[0][0].text) || next_rows.iter().any(|row| rows.contains(row))
            };
            let next_start = cues.peek().map(|next| (SYSTEM.nearest_frame(next.start), needs_blank(next)));
            let clear_at = match (SYSTEM.nearest_frame(cue.end).max(free), next_start) {
                (end, Some((next, true))) if end >= next => Some((next - 1).max(free)),
                (end, Some((next, false))) if end >= next => None,
                (end, _) => Some(end),
            };
            encoder.plan.push_back((first, Some(cue)));
            if let Some(frame) = clear_at {
                encoder.plan.push_back((frame, None));
                free = frame + 1;
            }
        }
        encoder
    }

    /// The packets after the header, up to the header that ends the page.
    fn body_of(&self, cue: Option<&Fitted>) -> Vec<[u8; 42]> {
        let packet = |row: u8, data: &Data| TeletextPacket { magazine: self.page.magazine(), row, data }.encode();
        let (mut packets, mut overlays, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        if let Some(cue) = cue {
            let charset = self.repertoire.charset;
            // Receivers agree on the first six options without being told their region.
            if charset.designation() > 5 {
                let second = charset.usual_second();
                packets.push(packet(
                    PAGE_SETTINGS,
                    &Designations { first: charset.designation(), second: second.designation() }.encode(),
                ));
            }
            for (words, place) in cue.rows.iter().zip(cue.top_row(ROW_PLACES)..) {
                let row = 2 + 2 * place;
                rows.push(packet(row as u8, &self.row(words, row, &mut overlays)));
            }
        }
        packets.extend(encode_overlays(&overlays).iter().map(|data| packet(ENHANCEMENT, data)));
        packets.extend(rows);
        packets.push(self.header(FILLER_PAGE, PageHeader::SUPPRESS_HEADER | PageHeader::OUT_OF_SEQUENCE));
        packets
    }

    fn header(&self, page: u8, flags: u16) -> [u8; 42] {
        PageHeader::encode(
            self.page,
            page,
            flags | PageHeader::national_option_bits(self.repertoire.charset.designation()),
        )
    }

    fn row(&self, words: &[Word], row: usize, overlays: &mut Vec<Overlay>) -> Data {
        let mut text = Vec::new();
        for word in words {
            let look = (word.style.color(), self.repertoire.prefers_second_set(&word.text));
            text.extend((!text.is_empty()).then_some(' ').iter().chain(&word.text).map(|&character| (character, look)));
        }
        right_to_left::reorder(&mut text);

        // Each cell is a code, and perhaps an overlay. Attributes take the place of the space before a word.
        let (mut cells, mut color, mut in_second_set) = (vec![(DOUBLE_HEIGHT, None)], Color::White, false);
        let mut spare = LIMITS.columns - text.len();
        let mut text_start = 0;
        for word in text.split(|&(character, _)| character == ' ').filter(|word| !word.is_empty()) {
            let (wanted_color, wants_second_set) = word[0].1;
            let escapes = std::mem::replace(&mut in_second_set, wants_second_set) != wants_second_set;
            let takes_extra_cell = escapes && text_start > 0;
            let recolors = wanted_color != color && (!takes_extra_cell || spare > 0);
            if recolors {
                (color, spare) = (wanted_color, spare - usize::from(takes_extra_cell));
                cells.push((color as u8, None));
            }
            cells.extend(escapes.then_some((ESCAPE, None)));
            if text_start == 0 {
                cells.extend([(START_BOX, None); 2]);
                text_start = cells.len();
            } else if !recolors && !escapes {
                cells.push((b' ', None));
            }
            cells.extend(word.iter().map(|&(character, _)| {
                self.repertoire.get(character, in_second_set).map_or((b'?', None), |sent| (sent.code, sent.overlay))
            }));
        }
        let indent = ((COLUMNS + text_start - cells.len()) / 2).saturating_sub(text_start);
        cells.extend([(END_BOX, None); 2]);

        let mut data = [b' '; COLUMNS];
        for (column, (code, overlay)) in (indent..COLUMNS).zip(cells) {
            data[column] = parity::add(code);
            overlays.extend(overlay.map(|(mode, code)| Overlay { row, column, mode, code }));
        }
        data
    }
}

fn row_texts(cue: &Fitted) -> Vec<Vec<char>> {
    cue.rows.iter().map(|words| words.iter().flat_map(|word| word.text.iter().copied()).collect()).collect()
}

impl Iterator for SubtitlePageEncoder {
    type Item = Frame;

    fn next(&mut self) -> Option<Frame> {
        if self.plan.is_empty() && self.body.is_empty() {
            return None;
        }
        let mut frame = Frame::new(SYSTEM.frame_time(self.next));
        if let Some((_, cue)) = self.plan.pop_front_if(|(first, _)| *first <= self.next) {
            frame.set(Line::teletext(
                Position::new(Field::First, *LINES.start())?,
                &self.header(self.page.page(), FLAGS),
            ));
            self.body = self.body_of(cue.as_ref()).into();
        }
        for (line, packet) in LINES.zip(std::iter::from_fn(|| self.body.pop_front())) {
            frame.set(Line::teletext(Position::new(Field::Second, line)?, &packet));
        }
        self.next += 1;
        Some(frame)
    }
}
