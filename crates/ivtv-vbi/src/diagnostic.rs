//! What is wrong or unusual in a stream, and where.

use std::fmt;

use ivtv_vbi_mpeg::clock::{Break, Finding, Trouble};
use ivtv_vbi_mpeg::demux::Damage;

use crate::Ticks;

/// A [`Fault`] and the byte offset where it was met. With `{:#}` it prints without the offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    offset: u64,
    fault: Fault,
    time: Option<Ticks>,
    correction: Option<Ticks>,
    is_lasting: bool,
    other_delay: Option<Ticks>,
}

impl Diagnostic {
    pub(crate) fn new(offset: u64, fault: Fault) -> Self {
        Self { offset, fault, time: None, correction: None, is_lasting: false, other_delay: None }
    }

    pub(crate) fn moved_by(self, bytes: u64) -> Self {
        Self { offset: self.offset.saturating_add(bytes), ..self }
    }

    /// Where on the timeline, for a fault that concerns time.
    pub fn time(&self) -> Option<Ticks> {
        self.time
    }

    /// How much later than its stamp a frame was put, or if negative, how much earlier.
    pub fn correction(&self) -> Option<Ticks> {
        self.correction
    }

    /// For a [`Fault::DoubtfulStamp`], how much later the frames from there on would be if their stamps were read
    /// the other way. It is negative if they would be earlier.
    pub fn other_delay(&self) -> Option<Ticks> {
        self.other_delay
    }

    /// The offset of the packet or the junk, from the first byte of the stream.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// What was met.
    pub fn fault(&self) -> Fault {
        self.fault
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !f.alternate() {
            write!(f, "byte {}: ", self.offset)?;
        }
        write!(f, "{}", self.fault)?;
        match (self.time, self.correction) {
            _ if matches!(self.fault, Fault::Join { .. } | Fault::MissingVideo { .. }) => Ok(()),
            (Some(time), Some(correction)) if self.is_lasting => {
                write!(f, " (from {time} on, all frames are moved by {})", Seconds(correction))
            }
            (Some(time), Some(correction)) => write!(f, " (at {time}, moved by {})", Seconds(correction)),
            (Some(time), None) => write!(f, " (at {time})"),
            (None, _) => Ok(()),
        }
    }
}

impl Diagnostic {
    pub(crate) fn of_finding(Finding { trouble, offset, time, correction, is_lasting, other_delay }: Finding) -> Self {
        let fault = match trouble {
            Trouble::Missing => Fault::MissingStamp,
            Trouble::Repeated => Fault::RepeatedStamp,
            Trouble::Wrong => Fault::WrongStamp,
            Trouble::Doubtful => Fault::DoubtfulStamp,
            Trouble::OutOfOrder => Fault::OutOfOrder,
            Trouble::SamePicture => Fault::SamePicture,
            Trouble::Gap(frames) => Fault::Gap { frames },
            Trouble::Join => Fault::Join { time, jump: -correction.unwrap_or_default() },
        };
        Self { offset, fault, time: Some(time), correction, is_lasting, other_delay }
    }

    pub(crate) fn of_break(Break { offset, jump, stays, time, .. }: Break) -> Self {
        let fault = if stays { Fault::MissingVideo { time, length: jump } } else { Fault::Join { time, jump } };
        Self { offset, fault, time: Some(time), correction: None, is_lasting: false, other_delay: None }
    }

    /// For damage in a program stream, which has no transport packets.
    pub(crate) fn of_damage(offset: u64, damage: Damage) -> Self {
        let fault = match damage {
            Damage::Junk(bytes) => Fault::Junk { bytes },
            Damage::Truncated => Fault::Truncated,
            Damage::WrongLength { claimed, actual } => Fault::WrongLength { claimed, actual },
            _ => Fault::Unreadable,
        };
        Self::new(offset, fault)
    }
}

/// Prints a length of time, such as `-4.805 s`.
struct Seconds(Ticks);

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3} s", self.0.millis() as f64 / 1000.0)
    }
}

