//! The arguments of `verify`.

use std::path::PathBuf;

use clap::Args;

use super::shared::Gaps;
use crate::values;

#[derive(Debug, Args)]
pub(crate) struct Verify {
    /// The original and its copy; or with --beside or --out-dir, originals and folders to search for them
    #[arg(value_name = "FILE", required = true)]
    pub inputs: Vec<PathBuf>,
    /// Look for each copy beside its original, as a .ts
    #[arg(long, group = "place")]
    pub beside: bool,
    /// Look for each copy in this folder, which mirrors the tree
    #[arg(long, value_name = "DIR", group = "place")]
    pub out_dir: Option<PathBuf>,
    /// Print JSON: an object, on one line for each of many files
    #[arg(long)]
    pub json: bool,
    /// Any PID of the programme that was copied, if the original has several
    #[arg(long, value_parser = values::pid)]
    pub pid: Option<u16>,
    #[command(flatten)]
    pub gaps: Gaps,
}
