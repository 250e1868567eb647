//! The syntax of program streams (ISO/IEC 13818-1 section 2.5), and of the MPEG-1 system stream.

mod header;
mod prefetch;
mod scanner;

pub(crate) use header::PACK;
pub use header::{PackHeader, Scr};
pub(crate) use prefetch::Prefetch;
pub(crate) use scanner::Scanner;
pub use scanner::{End, PayloadHints, PsUnit};
