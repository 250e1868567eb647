//! Opening inputs and outputs.

mod block;
mod block_writer;
mod helper;
mod identity;
mod input;
mod output;
#[cfg(target_os = "linux")]
mod read_ahead;
#[cfg(target_os = "linux")]
mod regular;
#[cfg(target_os = "linux")]
mod window;

use std::path::Path;

pub(crate) use identity::is_same_file;
pub(crate) use input::{Input, Speed};
pub(crate) use output::{Output, print};

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the input at `path`.
pub(crate) fn input_name(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { path.display().to_string() }
}
