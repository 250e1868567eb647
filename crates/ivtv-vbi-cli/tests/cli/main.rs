//! The binary, run as users run it.

mod embedding;
mod extracting;
mod files;
mod peers;
mod recordings;
mod support;
mod vivid;
