//! Where a command with many inputs writes.

use std::path::PathBuf;

use clap::Args;

use crate::batch::Destination;

/// A command's own choices of place, such as `--beside`, join the group `place`. It must have a `--force`.
#[derive(Debug, Args)]
pub(crate) struct Outputs {
    /// The file to write; - is standard output
    #[arg(short, long, value_name = "OUT", group = "place")]
    pub output: Option<PathBuf>,
    /// Write a file for each input into this folder, mirroring the tree, and go on past a bad one
    #[arg(long, value_name = "DIR", group = "place")]
    pub out_dir: Option<PathBuf>,
    /// Resume a run: an input whose output exists is skipped, and not read
    #[arg(long, conflicts_with = "force")]
    pub skip_existing: bool,
    /// List what would be written, replaced and passed over, and change nothing
    #[arg(long)]
    pub dry_run: bool,
}

impl Outputs {
    pub(crate) fn place(&self) -> Option<Destination<'_>> {
        self.output.as_deref().map(Destination::File).or(self.out_dir.as_deref().map(Destination::Folder))
    }
}
