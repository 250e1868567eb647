//! As much of MPEG-1 and MPEG-2 video as time needs (ISO/IEC 13818-2 section 6.2).

mod headers;
mod track;

pub use track::Track;
