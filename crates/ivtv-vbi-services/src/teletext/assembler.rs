//! Gathers the packets of each magazine into transmissions of pages.

use ivtv_vbi::{Frame, Ticks};

use super::enhancement::Designations;
use super::hamming::{decode_all, is_exact};
use super::packet::{
    Data, ENHANCEMENT, FILLER_PAGE, HEADER, LINKS, MAGAZINE_SETTINGS, PAGE_SETTINGS, PageHeader, TeletextPacket,
};
use super::{PageNumber, ROWS};

/// More than the packets of any one page.
const MAX_PACKETS: usize = 128;

/// A header and the packets that followed it.
#[derive(Debug)]
pub(super) struct Transmission {
    pub header: PageHeader,
    /// Row numbers with their data, in the order received. The header's own is among them.
    pub packets: Vec<(u8, Data)>,
    /// The packets X/27 and X/28 that are made of triplets, by row and designation code.
    pub settings: Vec<((u8, u8), Data)>,
    pub designations: Option<Designations>,
    pub links: Option<[Option<PageNumber>; 6]>,
    /// Whether the page number and the subtitle flag came with no bit to correct.
    pub has_exact_address: bool,
    pub header_time: Ticks,
    /// When the last row came; `None` if none has.
    pub row_time: Option<Ticks>,
}

pub(super) trait Receiver {
    /// Sees every packet.
    fn measure(&mut self, packet: TeletextPacket<'_>);
    /// Sees every header, and says whether that page's packets are worth gathering.
    fn wants(&mut self, header: PageHeader) -> bool;
    /// Hears of a header that is beyond correction, with its page if that much can be read.
    fn lose_header(&mut self, _magazine: u8, _page: Option<u8>) {}
    /// `is_whole` is false if nothing has marked the end of the page.
    fn receive(&mut self, transmission: &Transmission, is_whole: bool);
}

#[derive(Debug, Default)]
pub(super) struct Assembler {
    magazines: [MagazineState; 8],
}

#[derive(Debug, Default)]
struct MagazineState {
    current: Option<Transmission>,
    designations: Option<Designations>,
}

impl Assembler {
    #[inline]
    pub(super) fn push(&mut self, frame: &Frame, receiver: &mut impl Receiver) {
        for packet in frame.lines().filter_map(|line| TeletextPacket::parse(line.as_teletext()?)) {
            receiver.measure(packet);
            let magazine = &mut self.magazines[usize::from(packet.magazine - 1)];
            match packet.row {
                HEADER => self.header(packet, frame.time(), receiver),
                MAGAZINE_SETTINGS if matches!(packet.designation(), Some(0 | 4)) => {
                    magazine.designations = Designations::parse(packet.data).or(magazine.designations);
                }
                _ => magazine.current.iter_mut().for_each(|transmission| transmission.add(packet, frame.time())),
            }
        }
    }

    fn header(&mut self, packet: TeletextPacket<'_>, time: Ticks, receiver: &mut impl Receiver) {
        let header = PageHeader::parse(packet);
        if header.is_none() {
            receiver.lose_header(packet.magazine, decode_all(packet.data).map(|[units, tens]| tens << 4 | units));
        }
        // In serial mode one page is sent at a time, so any header ends it. In parallel mode, only one of its own magazine.
        let is_serial = header.is_some_and(|header| header.has(PageHeader::SERIAL));
        for (number, magazine) in (1..).zip(&mut self.magazines) {
            let ends = |current: &mut Transmission| {
                number == packet.magazine || (is_serial && current.header.has(PageHeader::SERIAL))
            };
            if let Some(mut ended) = magazine.current.take_if(ends) {
                ended.designations = ended.designations.or(magazine.designations);
                receiver.receive(&ended, true);
            }
        }
        if let Some(header) = header.filter(|&header| header.number.page() != FILLER_PAGE && receiver.wants(header)) {
            let has_exact_address = [0, 1, 5].into_iter().all(|index| is_exact(packet.data[index]));
            let packets = vec![(HEADER, *packet.data)];
            let transmission = Transmission {
                header,
                packets,
                settings: Vec::new(),
                designations: None,
                links: None,
                has_exact_address,
                header_time: time,
                row_time: None,
            };
            self.magazines[usize::from(packet.magazine - 1)].current = Some(transmission);
        }
    }

    /// Ends the open transmissions as they are, so that no later row is taken for theirs.
    pub(super) fn close(&mut self, mut ended: impl FnMut(Transmission)) {
        for magazine in &mut self.magazines {
            if let Some(open) = magazine.current.take().filter(|open| !open.packets.is_empty()) {
                ended(Transmission { designations: open.designations.or(magazine.designations), ..open });
            }
        }
    }

    /// Hands over what the open transmissions that are `due` have so far. More rows may follow for them.
    #[inline]
    pub(super) fn flush(&mut self, due: impl Fn(&Transmission) -> bool, receiver: &mut impl Receiver) {
        for magazine in &mut self.magazines {
            if let Some(open) = magazine.current.as_mut().filter(|open| !open.packets.is_empty() && due(open)) {
                open.designations = open.designations.or(magazine.designations);
                receiver.receive(open, false);
                open.packets.clear();
                open.header.control &= !PageHeader::ERASE;
                open.row_time = None;
            }
        }
    }
}

impl Transmission {
    fn add(&mut self, packet: TeletextPacket<'_>, time: Ticks) {
        match (packet.row, packet.designation()) {
            (row, _) if (usize::from(row) < ROWS || row == ENHANCEMENT) && self.packets.len() < MAX_PACKETS => {
                self.packets.push((row, *packet.data));
                self.row_time = Some(time);
            }
            (LINKS, Some(0)) => {
                self.links = Some(std::array::from_fn(|index| link(&packet.data[1 + 6 * index..], packet.magazine)))
            }
            (row @ LINKS, Some(designation @ 4..)) | (row @ PAGE_SETTINGS, Some(designation)) => {
                if row == PAGE_SETTINGS && matches!(designation, 0 | 4) {
                    self.designations = Designations::parse(packet.data).or(self.designations);
                }
                self.settings.extend((self.settings.len() < MAX_PACKETS).then_some(((row, designation), *packet.data)));
            }
            _ => {}
        }
    }
}

/// A link's magazine is sent XORed with that of its page.
fn link(bytes: &[u8], magazine: u8) -> Option<PageNumber> {
    let [units, tens, _, s2, _, s4] = decode_all(bytes)?;
    let magazine = ((magazine ^ (s2 >> 3 | (s4 >> 2) << 1)) + 7) % 8 + 1;
    PageNumber::new(u16::from_be_bytes([magazine, tens << 4 | units])).filter(|number| number.page() != FILLER_PAGE)
}
