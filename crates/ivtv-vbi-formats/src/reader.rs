//! Frames from a file of any format.

use std::io::{BufRead, ErrorKind};

use ivtv_vbi::{Frame, LineSystem, StreamInfo, Ticks};

use crate::{Error, Format, Notices, Options, detect};

pub(crate) type Input<'a> = Box<dyn BufRead + 'a>;

/// Gives `take` the next bytes, in a piece that stays in the processor's cache. False at the end.
pub(crate) fn next_chunk(input: &mut Input<'_>, take: impl FnOnce(&[u8]) -> Result<(), Error>) -> Result<bool, Error> {
    let chunk = match input.fill_buf() {
        Ok(bytes) => &bytes[..bytes.len().min(256 * 1024)],
        Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(true),
        Err(error) => return Err(Error::Read(error)),
    };
    let len = chunk.len();
    take(chunk)?;
    input.consume(len);
    Ok(len > 0)
}

/// One format's way to read frames.
pub(crate) trait Source {
    /// The next frame. Times never go back.
    fn next_frame(&mut self, notices: &mut Notices) -> Result<Option<Frame>, Error>;

    /// The system of the frames, once it is known.
    fn line_system(&self) -> Option<LineSystem>;

    /// Whether the source makes up its idle frames: empty ones, or ones with null captions.
    /// Those give way to other sources, and null captions are carried on through the whole video.
    fn is_padded(&self) -> bool {
        false
    }

    /// Whether the source has applied [`Options::delay`] itself.
    fn applies_delay(&self) -> bool {
        false
    }

    /// The whole hours that the source's own time starts with, as tapes start at 01:00:00.
    fn leading_hours(&self) -> Option<Ticks> {
        None
    }

    fn stream_info(&self) -> Option<StreamInfo> {
        None
    }

    /// A source whose packets have no times or lines of their own returns itself here.
    fn as_movable(&mut self) -> Option<&mut dyn MovableSource> {
        None
    }
}

/// Packets that may go on whatever lines the other sources leave free.
pub(crate) trait MovableSource {
    /// Adds one frame's worth of packets to `frame`. False if there were none left.
    fn fill(&mut self, frame: &mut Frame, notices: &mut Notices) -> Result<bool, Error>;
}

/// An iterator over the frames of a file in any readable format. It ends after an error.
pub struct Reader<'a> {
    pub(crate) source: Box<dyn Source + 'a>,
    pub(crate) notices: Notices,
    pub(crate) delay: Ticks,
    format: Format,
    ended: bool,
}

impl<'a> Reader<'a> {
    /// Reads `input` as `format`.
    pub fn new(input: impl BufRead + 'a, format: Format, options: &Options) -> Result<Self, Error> {
        Self::open(Box::new(input), format, options)
    }

    /// Tells the format from the content. Where that does not show it, the format is `fallback`
    /// (see [`Format::from_path`]), and failing that a program stream with junk in front.
    pub fn detect(input: impl BufRead + 'a, fallback: Option<Format>, options: &Options) -> Result<Self, Error> {
        let (format, input) = detect::detect(input)?;
        Self::open(input, format.or(fallback).unwrap_or(Format::Ps), options)
    }

    fn open(input: Input<'a>, format: Format, options: &Options) -> Result<Self, Error> {
        let unreadable = || {
            Error::Unsupported(format!(
                "the {format} format is for people and cannot be read back; use jsonl, or name another format with --from"
            ))
        };
        let mut notices = Notices::default();
        let source = format.row().source.ok_or_else(unreadable)?(input, options, &mut notices)?;
        Ok(Self { source, notices, delay: options.delay, format, ended: false })
    }

    /// The format being read.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The line system, if the input shows it. For a recording, that is after the first frame.
    pub fn line_system(&self) -> Option<LineSystem> {
        self.source.line_system()
    }

    /// What is known so far about the stream, if the input is a program stream.
    pub fn stream_info(&self) -> Option<StreamInfo> {
        self.source.stream_info()
    }

    /// What was noticed in the input so far.
    pub fn notices(&self) -> &Notices {
        &self.notices
    }
}

impl Iterator for Reader<'_> {
    type Item = Result<Frame, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended {
            return None;
        }
        let mut next = self.source.next_frame(&mut self.notices);
        match &mut next {
            Ok(Some(_)) if self.source.applies_delay() => {}
            Ok(Some(frame)) => frame.set_time(frame.time() + self.delay),
            _ => self.ended = true,
        }
        next.transpose()
    }
}
