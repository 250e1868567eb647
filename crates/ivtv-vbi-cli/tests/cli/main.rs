//! The binary, run as users run it.

mod broadcasts;
mod catching_up;
mod decoding;
mod digital;
mod edited;
mod embedding;
mod extracting;
mod files;
mod languages;
mod merging;
mod packets;
mod peers;
mod programmes;
mod reception;
mod recordings;
mod released;
mod remuxed;
mod remuxing;
mod safety;
mod scc;
mod sources;
mod subtitle_files;
mod support;
mod trees;
mod tti;
mod vivid;
