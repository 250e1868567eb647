//! Conversion between frames and V4L2's `struct v4l2_sliced_vbi_data`.

use byteorder::{ByteOrder, LittleEndian, NativeEndian};

use crate::{Field, Frame, Line, Position, Service};

/// A `struct v4l2_sliced_vbi_data`, unchecked, with the kernel's layout.
///
/// The default value is an empty packet. [`Frame::insert_sliced`] does the checking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct SlicedData {
    id: u32,
    field: u32,
    line: u32,
    reserved: u32,
    data: [u8; 48],
}

impl Default for SlicedData {
    fn default() -> Self {
        Self::new(0, 0, 0, [0; 48])
    }
}

impl SlicedData {
    /// The size of the struct in bytes.
    pub const SIZE: usize = 64;

    /// A packet from the struct's members. As in V4L2, `field` is 0 or 1.
    pub const fn new(id: u32, field: u32, line: u32, data: [u8; 48]) -> Self {
        Self { id, field, line, reserved: 0, data }
    }

    /// The packet for `line`; `None` for an unknown service, which V4L2 cannot name.
    pub fn from_line(line: Line<'_>) -> Option<Self> {
        let mut data = [0; 48];
        data[..line.data().len()].copy_from_slice(line.data());
        let position = line.position();
        let id = line.service().v4l2_flag()?;
        Some(Self::new(id.into(), position.field() as u32, position.line().into(), data))
    }

    /// The `V4L2_SLICED_*` flag, or 0 in an empty packet.
    pub const fn id(&self) -> u32 {
        self.id
    }

    /// 0 for the first field and 1 for the second.
    pub const fn field(&self) -> u32 {
        self.field
    }

    /// The line within the field, or 0 if the hardware does not know it.
    pub const fn line(&self) -> u32 {
        self.line
    }

    /// The service's bytes, then filler.
    pub const fn data(&self) -> &[u8; 48] {
        &self.data
    }

    /// Reads a packet as a device delivers it.
    pub fn from_ne_bytes(bytes: &[u8; Self::SIZE]) -> Self {
        Self::read::<NativeEndian>(bytes)
    }

    /// Reads a packet as a `.sliced` file stores it.
    pub fn from_le_bytes(bytes: &[u8; Self::SIZE]) -> Self {
        Self::read::<LittleEndian>(bytes)
    }

    /// The packet as a device takes it.
    pub fn to_ne_bytes(&self) -> [u8; Self::SIZE] {
        self.write::<NativeEndian>()
    }

    /// The packet as a `.sliced` file stores it.
    pub fn to_le_bytes(&self) -> [u8; Self::SIZE] {
        self.write::<LittleEndian>()
    }

    fn read<Order: ByteOrder>(bytes: &[u8; Self::SIZE]) -> Self {
        let mut words = [0; 3];
        Order::read_u32_into(&bytes[..12], &mut words);
        let mut data = [0; 48];
        data.copy_from_slice(&bytes[16..]);
        Self::new(words[0], words[1], words[2], data)
    }

    fn write<Order: ByteOrder>(&self) -> [u8; Self::SIZE] {
        let mut bytes = [0; Self::SIZE];
        Order::write_u32_into(&[self.id, self.field, self.line, self.reserved], &mut bytes[..16]);
        bytes[16..].copy_from_slice(&self.data);
        bytes
    }
}

/// Why a V4L2 packet cannot go into a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SlicedError {
    /// The id has several bits set, or one that is no service of ours.
    #[error("id {0:#x} does not name exactly one known service")]
    BadId(u32),
    /// The field is neither 0 nor 1.
    #[error("field {0} is neither 0 nor 1")]
    BadField(u32),
    /// The IVTV format has no place for this line.
    #[error("line {0} is outside 6 to 23")]
    LineOutOfRange(u32),
    /// The frame already has this line.
    #[error("{0} is given twice")]
    Duplicate(Position),
    /// The packet has no line number, and the lines that its service may use are taken.
    #[error("no line is left for a {0} packet without a line number")]
    NoFreeLine(Service),
}

impl Frame {
    /// Adds a V4L2 packet and tells where it went. On an error the frame stays as it was.
    ///
    /// | Packet | Outcome |
    /// |---|---|
    /// | id 0 (empty) | ignored: `Ok(None)` |
    /// | several id bits, or an unknown one | [`SlicedError::BadId`] |
    /// | a line outside 6 to 23 | [`SlicedError::LineOutOfRange`] |
    /// | a line that the frame has | [`SlicedError::Duplicate`]: the first one stays |
    /// | line 0 ("unknown") | captions go to line 21, WSS to 23 and VPS to 16. Teletext goes to the first free line from 7 to 22 after the field's other teletext, so that its order is kept |
    pub fn insert_sliced(&mut self, packet: &SlicedData) -> Result<Option<Position>, SlicedError> {
        if packet.id == 0 {
            return Ok(None);
        }
        let flagged = |service: &Service| service.v4l2_flag().map(u32::from) == Some(packet.id);
        let service = Service::KNOWN.iter().copied().find(flagged).ok_or(SlicedError::BadId(packet.id))?;
        let field = match packet.field {
            0 => Field::First,
            1 => Field::Second,
            other => return Err(SlicedError::BadField(other)),
        };
        let position = match packet.line {
            0 => self.usual_position(service, field).ok_or(SlicedError::NoFreeLine(service))?,
            line => u8::try_from(line)
                .ok()
                .and_then(|line| Position::new(field, line))
                .ok_or(SlicedError::LineOutOfRange(line))?,
        };
        self.insert(Line::from_padded(position, service, &packet.data))
            .map_err(|_| SlicedError::Duplicate(position))?;
        Ok(Some(position))
    }

    /// The lines as V4L2 packets, in order. Lines of an unknown service are left out.
    pub fn to_sliced(&self) -> impl Iterator<Item = SlicedData> {
        self.lines().filter_map(SlicedData::from_line)
    }

    fn usual_position(&self, service: Service, field: Field) -> Option<Position> {
        let lines = match service {
            Service::CAPTION => 21..=21,
            Service::WSS => 23..=23,
            Service::VPS => 16..=16,
            _ => {
                let earlier = self.lines().filter(|line| line.service() == service).map(|line| line.position());
                let last = earlier.filter(|position| position.field() == field).last();
                last.map_or(7, |position| position.line() + 1)..=22
            }
        };
        lines.filter_map(|line| Position::new(field, line)).find(|&position| self.line(position).is_none())
    }
}
