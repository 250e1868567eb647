//! What a format makes of a file that it opens.

use std::io::BufRead;

use ivtv_vbi::{Field, Frame, LineSystem, StreamInfo, Ticks};
use ivtv_vbi_services::subtitle::Track;

use super::{Origin, RemarksBySubpage};
use crate::report::{Error, Notices};

pub(crate) type Input<'a> = Box<dyn BufRead + 'a>;

/// The kinds of thing that a file can hold. The kind decides how it is delayed and merged.
pub(crate) enum Content<'a> {
    /// Frames beside their video.
    Recording(Box<dyn Recording + 'a>),
    /// Frames from one or more of several streams.
    MultiStream(Box<dyn MultiStream + 'a>),
    /// Frames as they were received.
    Frames(Box<dyn Source + 'a>),
    /// One field's caption pairs, with the delay applied.
    Pairs {
        frames: Box<dyn Source + 'a>,
        field: Field,
        /// Where the first picture seems to be, if not at zero: tapes start at 01:00:00.
        likely_start: Option<Ticks>,
    },
    /// Timed text, with the delay applied.
    Cues(Box<dyn Cues + 'a>),
    /// Teletext packets with no times or lines of their own.
    Packets(Box<dyn PacketSource + 'a>),
}

impl Content<'_> {
    /// Whether the idle frames are made up. Those give way to other sources, and null captions
    /// are carried on through the whole video.
    pub(crate) fn is_padded(&self) -> bool {
        matches!(self, Self::Pairs { .. } | Self::Cues(_))
    }
}

/// The ways to set out timed text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Srt,
    Vtt,
    Transcript,
}

/// Timed text, which becomes captions or teletext only if frames are asked for.
pub(crate) trait Cues: Source {
    /// Where the frames carry it.
    fn track(&self) -> Track;

    /// The text of a file, and the number of its cues. `None` if the user asked for a service.
    fn set_out(&self, layout: Layout, notices: &mut Notices) -> Option<(String, u64)>;
}

/// Timed frames.
pub(crate) trait Source {
    /// The next frame. Times never go back.
    fn next_frame(&mut self, notices: &mut Notices) -> Result<Option<Frame>, Error>;

    /// The system of the frames, once it is known.
    fn line_system(&self) -> Option<LineSystem>;
}

/// Timed frames in a container that has more to tell.
pub(crate) trait Recording: Source {
    /// What is known so far about the stream.
    fn stream_info(&self) -> StreamInfo;
}

/// Timed frames from several streams. Times never go back within each.
pub(crate) trait MultiStream: Source {
    /// Of the latest frame, and before the first, of the main stream.
    fn origin(&self) -> &Origin;
}

/// Packets that may go on whatever lines the other sources leave free.
pub(crate) trait PacketSource {
    /// Adds one frame's worth of packets to `frame`. False if there were none left.
    fn fill(&mut self, frame: &mut Frame, notices: &mut Notices) -> Result<bool, Error>;

    /// Tells a source of pages whether to go round for ever, or to end once it has sent each.
    fn set_repeating(&mut self, _repeats: bool) {}

    /// What a source of pages says of them beside their packets.
    fn remarks(&self) -> RemarksBySubpage {
        RemarksBySubpage::default()
    }
}
