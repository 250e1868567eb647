//! The ways in which user data carries the two bytes of line 21. What the bytes mean is not known here.

use std::fmt;

use nom::Parser;
use nom::bits::complete::take;

/// What a block of A/53 captions begins with.
pub(crate) const A53_SIGNATURE: &[u8; 5] = b"GA94\x03";
const DVD_SIGNATURE: &[u8; 4] = b"CC\x01\xf8";
/// SCTE-20 counts lines from 10 in field 1, and from 273 in field 2.
const SCTE20_LINE_21: u8 = 11;

/// A layout of captions in user data. The order is that of preference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    /// ATSC A/53 part 4: a block in each picture.
    A53,
    /// SCTE-20, of older cable systems: a block in each picture.
    Scte20,
    /// DVD: a block for a whole group, after its header.
    Dvd,
    /// A maker's own, by its name. It is known by its first bytes, but not read.
    Unread(&'static str),
}

impl Form {
    /// The form of the user data that has `bytes` after its start code, if it is captions.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            _ if bytes.starts_with(A53_SIGNATURE) => Some(Self::A53),
            _ if bytes.starts_with(DVD_SIGNATURE) => Some(Self::Dvd),
            [0x03, 0x81 | 0x01, ..] => Some(Self::Scte20),
            [0x05, 0x02, ..] => Some(Self::Unread("Dish Network")),
            [0xbb | 0x99, 0x02, ..] => Some(Self::Unread("ReplayTV")),
            [0x02, 0x09, ..] => Some(Self::Unread("Divicom")),
            _ => None,
        }
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::A53 => "A/53",
            Self::Scte20 => "SCTE-20",
            Self::Dvd => "DVD",
            Self::Unread(name) => name,
        })
    }
}

/// The line 21 of one displayed field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Whether it is of field 2.
    pub is_field_2: bool,
    /// Its bytes with their parity, or `None` if the field has no signal.
    pub pair: Option<[u8; 2]>,
}

impl Entry {
    /// Whether it says anything.
    pub fn has_text(&self) -> bool {
        self.pair.is_some_and(|[a, b]| (a | b) & 0x7f != 0)
    }
}

/// One block of captions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// Its layout.
    pub form: Form,
    /// Its entries, in the order that they are stored.
    pub entries: Vec<Entry>,
    /// Whether it also begins a packet of a CEA-708 service.
    pub has_cea708: bool,
    /// Whether it also has pairs of other lines than 21.
    pub has_other_lines: bool,
    /// Whether it has any bytes of CEA-708.
    pub has_cea708_bytes: bool,
    /// Whether it ends before the entries that it announces.
    pub is_cut_short: bool,
}

impl Block {
    /// Reads what follows the start code, if it is captions. `top_first` is the order of its picture's fields.
    pub fn parse(bytes: &[u8], top_first: bool) -> Option<Self> {
        let form = Form::of(bytes)?;
        let (entries, has_cea708, has_cea708_bytes, has_other_lines, is_cut_short) = Default::default();
        let mut block = Self { form, entries, has_cea708, has_cea708_bytes, has_other_lines, is_cut_short };
        let whole = match form {
            Form::A53 => block.a53(&bytes[A53_SIGNATURE.len()..]),
            Form::Scte20 => block.scte20(&bytes[2..], top_first),
            Form::Dvd => block.dvd(&bytes[DVD_SIGNATURE.len()..]),
            Form::Unread(_) => Some(()),
        };
        block.is_cut_short = whole.is_none();
        Some(block)
    }

    /// Whether it holds more than its entries.
    pub fn has_other_data(&self) -> bool {
        self.has_cea708_bytes || self.has_other_lines || matches!(self.form, Form::Unread(_))
    }

    fn a53(&mut self, bytes: &[u8]) -> Option<()> {
        let ([flags, _], rest) = bytes.split_first_chunk()?;
        let count = if flags & 0x40 == 0 { 0 } else { usize::from(flags & 0x1f) };
        let (triples, _) = rest.as_chunks();
        for &[kind, a, b] in triples.iter().take(count) {
            match (kind & 3, kind & 4 != 0) {
                (field @ (0 | 1), is_valid) => {
                    self.entries.push(Entry { is_field_2: field == 1, pair: is_valid.then_some([a, b]) });
                }
                // An idle packet names no service.
                (3, true) if b != 0 => (self.has_cea708, self.has_cea708_bytes) = (true, true),
                (2, true) => self.has_cea708_bytes |= [a, b] != [0, 0],
                _ => {}
            }
        }
        (triples.len() >= count).then_some(())
    }

    fn scte20(&mut self, bytes: &[u8], top_first: bool) -> Option<()> {
        let bits = |count: u8| take::<_, u8, _, ()>(count);
        let (mut rest, count) = bits(5).parse((bytes, 0)).ok()?;
        for _ in 0..count {
            let (after, (_priority, displayed, line, a, b, _marker)) =
                (bits(2), bits(2), bits(5), bits(8), bits(8), bits(1)).parse(rest).ok()?;
            rest = after;
            match (displayed, line) {
                (0, _) => {}
                (_, SCTE20_LINE_21) => self.entries.push(Entry {
                    is_field_2: (displayed == 2) == top_first,
                    pair: Some([a.reverse_bits(), b.reverse_bits()]),
                }),
                _ => self.has_other_lines = true,
            }
        }
        Some(())
    }

    /// Discs get both the count and the field in each marker wrong, so the place of an entry decides.
    fn dvd(&mut self, bytes: &[u8]) -> Option<()> {
        let (flags, rest) = bytes.split_first()?;
        let (count, field_1_first) = (usize::from(flags & 0x3f), flags & 0x80 != 0);
        for (index, &[marker, a, b]) in rest.as_chunks().0.iter().enumerate() {
            let is_marked = marker | 1 == 0xff;
            if !is_marked && index >= count {
                break;
            }
            let pair = Some([a, b]).filter(|&pair| is_marked && pair != [0, 0]);
            self.entries.push(Entry { is_field_2: (index % 2 == 1) == field_1_first, pair });
        }
        (self.entries.len() >= count).then_some(())
    }
}
