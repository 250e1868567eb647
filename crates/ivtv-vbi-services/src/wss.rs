//! Wide screen signalling (EN 300 294), on line 23 of 625-line video.

use std::fmt;
use std::str::FromStr;

use crate::parity;

/// The shape of the picture and its place in the frame. The variants are in the order of their codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    /// `4:3`, filling the frame.
    Full4x3,
    /// `14:9-letterbox`, centred.
    Letterbox14x9,
    /// `14:9-letterbox-top`.
    Letterbox14x9Top,
    /// `16:9-letterbox`, centred.
    Letterbox16x9,
    /// `16:9-letterbox-top`.
    Letterbox16x9Top,
    /// `wide-letterbox`: wider than 16:9, centred.
    LetterboxWide,
    /// `14:9`: a 4:3 picture that may be cropped to 14:9.
    Full14x9,
    /// `16:9`, anamorphic.
    Anamorphic16x9,
}

const ASPECTS: [(Aspect, &str); 8] = [
    (Aspect::Full4x3, "4:3"),
    (Aspect::Letterbox14x9, "14:9-letterbox"),
    (Aspect::Letterbox14x9Top, "14:9-letterbox-top"),
    (Aspect::Letterbox16x9, "16:9-letterbox"),
    (Aspect::Letterbox16x9Top, "16:9-letterbox-top"),
    (Aspect::LetterboxWide, "wide-letterbox"),
    (Aspect::Full14x9, "14:9"),
    (Aspect::Anamorphic16x9, "16:9"),
];

impl Aspect {
    /// Every aspect.
    pub fn all() -> impl Iterator<Item = Self> {
        ASPECTS.into_iter().map(|(aspect, _)| aspect)
    }

    /// The short name that it parses from.
    pub fn name(self) -> &'static str {
        ASPECTS[self as usize].1
    }
}

impl fmt::Display for Aspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Anamorphic16x9 => f.write_str("16:9 anamorphic"),
            _ => f.write_str(&self.name().replace('-', " ")),
        }
    }
}

/// Text that is not the [`name`](Aspect::name) of an aspect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("that is no WSS aspect; the common ones are 4:3, 16:9 and 16:9-letterbox")]
#[non_exhaustive]
pub struct ParseAspectError;

impl FromStr for Aspect {
    type Err = ParseAspectError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::all().find(|aspect| aspect.name().eq_ignore_ascii_case(name)).ok_or(ParseAspectError)
    }
}

/// The 14 bits of a WSS line. It prints as a list of what they say.
///
/// ```
/// use ivtv_vbi_services::wss::{Aspect, Wss};
///
/// let wss = Wss::decode(&[0x17, 0x08]).unwrap();
/// assert_eq!(wss.to_string(), "16:9 anamorphic, film mode, surround sound");
/// assert_eq!(Wss::decode(&[0x00, 0x00]), None);
/// assert_eq!(Wss::from(Aspect::Full4x3).encode(), [0x08, 0x00]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Wss(u16);

impl Wss {
    /// Reads a line; `None` if the aspect bits fail their parity check.
    pub fn decode(data: &[u8; 2]) -> Option<Self> {
        // Some slicers leave junk in the top two bits.
        parity::is_odd(data[0] & 0x0f).then(|| Self(u16::from_le_bytes(*data) & 0x3fff))
    }

    /// The data of the line.
    pub fn encode(self) -> [u8; 2] {
        self.0.to_le_bytes()
    }

    fn bit(self, number: u8) -> bool {
        self.0 >> number & 1 == 1
    }

    /// The shape of the picture.
    pub fn aspect(self) -> Aspect {
        ASPECTS[usize::from(self.0 & 7)].0
    }

    /// Whether both fields come from one film frame.
    pub fn is_film(self) -> bool {
        self.bit(4)
    }

    /// Whether teletext carries subtitles.
    pub fn has_teletext_subtitles(self) -> bool {
        self.bit(8)
    }

    /// Whether subtitles are burnt in, inside the picture or in the black bars.
    pub fn has_open_subtitles(self) -> bool {
        self.bit(9) != self.bit(10)
    }

    /// Whether the sound is surround encoded.
    pub fn has_surround_sound(self) -> bool {
        self.bit(11)
    }

    /// Whether copyright is asserted.
    pub fn asserts_copyright(self) -> bool {
        self.bit(12)
    }

    /// Whether copying is restricted.
    pub fn restricts_copying(self) -> bool {
        self.bit(13)
    }
}

impl From<Aspect> for Wss {
    fn from(aspect: Aspect) -> Self {
        Self(aspect as u16 | u16::from(!parity::is_odd(aspect as u8)) << 3)
    }
}

impl fmt::Display for Wss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let flags = [
            (self.is_film(), "film mode"),
            (self.bit(5), "Colour Plus"),
            (self.bit(6), "PALplus helper"),
            (self.has_teletext_subtitles(), "teletext subtitles"),
            (
                self.has_open_subtitles(),
                if self.bit(9) { "open subtitles in the picture" } else { "open subtitles outside the picture" },
            ),
            (self.has_surround_sound(), "surround sound"),
            (self.asserts_copyright(), "copyright asserted"),
            (self.restricts_copying(), "copying restricted"),
        ];
        write!(f, "{}", self.aspect())?;
        flags.into_iter().filter(|&(is_set, _)| is_set).try_for_each(|(_, name)| write!(f, ", {name}"))
    }
}
