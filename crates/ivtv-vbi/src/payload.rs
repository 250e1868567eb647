//! The `itv0`/`ITV0` payload: one frame's lines as a packet stores them.

use byteorder::{ByteOrder, LittleEndian};
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::combinator::value;
use nom::number::complete::le_u64;
use nom::{IResult, Parser};

use crate::line::{MAX_LINES, RECORD_LEN, Record};
use crate::{Fault, Frame, Line, Position, Service, Ticks};

const MASKED_MAGIC: &[u8; 4] = b"itv0";
const FULL_MAGIC: &[u8; 4] = b"ITV0";
const CX18_MAGIC: &[u8; 4] = b"cx0\0";
const ALL_LINES: u64 = (1 << MAX_LINES) - 1;

/// A view of one frame's payload, borrowing the bytes.
///
/// ```text
/// "itv0"  line mask (u64, little-endian)  0 to 35 records  zeros up to a multiple of 4
/// "ITV0"                                  36 records
/// ```
///
/// A record is an id byte and 42 data bytes. Bit *n* of the mask stands for the
/// [`Position`] with index *n*. Neither parsing nor encoding allocates.
///
/// ```
/// use ivtv_vbi::{Frame, Line, Payload, Ticks};
///
/// let mut frame = Frame::new(Ticks::ZERO);
/// frame.set(Line::wss(&[0x08, 0x00]));
/// let mut buffer = [0; Payload::MAX_LEN];
/// let bytes = Payload::encode(&frame, &mut buffer);
/// assert_eq!(bytes[..14], *b"itv0\0\0\x02\0\0\0\0\0\x05\x08");
/// assert!(Payload::parse(bytes)?.lines().eq(frame.lines()));
/// # Ok::<(), ivtv_vbi::PayloadError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Payload<'a> {
    header: PayloadHeader,
    big_endian: bool,
    body: &'a [u8],
}

/// Why bytes are no payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PayloadError {
    /// They do not start with one of the magics.
    #[error("the data does not start with itv0 or ITV0")]
    NotVbi,
    /// They end inside the line mask.
    #[error("the data ends inside the line mask")]
    TruncatedMask,
}

#[derive(Clone, Copy, Debug)]
struct PayloadHeader {
    cx18: bool,
    /// The mask, read as little-endian, with any junk above its 36 bits.
    stored_mask: u64,
}

fn header(input: &[u8]) -> IResult<&[u8], PayloadHeader, ()> {
    let masked_magic = alt((value(false, tag(&MASKED_MAGIC[..])), value(true, tag(&CX18_MAGIC[..]))));
    alt((
        (masked_magic, le_u64).map(|(cx18, stored_mask)| PayloadHeader { cx18, stored_mask }),
        value(PayloadHeader { cx18: false, stored_mask: ALL_LINES }, tag(&FULL_MAGIC[..])),
    ))
    .parse(input)
}

/// Big-endian hosts stored each half of the mask in their own byte order.
const fn swap_halves_bytes(mask: u64) -> u64 {
    mask.swap_bytes().rotate_left(32)
}

pub(crate) fn has_magic(bytes: &[u8]) -> bool {
    bytes.first_chunk().is_some_and(|magic| [MASKED_MAGIC, FULL_MAGIC, CX18_MAGIC].contains(&magic))
}

/// How many of the `len` bytes of `payload` are known to be no data: all but the lines of `frame`, which was made
/// from it, and what damage has left unread.
pub fn ivtv_packing_len(payload: &Payload<'_>, len: usize, frame: &Frame) -> usize {
    let is_damaged =
        payload.faults().any(|fault| matches!(fault, Fault::ShortPayload { .. } | Fault::LongPayload { .. }));
    let unread = if is_damaged { payload.body.len() - frame.len() * RECORD_LEN } else { 0 };
    len - unread - frame.lines().map(|line| line.data().len()).sum::<usize>()
}

impl<'a> Payload<'a> {
    /// The length of the longest payload, which has 36 lines.
    pub const MAX_LEN: usize = FULL_MAGIC.len() + MAX_LINES * RECORD_LEN;

