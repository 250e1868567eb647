//! A file in any format: the table of formats, and the reader and writer that go by it.

pub(crate) mod detect;
mod format;
mod reader;
mod tti_files;
mod writer;

pub use self::format::Format;
pub use self::reader::Reader;
pub use self::writer::Writer;
