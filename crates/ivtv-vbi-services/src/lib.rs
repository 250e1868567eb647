//! What sliced lines mean, in both directions.

#![forbid(unsafe_code)]

pub mod caption;

pub mod subtitle;

pub mod teletext;
