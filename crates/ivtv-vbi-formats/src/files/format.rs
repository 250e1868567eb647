//! The table of formats. A new format is one module and one row here.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use ivtv_vbi::{LineSystem, Ticks};

use crate::contract::{Content, Input, Layout, Options, Sink};
use crate::formats::subtitles::{srt, transcript, vtt};
use crate::formats::{dvb, jsonl, ps, recording, scc, sliced, t42, text, tti, video};
use crate::report::{Error, Notices};
use crate::support::grid::FromZero;

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// IVTV VBI in an MPEG program stream.
    Ps,
    /// A row for each line with its meaning, for people. It cannot be read back.
    Text,
    /// JSON Lines: every line of every frame.
    Jsonl,
    /// `struct v4l2_sliced_vbi_data`, little-endian.
    Sliced,
    /// Scenarist closed captions.
    Scc,
    /// SubRip subtitles.
    Srt,
    /// WebVTT subtitles.
    Vtt,
    /// Bare teletext packets.
    T42,
    /// Teletext in a DVB transport stream.
    Dvb,
    /// The words of one track as plain paragraphs. It cannot be read back.
    Transcript,
    /// Teletext pages, as editors keep them. It has the latest version of each, and no times.
    Tti,
    /// Captions inside MPEG-2 video, bare or in a program or transport stream: A/53, SCTE-20 or the DVD form.
    /// It can only be read, so it is not among [`Format::all`].
    Video,
}

pub(crate) type OpenSource = for<'a> fn(Input<'a>, &Options, &mut Notices) -> Result<Content<'a>, Error>;
pub(crate) type OpenSink = fn(&Options) -> Box<dyn Sink>;

pub(crate) struct FormatRow {
    pub format: Format,
    name: &'static str,
    extensions: &'static [&'static str],
    /// The only system whose data the format can hold.
    system: Option<LineSystem>,
    /// Whether the first bytes of a file are this format's. Rows are tried in order.
    pub sniff: fn(&[u8]) -> bool,
    pub source: Option<OpenSource>,
    pub sink: OpenSink,
}

pub(crate) const TABLE: &[FormatRow] = &[
    FormatRow {
        format: Format::Sliced,
        name: "sliced",
        extensions: &["sliced"],
        system: None,
        sniff: sliced::sniff,
        source: Some(sliced::source),
        sink: |options| FromZero::wrap(sliced::sink(options), Ticks::ZERO, options),
    },
    FormatRow {
        format: Format::Dvb,
        name: "dvb",
        extensions: &["ts"],
        system: Some(LineSystem::Lines625),
        sniff: dvb::sniff,
        source: Some(recording::dvb_source),
        sink: |options| FromZero::wrap(dvb::sink(options), Ticks::ZERO, options),
    },
    FormatRow {
        format: Format::Ps,
        name: "ps",
        extensions: &["mpg", "mpeg", "vob"],
        system: None,
        sniff: ps::sniff,
        source: Some(recording::ivtv_source),
        sink: |options| FromZero::wrap(ps::sink(options), Ticks::ZERO, options),
    },
    FormatRow {
        format: Format::Jsonl,
        name: "jsonl",
        extensions: &["jsonl"],
        system: None,
        sniff: jsonl::sniff,
        source: Some(jsonl::source),
        sink: jsonl::sink,
    },
    FormatRow {
        format: Format::Scc,
        name: "scc",
        extensions: &["scc"],
        system: Some(LineSystem::Lines525),
        sniff: scc::sniff,
        source: Some(scc::source),
        sink: scc::sink,
    },
    FormatRow {
        format: Format::Tti,
        name: "tti",
        extensions: &["tti", "ttix"],
        system: Some(LineSystem::Lines625),
        sniff: tti::sniff,
        source: Some(tti::source),
        sink: tti::sink,
    },
    FormatRow {
        format: Format::Vtt,
        name: "vtt",
        extensions: &["vtt"],
        system: None,
        sniff: vtt::sniff,
        source: Some(vtt::source),
        sink: vtt::sink,
    },
    FormatRow {
        format: Format::Srt,
        name: "srt",
        extensions: &["srt"],
        system: None,
        sniff: srt::sniff,
        source: Some(srt::source),
        sink: srt::sink,
    },
    FormatRow {
        format: Format::T42,
        name: "t42",
        extensions: &["t42"],
        system: Some(LineSystem::Lines625),
        sniff: t42::sniff,
        source: Some(t42::source),
        sink: t42::sink,
    },
    FormatRow {
        format: Format::Text,
        name: "text",
        extensions: &["txt"],
        system: None,
        sniff: |_| false,
        source: None,
        sink: text::sink,
    },
    // It comes after text, which a file of their extension is taken to be.
    FormatRow {
        format: Format::Transcript,
        name: "transcript",
        extensions: &["txt"],
        system: None,
        sniff: |_| false,
        source: None,
        sink: transcript::sink,
    },
    // The rows of its containers are chosen first, and give way to it when they have no frames. It sniffs bare video.
    FormatRow {
        format: Format::Video,
        name: "video",
        extensions: &["mpg"],
        system: Some(LineSystem::Lines525),
        sniff: ivtv_vbi_mpeg::video::is_bare,
        source: Some(recording::caption_source),
        sink: video::sink,
    },
];

impl Format {
    /// Every format that can be written.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.format).filter(|&format| format != Self::Video)
    }

    /// The name on the command line, such as `jsonl`.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// The usual file extension, without the dot.
    pub fn extension(self) -> &'static str {
        self.row().extensions[0]
    }

    /// The format that the extension of `path` stands for, in any letter case.
    pub fn from_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        let row = TABLE.iter().find(|row| row.extensions.iter().any(|known| extension.eq_ignore_ascii_case(known)));
        row.map(|row| row.format)
    }

    /// Whether a [`Reader`](crate::Reader) can read it.
    pub fn is_readable(self) -> bool {
        self.row().source.is_some()
    }

    /// Whether it is text, and so fit for a terminal.
    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Jsonl | Self::Scc | Self::Srt | Self::Vtt | Self::Transcript)
    }

    /// The only line system whose data this format can hold, if there is one.
    pub fn line_system(self) -> Option<LineSystem> {
        self.row().system
    }

    /// How it sets out timed text, if that is what it holds.
    pub(crate) fn layout(self) -> Option<Layout> {
        match self {
            Self::Srt => Some(Layout::Srt),
            Self::Vtt => Some(Layout::Vtt),
            Self::Transcript => Some(Layout::Transcript),
            _ => None,
        }
    }

    pub(crate) fn row(self) -> &'static FormatRow {
        TABLE.iter().find(|row| row.format == self).expect("every format has a row")
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        TABLE
            .iter()
            .map(|row| row.format)
            .find(|format| format.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| Error::Unsupported(format!("there is no format called {name:?}")))
    }
}
