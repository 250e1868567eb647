//! A subtitle file for every track at once.

use ivtv_vbi::Frame;

use crate::contract::Options;
use crate::files::Format;
use crate::formats::subtitles::{Dialect, SubtitleFile, Tracks};
use crate::report::{Error, Notices};

/// Collects a subtitle file for every caption channel and subtitle page, in memory.
/// For one track, use a [`Writer`](crate::Writer).
#[derive(Debug)]
pub struct Subtitles {
    tracks: Tracks,
    notices: Notices,
}

impl Subtitles {
    /// A collector for [`Format::Srt`] or [`Format::Vtt`].
    pub fn new(format: Format, options: &Options) -> Result<Self, Error> {
        let dialect = match format {
            Format::Srt => Dialect::Srt,
            Format::Vtt => Dialect::Vtt,
            other => {
                return Err(Error::Unsupported(format!("subtitles are written as srt or vtt, not {other}")));
            }
        };
        Ok(Self { tracks: Tracks::all(dialect, options), notices: Notices::new(options.wording) })
    }

    /// Takes the next frame.
    pub fn push(&mut self, frame: &Frame) {
        self.tracks.push(frame);
    }

    /// Ends the recording, and returns the files. Fails with [`Error::NothingFound`] if there are none.
    pub fn finish(self) -> Result<Vec<SubtitleFile>, Error> {
        self.tracks.into_files(&self.notices)
    }
}
