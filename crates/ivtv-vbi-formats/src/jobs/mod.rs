//! Whole tasks, built on readers and writers.

pub(crate) mod cues;
pub(crate) mod embed;
pub(crate) mod ledger;
pub(crate) mod media;
pub(crate) mod merge;
pub mod pages;
pub(crate) mod parts;
pub(crate) mod remux;
pub(crate) mod rewrite;
pub(crate) mod subtitles;
pub(crate) mod survey;
pub(crate) mod verify;
