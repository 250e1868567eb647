//! Cues as the frames of one track.

use std::collections::BTreeSet;
use std::fmt;

use ivtv_vbi::{Frame, Ticks};

use super::{Cue, Track};
use crate::{caption, teletext};

/// How the frames differ from the cues, where the service leaves no choice.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// A character that the service lacks was replaced by the nearest. Each is told once.
    #[non_exhaustive]
    Replaced {
        /// The start of the first cue that has it.
        time: Ticks,
        /// The character.
        from: char,
        /// What stands for it.
        to: String,
    },
    /// A cue could not be sent in time.
    #[non_exhaustive]
    Late {
        /// When it should have appeared.
        time: Ticks,
        /// How much later it does.
        by: Ticks,
    },
    /// A cue with more rows than fit on screen shows in parts, one after the other.
    #[non_exhaustive]
    Split {
        /// The start of the cue.
        time: Ticks,
        /// How many parts.
        parts: usize,
    },
    /// A cue starts before the one before it ends. While both last, they show together if there is room, and else the later one shows.
    #[non_exhaustive]
    Overlap {
        /// The start of the later cue.
        time: Ticks,
    },
    /// A cue is left out: those before it took so long to send that it is far behind, and the next is due.
    #[non_exhaustive]
    Skipped {
        /// The start of the cue.
        time: Ticks,
    },
    /// Italics in a full row of captions lose their own colour, which would take a column.
    #[non_exhaustive]
    Uncolored {
        /// The start of the cue.
        time: Ticks,
    },
}

impl Change {
    /// The start of the cue that it concerns.
    pub fn time(&self) -> Ticks {
        let (Self::Replaced { time, .. }
        | Self::Late { time, .. }
        | Self::Split { time, .. }
        | Self::Overlap { time }
        | Self::Skipped { time }
        | Self::Uncolored { time }) = *self;
        time
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Replaced { from, to, .. } => {
                write!(f, "{from:?} cannot be carried, and is replaced by {to:?} throughout")
            }
            Self::Late { by, .. } => write!(f, "the cue is {} ms late, for lack of time to send it", by.millis()),
            Self::Split { parts, .. } => write!(f, "the cue is too long for the screen, and shows in {parts} parts"),
            Self::Skipped { .. } => f.write_str("the cue is left out: the text comes faster than it can be sent"),
            Self::Uncolored { .. } => f.write_str("a row is too full to give its italics a colour of their own"),
            Self::Overlap { .. } => f.write_str(
                "the cue overlaps an earlier one; they show together, or with too little room, the earlier one waits",
            ),
        }
    }
}

/// An iterator over the frames that carry some cues, one for each picture from time zero on.
///
/// Captions are pop-on, in up to 4 rows of 32 columns. Teletext has up to 5 double-height rows of
/// 35, in the alphabet that fits the text best. Rows are wrapped and centred, and none is cut off.
/// Styles apply to whole words, and teletext has only colour.
#[derive(Debug)]
pub struct Encoder {
    frames: TrackEncoder,
    changes: Vec<Change>,
}

#[derive(Debug)]
enum TrackEncoder {
    Captions(caption::encoder::PopOnEncoder),
    Teletext(teletext::encoder::SubtitlePageEncoder),
}

impl Encoder {
    /// Plans the frames for `cues`, which may be in any order. What lies before time zero shows from then on.
    pub fn new(cues: Vec<Cue>, track: Track) -> Self {
        let (mut changes, mut replaced) = (Vec::new(), BTreeSet::new());
        let mut report = |change: Change| {
            if !matches!(change, Change::Replaced { from, .. } if !replaced.insert(from)) {
                changes.push(change);
            }
        };
        let frames = match track {
            Track::Caption(channel) => {
                TrackEncoder::Captions(caption::encoder::PopOnEncoder::new(cues, channel, &mut report))
            }
            Track::Teletext(page) => {
                TrackEncoder::Teletext(teletext::encoder::SubtitlePageEncoder::new(cues, page, &mut report))
            }
        };
        Self { frames, changes }
    }

    /// All that had to be changed.
    pub fn changes(&self) -> &[Change] {
        &self.changes
    }
}

impl Iterator for Encoder {
    type Item = Frame;

    fn next(&mut self) -> Option<Frame> {
        match &mut self.frames {
            TrackEncoder::Captions(encoder) => encoder.next(),
            TrackEncoder::Teletext(encoder) => encoder.next(),
        }
    }
}
