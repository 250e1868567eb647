//! Opening inputs and outputs.

mod activity;
mod attributes;
mod block;
mod block_writer;
mod chunks;
mod guard;
mod helper;
mod identity;
mod input;
#[cfg(unix)]
mod letter_case;
mod live;
mod output;
mod page_folder;
mod pending;
#[cfg(target_os = "linux")]
mod read_ahead;
#[cfg(target_os = "linux")]
mod regular;
#[cfg(target_os = "linux")]
mod window;

use std::path::Path;

pub(crate) use activity::InputWatch;
pub(crate) use chunks::Speed;
pub(crate) use guard::{FileRole, FileRoles, Guard};
pub(crate) use identity::{FileId, is_same_file, is_same_folder};
pub(crate) use input::InputFile;
pub(crate) use output::{OutputFile, print};
pub(crate) use pending::remove_if_leftover;

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the input at `path`.
pub(crate) fn input_name(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { path.display().to_string() }
}

/// The folder that holds `path`, which is `.` for a bare name.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
