//! The library against streams that `ivtv-vbi-testkit` writes.

mod damage;
mod edits;
mod forms;
mod frames;
mod muxing;
mod recorder;
mod seeking;
mod sparse;
mod splitting;
mod support;
mod timing;
mod writers;
