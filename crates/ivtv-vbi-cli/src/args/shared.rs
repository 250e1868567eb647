//! The options that several commands share: how frames are read and written, and which track is meant.

use std::path::PathBuf;

use clap::Args;
use ivtv_vbi::{Frame, LineSystem, Service, Timeline};
use ivtv_vbi_formats::{Format, Language, Options, Timecode};
use ivtv_vbi_services::caption::Channel;
use ivtv_vbi_services::teletext::{PageNumber, Region};

use crate::{hints, values};

/// Which alphabets teletext is shown in.
#[derive(Debug, Args)]
pub(crate) struct Alphabets {
    /// The alphabets for teletext that names none: west, polish, turkish, balkan, cyrillic, greek, arabic or hebrew [default: by the language, else west]
    #[arg(long)]
    region: Option<Region>,
    /// Use this region, or that of --region, even for teletext that names another, as some does falsely
    #[arg(long, value_name = "REGION", num_args = 0..=1)]
    force_region: Option<Option<Region>>,
}

impl Alphabets {
    pub(crate) fn apply(&self, options: Options) -> Options {
        let forced = self.force_region.map(|region| region.or(self.region).unwrap_or_default());
        self.region.into_iter().fold(options, Options::region).force_region(forced)
    }
}

/// How frames are written.
#[derive(Debug, Args)]
pub(crate) struct Writing {
    /// The output format [default: by the extension of OUT, else text]
    #[arg(short, long, ignore_case = true, value_parser = values::output_format())]
    pub format: Option<Format>,
    /// Keep only these services: teletext, cc, wss, vps
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub service: Vec<Service>,
    #[command(flatten)]
    pub track: TrackChoice,
    #[command(flatten)]
    pub alphabets: Alphabets,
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
    /// The language, such as de or deu: picks the track where a transport stream names languages, and else labels it
    #[arg(long, value_name = "CODE")]
    pub language: Option<Language>,
}

impl TrackChoice {
    pub(crate) fn apply(&self, options: Options) -> Options {
        options.channel(self.channel).page(self.page).language(self.language)
    }
}

impl Writing {
    pub(crate) fn apply(&self, options: Options) -> Options {
        self.alphabets.apply(self.track.apply(options)).hints(hints::word)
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
    /// The input format; video is the captions inside MPEG-2 video [default: by the content, else by the extension]
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = values::input_format())]
    pub from: Option<Format>,
    /// Fail if the input is damaged
    #[arg(long)]
    pub strict: bool,
    /// The encoding of text input, such as windows-1250, cp850 or macroman [default: detected]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The line system (525, 625, or a standard such as PAL-M) where nothing else tells it; play switches the device to it
    #[arg(long, value_name = "LINES", value_parser = values::system)]
    pub system: Option<values::System>,
    /// How many packets of T42 or TTI go into each field [default: 16]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=18))]
    pub lines_per_field: Option<u8>,
    /// Read SCC timecodes with a colon before the frames as clock time, as CCExtractor, vhs-decode and sccyou write them
    #[arg(long)]
    pub wall_clock: bool,
    /// Read TTI as release 9b02cdc wrote it, with German and French swapped, and Italian and Czech
    #[arg(long)]
    pub old_tti: bool,
    /// The timecode of the first picture, in SCC that is read or written, such as '01:00:00;00' [default: zero]
    #[arg(long, value_name = "TIMECODE")]
    pub start: Option<Timecode>,
    /// Any PID of the programme to take from a transport stream, or that of one of its teletext streams, such as 1068 or 0x42c [default: all for subtitles, else the first]
    #[arg(long, value_parser = values::pid)]
    pub pid: Option<u16>,
    #[command(flatten)]
    pub gaps: Gaps,
}

/// How a cut recording is timed.
#[derive(Debug, Args)]
pub(crate) struct Gaps {
    /// What becomes of gaps in a cut or damaged video, to suit the program that will play it
    #[arg(long, value_name = "RULE", default_value = "auto", ignore_case = true, value_parser = values::timeline())]
    pub timeline: Timeline,
}

impl Reading {
    pub(crate) fn line_system(&self) -> Option<LineSystem> {
        self.system.map(|system| system.lines)
    }

    pub(crate) fn options(&self) -> Options {
        Options::default()
            .hints(hints::word)
            .encoding(self.encoding.as_deref())
            .line_system(self.line_system())
            .lines_per_field(self.lines_per_field)
            .wall_clock(self.wall_clock)
            .old_tti(self.old_tti)
            .start(self.start)
            .pid(self.pid)
            .timeline(self.gaps.timeline)
    }
}
