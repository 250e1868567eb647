//! Files to and from frames of sliced VBI data.

#![forbid(unsafe_code)]

mod error;
mod format;
mod notice;
mod options;
mod reader;
mod writer;

pub use error::{Error, Place};
pub use format::Format;
pub use notice::{Notice, NoticeGroup, Notices, Severity};
pub use options::Options;
pub use reader::Reader;
pub use writer::Writer;
