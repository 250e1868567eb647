//! What every layer has to tell: errors, and notices that stop nothing.

mod error;
mod hint;
mod notice;

pub use self::error::{Error, Place};
pub use self::hint::Hint;
pub(crate) use self::hint::Wording;
pub(crate) use self::notice::count;
pub use self::notice::{Notice, NoticeGroup, Notices, Severity};
