//! Timed text, read from and written as captions or teletext subtitles.
//!
//! A [`Decoder`] turns frames into [`Cue`]s for every [`Track`] at once. An [`Encoder`] turns
//! cues into the frames of one track. The crate's front page has an example.

mod cue;
mod decoder;
mod encoder;
pub(crate) mod layout;
mod track;

pub use cue::{Color, Cue, Placement, Row, Span, Style};
pub use decoder::Decoder;
pub use encoder::{Change, Encoder};
pub use track::Track;
