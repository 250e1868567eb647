//! Opening inputs and outputs.

mod background;
mod input;
#[cfg(target_os = "linux")]
mod mapped;
mod output;

use std::path::Path;

pub(crate) use input::Input;
pub(crate) use output::{Output, print};

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}
