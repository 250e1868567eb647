//! The command line. Help, the manual page and completions all come from here.

mod devices;
mod embed;
mod files;
mod outputs;
mod pages;
mod remux;
mod shared;
mod verify;

use clap::{Parser, Subcommand};

pub(crate) use self::devices::{CaptureArgs, Play, Probe};
pub(crate) use self::embed::Embed;
pub(crate) use self::files::{Extract, Info, Repair, Rewrite};
pub(crate) use self::outputs::Outputs;
pub(crate) use self::pages::PagesArgs;
pub(crate) use self::remux::{AspectSource, ContainerName, Remux};
pub(crate) use self::shared::{Reading, TrackChoice, Writing};
pub(crate) use self::verify::Verify;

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
  ivtv-vbi remux show.mpg -o show.ts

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
    /// Show what a file holds and what is wrong with it, or list many
    #[command(after_help = "Examples:\n  ivtv-vbi info show.mpg\n  ivtv-vbi info recordings --json > catalogue.jsonl")]
    Info(Info),
    /// Write a file's VBI in another format, such as subtitles
    #[command(after_help = "\
Examples:
  ivtv-vbi extract show.mpg -o show.srt
  ivtv-vbi extract show.mpg -f jsonl --service wss,vps
  ivtv-vbi extract *.mpg -f srt --out-dir subtitles
  ivtv-vbi extract recordings --beside --skip-existing")]
    Extract(Extract),
    /// Copy a recording so that ordinary players show its captions or teletext, with no re-encode
    #[command(after_help = "\
Examples:
  ivtv-vbi remux show.mpg -o show.ts
  ivtv-vbi remux film.mpg --vbi film.srt -o captioned.mpg
  ivtv-vbi remux recordings --out-dir playable --aspect wss")]
    Remux(Remux),
    /// Check that a copy has all the pictures, sound and VBI of its original; exit 1 if not
    #[command(after_help = "\
Examples:
  ivtv-vbi verify show.mpg show.ts
  ivtv-vbi verify recordings --beside
  ivtv-vbi verify recordings --out-dir playable --json")]
    Verify(Verify),
    /// Put VBI into an MPEG-2 program stream
    #[command(after_help = "\
Examples:
  ivtv-vbi embed film.mpg --vbi film.srt -o out.mpg
  ivtv-vbi embed reencoded.mpg --vbi original.mpg --delay -0.08 -o out.mpg")]
    Embed(Embed),
    /// Take the VBI out of a recording, and leave every other byte alone
    #[command(
        after_help = "Examples:\n  ivtv-vbi strip show.mpg -o bare.mpg\n  ivtv-vbi strip recordings --out-dir bare"
    )]
    Strip(Rewrite),
    /// Rewrite a recording's VBI packs in standard form, so that VLC plays it
    #[command(
        after_help = "Examples:\n  ivtv-vbi repair show.mpg -o repaired.mpg\n  ivtv-vbi repair recordings --in-place"
    )]
    Repair(Repair),
    /// List the teletext pages, draw one, or write them as HTML or TTI
    #[command(
        after_help = "Examples:\n  ivtv-vbi pages show.mpg\n  ivtv-vbi pages show.mpg -p 100\n  ivtv-vbi pages show.mpg -o pages.html\n  ivtv-vbi pages show.mpg -p 100 -o P100.tti"
    )]
    Pages(PagesArgs),
    /// List the VBI devices, or show what one can do
    #[command(after_help = "Examples:\n  ivtv-vbi probe\n  ivtv-vbi probe -d /dev/vbi0")]
    Probe(Probe),
    /// Record from a VBI device, alone or into a program stream
    #[command(after_help = "\
Examples:
  ivtv-vbi capture -o teletext.t42 --duration 10m
  ffmpeg -i /dev/video1 -target pal-dvd -f vob - | ivtv-vbi capture --video - -o show.mpg
  ivtv-vbi capture --driver-embed -o show.mpg")]
    Capture(CaptureArgs),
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
