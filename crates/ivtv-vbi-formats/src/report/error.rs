//! Failures that end the reading or writing of a file.

use std::{fmt, io};

/// A place in an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// An offset in a binary file, from 0.
    Byte(u64),
    /// A line of a text file, from 1.
    Line(u64),
    /// A time in the recording.
    Time(ivtv_vbi::Ticks),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Byte(offset) => write!(f, "byte {offset}"),
            Self::Line(number) => write!(f, "line {number}"),
            Self::Time(time) => write!(f, "at {time}"),
        }
    }
}

/// Why a file cannot be read or written. The message gives the place, the cause and
/// any way out; the caller adds the file's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read.
    #[error("cannot read: {0}")]
    Read(#[source] io::Error),
    /// The output could not be written.
    #[error("cannot write: {0}")]
    Write(#[source] io::Error),
    /// The input breaks the rules of its format.
    #[error("{place}: {message}")]
    #[non_exhaustive]
    Malformed {
        /// Where.
        place: Place,
        /// The cause and the way out.
        message: String,
    },
    /// The input is past one of the stated limits.
    #[error("{place}: {message}")]
    #[non_exhaustive]
    Limit {
        /// Where.
        place: Place,
        /// Which limit.
        message: String,
    },
    /// The input may be sound, but what was asked for cannot be done with it.
    #[error("{0}")]
    Unsupported(String),
    /// The input holds nothing of what was asked for.
    #[error("{0}")]
    NothingFound(String),
}

impl Error {
    /// The [`NothingFound`](Self::NothingFound) for input that has no frames at all.
    pub fn no_vbi() -> Self {
        Self::NothingFound("no VBI data found. A card stores it only if VBI embedding was on while recording, and most re-encodes drop it".into())
    }

    /// The [`NothingFound`](Self::NothingFound) for frames that have no teletext.
    pub fn no_teletext() -> Self {
        Self::NothingFound("no teletext found".into())
    }

    pub(crate) fn malformed(place: Place, message: impl Into<String>) -> Self {
        Self::Malformed { place, message: message.into() }
    }

    pub(crate) fn limit(place: Place, message: impl Into<String>) -> Self {
        Self::Limit { place, message: message.into() }
    }
}
