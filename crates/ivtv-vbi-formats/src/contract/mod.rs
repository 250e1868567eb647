//! What a format is given, and what it must provide.

mod options;
mod sink;
mod source;

pub use self::options::Options;
pub(crate) use self::sink::Sink;
pub(crate) use self::source::{Content, Cues, Input, Layout, PacketSource, Recording, Source};
