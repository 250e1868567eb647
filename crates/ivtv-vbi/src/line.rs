//! One scan line: where it is and what it holds.

use std::fmt;

use crate::Service;

/// One of the two fields of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Field {
    /// Field 1, which V4L2 numbers 0.
    First,
    /// Field 2, which V4L2 numbers 1.
    Second,
}

impl Field {
    /// The field that people call 1 or 2.
    pub const fn from_number(number: u8) -> Option<Self> {
        match number {
            1 => Some(Self::First),
            2 => Some(Self::Second),
            _ => None,
        }
    }

    /// 1 or 2.
    pub const fn number(self) -> u8 {
        self as u8 + 1
    }
}

/// One of the 36 places in a frame: lines 6 to 23 of either field.
///
/// Positions sort in the order of transmission.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position(u8);

const FIRST_LINE: u8 = 6;
const LINES_PER_FIELD: u8 = 18;
pub(crate) const MAX_LINES: usize = 2 * LINES_PER_FIELD as usize;

impl Position {
    /// Line 23 of field 1, which carries WSS.
    pub const WSS: Self = Self::in_range(Field::First, 23);
    /// Line 16 of field 1, which carries VPS.
    pub const VPS: Self = Self::in_range(Field::First, 16);

    /// Line 21 of `field`, which carries captions.
    pub const fn caption(field: Field) -> Self {
        Self::in_range(field, 21)
    }

    /// The position of `line`, counted within its field; `None` outside 6 to 23.
    pub const fn new(field: Field, line: u8) -> Option<Self> {
        if line >= FIRST_LINE && line < FIRST_LINE + LINES_PER_FIELD { Some(Self::in_range(field, line)) } else { None }
    }

    const fn in_range(field: Field, line: u8) -> Self {
        Self(field as u8 * LINES_PER_FIELD + line - FIRST_LINE)
    }

    /// All 36 positions in order.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> + Clone {
        (0..MAX_LINES as u8).map(Self)
    }

    /// The field.
    pub const fn field(self) -> Field {
        if self.0 < LINES_PER_FIELD { Field::First } else { Field::Second }
    }

    /// The line number within the field, 6 to 23.
    pub const fn line(self) -> u8 {
        self.0 % LINES_PER_FIELD + FIRST_LINE
    }

    /// The rank in [`Position::all`], 0 to 35, which is also the bit in an IVTV line mask.
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) const fn bit(self) -> u64 {
        1 << self.0
    }

    /// The positions whose bits are set in a line mask.
    #[inline]
    pub(crate) fn in_mask(mut mask: u64) -> impl Iterator<Item = Self> + Clone {
        std::iter::from_fn(move || {
            let index = mask.trailing_zeros() as usize;
            mask &= mask.wrapping_sub(1);
            (index < MAX_LINES).then_some(Self(index as u8))
        })
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "field {} line {}", self.field().number(), self.line())
    }
}

impl fmt::Debug for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The id byte and 42 data bytes that stand for a line in a payload.
pub(crate) type Record = [u8; RECORD_LEN];
pub(crate) const RECORD_LEN: usize = 43;

/// A sliced line, borrowing its data. The data always has the length of its service.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line<'a> {
    position: Position,
    service: Service,
    data: &'a [u8],
}

/// Data that does not have the length of its service.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{service} data is {} bytes long, not {found}", service.data_len())]
pub struct DataLengthError {
    service: Service,
    found: usize,
}

impl<'a> Line<'a> {
    /// A line of any service. Fails unless `data` is [`Service::data_len`] bytes long.
    pub fn new(position: Position, service: Service, data: &'a [u8]) -> Result<Self, DataLengthError> {
        if data.len() != service.data_len() {
            return Err(DataLengthError { service, found: data.len() });
        }
        Ok(Self { position, service, data })
    }

    /// A teletext packet: two address bytes and 40 data bytes.
    pub const fn teletext(position: Position, packet: &'a [u8; 42]) -> Self {
        Self { position, service: Service::TELETEXT, data: packet }
    }

    /// A caption byte pair, parity included, on line 21 of `field`.
    pub const fn caption(field: Field, pair: &'a [u8; 2]) -> Self {
        Self { position: Position::caption(field), service: Service::CAPTION, data: pair }
    }

    /// Wide screen signalling on its usual line.
    pub const fn wss(data: &'a [u8; 2]) -> Self {
        Self { position: Position::WSS, service: Service::WSS, data }
    }

    /// VPS on its usual line.
    pub const fn vps(data: &'a [u8; 13]) -> Self {
        Self { position: Position::VPS, service: Service::VPS, data }
    }

    /// Where the line is.
    pub const fn position(&self) -> Position {
        self.position
    }

    /// What it carries.
    pub const fn service(&self) -> Service {
        self.service
    }

    /// The service's bytes as carried, with parity and without the drivers' filler.
    pub const fn data(&self) -> &'a [u8] {
        self.data
    }

    /// The packet, if this is a teletext line.
    #[inline]
    pub fn as_teletext(&self) -> Option<&'a [u8; 42]> {
        self.data_of(Service::TELETEXT)
    }

    /// The byte pair, if this line has the caption service. Only line 21 holds real captions.
    #[inline]
    pub fn as_caption(&self) -> Option<&'a [u8; 2]> {
        self.data_of(Service::CAPTION)
    }

    /// The data, if this is a WSS line.
    #[inline]
    pub fn as_wss(&self) -> Option<&'a [u8; 2]> {
        self.data_of(Service::WSS)
    }

    /// The data, if this is a VPS line.
    #[inline]
    pub fn as_vps(&self) -> Option<&'a [u8; 13]> {
        self.data_of(Service::VPS)
    }

    #[inline]
    fn data_of<const N: usize>(&self, service: Service) -> Option<&'a [u8; N]> {
        self.data.first_chunk().filter(|_| self.service == service)
    }

    /// Takes the service's bytes from the front of a buffer that ends in filler.
    #[inline]
    pub(crate) fn from_padded(position: Position, service: Service, padded: &'a [u8]) -> Self {
        Self { position, service, data: &padded[..service.data_len()] }
    }

    #[inline]
    pub(crate) fn from_record(position: Position, record: &'a Record) -> Self {
        Self::from_padded(position, Service::from_id(record[0]), &record[1..])
    }

    #[inline]
    pub(crate) fn to_record(self) -> Record {
        let mut record = [0; RECORD_LEN];
        record[0] = self.service.id();
        match self.data.as_array::<{ RECORD_LEN - 1 }>() {
            // A copy of fixed size needs no call.
            Some(packet) => record[1..].copy_from_slice(packet),
            None => record[1..=self.data.len()].copy_from_slice(self.data),
        }
        record
    }
}
