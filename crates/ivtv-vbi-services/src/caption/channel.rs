//! The four caption channels.

use std::fmt;
use std::str::FromStr;

use ivtv_vbi::Field;

/// A caption channel. It prints as `CC1` to `CC4`, and parses from that or from the digit alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Channel {
    /// The first channel of field 1: the main captions.
    Cc1,
    /// The second channel of field 1.
    Cc2,
    /// The first channel of field 2: often a second language.
    Cc3,
    /// The second channel of field 2.
    Cc4,
}

impl Channel {
    /// The field that carries the channel.
    pub const fn field(self) -> Field {
        match self {
            Self::Cc1 | Self::Cc2 => Field::First,
            Self::Cc3 | Self::Cc4 => Field::Second,
        }
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CC{}", *self as u8 + 1)
    }
}

/// Text that names no caption channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the caption channels are cc1, cc2, cc3 and cc4")]
#[non_exhaustive]
pub struct ParseChannelError;

impl FromStr for Channel {
    type Err = ParseChannelError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.to_ascii_lowercase();
        match text.strip_prefix("cc").unwrap_or(&text) {
            "1" => Ok(Self::Cc1),
            "2" => Ok(Self::Cc2),
            "3" => Ok(Self::Cc3),
            "4" => Ok(Self::Cc4),
            _ => Err(ParseChannelError),
        }
    }
}

impl Channel {
    pub(crate) const ALL: [Self; 4] = [Self::Cc1, Self::Cc2, Self::Cc3, Self::Cc4];

    /// The first or second channel of `field`.
    pub(crate) fn of(field: Field, is_second: bool) -> Self {
        Self::ALL[field as usize * 2 + usize::from(is_second)]
    }

    pub(crate) fn is_second(self) -> bool {
        matches!(self, Self::Cc2 | Self::Cc4)
    }
}
