//! The settings that messages point to, in the words of whoever offers them.

use std::fmt;

use ivtv_vbi::Ticks;
use ivtv_vbi_services::subtitle::Track;

use crate::units::Timecode;

/// A setting or a tool that a message names as a way out.
///
/// It prints as the item of this library, such as `Options::encoding`. A program whose users know it by
/// another name, such as a flag or a menu, words it with [`Options::hints`](crate::Options::hints).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// Naming the format of the input.
    InputFormat,
    /// Naming the format that has this [name](crate::Format::name) as that of the input.
    InputFormatOf(&'static str),
    /// Naming the encoding of text input.
    Encoding,
    /// Choosing a stream of a transport stream.
    Pid,
    /// Choosing this stream.
    PidOf(u16),
    /// Choosing a caption channel.
    Channel,
    /// Choosing a teletext page.
    Page,
    /// Choosing this track.
    Track(Track),
    /// Choosing what becomes of gaps in the video.
    Timeline,
    /// Setting a delay.
    Delay,
    /// Setting this delay.
    DelayOf(Ticks),
    /// Naming this timecode as that of the first picture.
    Start(Timecode),
    /// Giving every frame of an embedding a WSS line.
    Wss,
    /// Taking out the VBI that a video has.
    Replace,
    /// Taking out the captions or VBI that a video has, while it is remuxed.
    ReplaceInRemux,
    /// Remuxing into a transport stream. Its words are advice, and begin with a verb.
    TransportStream,
    /// Giving an embedding one more source.
    Source,
    /// Writing a program stream without video.
    VbiAlone,
    /// Finding out what a file holds.
    Survey,
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::InputFormat => "`Reader::new`",
            Self::InputFormatOf(name) => return write!(f, "`Reader::new` with the format `{name}`"),
            Self::Encoding => "`Options::encoding`",
            Self::Pid | Self::PidOf(_) => "`Options::pid`",
            Self::Channel | Self::Track(Track::Caption(_)) => "`Options::channel`",
            Self::Page | Self::Track(_) => "`Options::page`",
            Self::Timeline => "`Options::timeline`",
            Self::Delay => "`Options::delay`",
            Self::DelayOf(delay) => return write!(f, "`Options::delay` with {} ms", delay.millis()),
            Self::Start(timecode) => return write!(f, "`Options::start` with {timecode}"),
            Self::Wss => "`Embedding::set_wss`",
            Self::Replace => "`Muxer::replacing`",
            Self::ReplaceInRemux => "`Remuxing::set_replacing`",
            Self::TransportStream => "use `Container::Transport`",
            Self::Source => "one more `Reader`",
            Self::VbiAlone => "a `Writer` of `Format::Ps`",
            Self::Survey => "a `Survey`",
        })
    }
}

/// Turns hints into words.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wording(pub fn(Hint) -> String);

impl Default for Wording {
    fn default() -> Self {
        Self(|hint| hint.to_string())
    }
}
