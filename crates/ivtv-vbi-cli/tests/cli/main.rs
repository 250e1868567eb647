//! The binary, run as users run it.

mod broadcasts;
mod decoding;
mod embedding;
mod extracting;
mod files;
mod peers;
mod reception;
mod recordings;
mod released;
mod safety;
mod sources;
mod support;
mod trees;
mod vivid;
