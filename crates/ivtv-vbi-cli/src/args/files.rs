//! The arguments of `info`, `extract`, `strip` and `repair`.

use std::path::PathBuf;

use clap::Args;
use ivtv_vbi::Ticks;

use super::shared::Gaps;
use super::{Outputs, Reading, Writing};
use crate::values;

#[derive(Debug, Args)]
pub(crate) struct Info {
    /// Recordings, folders of them, or files in any readable format; several get a row each
    #[arg(value_name = "IN", required = true)]
    pub inputs: Vec<PathBuf>,
    /// Print one JSON object, or for several files one a line
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Args)]
#[command(mut_arg("output", |output| output.help("The file to write [default: standard output]")))]
pub(crate) struct Extract {
    /// Recordings, folders of them, or files in any readable format; with --from tti and one output, a folder is one source
    #[arg(value_name = "IN", required = true)]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub outputs: Outputs,
    /// Write next to each input, where players look for subtitles; the format is srt unless -f names another
    #[arg(long, group = "place")]
    pub beside: bool,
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
    /// Recordings, or folders of them
    #[arg(value_name = "IN", required = true)]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub outputs: Outputs,
    /// Overwrite an existing file, even the input
    #[arg(long)]
    pub force: bool,
    /// Fail if the input is damaged
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub gaps: Gaps,
}

#[derive(Debug, Args)]
pub(crate) struct Repair {
    #[command(flatten)]
    pub rewrite: Rewrite,
    /// Replace each recording that needs it, keeping its time, owner and mode, and leave intact ones untouched
    #[arg(long, group = "place")]
    pub in_place: bool,
}
