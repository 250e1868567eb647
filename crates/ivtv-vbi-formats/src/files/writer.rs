//! Frames to a file of any format.

use std::io::Write;

use ivtv_vbi::Frame;
use ivtv_vbi_services::caption::LossDetector;

use super::Format;
use crate::contract::{Options, Origin, Sink};
use crate::report::{Error, Notices};
use crate::units::Language;

/// Writes frames in any format. It makes many small writes, so give it a buffered output.
pub struct Writer<W> {
    sink: Box<dyn Sink>,
    out: W,
    takes_all_streams: bool,
    /// Live frames have passed no reader that would have told of these.
    caption_losses: Option<LossDetector>,
    notices: Notices,
}

impl<W: Write> Writer<W> {
    /// A writer of `format` to `out`.
    pub fn new(out: W, format: Format, options: &Options) -> Self {
        Self {
            sink: (format.row().sink)(options),
            out,
            takes_all_streams: format.layout().is_some(),
            caption_losses: options.live.then(LossDetector::new),
            notices: Notices::new(options.wording),
        }
    }

    /// Writes a frame. Frames must come in the order of time.
    pub fn write(&mut self, frame: &Frame) -> Result<(), Error> {
        self.caption_losses.iter_mut().for_each(|losses| self.notices.add_caption_losses(losses, frame));
        self.sink.write(frame, &mut self.out, &mut self.notices)
    }

    /// Writes a frame with its [`Reader::origin`](crate::Reader::origin), whose pages and languages then count.
    /// Subtitles are looked for on every stream. Other formats take only the main one.
    pub fn write_from(&mut self, frame: &Frame, origin: &Origin) -> Result<(), Error> {
        if !origin.is_main() && !self.takes_all_streams {
            return Ok(());
        }
        self.sink.set_origin(origin);
        self.write(frame)
    }

    /// Flushes the output.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.out.flush().map_err(Error::Write)
    }

    /// Ends the file, flushes it, and says in a few words what it holds.
    /// Fails with [`Error::NothingFound`] if the frames held nothing for this format.
    pub fn finish(&mut self) -> Result<String, Error> {
        let summary = self.sink.finish(&mut self.out, &mut self.notices)?;
        self.flush()?;
        Ok(summary)
    }

    /// The language of finished subtitles, if it is known.
    pub fn language(&self) -> Option<Language> {
        self.sink.language()
    }

    /// What was chosen, left out or changed so far.
    pub fn notices(&self) -> &Notices {
        &self.notices
    }

    /// Gives the output back.
    pub fn into_inner(self) -> W {
        self.out
    }
}
