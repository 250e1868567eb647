//! The command line. Help, the manual page and completions all come from here.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use ivtv_vbi::{Frame, LineSystem, Service, Ticks};
use ivtv_vbi_formats::{Format, Options};
use ivtv_vbi_services::caption::Channel;
use ivtv_vbi_services::teletext::{PageNumber, Region};
use ivtv_vbi_services::wss::Aspect;
use ivtv_vbi_v4l2::IoMethod;

use crate::values;

const REGION_HELP: &str =
    "The alphabets for teletext that names none: west, polish, turkish, balkan, cyrillic, greek, arabic or hebrew";

/// Read, write and capture teletext, closed captions, WSS and VPS in ivtv (Hauppauge PVR) recordings
#[derive(Debug, Parser)]
#[command(
    name = "ivtv-vbi",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  ivtv-vbi info show.mpg
  ivtv-vbi extract show.mpg -o show.srt

A file named - is standard input or output. Exit status: 0 done, 1 nothing of what was asked for is in the input, 2 error."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print only warnings and errors: no progress, notes or summary
    #[arg(short, long, global = true, display_order = 100)]
    pub quiet: bool,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Show what a file holds, and what is wrong with it
    #[command(after_help = "Example:\n  ivtv-vbi info show.mpg")]
    Info(Info),
    /// Write a file's VBI in another format, such as subtitles
    #[command(after_help = "\
Examples:
  ivtv-vbi extract show.mpg -o show.srt
  ivtv-vbi extract show.mpg -f jsonl --service wss,vps
  ivtv-vbi extract *.mpg -f srt --out-dir subtitles")]
    Extract(Extract),
    /// Put VBI into an MPEG-2 program stream
    #[command(after_help = "\
Examples:
  ivtv-vbi embed film.mpg --vbi film.srt -o out.mpg
  ivtv-vbi embed reencoded.mpg --vbi original.mpg --delay -0.08 -o out.mpg")]
    Embed(Embed),
    /// Take the VBI out of a recording, and leave every other byte alone
    #[command(after_help = "Example:\n  ivtv-vbi strip show.mpg -o bare.mpg")]
    Strip(Rewrite),
    /// Rewrite a recording's VBI packs in standard form, so that VLC plays it
    #[command(after_help = "Example:\n  ivtv-vbi repair show.mpg -o repaired.mpg")]
    Repair(Rewrite),
    /// List the teletext pages, draw one, or write them all as HTML
    #[command(
        after_help = "Examples:\n  ivtv-vbi pages show.mpg\n  ivtv-vbi pages show.mpg -p 100\n  ivtv-vbi pages show.mpg -o pages.html"
    )]
    Pages(Pages),
    /// List the VBI devices, or show what one can do
    #[command(after_help = "Examples:\n  ivtv-vbi probe\n  ivtv-vbi probe -d /dev/vbi0")]
    Probe(Probe),
    /// Record from a VBI device, alone or into a program stream
    #[command(after_help = "\
