//! Records a program stream together with live VBI.

pub(crate) mod drift;
mod driver;
mod files;
mod muxing;
mod stall;
mod video_feed;
mod write_meter;

use std::fmt;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::Duration;

use ivtv_vbi::{LineSystem, MuxError, Ticks};

use self::files::Opener;
use crate::{Error, Status};

/// The longest wait between two calls of the observer.
const POLL: Duration = Duration::from_millis(50);
/// With this much input and no picture, the video is of the wrong kind.
const MAX_BYTES_BEFORE_VIDEO: usize = 4 << 20;

/// Why a recording ended early. What was captured until then has been written, if the output allowed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BridgeError {
    /// The device failed.
    #[error(transparent)]
    Device(#[from] Error),
    /// The video could not be read.
    #[error("cannot read: {0}")]
    ReadVideo(#[source] io::Error),
    /// The video cannot take VBI.
    #[error(transparent)]
    Video(MuxError),
    /// The video is of another line system than the device, whose system this is.
    #[error("the device captures {0} VBI, but the video has the other frame rate; make the two agree")]
    WrongLineSystem(LineSystem),
    /// The video stopped coming, and the time for the recording ran out. It has this much video.
    #[error("{}", match .0 {
        Some(length) => format!("the video stalled after {length}, so the recording is short"),
        None => "no video came, so nothing was recorded".into(),
    })]
    VideoStalled(Option<Ticks>),
    /// The output could not be written.
    #[error("cannot write: {0}")]
    Write(#[source] io::Error),
}

impl From<MuxError> for BridgeError {
    fn from(error: MuxError) -> Self {
        match error {
            MuxError::Io(error) => Self::Write(error),
            other => Self::Video(other),
        }
    }
}

type Observer<'a> = Box<dyn FnMut(&Status) -> ControlFlow<()> + 'a>;

/// The settings for a live recording, which [`record`](Self::record) or
/// [`record_with_driver`](Self::record_with_driver) then makes.
///
/// The device and the video are each read on a thread of their own, into queues of 4096 frames and
/// 12 MiB. The output is written and flushed as it goes, so it is readable whenever the process ends.
/// Nothing is written until the video is known to take VBI, so an output may replace an old file with its first byte.
#[derive(Default)]
pub struct Bridge<'a> {
    delay: Ticks,
    duration: Option<Ticks>,
    replace: bool,
    observer: Option<Observer<'a>>,
    rollover: Option<(Ticks, Opener<'a>)>,
}

impl fmt::Debug for Bridge<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bridge").field("delay", &self.delay).field("duration", &self.duration).finish_non_exhaustive()
    }
}

impl<'a> Bridge<'a> {
    /// A bridge that runs until the video ends, and puts the first frame with the first picture.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the VBI this much later, to the nearest frame; negative is earlier. It does not apply when the driver embeds.
    pub fn delay(self, delay: Ticks) -> Self {
        Self { delay, ..self }
    }

    /// Ends the recording once it has this much video. If the video is stalled when this much time has passed,
    /// it ends with [`BridgeError::VideoStalled`].
    pub fn duration(self, duration: impl Into<Option<Ticks>>) -> Self {
        Self { duration: duration.into(), ..self }
    }

    /// Takes out any VBI that the video has, where otherwise that is an error.
    pub fn replace(self, replace: bool) -> Self {
        Self { replace, ..self }
    }

    /// Goes on in a new output from `open_next` each time that the video has grown by `length`.
    /// The cut is at the next sequence header, as by [`Muxer::split`](ivtv_vbi::Muxer::split).
    pub fn split<W: Write + 'a>(self, length: Ticks, mut open_next: impl FnMut() -> io::Result<W> + 'a) -> Self {
        Self { rollover: Some((length, Box::new(move || Ok(Box::new(open_next()?))))), ..self }
    }

    /// Calls `observer` many times a second. If it breaks, the recording ends cleanly.
    pub fn observe(self, observer: impl FnMut(&Status) -> ControlFlow<()> + 'a) -> Self {
        Self { observer: Some(Box::new(observer)), ..self }
    }

    fn is_stopped(&mut self, status: &Status) -> bool {
        self.observer.as_mut().is_some_and(|observer| observer(status).is_break())
    }
}
