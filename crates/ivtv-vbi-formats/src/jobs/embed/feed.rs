//! One source of an embedding, and the count of what became of its frames.

use ivtv_vbi::{Frame, LineSystem, Ticks};
use ivtv_vbi_services::caption::NULL_PAIR;

use super::EmbedError;
use crate::contract::Content;
use crate::files::Reader;
use crate::report::{Error, Hint, Severity, count};

pub(super) struct Feed<'r, 'a> {
    pub reader: &'r mut Reader<'a>,
    pub index: usize,
    /// The next frame, of a source that has its own lines.
    pub head: Option<Frame>,
    /// The number of the next frame, of a source that takes whatever lines are free.
    pub movable_from: Option<i64>,
    first_time: Option<Ticks>,
    pub inside: u64,
    outside: u64,
}

impl<'r, 'a> Feed<'r, 'a> {
    pub(super) fn new(reader: &'r mut Reader<'a>, index: usize) -> Result<Self, EmbedError> {
        let mut feed = Self { reader, index, head: None, movable_from: None, first_time: None, inside: 0, outside: 0 };
        if matches!(feed.reader.content, Content::Packets(_)) {
            feed.first_time = Some(feed.reader.delay);
            feed.movable_from = Some(LineSystem::Lines625.nearest_frame(feed.reader.delay));
        } else if feed.advance().map(|_| feed.head.is_none())? {
            return Err(feed.error(Error::no_vbi()));
        }
        Ok(feed)
    }

    /// A joined recording can change its system at any frame.
    pub(super) fn check_system(&self, video: LineSystem) -> Result<(), EmbedError> {
        match self.reader.line_system() {
            Some(other) if other != video => Err(self.error(Error::Unsupported(format!(
                "this is {other} data, but the video is {video}. To carry subtitles across, extract them to SRT and embed that"
            )))),
            _ => Ok(()),
        }
    }

    pub(super) fn is_padded(&self) -> bool {
        matches!(self.reader.content, Content::Track { .. })
    }

    fn error(&self, error: Error) -> EmbedError {
        EmbedError::Source(self.index, error)
    }

    /// Takes the head, and reads the next one without the filler that the source made up.
    pub(super) fn advance(&mut self) -> Result<Option<Frame>, EmbedError> {
        let taken = self.head.take();
        while self.head.is_none()
            && let Some(mut frame) = self.reader.next().transpose().map_err(|error| self.error(error))?
        {
            if self.is_padded() {
                frame.retain(|line| line.as_caption() != Some(&NULL_PAIR));
                if frame.is_empty() {
                    continue;
                }
            }
            self.first_time.get_or_insert(frame.time());
            self.head = Some(frame);
        }
        Ok(taken)
    }

    pub(super) fn next_number(&self, system: LineSystem) -> Option<i64> {
        self.movable_from.or(self.head.as_ref().map(|frame| system.nearest_frame(frame.time())))
    }

    /// Lets a movable source add its packets to `frame`. False if it had none left.
    pub(super) fn fill(&mut self, frame: &mut Frame) -> Result<bool, EmbedError> {
        let filled = match &mut self.reader.content {
            Content::Packets(packets) => packets.fill(frame, &mut self.reader.notices),
            _ => Ok(false),
        };
        let filled = filled.map_err(|error| self.error(error))?;
        self.movable_from = self.movable_from.filter(|_| filled).map(|number| number + 1);
        Ok(filled)
    }

    /// Counts the frames before number `end` as outside the video.
    pub(super) fn skip_to(&mut self, end: i64, system: LineSystem) -> Result<(), EmbedError> {
        while self.next_number(system).is_some_and(|number| number < end) {
            let skipped =
                if self.movable_from.is_some() { self.fill(&mut Frame::default())? } else { self.advance()?.is_some() };
            self.outside += u64::from(skipped);
        }
        Ok(())
    }

    pub(super) fn report_outside(&mut self, video_end: Ticks) -> Result<(), EmbedError> {
        let start = self.first_time.unwrap_or_default();
        let by_hours = match self.reader.content {
            Content::Track { likely_start, .. } => likely_start,
            _ => None,
        };
        let by_hours = by_hours.filter(|&hours| start >= video_end && start - hours < video_end);
        let delay = self.reader.delay - by_hours.unwrap_or(start);
        match (self.inside, self.outside) {
            (0, 0) => Err(self.error(Error::no_vbi())),
            (0, outside) => Err(self.error(Error::Unsupported(format!(
                "all of it ({}) falls outside the video: it starts at {start}, and the video runs from 0 to {video_end}. \
                 To line them up, use {}",
                count(outside, "frame"),
                self.reader.notices.word(Hint::DelayOf(delay)),
            )))),
            (_, 0) => Ok(()),
            (_, outside) => {
                let message = format_args!("left out {} outside the video, which runs from 0 to {video_end}; {} shifts them", count(outside, "frame"), self.reader.notices.word(Hint::Delay));
                self.reader.notices.add(Severity::Warning, "outside-video", None, message);
                Ok(())
            }
        }
    }
}
