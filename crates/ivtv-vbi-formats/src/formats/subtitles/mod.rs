//! SubRip and WebVTT, which differ little enough to share a reader and a writer.

mod blocks;
mod decoders;
mod markup;
mod read;
mod render;
mod restyle;
mod segments;
mod select;
mod style_sheet;
mod styled;
mod timing;
pub(crate) mod transcript;

pub use decoders::TrackInfo;
pub(crate) use decoders::{Decoders, TrackKey, letters};
pub use select::SubtitleFile;
pub(crate) use select::Tracks;

use crate::contract::{Content, Input, Layout, Options, Sink};
use crate::report::{Error, Notices};
use crate::support::text_input::decode_head;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Dialect {
    Srt,
    Vtt,
}

impl Dialect {
    /// `None` for a transcript.
    fn of(layout: Layout) -> Option<Self> {
        match layout {
            Layout::Srt => Some(Self::Srt),
            Layout::Vtt => Some(Self::Vtt),
            Layout::Transcript => None,
        }
    }
}

pub(crate) mod srt {
    use super::*;

    pub(crate) fn sniff(head: &[u8]) -> bool {
        decode_head(head).split(['\n', '\r']).any(|line| timing::parse(line.trim()).is_some())
    }

    pub(crate) fn source<'a>(input: Input<'a>, options: &Options, notices: &mut Notices) -> Result<Content<'a>, Error> {
        read::open(input, Dialect::Srt, options, notices)
    }

    pub(crate) fn sink(options: &Options) -> Box<dyn Sink> {
        Box::new(Tracks::one(Layout::Srt, options))
    }
}

pub(crate) mod vtt {
    use super::*;

    pub(crate) fn sniff(head: &[u8]) -> bool {
        decode_head(head).starts_with("WEBVTT")
    }

    pub(crate) fn source<'a>(input: Input<'a>, options: &Options, notices: &mut Notices) -> Result<Content<'a>, Error> {
        read::open(input, Dialect::Vtt, options, notices)
    }

    pub(crate) fn sink(options: &Options) -> Box<dyn Sink> {
        Box::new(Tracks::one(Layout::Vtt, options))
    }
}
