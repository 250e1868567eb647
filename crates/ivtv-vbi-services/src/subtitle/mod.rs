//! Timed text, as captions and teletext subtitles have it in common.

mod cue;
mod track;

pub use cue::{Color, Cue, Placement, Row, Span, Style};
pub use track::Track;
