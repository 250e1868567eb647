//! One module for each format. None imports another.

pub(crate) mod dvb;
pub(crate) mod jsonl;
pub(crate) mod ps;
pub(crate) mod recording;
pub(crate) mod scc;
pub(crate) mod sliced;
pub(crate) mod subtitles;
pub(crate) mod t42;
pub(crate) mod text;
pub(crate) mod tti;
pub(crate) mod video;
