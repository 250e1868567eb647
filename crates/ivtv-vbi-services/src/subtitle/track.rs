//! The places where a recording can carry subtitles.

use std::fmt;

use crate::caption::Channel;
use crate::teletext::PageNumber;

/// A caption channel or a teletext subtitle page. It prints as `CC1` or `page 888`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Track {
    /// A caption channel.
    Caption(Channel),
    /// A teletext page.
    Teletext(PageNumber),
}

impl fmt::Display for Track {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Caption(channel) => channel.fmt(f),
            Self::Teletext(page) => write!(f, "page {page}"),
        }
    }
}
