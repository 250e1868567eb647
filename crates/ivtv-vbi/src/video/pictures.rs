//! Counts the pictures in MPEG-1 or MPEG-2 video (ISO/IEC 13818-2 section 6.2).

use std::sync::LazyLock;

use memchr::memmem::Finder;

use crate::ps::header::START_CODE_PREFIX;
use crate::{LineSystem, Ticks};

const PICTURE: u8 = 0x00;
const SEQUENCE: u8 = 0xb3;
const EXTENSION: u8 = 0xb5;
const SEQUENCE_EXTENSION: u8 = 1;
const PICTURE_CODING_EXTENSION: u8 = 8;
const B_PICTURE: u8 = 3;
const MAX_B_RUN: u16 = 4;
const FRAME_STRUCTURE: u8 = 3;
/// A start code and the four bytes after it hold all that is needed of any header.
const HEADER_LEN: usize = 8;

static PREFIX: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(START_CODE_PREFIX));

/// What a sequence header says about time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sequence {
    pub system: LineSystem,
    /// The duration of a picture of two fields.
    pub picture_period: Ticks,
    progressive: bool,
}

impl Sequence {
    fn parse(header: [u8; 4]) -> Option<Self> {
        let height = u16::from(header[1] & 0x0f) << 8 | u16::from(header[2]);
        let (period, system) = match header[3] & 0x0f {
            1 => (3754, LineSystem::Lines525),
            2 if height.is_multiple_of(288) => (3750, LineSystem::Lines625),
            2 => (3750, LineSystem::Lines525),
            3 => (3600, LineSystem::Lines625),
            4 => (3003, LineSystem::Lines525),
            5 => (3000, LineSystem::Lines525),
            6 => (1800, LineSystem::Lines625),
            7 => (1502, LineSystem::Lines525),
            8 => (1500, LineSystem::Lines525),
            _ => return None,
        };
        Some(Self { system, picture_period: Ticks::new(period), progressive: false })
    }
}

/// Follows video bytes in any chunking, and adds up how long the pictures show.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pictures {
    pub sequence: Option<Sequence>,
    pub has_pulldown: bool,
    /// The last bytes seen, which may hold the start of a header.
    tail: Vec<u8>,
    /// Fields shown by all pictures so far, and by the latest one.
    fields: i64,
    latest_fields: i64,
    leading: Leading,
    leading_fields: i64,
    /// The temporal references of the latest I- or P-picture, and of the last picture to show before it.
    anchor: Option<u16>,
    before_anchor: Option<u16>,
}

/// The search for B-pictures that follow the first picture but show before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Leading {
    #[default]
    BeforeFirst,
    InFirst,
    Counting,
    Done,
}

impl Pictures {
    /// Starts counting anew, at a packet with a stamp.
    pub(crate) fn restart(&mut self) {
        self.tail.clear();
        (self.fields, self.latest_fields) = (0, 0);
        (self.leading, self.leading_fields) = (Leading::BeforeFirst, 0);
        (self.anchor, self.before_anchor) = (None, None);
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) {
        let keep = HEADER_LEN - 1;
        let mut seam = std::mem::take(&mut self.tail);
        seam.extend_from_slice(&bytes[..bytes.len().min(keep)]);
        self.read_headers(&seam);
        if bytes.len() > keep {
            self.read_headers(bytes);
            seam.extend_from_slice(&bytes[bytes.len() - keep..]);
        }
        seam.drain(..seam.len().saturating_sub(keep));
        self.tail = seam;
    }

    /// The fields of all pictures but the latest.
    pub(crate) fn fields_before_latest(&self) -> i64 {
        self.fields - self.latest_fields
    }

    /// The fields of all pictures, and of B-pictures that the latest I- or P-picture still waits for.
    /// A stamp stands for at least one frame.
    pub(crate) fn fields(&self) -> i64 {
        let awaited =
            self.anchor.zip(self.before_anchor).map_or(0, |(anchor, before)| anchor.saturating_sub(before + 1));
        self.fields.max(2) + if awaited <= MAX_B_RUN { 2 * i64::from(awaited) } else { 0 }
    }

    /// The fields that show before the first picture, so far.
    pub(crate) fn leading_fields(&self) -> i64 {
        self.leading_fields
    }

    pub(crate) fn leading_is_known(&self) -> bool {
        self.leading == Leading::Done
    }

    pub(crate) fn has_seen_picture(&self) -> bool {
        self.fields > 0
    }

    fn read_headers(&mut self, bytes: &[u8]) {
        for at in PREFIX.find_iter(bytes) {
            match bytes[at + START_CODE_PREFIX.len()..] {
                [PICTURE, a, b, _, _, ..] => self.picture(u16::from_be_bytes([a, b]) >> 6, b >> 3 & 7 == B_PICTURE),
                [SEQUENCE, a, b, c, d, ..] => self.sequence = Sequence::parse([a, b, c, d]).or(self.sequence),
                [EXTENSION, a, b, c, d, ..] => self.extension([a, b, c, d]),
                _ => {}
            }
        }
    }

    fn picture(&mut self, reference: u16, is_b: bool) {
        if is_b {
            self.before_anchor = Some(reference);
        } else if self.anchor != Some(reference) {
            self.before_anchor = self.anchor.replace(reference);
        }
        self.leading = match self.leading {
            Leading::BeforeFirst if !is_b => Leading::InFirst,
            Leading::InFirst if self.fields == 1 => Leading::InFirst,
            Leading::InFirst | Leading::Counting if is_b => Leading::Counting,
            _ => Leading::Done,
        };
        self.latest_fields = 0;
        self.set_latest_fields(2);
    }

    fn extension(&mut self, header: [u8; 4]) {
        match (header[0] >> 4, &mut self.sequence) {
            (SEQUENCE_EXTENSION, Some(sequence)) => sequence.progressive = header[1] & 0x08 != 0,
            (PICTURE_CODING_EXTENSION, sequence) if self.latest_fields > 0 => {
                let progressive = sequence.is_some_and(|sequence| sequence.progressive);
                let (top_first, repeat) = (header[3] & 0x80 != 0, header[3] & 0x02 != 0);
                self.has_pulldown |= repeat && !progressive;
                self.set_latest_fields(match (repeat, progressive, top_first) {
                    _ if header[2] & 3 != FRAME_STRUCTURE => 1,
                    (false, ..) => 2,
                    (true, false, _) => 3,
                    (true, true, false) => 4,
                    (true, true, true) => 6,
                });
            }
            _ => {}
        }
    }

    fn set_latest_fields(&mut self, fields: i64) {
        let more = fields - self.latest_fields;
        self.fields += more;
        if self.leading == Leading::Counting {
            self.leading_fields += more;
        }
        self.latest_fields = fields;
    }
}
