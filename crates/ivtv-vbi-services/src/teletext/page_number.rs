//! Page numbers as viewers type them.

use std::fmt;
use std::str::FromStr;

/// A page number from 100 to 8FF: a magazine and two hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PageNumber(u16);

impl PageNumber {
    /// Page 888, the most common place for subtitles.
    pub const SUBTITLES: Self = Self(0x888);

    /// The page with this number in hexadecimal: `0x100` is page 100.
    pub const fn new(number: u16) -> Option<Self> {
        if number >= 0x100 && number <= 0x8ff { Some(Self(number)) } else { None }
    }

    /// The magazine, 1 to 8.
    pub const fn magazine(self) -> u8 {
        (self.0 >> 8) as u8
    }

    /// Whether a viewer can type it. A page with a letter in its number is reached by a link, or carries data.
    pub const fn is_decimal(self) -> bool {
        self.0 & 0x0f <= 9 && self.0 & 0xf0 <= 0x90
    }

    /// Another page of the same magazine.
    pub(super) const fn with_page(self, page: u8) -> Self {
        Self(self.0 & 0xf00 | page as u16)
    }

    /// The two digits after the magazine.
    pub const fn page(self) -> u8 {
        self.0 as u8
    }
}

impl fmt::Display for PageNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:03X}", self.0)
    }
}

/// Text that is no page number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a teletext page has three digits, from 100 to 8FF")]
#[non_exhaustive]
pub struct ParsePageError;

impl FromStr for PageNumber {
    type Err = ParsePageError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = u16::from_str_radix(text, 16).ok().filter(|_| text.len() == 3);
        number.and_then(Self::new).ok_or(ParsePageError)
    }
}
