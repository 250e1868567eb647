//! Where a packet belongs, for programs that route or merge teletext without showing it.

use super::PageNumber;
use super::hamming::{decode_8_4, encode_8_4};
use super::packet::{FILLER_PAGE, HEADER, HEADER_TEXT, MAGAZINE_SETTINGS, PageHeader, TeletextPacket};

/// The address of a packet, and for a header its page and flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outline {
    magazine: u8,
    row: u8,
    header: Option<PageHeader>,
}

impl Outline {
    /// `None` if the address is beyond correction.
    #[inline]
    pub fn of(packet: &[u8; 42]) -> Option<Self> {
        let packet = TeletextPacket::parse(packet)?;
        let header = Some(packet).filter(|packet| packet.row == HEADER).and_then(PageHeader::parse);
        Some(Self { magazine: packet.magazine, row: packet.row, header })
    }

    /// The magazine, 1 to 8.
    pub fn magazine(self) -> u8 {
        self.magazine
    }

    /// Whether it is a header, which ends the page before it in its magazine.
    pub fn is_header(self) -> bool {
        self.row == HEADER
    }

    /// Whether it belongs to the page that the last header of its magazine started.
    pub fn continues_page(self) -> bool {
        (1..MAGAZINE_SETTINGS).contains(&self.row)
    }

    /// The page that it starts. A filler header starts none, and nor does one beyond correction.
    pub fn page(self) -> Option<PageNumber> {
        self.header.map(|header| header.number).filter(|number| number.page() != FILLER_PAGE)
    }

    /// Whether it is a header that erases its page. A receiver may need 20 ms for that.
    pub fn erases(self) -> bool {
        self.has(PageHeader::ERASE)
    }

    /// Whether it is a header with the subtitle flag.
    pub fn is_subtitles(self) -> bool {
        self.has(PageHeader::SUBTITLE)
    }

    /// Whether it is a header whose page is ended by the next header of any magazine.
    pub fn is_serial(self) -> bool {
        self.has(PageHeader::SERIAL)
    }

    /// The national option of a header, 0 to 7. With the region, it chooses the page's alphabet.
    pub fn national_option(self) -> Option<u8> {
        self.header.map(PageHeader::national_option)
    }

    fn has(self, flag: u16) -> bool {
        self.header.is_some_and(|header| header.has(flag))
    }

    /// `header` changed so that it ends the page before it, and starts none. Its text stays.
    pub fn as_filler(header: &[u8; 42]) -> [u8; 42] {
        let Some(Self { header: Some(old), .. }) = Self::of(header) else {
            return *header;
        };
        let mut filler =
            PageHeader::encode(old.number, FILLER_PAGE, old.control & !(PageHeader::ERASE | PageHeader::SUBTITLE));
        filler[2 + HEADER_TEXT..].copy_from_slice(&header[2 + HEADER_TEXT..]);
        filler
    }

    /// `header` changed so that it goes on with its page, and does not erase it.
    pub fn as_resumption(header: &[u8; 42]) -> [u8; 42] {
        with_erase_flag(header, false)
    }

    /// `header` changed so that it erases its page.
    pub fn as_erasure(header: &[u8; 42]) -> [u8; 42] {
        with_erase_flag(header, true)
    }
}

fn with_erase_flag(header: &[u8; 42], erases: bool) -> [u8; 42] {
    /// The flag is the top bit of the byte with the subcode's second digit.
    const AT: usize = 5;
    let mut changed = *header;
    changed[AT] = decode_8_4(header[AT]).map_or(header[AT], |nibble| encode_8_4(nibble & 7 | u8::from(erases) << 3));
    changed
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Page 123 with subcode 0010, and the erase, subtitle and serial flags, by the Hamming table of EN 300 706.
    fn header() -> [u8; 42] {
        let mut packet = [b'a'; 42];
        packet[..10].copy_from_slice(&[0x02, 0x15, 0x5e, 0x49, 0x15, 0xc7, 0x15, 0xd0, 0x15, 0x02]);
        packet
    }

    #[test]
    fn a_header_is_read_and_rewritten() {
        let facts = |packet: [u8; 42]| {
            let outline = Outline::of(&packet).unwrap();
            assert!(outline.is_header() && outline.is_serial() && packet[10..] == [b'a'; 32]);
            (outline.magazine(), outline.page(), outline.erases(), outline.is_subtitles())
        };
        assert_eq!(facts(header()), (1, PageNumber::new(0x123), true, true));
        assert_eq!(facts(Outline::as_filler(&header())), (1, None, false, false));
        assert_eq!(facts(Outline::as_resumption(&header())), (1, PageNumber::new(0x123), false, true));
        assert_eq!(Outline::as_resumption(&header())[5], 0x02);
        assert_eq!(Outline::as_erasure(&Outline::as_resumption(&header())), header());
    }
}
