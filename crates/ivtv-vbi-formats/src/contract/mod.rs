//! What a format is given, and what it must provide.

mod options;
mod origin;
mod remarks;
mod sink;
mod source;

pub use self::options::Options;
pub use self::origin::Origin;
pub(crate) use self::origin::{Kinship, Listed};
pub(crate) use self::remarks::{CycleTime, Remarks, RemarksBySubpage};
pub(crate) use self::sink::Sink;
pub(crate) use self::source::{Content, Cues, Input, Layout, MultiStream, PacketSource, Recording, Source};
