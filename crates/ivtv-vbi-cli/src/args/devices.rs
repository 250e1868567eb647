//! The arguments of `probe`, `capture` and `play`.

use std::path::PathBuf;

use clap::Args;
use ivtv_vbi::{Service, Ticks};
use ivtv_vbi_v4l2::IoMethod;

use super::{Reading, TrackChoice, Writing};
use crate::values;

#[derive(Debug, Args)]
pub(crate) struct Probe {
    /// The device to show [default: list all]
    #[arg(short, long)]
    pub device: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Debug, Args)]
pub(crate) struct CaptureArgs {
    /// The VBI device
    #[arg(short, long, default_value = "/dev/vbi0")]
    pub device: PathBuf,
    /// The file to write as the capture goes
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    #[command(flatten)]
    pub writing: Writing,
    /// Stop after this many frames, dropped ones included
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), conflicts_with = "duration")]
    pub frames: Option<u32>,
    /// Stop after this long [90, 10m, 1:30:00]
    #[arg(long, value_name = "TIME", value_parser = values::duration)]
    pub duration: Option<Ticks>,
    /// Start a new file this often; -o show.mpg then writes show-001.mpg, show-002.mpg and so on [30m, 1h]
    #[arg(long, value_name = "TIME", value_parser = values::duration)]
    pub split: Option<Ticks>,
    /// How to take the data: read, mmap or userptr [default: mmap if the driver has it]
    #[arg(long, value_name = "METHOD", value_parser = values::io_method)]
    pub io: Option<IoMethod>,
    /// First select the input with this number, as probe lists them
    #[arg(long, value_name = "N")]
    pub input: Option<u32>,
    /// First switch the device to 525 or 625 lines, or to a standard as probe or v4l2-ctl names it: NTSC, NTSC-J, PAL, PAL-B, SECAM-Lc...
    #[arg(long, value_name = "LINES", value_parser = values::system)]
    pub system: Option<values::System>,
    /// Mux into the program stream from this file, FIFO, encoder node or -, and stop when it ends
    #[arg(long, value_name = "SOURCE")]
    pub video: Option<PathBuf>,
    /// Make the VBI this much later than the video; negative is earlier [1.5, 500ms]
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true, requires = "video")]
    pub delay: Option<Ticks>,
    /// Take out the VBI that the video already has
    #[arg(long, requires = "video")]
    pub replace: bool,
    /// Let an ivtv or cx18 card do the muxing; --video names its encoder node if it is not found
    #[arg(long, conflicts_with_all = ["delay", "replace", "io"])]
    pub driver_embed: bool,
}

#[derive(Debug, Args)]
pub(crate) struct Play {
    /// A recording, a file in any readable format, or a folder of TTI pages
    pub source: PathBuf,
    /// The VBI output device
    #[arg(short, long)]
    pub device: PathBuf,
    /// How to pass the data: write, mmap or userptr [default: mmap if the driver has it]
    #[arg(long, value_name = "METHOD", value_parser = values::io_method)]
    pub io: Option<IoMethod>,
    #[command(flatten)]
    pub track: TrackChoice,
    /// Send only these services: teletext, cc, wss, vps
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub service: Vec<Service>,
    /// Make everything this much later; negative is earlier [1.5, 500ms, 1:30]
    #[arg(long, value_name = "TIME", value_parser = values::time, allow_hyphen_values = true)]
    pub delay: Option<Ticks>,
    /// Keep the pages of a TTI file or folder on air until Ctrl-C [default: send each once]
    #[arg(long)]
    pub repeat: bool,
    #[command(flatten)]
    pub reading: Reading,
}