Examples:
  ivtv-vbi capture -o teletext.t42 --duration 10m
  ffmpeg -i /dev/video1 -target pal-dvd -f vob - | ivtv-vbi capture --video - -o show.mpg
  ivtv-vbi capture --driver-embed -o show.mpg")]
    Capture(Capture),
    /// Send VBI to an output device
    #[command(after_help = "Example:\n  ivtv-vbi play captions.scc -d /dev/vbi16")]
    Play(Play),
    /// Print a script that completes ivtv-vbi's arguments in a shell
    #[command(
        after_help = "Example:\n  ivtv-vbi completions bash > ~/.local/share/bash-completion/completions/ivtv-vbi"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  ivtv-vbi man | man -l -")]
    Man,
}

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
pub(crate) struct Embed {
    /// An MPEG-2 program stream
    pub video: PathBuf,
    /// A recording, or a file in any readable format; several are merged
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

#[derive(Debug, Args)]
pub(crate) struct Pages {
    /// A recording, or a file in any readable format
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// Draw this page with its subpages; may be repeated
    #[arg(short, long)]
    pub page: Vec<PageNumber>,
    /// Write the pages to this file as HTML, or to a .txt file as text
    #[arg(short, long, value_name = "OUT.html")]
    pub output: Option<PathBuf>,
    /// Overwrite an existing file
    #[arg(long)]
    pub force: bool,
    #[arg(long, help = REGION_HELP, default_value = "west")]
    pub region: Region,
    #[command(flatten)]
    pub reading: Reading,
}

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
pub(crate) struct Capture {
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
    /// How to take the data: read, mmap or userptr [default: mmap if the driver has it]
    #[arg(long, value_name = "METHOD", value_parser = values::io_method)]
    pub io: Option<IoMethod>,
    /// First select the input with this number, as probe lists them
    #[arg(long, value_name = "N")]
    pub input: Option<u32>,
    /// First switch the device to 525 (NTSC) or 625 (PAL) lines
    #[arg(long, value_name = "LINES", value_parser = values::line_system)]
    pub system: Option<LineSystem>,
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
    /// A recording, or a file in any readable format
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
    #[command(flatten)]
    pub reading: Reading,
}

/// How frames are written.
#[derive(Debug, Args)]
pub(crate) struct Writing {
    /// The output format [default: by the extension of OUT, else text]
    #[arg(short, long, ignore_case = true, value_parser = values::format(|_| true))]
    pub format: Option<Format>,
    /// Keep only these services: teletext, cc, wss, vps
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub service: Vec<Service>,
    #[command(flatten)]
    pub track: TrackChoice,
    #[arg(long, help = REGION_HELP, default_value = "west")]
    pub region: Region,
    /// Overwrite an existing file
    #[arg(long)]
    pub force: bool,
}

/// Where subtitles are taken from, or put.
#[derive(Debug, Args)]
pub(crate) struct TrackChoice {
    /// The caption channel, cc1 to cc4; for SCC, its field [default: the one with the text]
    #[arg(long)]
    pub channel: Option<Channel>,
    /// The teletext subtitle page [default: the one with the text]
    #[arg(short, long, conflicts_with = "channel")]
    pub page: Option<PageNumber>,
}

impl TrackChoice {
    pub(crate) fn apply(&self, options: Options) -> Options {
        options.channel(self.channel).page(self.page)
    }
}

impl Writing {
    pub(crate) fn apply(&self, options: Options) -> Options {
        self.track.apply(options).region(self.region)
    }

    pub(crate) fn format_for(&self, output: Option<&PathBuf>) -> Format {
        self.format.or_else(|| Format::from_path(output?)).unwrap_or(Format::Text)
    }

    pub(crate) fn filter(&self, frame: &mut Frame) {
        if !self.service.is_empty() {
            frame.retain(|line| self.service.contains(&line.service()));
        }
    }
}

/// How files of frames are read.
#[derive(Debug, Args)]
#[command(next_help_heading = "Reading")]
pub(crate) struct Reading {
    /// The input format [default: by the content, else by the extension]
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = values::format(Format::is_readable))]
    pub from: Option<Format>,
    /// Fail if the input is damaged
    #[arg(long)]
    pub strict: bool,
    /// The encoding of text input, such as windows-1250 [default: detected]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The line system, 525 or 625, where nothing else tells it; play switches the device to it
    #[arg(long, value_name = "LINES", value_parser = values::line_system)]
    pub system: Option<LineSystem>,
    /// How many T42 packets go into each field [default: 16]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=18))]
    pub lines_per_field: Option<u8>,
    /// Read SCC timecodes with a colon before the frames as clock time, as CCExtractor writes them
    #[arg(long)]
    pub wall_clock: bool,
    /// The teletext stream to read in a transport stream, such as 1068 or 0x42c [default: the first]
    #[arg(long, value_parser = values::pid)]
    pub pid: Option<u16>,
}

impl Reading {
    pub(crate) fn options(&self) -> Options {
        Options::default()
            .encoding(self.encoding.as_deref())
            .line_system(self.system)
            .lines_per_field(self.lines_per_field)
            .wall_clock(self.wall_clock)
            .pid(self.pid)
    }
}
