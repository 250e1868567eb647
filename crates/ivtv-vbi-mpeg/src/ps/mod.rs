//! Program streams (ISO/IEC 13818-1 section 2.5), and the MPEG-1 system stream.

mod header;
mod scanner;
mod warm;

pub(crate) use header::PACK;
pub use header::{PackHeader, Scr};
pub use scanner::{Ahead, End, Kind, Needed, Scanner, Witness};
pub use warm::Warm;
