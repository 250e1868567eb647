//! Values that both settings and messages name.

mod language;
mod timecode;

pub use self::language::{Language, ParseLanguageError};
pub use self::timecode::{ParseTimecodeError, Timecode};
