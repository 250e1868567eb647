//! The arguments of `info`, `extract`, `strip` and `repair`.

use std::path::PathBuf;

use clap::Args;
use ivtv_vbi::Ticks;

use super::{Reading, Writing};
use crate::values;

#[derive(Debug, Args)]
pub(crate) struct Info {
    /// A recording, or a file in any readable format
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Args)]
pub(crate) struct Extract {
    /// Recordings, or files in any readable format
    #[arg(value_name = "IN", required = true)]
    pub inputs: Vec<PathBuf>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Write a file for each input into this folder, and go on past a bad one
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    pub out_dir: Option<PathBuf>,
    /// Write every caption channel and subtitle page to a file of its own, such as show.cc1.srt or show.p888.srt
    #[arg(long, conflicts_with_all = ["channel", "page"])]
    pub all: bool,
    #[command(flatten)]
    pub writing: Writing,
    /// Make everything this much later; negative is earlier [1.5, 500ms, 1:30]
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true)]
    pub delay: Option<Ticks>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Args)]
pub(crate) struct Rewrite {
    /// A recording
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Overwrite an existing file, even the input
    #[arg(long)]
    pub force: bool,
    /// Fail if the input is damaged
    #[arg(long)]
    pub strict: bool,
}
