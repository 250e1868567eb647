//! The library against streams that `ivtv-vbi-testkit` writes.

mod damage;
mod forms;
mod frames;
mod muxing;
mod support;
mod timing;
