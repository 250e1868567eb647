//! Packet addresses and page headers (EN 300 706 sections 7.1.2 and 9.3.1).

use super::charset::Charset;
use super::hamming::{decode_8_4, decode_all, encode_8_4, is_exact};
use super::{COLUMNS, PageNumber, ServiceData};
use crate::parity;

pub(super) type Data = [u8; COLUMNS];
pub(super) const BLANK_ROW: Data = [b' '; COLUMNS];
pub(super) const HEADER: u8 = 0;
pub(super) const ENHANCEMENT: u8 = 26;
pub(super) const LINKS: u8 = 27;
pub(super) const PAGE_SETTINGS: u8 = 28;
pub(super) const MAGAZINE_SETTINGS: u8 = 29;
pub(super) const SERVICE_DATA: u8 = 30;
/// The header's text starts after its address and control bits.
pub(super) const HEADER_TEXT: usize = 8;
/// A header with this page ends the page before it, and starts none.
pub(super) const FILLER_PAGE: u8 = 0xff;
/// Subpages count from 01 to 79. Any other subcode is a time of day or a version.
const LAST_SUBPAGE: u16 = 0x79;

/// A page and the number of its subpage.
pub(super) type SubpageId = (PageNumber, u16);

#[derive(Clone, Copy, Debug)]
pub(super) struct TeletextPacket<'a> {
    /// 1 to 8.
    pub magazine: u8,
    pub row: u8,
    pub data: &'a Data,
}

impl<'a> TeletextPacket<'a> {
    #[inline]
    pub(super) fn parse(packet: &'a [u8; 42]) -> Option<Self> {
        let [low, high] = decode_all(packet)?;
        Some(Self { magazine: (low + 7) % 8 + 1, row: high << 1 | low >> 3, data: packet.last_chunk()? })
    }

    pub(super) fn encode(self) -> [u8; 42] {
        let mut packet = [encode_8_4((self.magazine % 8) | ((self.row & 1) << 3)); 42];
        packet[1] = encode_8_4(self.row >> 1);
        packet[2..].copy_from_slice(self.data);
        packet
    }

    /// Which of several packets with one row number this is.
    pub(super) fn designation(self) -> Option<u8> {
        decode_8_4(self.data[0])
    }
}

/// The control bits C4 to C14 are at their own numbers in `control`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PageHeader {
    pub number: PageNumber,
    pub subcode: u16,
    pub control: u16,
}

impl PageHeader {
    pub(super) const ERASE: u16 = 1 << 4;
    pub(super) const NEWSFLASH: u16 = 1 << 5;
    pub(super) const SUBTITLE: u16 = 1 << 6;
    pub(super) const SUPPRESS_HEADER: u16 = 1 << 7;
    pub(super) const UPDATE: u16 = 1 << 8;
    pub(super) const OUT_OF_SEQUENCE: u16 = 1 << 9;
    pub(super) const SERIAL: u16 = 1 << 11;

    #[inline]
    pub(super) fn parse(packet: TeletextPacket<'_>) -> Option<Self> {
        let [units, tens, s1, s2, s3, s4, c7, c11] = decode_all::<HEADER_TEXT>(packet.data)?.map(u16::from);
        Some(Self {
            number: PageNumber::new(u16::from(packet.magazine) << 8 | tens << 4 | units)?,
            subcode: (s4 & 3) << 12 | s3 << 8 | (s2 & 7) << 4 | s1,
            control: (s2 >> 3) << 4 | (s4 >> 2) << 5 | c7 << 7 | c11 << 11,
        })
    }

    /// A header with no subcode and blank text.
    pub(super) fn encode(of_magazine: PageNumber, page: u8, control: u16) -> [u8; 42] {
        let number = of_magazine.with_page(page);
        Self { number, subcode: 0, control }.encode_with(&[parity::add(b' '); COLUMNS])
    }

    /// This header, with the text that `row` has from its ninth byte on.
    pub(super) fn encode_with(self, row: &Data) -> [u8; 42] {
        let Self { number, subcode, control } = self;
        let page = u16::from(number.page());
        let (s2, s4) = (subcode >> 4 & 7 | (control >> 4) << 3, subcode >> 12 | (control >> 5) << 2);
        let nibbles = [page, page >> 4, subcode, s2, subcode >> 8, s4, control >> 7, control >> 11];
        let mut data = *row;
        data[..HEADER_TEXT].copy_from_slice(&nibbles.map(|nibble| encode_8_4(nibble as u8 & 0x0f)));
        TeletextPacket { magazine: number.magazine(), row: HEADER, data: &data }.encode()
    }

    pub(super) fn subpage(self) -> SubpageId {
        (self.number, if self.subcode <= LAST_SUBPAGE { self.subcode } else { 0 })
    }

    pub(super) fn has(self, flag: u16) -> bool {
        self.control & flag != 0
    }

    /// C12 to C14, with C12 as the highest bit.
    pub(super) fn national_option(self) -> u8 {
        ((self.control >> 12) as u8).reverse_bits() >> 5
    }

    pub(super) fn national_option_bits(option: u8) -> u16 {
        u16::from((option & 7).reverse_bits() >> 5) << 12
    }
}

/// Whether a packet's address is free of errors. Random bytes pass that once in 256 times.
pub fn is_packet(packet: &[u8; 42]) -> bool {
    packet[..2].iter().all(|&byte| is_exact(byte))
}

/// A line on what a packet says by itself. Text is shown in the basic Latin set, without attributes.
pub fn describe(bytes: &[u8; 42]) -> String {
    let Some(packet @ TeletextPacket { magazine, row, data }) = TeletextPacket::parse(bytes) else {
        return "unreadable address".into();
    };
    match row {
        HEADER => PageHeader::parse(packet).map_or_else(
            || format!("{magazine}/0 unreadable header"),
            |header| {
                let flags = [
                    (PageHeader::ERASE, " erase"),
                    (PageHeader::NEWSFLASH, " newsflash"),
                    (PageHeader::SUBTITLE, " subtitle"),
                ];
                let flags: String =
                    flags.into_iter().filter_map(|(flag, name)| header.has(flag).then_some(name)).collect();
                format!(
                    "{magazine}/0 page {}.{:04X}{flags} \"{}\"",
                    header.number,
                    header.subcode,
                    plain_text(&data[HEADER_TEXT..])
                )
            },
        ),
        1..ENHANCEMENT => format!("{magazine}/{row} \"{}\"", plain_text(data)),
        ENHANCEMENT => format!("{magazine}/{row} enhancement"),
        LINKS => format!("{magazine}/{row} page links"),
        PAGE_SETTINGS => format!("{magazine}/{row} page settings"),
        MAGAZINE_SETTINGS => format!("{magazine}/{row} magazine settings"),
        _ => ServiceData::decode(bytes)
            .map_or_else(|| format!("{magazine}/{row} independent data"), |data| format!("8/30 {data}")),
    }
}

/// Mosaics, attributes and bytes with bad parity become spaces.
pub(super) fn plain_text(bytes: &[u8]) -> String {
    let mut in_mosaics = false;
    let character = |&byte: &u8| {
        let code = if parity::is_odd(byte) { byte & 0x7f } else { b' ' };
        if code & 0x68 == 0 {
            in_mosaics = code & 0x10 != 0;
        }
        if code < 0x20 || (in_mosaics && code & 0x20 != 0) { ' ' } else { Charset::PLAIN.g0(code) }
    };
    bytes.iter().map(character).collect()
}