/// A departure from a clean, standard stream. Reading goes on after each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// Bytes that belong to no pack.
    #[error("{bytes} bytes that belong to no pack")]
    #[non_exhaustive]
    Junk {
        /// How many.
        bytes: u64,
    },
    /// The stream ends inside a packet.
    #[error("the stream ends inside a packet")]
    Truncated,
    /// A packet does not end where its length says.
    #[error("a packet claims {claimed} bytes but has {actual}")]
    #[non_exhaustive]
    WrongLength {
        /// The size of the packet by its length field.
        claimed: usize,
        /// Its size up to the next pack.
        actual: usize,
    },
    /// A private packet whose header cannot be read, or VBI that ends inside its mask.
    #[error("a packet that may have held VBI cannot be read")]
    Unreadable,
    /// A payload with fewer lines than its mask. The whole ones are kept.
    #[error("a frame lacks {missing_lines} of the lines that its mask announces")]
    #[non_exhaustive]
    ShortPayload {
        /// How many lines are missing.
        missing_lines: usize,
    },
    /// A payload with more data than its mask has lines for. The rest has no place in the frame.
    #[error("a frame has {extra_bytes} bytes that its mask has no line for; they are left out")]
    #[non_exhaustive]
    LongPayload {
        /// How many bytes are left over.
        extra_bytes: usize,
    },
    /// Mask bits above the 36th are set. They are ignored.
    #[error("a line mask has bits that stand for no line")]
    JunkInMask,
    /// A frame's stamp is zero or absent. Its time comes from its neighbours and the video.
    #[error("a frame has no time stamp; its time is taken from its neighbours and the video")]
    MissingStamp,
    /// Frames share one stamp. They are counted back from it.
    #[error("frames share one time stamp; they are spread out before it")]
    RepeatedStamp,
    /// A stamp fits neither the video nor the frames around it. If the frames after it are on
    /// the same wrong clock, they are moved alike and not reported.
    #[error("a time stamp does not fit the video; the time is taken from the neighbouring frames and the video")]
    WrongStamp,
    /// The stamps have jumped or drifted against the video, but could still be right.
    /// The frames from here on get the likelier times, and [`Diagnostic::other_delay`] leads to the others.
    /// [`Rewriter::repair`](crate::Rewriter::repair) leaves stamps that could be right alone.
    #[error("the time stamps have shifted against the video, though they could be right; the likelier times are used")]
    DoubtfulStamp,
    /// A frame is stored before or after its turn. It comes out in its proper place.
    #[error("a frame is stored out of order")]
    OutOfOrder,
    /// A frame has the time of the one before it, as where the parts of a cut recording overlap.
    #[error("two frames fall on one picture; both are kept")]
    SamePicture,
    /// Frames are missing before this one.
    #[error("no VBI for {frames} frame{} before this one", if *.frames == 1 { "" } else { "s" })]
    #[non_exhaustive]
    Gap {
        /// How many.
        frames: u64,
    },
    /// The video's clock jumps, as where recordings were joined or a part was cut out.
    #[error("the recording was joined or cut at {time}, where its clock jumps by {}; time runs on", Seconds(*.jump))]
    #[non_exhaustive]
    Join {
        /// Where on the timeline.
        time: Ticks,
        /// By how much: the length of a cut, or less than zero where the clock goes back.
        jump: Ticks,
    },
    /// Pictures are missing, and the [`Timeline`](crate::Timeline) keeps the gap.
    #[error("{} of video are missing at {time}; the gap stays", Seconds(*.length))]
    #[non_exhaustive]
    MissingVideo {
        /// Where on the timeline.
        time: Ticks,
        /// How much.
        length: Ticks,
    },
    /// VBI packs carry the drivers' fixed clock reference. Reported once.
    #[error("the VBI packs carry the driver's constant clock reference, which upsets VLC")]
    ConstantScr,
    /// A payload is not padded to a multiple of 4 bytes.
    #[error("a payload is not padded to 4 bytes")]
    NoPadding,
    /// A zero mask is followed by one line of junk, as the specification allows.
    #[error("an empty frame carries one stray line")]
    StrayLine,
    /// The high nibble of a known line id is not zero.
    #[error("a line id has junk in its high nibble")]
    JunkInId,
    /// The mask was written by a big-endian host before 2009.
    #[error("a line mask is big-endian")]
    BigEndianMask,
    /// The payload has the magic of the early cx18 driver.
    #[error("a payload has the early cx18 magic")]
    Cx18Magic,
    /// FFmpeg rewrote the VBI as a subpicture stream. Reported once for each such stream.
    #[error("FFmpeg has rewritten the VBI as a subpicture stream, which other readers miss")]
    Remuxed,
}

impl Fault {
    /// A stable name in kebab case, such as `wrong-length`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Junk { .. } => "junk",
            Self::Truncated => "truncated",
            Self::WrongLength { .. } => "wrong-length",
            Self::Unreadable => "unreadable",
            Self::ShortPayload { .. } => "short-payload",
            Self::LongPayload { .. } => "long-payload",
            Self::JunkInMask => "junk-in-mask",
            Self::MissingStamp => "missing-stamp",
            Self::RepeatedStamp => "repeated-stamp",
            Self::WrongStamp => "wrong-stamp",
            Self::DoubtfulStamp => "doubtful-stamp",
            Self::OutOfOrder => "out-of-order",
            Self::SamePicture => "same-picture",
            Self::Gap { .. } => "gap",
            Self::Join { .. } => "join",
            Self::MissingVideo { .. } => "missing-video",
            Self::ConstantScr => "constant-scr",
            Self::NoPadding => "no-padding",
            Self::StrayLine => "stray-line",
            Self::JunkInId => "junk-in-id",
            Self::BigEndianMask => "big-endian-mask",
            Self::Cx18Magic => "cx18-magic",
            Self::Remuxed => "remuxed",
        }
    }

    /// Whether data may be lost or a time is a guess. Old forms, gaps and joins are no damage.
    pub fn is_damage(&self) -> bool {
        matches!(
            self,
            Self::Junk { .. }
                | Self::Truncated
                | Self::WrongLength { .. }
                | Self::Unreadable
                | Self::ShortPayload { .. }
                | Self::LongPayload { .. }
                | Self::JunkInMask
                | Self::MissingStamp
                | Self::RepeatedStamp
                | Self::WrongStamp
                | Self::DoubtfulStamp
                | Self::OutOfOrder
        )
    }

    /// Whether the fault lies in the VBI packs, so that [`Rewriter::repair`](crate::Rewriter::repair) removes it.
    pub fn is_repairable(&self) -> bool {
        !matches!(
            self,
            Self::Junk { .. }
                | Self::Truncated
                | Self::WrongLength { .. }
                | Self::Unreadable
                | Self::SamePicture
                | Self::Gap { .. }
                | Self::Join { .. }
                | Self::MissingVideo { .. }
                | Self::DoubtfulStamp
        )
    }
}
