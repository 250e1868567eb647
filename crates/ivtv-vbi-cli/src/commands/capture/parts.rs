//! The numbered files of `--split`: show-001.mpg, show-002.mpg and so on for `-o show.mpg`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::args::CaptureArgs;
use crate::failure::{Failure, Outcome};
use crate::files::{folder_of, is_standard_stream};

/// The file with this number, from 1. Without `--split`, the output itself.
pub(super) fn path(args: &CaptureArgs, number: u64) -> PathBuf {
    if args.split.is_some() { numbered(&args.output, number) } else { args.output.clone() }
}

fn numbered(output: &Path, number: u64) -> PathBuf {
    let mut name = OsString::from(output.file_stem().unwrap_or_default());
    name.push(format!("-{number:03}"));
    if let Some(extension) = output.extension() {
        name.push(".");
        name.push(extension);
    }
    output.with_file_name(name)
}

/// Every file that is there already and that the capture may come to write.
/// To find one hours later, in the middle of a programme, would be too late.
pub(super) fn existing(args: &CaptureArgs) -> Outcome<Vec<PathBuf>> {
    let output = &args.output;
    if args.split.is_none() {
        return Ok(vec![output.clone()]);
    }
    if is_standard_stream(output) || output.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return Err(Failure::about(output.display(), "--split makes numbered files; name one, as in -o show.mpg"));
    }
    let ours = |entry: std::fs::DirEntry| {
        let name = PathBuf::from(entry.file_name());
        let stem = if output.extension().is_some() { name.file_stem()? } else { name.as_os_str() };
        let path = numbered(output, stem.to_string_lossy().rsplit('-').next()?.parse().ok()?);
        (path.file_name() == name.file_name()).then_some(path)
    };
    let mut paths: Vec<_> = folder_of(output).read_dir().into_iter().flatten().flatten().filter_map(ours).collect();
    paths.sort();
    match paths.first() {
        Some(path) if !args.writing.force => {
            Err(Failure::about(path.display(), "the file exists; --force overwrites it"))
        }
        _ => Ok(paths),
    }
}

/// What messages call the first `count` files.
pub(super) fn name(args: &CaptureArgs, first: &str, count: u64) -> String {
    if count == 1 { first.into() } else { format!("{first} to {}", path(args, count).display()) }
}
