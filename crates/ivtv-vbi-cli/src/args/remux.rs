//! The arguments of `remux`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use ivtv_vbi::Ticks;
use ivtv_vbi_formats::Language;
use ivtv_vbi_services::caption::Channel;
use ivtv_vbi_services::teletext::PageNumber;
use ivtv_vbi_services::wss::Aspect;

use super::{Outputs, Reading};
use crate::values;

#[derive(Debug, Args)]
pub(crate) struct Remux {
    /// Recordings or other MPEG-2 video, or folders to search for recordings
    #[arg(value_name = "INPUT", required = true)]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub outputs: Outputs,
    /// Write each output beside its input, and go on past a bad one
    #[arg(long, group = "place")]
    pub beside: bool,
    /// The container [default: by the extension of OUT, else ts]
    #[arg(short, long, ignore_case = true)]
    pub format: Option<ContainerName>,
    /// Take the VBI from here: a recording, a file in any readable format, or a folder of TTI pages; several are merged
    #[arg(long, value_name = "SOURCE")]
    pub vbi: Vec<PathBuf>,
    /// Make the VBI of --vbi this much later; negative is earlier [1.5, 500ms, 1:30]
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true, requires = "vbi")]
    pub delay: Option<Ticks>,
    /// The caption channel for subtitles, or the field for SCC; repeat it to give each --vbi its own [default: cc1]
    #[arg(long, requires = "vbi")]
    pub channel: Vec<Channel>,
    /// A teletext subtitle page to announce, which saves the first pass; each --vbi with subtitles goes on the next [default: those found, or 888]
    #[arg(short, long)]
    pub page: Vec<PageNumber>,
    /// The language of the captions or teletext subtitles, such as de or deu [default: for teletext, by its alphabet]
    #[arg(long, value_name = "CODE")]
    pub language: Option<Language>,
    /// Give every frame a WSS line with this aspect
    #[arg(long, value_name = "ASPECT", ignore_case = true, value_parser = values::aspect())]
    pub wss: Option<Aspect>,
    /// Where the video's aspect flag comes from
    #[arg(long, value_name = "FROM", ignore_case = true, default_value = "keep")]
    pub aspect: AspectSource,
    /// Take out the captions that the pictures already have, and with --vbi the recording's own VBI
    #[arg(long)]
    pub replace: bool,
    /// Keep the IVTV packs in a .mpg too, for a PVR-350's TV output; MythTV garbles such captions
    #[arg(long)]
    pub keep_packs: bool,
    /// Overwrite an existing file; the input only if the copy proves to be whole
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum ContainerName {
    /// A transport stream
    Ts,
    /// A program stream, for 525 lines only
    #[value(alias = "ps")]
    Mpg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum AspectSource {
    /// Leave it as it is
    Keep,
    /// 16:9 where WSS says anamorphic, and else 4:3
    Wss,
}