    /// Reads a payload. It takes every old form and gives the lines that are whole;
    /// [`faults`](Self::faults) tells what was amiss.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, PayloadError> {
        let (body, header) = header(bytes)
            .map_err(|_| if has_magic(bytes) { PayloadError::TruncatedMask } else { PayloadError::NotVbi })?;
        let mut payload = Self { header, big_endian: false, body };
        payload.big_endian = payload.proves_big_endian() == Some(true);
        Ok(payload)
    }

    /// Writes the lines of `frame` into `buffer`, with zeros for filler, and returns the part used.
    pub fn encode<'b>(frame: &Frame, buffer: &'b mut [u8; Payload::MAX_LEN]) -> &'b [u8] {
        let mut len = if frame.len() == MAX_LINES {
            buffer[..4].copy_from_slice(FULL_MAGIC);
            4
        } else {
            buffer[..4].copy_from_slice(MASKED_MAGIC);
            LittleEndian::write_u64(&mut buffer[4..12], frame.mask());
            12
        };
        let records = frame.records().as_flattened();
        buffer[len..][..records.len()].copy_from_slice(records);
        len += records.len();
        buffer[len..len.next_multiple_of(4)].fill(0);
        &buffer[..len.next_multiple_of(4)]
    }

    /// The lines in the order of transmission.
    pub fn lines(&self) -> impl Iterator<Item = Line<'a>> + Clone + use<'a> {
        Position::in_mask(self.mask()).zip(self.records()).map(|(position, record)| Line::from_record(position, record))
    }

    /// Copies the lines into a frame.
    pub fn to_frame(&self, time: Ticks) -> Frame {
        Frame::from_records(time, self.mask(), self.records())
    }

    /// How the payload departs from the standard form.
    pub fn faults(&self) -> impl Iterator<Item = Fault> + use<> {
        let (announced, found) = (self.announced(), self.records().len());
        let extra = self.body.len().saturating_sub((announced * RECORD_LEN).next_multiple_of(4));
        let stray_line = announced == 0 && (RECORD_LEN..=RECORD_LEN + 1).contains(&extra);
        let odd_id = |record: &Record| Service::from_id(record[0]).id() != record[0];
        [
            self.header.cx18.then_some(Fault::Cx18Magic),
            self.big_endian.then_some(Fault::BigEndianMask),
            self.has_junk_in_mask().then_some(Fault::JunkInMask),
            (found < announced).then(|| Fault::ShortPayload { missing_lines: announced - found }),
            stray_line.then_some(Fault::StrayLine),
            (extra > 0 && !stray_line).then_some(Fault::LongPayload { extra_bytes: extra }),
            (found == announced && extra == 0 && !self.body.len().is_multiple_of(4)).then_some(Fault::NoPadding),
            self.records().iter().any(odd_id).then_some(Fault::JunkInId),
        ]
        .into_iter()
        .flatten()
    }

    /// The length of the payload that starts `bytes` if it is as long as its mask says, without padding.
    pub(crate) fn announced_len(bytes: &[u8]) -> Option<usize> {
        let (body, header) = header(bytes).ok()?;
        let mask =
            [header.stored_mask, swap_halves_bytes(header.stored_mask)].into_iter().find(|&mask| mask <= ALL_LINES)?;
        Some(bytes.len() - body.len() + mask.count_ones() as usize * RECORD_LEN)
    }

    /// The byte order of the mask, if only one order leaves its unused bits clear.
    fn proves_big_endian(&self) -> Option<bool> {
        let stored = self.header.stored_mask;
        let complete = self.body.len() / RECORD_LEN >= stored.count_ones() as usize;
        match (stored <= ALL_LINES, swap_halves_bytes(stored) <= ALL_LINES) {
            (true, false) => Some(false),
            (false, true) if complete => Some(true),
            _ => None,
        }
    }

    fn ordered_mask(&self) -> u64 {
        if self.big_endian { swap_halves_bytes(self.header.stored_mask) } else { self.header.stored_mask }
    }

    fn has_junk_in_mask(&self) -> bool {
        self.ordered_mask() > ALL_LINES
    }

    fn mask(&self) -> u64 {
        self.ordered_mask() & ALL_LINES
    }

    fn announced(&self) -> usize {
        self.mask().count_ones() as usize
    }

    fn records(&self) -> &'a [Record] {
        let whole = self.body.as_chunks().0;
        &whole[..whole.len().min(self.announced())]
    }

    /// For each line whose service has a fixed place, whether it is there.
    fn fixed_lines_in_place(&self) -> impl Iterator<Item = bool> + use<'a> {
        self.lines().filter_map(|line| match line.service() {
            Service::CAPTION => Some(line.position() == Position::caption(line.position().field())),
            Service::WSS => Some(line.position() == Position::WSS),
            Service::VPS => Some(line.position() == Position::VPS),
            _ => None,
        })
    }
}

/// Remembers a stream's byte order for the masks that read well either way.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct MaskOrder {
    big_endian: Option<bool>,
}

impl MaskOrder {
    /// Only a driver ever wrote big-endian masks, so only its payloads are judged by their lines.
    pub(crate) fn apply<'a>(&mut self, payload: Payload<'a>, from_driver: bool) -> Payload<'a> {
        self.big_endian = payload.proves_big_endian().or(self.big_endian);
        let swapped = Payload { big_endian: true, ..payload };
        let big_endian = self.big_endian.unwrap_or_else(|| {
            from_driver
                && !payload.fixed_lines_in_place().any(|in_place| in_place)
                && swapped.fixed_lines_in_place().reduce(|all, in_place| all && in_place) == Some(true)
        });
        if big_endian && payload.header.stored_mask != 0 && !swapped.has_junk_in_mask() { swapped } else { payload }
    }
}
