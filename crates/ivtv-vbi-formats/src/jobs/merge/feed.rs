//! One source of a merge, and the count of what became of its frames.

use ivtv_vbi::{Frame, LineSystem, Ticks};
use ivtv_vbi_services::caption::NULL_PAIR;

use super::EmbedError;
use crate::contract::Content;
use crate::files::Reader;
use crate::report::{Error, Hint, Severity, count};
use crate::support::grid::{LeadIn, Numbering};

pub(super) struct Feed<'r, 'a> {
    pub reader: &'r mut Reader<'a>,
    pub index: usize,
    /// The next frame, of a source that has its own lines. Its time is that of its picture.
    pub head: Option<Frame>,
    /// The number of the next frame, of a source that takes whatever lines are free.
    pub movable_from: Option<i64>,
    /// For a source that the user has moved across the start.
    lead_in: Option<LeadIn>,
    numbering: Option<Numbering>,
    first_time: Option<Ticks>,
    pub inside: u64,
    outside: u64,
}

impl<'r, 'a> Feed<'r, 'a> {
    pub(super) fn new(reader: &'r mut Reader<'a>, index: usize) -> Result<Self, EmbedError> {
        let is_moved = reader.delay < Ticks::ZERO || reader.content.is_padded();
        let mut feed = Self {
            reader,
            index,
            head: None,
            movable_from: None,
            lead_in: is_moved.then(|| LeadIn::new(Ticks::ZERO)),
            numbering: None,
            first_time: None,
            inside: 0,
            outside: 0,
        };
        if matches!(feed.reader.content, Content::Packets(_)) {
            feed.first_time = Some(feed.reader.delay);
            feed.movable_from = Some(LineSystem::Lines625.nearest_frame(feed.reader.delay));
        } else {
            feed.head = feed.read()?;
            if feed.first_time.is_none() {
                return Err(feed.error(Error::no_vbi()));
            }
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
        self.reader.content.is_padded()
    }

    fn error(&self, error: Error) -> EmbedError {
        EmbedError::Source(self.index, error)
    }

    /// Moves the head to the time of its picture. Once the system is known, that is done for every frame.
    pub(super) fn align_head(&mut self, system: LineSystem) {
        let Some(head) = &mut self.head else { return };
        let numbering = self.numbering.get_or_insert_with(|| match self.reader.delay {
            Ticks::ZERO => Numbering::from_first_picture(head.time(), system),
            _ => Numbering::default(),
        });
        head.set_time(system.frame_time(numbering.next(head.time(), system)));
    }

    /// Takes the head, and reads the next one.
    pub(super) fn advance(&mut self, system: LineSystem) -> Result<Option<Frame>, EmbedError> {
        let next = self.read()?;
        let taken = std::mem::replace(&mut self.head, next);
        self.align_head(system);
        Ok(taken)
    }

    /// The next frame without the filler that the source made up.
    fn read(&mut self) -> Result<Option<Frame>, EmbedError> {
        while let Some(mut frame) = self.read_from_the_start()? {
            if self.is_padded() {
                frame.retain(|line| line.as_caption() != Some(&NULL_PAIR));
            }
            if !self.is_filler(&frame) {
                return Ok(Some(frame));
            }
        }
        Ok(None)
    }

    fn read_from_the_start(&mut self) -> Result<Option<Frame>, EmbedError> {
        loop {
            if let Some(frame) = self.lead_in.as_mut().and_then(LeadIn::pull) {
                return Ok(Some(frame));
            }
            let next = self.reader.next().transpose().map_err(|error| self.error(error))?;
            let time = next.as_ref().filter(|frame| !self.is_filler(frame)).map(Frame::time);
            self.first_time = self.first_time.or(time);
            match (&mut self.lead_in, next) {
                (None, next) => return Ok(next),
                (Some(lead_in), Some(frame)) => {
                    self.outside += u64::from(time.is_some() && lead_in.is_early(&frame));
                    lead_in.push(frame);
                }
                (Some(lead_in), None) => {
                    lead_in.finish();
                    return Ok(lead_in.pull());
                }
            }
        }
    }

    fn is_filler(&self, frame: &Frame) -> bool {
        self.is_padded() && frame.lines().all(|line| line.as_caption() == Some(&NULL_PAIR))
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
            let skipped = if self.movable_from.is_some() {
                self.fill(&mut Frame::default())?
            } else {
                self.advance(system)?.is_some()
            };
            self.outside += u64::from(skipped);
        }
        Ok(())
    }

    pub(super) fn report_outside(&mut self, video_end: Ticks) -> Result<(), EmbedError> {
        let start = self.first_time.unwrap_or_default();
        let by_hours = match self.reader.content {
            Content::Pairs { likely_start, .. } => likely_start,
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
                let message = format_args!("left out {} outside the video, which runs from 0 to {video_end}; {} shifts them", self.lead_in.as_ref().map_or_else(|| count(outside, "frame"), |lead_in| lead_in.describe(outside)), self.reader.notices.word(Hint::Delay));
                self.reader.notices.add(Severity::Warning, "outside-video", None, message);
                Ok(())
            }
        }
    }
}
