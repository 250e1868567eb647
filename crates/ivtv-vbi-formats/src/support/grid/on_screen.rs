//! The pairs and packets that it takes to bring a receiver to where a stream has got.

use std::collections::BTreeMap;

use ivtv_vbi::{Field, Frame, Line, Position};
use ivtv_vbi_services::caption::NULL_PAIR;
use ivtv_vbi_services::subtitle::Decoder;
use ivtv_vbi_services::teletext::{Outline, PageNumber};

use super::{Backlog, LineTiming};

/// More pairs than two full screens take, and more packets than a page has.
const MAX_PAIRS: usize = 600;
const MAX_PACKETS: usize = 64;

#[derive(Debug, Default)]
pub(super) struct OnScreen {
    decoder: Decoder,
    fields: [CaptionField; 2],
    /// The packets of each subtitle page since it was last erased.
    pages: BTreeMap<PageNumber, Vec<[u8; 42]>>,
    open_pages: [Option<PageNumber>; 8],
}

#[derive(Debug, Default)]
struct CaptionField {
    channels: [CaptionChannel; 2],
    /// The channel that text goes to; `None` within XDS.
    current: Option<usize>,
    last: [u8; 2],
}

#[derive(Debug, Default)]
struct CaptionChannel {
    /// The code that chose pop-on, roll-up or paint-on.
    mode: Option<[u8; 2]>,
    shown: Vec<[u8; 2]>,
    /// The pop-on caption being loaded, or the text being written to the screen.
    growing: Vec<[u8; 2]>,
}

impl OnScreen {
    /// Returns how many cues end here.
    pub(super) fn push(&mut self, frame: &Frame) -> u64 {
        for line in frame.lines() {
            let field = line.position().field();
            if let Some(packet) = line.as_teletext() {
                self.packet(packet);
            } else if let Some(&pair) = line.as_caption().filter(|_| line.position() == Position::caption(field)) {
                self.fields[field as usize].push(pair);
            }
        }
        self.decoder.push(frame);
        std::iter::from_fn(|| self.decoder.pull()).count() as u64
    }

    fn packet(&mut self, packet: &[u8; 42]) {
        let Some(outline) = Outline::of(packet) else { return };
        let open = &mut self.open_pages[usize::from(outline.magazine() - 1)];
        if outline.is_header() {
            *open = outline.page().filter(|_| outline.is_subtitles());
        }
        let Some(packets) = open.map(|page| self.pages.entry(page).or_default()) else { return };
        if outline.erases() || packets.is_empty() {
            *packets = vec![*packet];
        } else if outline.continues_page() {
            packets.retain(|other| other != packet);
            packets.push(*packet);
            packets.drain(1..1 + packets.len().saturating_sub(MAX_PACKETS));
        }
    }

    pub(super) fn send_again(self, backlog: &mut Backlog) {
        let mut send = |lines: &mut dyn Iterator<Item = Line<'_>>| {
            let mut frame = Frame::default();
            lines.for_each(|line| frame.set(line));
            backlog.push(&frame, LineTiming::Late);
        };
        let [first, second] = self.fields.map(CaptionField::into_pairs);
        for index in 0..first.len().max(second.len()) {
            let fields = [(Field::First, &first), (Field::Second, &second)];
            send(
                &mut fields
                    .into_iter()
                    .map(|(field, pairs)| Line::caption(field, pairs.get(index).unwrap_or(&NULL_PAIR))),
            );
        }
        let is_open = |page: &PageNumber| self.open_pages.contains(&Some(*page));
        let mut pages: Vec<_> =
            self.pages.iter().filter(|(page, packets)| packets.len() > 1 || is_open(page)).collect();
        pages.sort_by_key(|(page, _)| is_open(page));
        for (page, packets) in pages {
            let end = (!is_open(page)).then(|| Outline::as_filler(&packets[0]));
            // As frames of their own, the rows keep their distance from the header.
            for packet in packets.iter().chain(&end) {
                send(&mut Position::all().take(1).map(|position| Line::teletext(position, packet)));
            }
        }
    }
}

impl CaptionField {
    fn push(&mut self, pair: [u8; 2]) {
        let is_repeat = std::mem::replace(&mut self.last, pair) == pair;
        match pair.map(|byte| byte & 0x7f) {
            [0, 0] => {}
            [0x01..=0x0f, _] => self.current = None,
            [first @ 0x10..=0x1f, second] => {
                let channel = &mut self.channels[*self.current.insert(usize::from(first >> 3 & 1))];
                match (first & 6, second) {
                    (4, 0x20..=0x2f) if is_repeat => self.last = NULL_PAIR,
                    (4, 0x20..=0x2f) => channel.command(pair),
                    _ => channel.add(pair),
                }
            }
            _ => self.current.into_iter().for_each(|current| self.channels[current].add(pair)),
        }
    }

    /// The channel that text goes to comes last.
    fn into_pairs(mut self) -> Vec<[u8; 2]> {
        self.channels.rotate_left(usize::from(self.current == Some(0)));
        self.channels.into_iter().flat_map(CaptionChannel::into_pairs).collect()
    }
}

impl CaptionChannel {
    const POP_ON: u8 = 0x20;
    const ERASE_SHOWN: u8 = 0x2c;
    const CARRIAGE_RETURN: u8 = 0x2d;
    const ERASE_HIDDEN: u8 = 0x2e;
    const END_OF_CAPTION: u8 = 0x2f;

    fn add(&mut self, pair: [u8; 2]) {
        self.growing.extend((self.growing.len() < MAX_PAIRS).then_some(pair));
    }

    fn command(&mut self, pair: [u8; 2]) {
        let is_pop_on = self.mode.is_none_or(|mode| mode[1] & 0x7f == Self::POP_ON);
        match pair[1] & 0x7f {
            Self::POP_ON | 0x25..=0x27 | 0x29..=0x2b => {
                if self.mode.replace(pair).is_some_and(|old| old != pair) {
                    self.growing.clear();
                }
            }
            Self::END_OF_CAPTION => {
                self.shown = [self.mode.as_slice(), &std::mem::take(&mut self.growing), &[pair, pair]].concat();
            }
            Self::ERASE_SHOWN if is_pop_on => self.shown.clear(),
            Self::ERASE_SHOWN | Self::CARRIAGE_RETURN if !is_pop_on => (self.shown, self.growing) = Default::default(),
            Self::ERASE_HIDDEN if is_pop_on => self.growing.clear(),
            _ => self.add(pair),
        }
    }

    fn into_pairs(self) -> Vec<[u8; 2]> {
        // A mode alone still matters, for what is loaded next.
        [&self.shown, self.mode.as_slice(), &self.growing].concat()
    }
}
