//! The arguments of `embed`.

use std::path::PathBuf;

use clap::Args;
use ivtv_vbi::Ticks;
use ivtv_vbi_services::caption::Channel;
use ivtv_vbi_services::teletext::PageNumber;
use ivtv_vbi_services::wss::Aspect;

use super::Reading;
use crate::values;

#[derive(Debug, Args)]
pub(crate) struct Embed {
    /// An MPEG-2 program stream
    pub video: PathBuf,
    /// A recording, a file in any readable format, or a folder of TTI pages; several are merged
    #[arg(long, value_name = "SOURCE", required_unless_present = "wss")]
    pub vbi: Vec<PathBuf>,
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Make the VBI this much later; negative is earlier [1.5, 500ms, 1:30]
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true)]
    pub delay: Option<Ticks>,
    /// The caption channel for subtitles, or the field for SCC; repeat it to give each --vbi its own [default: cc1]
    #[arg(long)]
    pub channel: Vec<Channel>,
    /// The teletext page for subtitles; repeat it to give each --vbi its own [default: 888]
    #[arg(short, long)]
    pub page: Vec<PageNumber>,
    /// Give every frame a WSS line with this aspect
    #[arg(long, value_name = "ASPECT", ignore_case = true, value_parser = values::aspect())]
    pub wss: Option<Aspect>,
    /// Take out the VBI that the video already has
    #[arg(long)]
    pub replace: bool,
    /// Overwrite an existing file, even the input
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub reading: Reading,
}
