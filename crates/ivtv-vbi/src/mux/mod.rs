//! Everything that writes a program stream.

mod frame_queue;
mod muxer;
mod outlet;
mod pack_writer;
mod remainder;
mod rewriter;
mod schedule;
mod split;
mod vbi_pack;

pub use muxer::{MuxError, MuxSummary, Muxer};
pub use pack_writer::PackWriter;
pub use rewriter::Rewriter;
pub(crate) use vbi_pack::VbiPack;
