//! What `repair` leaves in a PES header, so that its output is read as its input was.

use crate::Ticks;
use crate::pes::PACKET_PREFIX_LEN;

/// The flags and the length of the header, which has a PTS, an extension and two stuffing bytes.
const FLAGS: [u8; 3] = [0x84, 0x81, 24];
/// The extension's flags, which announce 16 bytes of `PES_private_data`, and the first of those.
const MAGIC: &[u8; 5] = b"\x8evbi1";
const PTS_LEN: usize = 5;

/// Tells that the frames from this one on were matched to their pictures by `repair`.
///
/// Mended PTS are no longer evidence of what happened, so a second search might decide otherwise than the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RepairNote {
    /// How far their PTS are ahead of their pictures'. It is zero unless they were doubtful, and left alone.
    pub(super) shift: Ticks,
    /// As in a [`Finding`](super::Finding) about this frame.
    pub(super) other_delay: Option<Ticks>,
    /// Whether this frame follows a cut that only its old PTS showed.
    pub(super) is_cut: bool,
    /// Whether they were stored as [`Storage::Sorted`](super::Storage::Sorted), which their new packs do not show.
    pub(super) is_sorted: bool,
}

impl RepairNote {
    /// The note in a PES packet, given from its start code on.
    #[inline]
    pub fn parse(packet: &[u8]) -> Option<Self> {
        let fields = packet.get(PACKET_PREFIX_LEN..)?.strip_prefix(&FLAGS)?.get(PTS_LEN..)?.strip_prefix(MAGIC)?;
        let [flags, shift, other_delay] = fields.as_chunks().0.first_chunk()?.map(from_field);
        let other_delay = Some(other_delay).filter(|&delay| delay != Ticks::ZERO);
        Some(Self { shift, other_delay, is_cut: flags.get() & 1 != 0, is_sorted: flags.get() & 2 != 0 })
    }

    /// A PES header from its flags on, with the encoded `pts` and this note.
    pub fn header(&self, pts: &[u8]) -> Vec<u8> {
        let flags = Ticks::new(i64::from(self.is_cut) + 2 * i64::from(self.is_sorted));
        let fields = [flags, self.shift, self.other_delay.unwrap_or_default()].map(to_field);
        [&FLAGS[..], pts, MAGIC, fields.as_flattened(), &[0xff; 2]].concat()
    }
}

/// 28 bits, which hold 24 minutes either way. The top bit of each byte is set, so that no start code can arise.
fn to_field(ticks: Ticks) -> [u8; 4] {
    [21, 14, 7, 0].map(|bit| (ticks.get() >> bit) as u8 | 0x80)
}

fn from_field(bytes: [u8; 4]) -> Ticks {
    Ticks::new(bytes.iter().fold(0, |bits, byte| bits << 7 | i64::from(byte & 0x7f)) << 36 >> 36)
}
