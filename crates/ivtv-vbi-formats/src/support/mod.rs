//! Parts that several formats share. None of them knows a format.

pub(crate) mod chunks;
pub(crate) mod free_lines;
pub(crate) mod grid;
pub(crate) mod hex;
pub(crate) mod markup;
pub(crate) mod omissions;
pub(crate) mod pacing;
pub(crate) mod records;
pub(crate) mod tally;
pub(crate) mod text_input;
