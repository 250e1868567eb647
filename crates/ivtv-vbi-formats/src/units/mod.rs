//! Values that both settings and messages name.

mod timecode;

pub use self::timecode::{ParseTimecodeError, Timecode};
