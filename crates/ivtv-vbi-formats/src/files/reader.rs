//! Frames from a file of any format.

use std::io::BufRead;

use ivtv_vbi::{Field, Frame, LineSystem, StreamInfo, Ticks};
use ivtv_vbi_services::caption::LossDetector;
use ivtv_vbi_services::subtitle::Track;

use super::{Format, detect};
use crate::contract::{Content, Input, Options, Origin};
use crate::formats::recording::{self, ContainerKind, Opened, Wish};
use crate::report::{Error, Hint, Notices};

/// An iterator over the frames of a file in any readable format. It ends after an error.
pub struct Reader<'a> {
    pub(crate) content: Content<'a>,
    pub(crate) notices: Notices,
    pub(crate) delay: Ticks,
    format: Format,
    caption_losses: LossDetector,
    frames: i64,
    ended: bool,
    /// The first frame of a recording, which is read ahead so that its line system is known.
    first: Option<Result<Frame, Error>>,
}

impl<'a> Reader<'a> {
    /// Reads `input` as `format`.
    pub fn new(input: impl BufRead + 'a, format: Format, options: &Options) -> Result<Self, Error> {
        Self::open(Box::new(input), format, options)
    }

    /// Tells the format from the content. Where that does not show it, the format is `fallback`
    /// (see [`Format::from_path`]), and failing that a program stream with junk in front.
    ///
    /// A program or transport stream is read up to its first frame. If it has no VBI of its own by its end, or by
    /// a minute after the first caption in its video, the format is [`Format::Video`].
    pub fn detect(input: impl BufRead + 'a, fallback: Option<Format>, options: &Options) -> Result<Self, Error> {
        let (format, input) = detect::detect(input)?;
        match format.or(fallback).unwrap_or(Format::Ps) {
            container @ (Format::Ps | Format::Dvb) => Self::open_either(input, container, options),
            format => Self::open(input, format, options),
        }
    }

    /// Reads the container's own VBI if it has any, and else the captions in its video.
    fn open_either(input: Input<'a>, container: Format, options: &Options) -> Result<Self, Error> {
        let kind = if container == Format::Dvb { ContainerKind::Transport } else { ContainerKind::Program };
        let mut notices = Notices::new(options.wording);
        let Opened { content, is_from_video } = recording::open(input, kind, Wish::Either, options, &mut notices)?;
        let mut reader = Self::of(content, if is_from_video { Format::Video } else { container }, notices, options);
        reader.first = reader.next();
        Ok(reader)
    }

    fn open(input: Input<'a>, format: Format, options: &Options) -> Result<Self, Error> {
        let mut notices = Notices::new(options.wording);
        let Some(source) = format.row().source else {
            return Err(Error::Unsupported(format!(
                "the {format} format is for people and cannot be read back; use jsonl, or name another format with {}",
                notices.word(Hint::InputFormat)
            )));
        };
        let content = source(input, options, &mut notices)?;
        Ok(Self::of(content, format, notices, options))
    }

    pub(super) fn of(content: Content<'a>, format: Format, notices: Notices, options: &Options) -> Self {
        Self {
            content,
            notices,
            delay: options.delay,
            format,
            caption_losses: LossDetector::new(),
            frames: 0,
            ended: false,
            first: None,
        }
    }

    /// The format being read.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The line system, if the input shows it. For a recording, that is after the first frame.
    pub fn line_system(&self) -> Option<LineSystem> {
        match &self.content {
            Content::Recording(recording) => recording.line_system(),
            Content::Frames(frames) | Content::Pairs { frames, .. } => frames.line_system(),
            Content::MultiStream(multiplex) => multiplex.line_system(),
            Content::Cues(cues) => cues.line_system(),
            Content::Packets(_) => Some(LineSystem::Lines625),
        }
    }

    /// What is known so far about the stream, if the input is a program stream.
    pub fn stream_info(&self) -> Option<StreamInfo> {
        match &self.content {
            Content::Recording(recording) => Some(recording.stream_info()),
            _ => None,
        }
    }

    /// Where the latest frame came from, and what the input says of its pages so far.
    #[inline]
    pub fn origin(&self) -> &Origin {
        match &self.content {
            Content::MultiStream(multiplex) => multiplex.origin(),
            _ => Origin::PLAIN,
        }
    }

    /// `options` with what the input tells a [`Writer`](crate::Writer) beside its frames,
    /// such as the line system. A recording tells that with its first frame.
    pub fn inform(&self, mut options: Options) -> Options {
        options.line_system = self.line_system().or(options.line_system);
        options.caption_field = Some(Field::First);
        match &self.content {
            Content::Pairs { field, .. } => options.caption_field = Some(*field),
            Content::Packets(packets) => options.remarks = packets.remarks(),
            Content::Cues(cues) if let Track::Teletext(page) = cues.track() => {
                options.page = options.page.or(Some(page))
            }
            _ => {}
        }
        options
    }

    /// Makes the pages of a [TTI](Format::Tti) file go round for ever, as on air, or end once each has been sent,
    /// which is the default. Other formats ignore it.
    pub fn repeat_pages(&mut self, repeats: bool) {
        if let Content::Packets(packets) = &mut self.content {
            packets.set_repeating(repeats);
        }
    }

    /// What was noticed in the input so far.
    pub fn notices(&self) -> &Notices {
        &self.notices
    }

    fn next_frame(&mut self) -> Result<Option<Frame>, Error> {
        let mut next = match &mut self.content {
            Content::Recording(recording) => recording.next_frame(&mut self.notices)?,
            Content::MultiStream(multiplex) => multiplex.next_frame(&mut self.notices)?,
            Content::Frames(frames) => frames.next_frame(&mut self.notices)?,
            Content::Pairs { frames, .. } => return frames.next_frame(&mut self.notices),
            Content::Cues(cues) => return cues.next_frame(&mut self.notices),
            Content::Packets(packets) => {
                let mut frame = Frame::new(LineSystem::Lines625.frame_time(self.frames));
                packets.fill(&mut frame, &mut self.notices)?.then_some(frame)
            }
        };
        if let Some(frame) = &mut next {
            self.notices.add_caption_losses(&mut self.caption_losses, frame);
            frame.set_time(frame.time() + self.delay);
            self.frames += 1;
        }
        Ok(next)
    }
}

impl Iterator for Reader<'_> {
    type Item = Result<Frame, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.first.is_some() || self.ended {
            return self.first.take();
        }
        let next = self.next_frame();
        self.ended = !matches!(next, Ok(Some(_)));
        next.transpose()
    }
}
