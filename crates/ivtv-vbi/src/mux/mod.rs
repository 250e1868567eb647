//! Everything that writes a program stream.

mod error;
mod frame_queue;
mod muxer;
mod outlet;
mod pack_writer;
mod remainder;
mod rewriter;
mod schedule;
mod split;
mod summary;
mod vbi_pack;

pub use error::MuxError;
pub use muxer::Muxer;
pub use pack_writer::PackWriter;
pub use rewriter::Rewriter;
pub use summary::MuxSummary;
pub(crate) use vbi_pack::VbiPack;
