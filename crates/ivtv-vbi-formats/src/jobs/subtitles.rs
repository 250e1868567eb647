//! A subtitle file for every track at once.

use ivtv_vbi::Frame;

use crate::contract::{Options, Origin, Sink};
use crate::files::Format;
use crate::formats::subtitles::{SubtitleFile, Tracks};
use crate::report::{Error, Notices};

/// Collects a subtitle file for every caption channel and subtitle page, in memory.
/// For one track, use a [`Writer`](crate::Writer).
#[derive(Debug)]
pub struct Subtitles {
    tracks: Tracks,
    notices: Notices,
}

impl Subtitles {
    /// A collector for [`Format::Srt`], [`Format::Vtt`] or [`Format::Transcript`].
    pub fn new(format: Format, options: &Options) -> Result<Self, Error> {
        let refusal = || Error::Unsupported(format!("subtitles are written as srt, vtt or transcript, not {format}"));
        let layout = format.layout().ok_or_else(refusal)?;
        Ok(Self { tracks: Tracks::all(layout, options), notices: Notices::new(options.wording) })
    }

    /// Takes the next frame.
    pub fn push(&mut self, frame: &Frame) {
        self.tracks.push(frame);
    }

    /// Takes the next frame with its [`Reader::origin`](crate::Reader::origin), whose pages and languages then count.
    pub fn push_from(&mut self, frame: &Frame, origin: &Origin) {
        self.tracks.set_origin(origin);
        self.push(frame);
    }

    /// Ends the recording, and returns the files. Fails with [`Error::NothingFound`] if there are none.
    pub fn finish(self) -> Result<Vec<SubtitleFile>, Error> {
        self.tracks.into_files(&self.notices)
    }
}
