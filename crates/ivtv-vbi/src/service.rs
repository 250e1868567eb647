//! The kinds of data that a line can carry.

use std::fmt;
use std::str::FromStr;

use crate::LineSystem;

/// What a line carries: the id byte of an IVTV line record.
///
/// Ids that this crate does not know are kept, with all 42 data bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Service(u8);

impl Service {
    /// Teletext system B: 42 bytes.
    pub const TELETEXT: Self = Self(1);
    /// CEA-608 closed captions: 2 bytes.
    pub const CAPTION: Self = Self(4);
    /// Wide screen signalling: 2 bytes.
    pub const WSS: Self = Self(5);
    /// Video programming system: 13 bytes.
    pub const VPS: Self = Self(7);
    /// The services that have a name.
    pub const KNOWN: &'static [Self] = &[Self::TELETEXT, Self::CAPTION, Self::WSS, Self::VPS];

    /// Reads an id byte. As in the kernel, the low nibble alone names a known service;
    /// any other id is kept whole.
    pub const fn from_id(id: u8) -> Self {
        let low_nibble = Self(id & 0x0f);
        if low_nibble.is_known() { low_nibble } else { Self(id) }
    }

    /// The id byte.
    pub const fn id(self) -> u8 {
        self.0
    }

    /// Whether this is one of [`Service::KNOWN`].
    pub const fn is_known(self) -> bool {
        self.line_system().is_some()
    }

    /// The number of data bytes on a line.
    pub const fn data_len(self) -> usize {
        match self {
            Self::CAPTION | Self::WSS => 2,
            Self::VPS => 13,
            _ => 42,
        }
    }

    /// `teletext`, `cc`, `wss`, `vps` or `unknown`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::TELETEXT => "teletext",
            Self::CAPTION => "cc",
            Self::WSS => "wss",
            Self::VPS => "vps",
            _ => "unknown",
        }
    }

    /// The system that has this service.
    pub const fn line_system(self) -> Option<LineSystem> {
        match self {
            Self::CAPTION => Some(LineSystem::Lines525),
            Self::TELETEXT | Self::WSS | Self::VPS => Some(LineSystem::Lines625),
            _ => None,
        }
    }

    /// The `V4L2_SLICED_*` flag of a known service.
    pub const fn v4l2_flag(self) -> Option<u16> {
        match self {
            Self::TELETEXT => Some(0x0001),
            Self::VPS => Some(0x0400),
            Self::CAPTION => Some(0x1000),
            Self::WSS => Some(0x4000),
            _ => None,
        }
    }
}

impl fmt::Display for Service {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is not a known service's.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a service; use teletext, cc, wss or vps")]
pub struct ParseServiceError(String);

impl FromStr for Service {
    type Err = ParseServiceError;

    /// Reads the [`name`](Service::name) of a known service, in any letter case.
    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let named = |service: &Self| service.name().eq_ignore_ascii_case(name);
        let found = Self::KNOWN.iter().copied().find(named);
        found.ok_or_else(|| ParseServiceError(name.chars().take(40).collect()))
    }
}
