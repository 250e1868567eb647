//! Merges the frames of several sources on one grid of frame times.

use ivtv_vbi::{Field, Frame, Line, LineSystem, Position, Ticks};
use ivtv_vbi_services::caption::NULL_PAIR;

use super::EmbedError;
use crate::{Error, Place, Reader, Severity, count};

pub(super) struct Merge<'r, 'a> {
    feeds: Vec<Feed<'r, 'a>>,
    system: LineSystem,
    /// Lines for every frame of the video: `wss` always wins, and null captions always give way.
    wss: Option<Line<'r>>,
    pads_captions: bool,
    /// The first frame number that has not been given out.
    next: i64,
}

struct Feed<'r, 'a> {
    reader: &'r mut Reader<'a>,
    index: usize,
    /// The next frame, of a source that has its own lines.
    head: Option<Frame>,
    /// The number of the next frame, of a source that takes whatever lines are free.
    movable_from: Option<i64>,
    first_time: Option<Ticks>,
    inside: u64,
    outside: u64,
}

impl Feed<'_, '_> {
    fn error(&self, error: Error) -> EmbedError {
        EmbedError::Source(self.index, error)
    }

    /// Takes the head, and reads the next one without the filler that the source made up.
    fn advance(&mut self) -> Result<Option<Frame>, EmbedError> {
        let taken = self.head.take();
        while self.head.is_none()
            && let Some(mut frame) = self.reader.next().transpose().map_err(|error| self.error(error))?
        {
            if self.reader.source.is_padded() {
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

    fn next_number(&self, system: LineSystem) -> Option<i64> {
        self.movable_from.or(self.head.as_ref().map(|frame| system.nearest_frame(frame.time())))
    }

    /// Lets a movable source add its packets to `frame`. False if it had none left.
    fn fill(&mut self, frame: &mut Frame) -> Result<bool, EmbedError> {
        let Reader { source, notices, .. } = &mut *self.reader;
        let filled = source.as_movable().map_or(Ok(false), |source| source.fill(frame, notices));
        let filled = filled.map_err(|error| self.error(error))?;
        self.movable_from = self.movable_from.filter(|_| filled).map(|number| number + 1);
        Ok(filled)
    }

    /// Counts the frames before number `end` as outside the video.
    fn skip_to(&mut self, end: i64, system: LineSystem) -> Result<(), EmbedError> {
        while self.next_number(system).is_some_and(|number| number < end) {
            let skipped =
                if self.movable_from.is_some() { self.fill(&mut Frame::default())? } else { self.advance()?.is_some() };
            self.outside += u64::from(skipped);
        }
        Ok(())
    }

    fn report_outside(&mut self, video_end: Ticks) -> Result<(), EmbedError> {
        let start = self.first_time.unwrap_or_default();
        let by_hours =
            self.reader.source.leading_hours().filter(|&hours| start >= video_end && start - hours < video_end);
        let delay = self.reader.delay - by_hours.unwrap_or(start);
        match (self.inside, self.outside) {
            (0, 0) => Err(self.error(Error::no_vbi())),
            (0, outside) => Err(self.error(Error::Unsupported(format!(
                "all of it ({}) falls outside the video: it starts at {start}, and the video runs from 0 to {video_end}. \
                 To line them up, use --delay {}",
                count(outside, "frame"),
                delay.millis() as f64 / 1000.0,
            )))),
            (_, 0) => Ok(()),
            (_, outside) => {
                let message = format_args!("left out {} outside the video, which runs from 0 to {video_end}; --delay shifts them", count(outside, "frame"));
                self.reader.notices.add(Severity::Warning, "outside-video", None, message);
                Ok(())
            }
        }
    }
}

impl<'r, 'a> Merge<'r, 'a> {
    pub(super) fn new(
        readers: &'r mut [Reader<'a>],
        video: Option<LineSystem>,
        wss: Option<Line<'r>>,
    ) -> Result<Self, EmbedError> {
        let mut feeds = Vec::new();
        for (index, reader) in readers.iter_mut().enumerate() {
            let mut feed =
                Feed { reader, index, head: None, movable_from: None, first_time: None, inside: 0, outside: 0 };
            if feed.reader.source.as_movable().is_some() {
                feed.first_time = Some(feed.reader.delay);
                feed.movable_from = Some(LineSystem::Lines625.nearest_frame(feed.reader.delay));
            } else if feed.advance().map(|_| feed.head.is_none())? {
                return Err(feed.error(Error::no_vbi()));
            }
            feeds.push(feed);
        }
        let system = video.or(feeds.iter().find_map(|feed| feed.reader.line_system())).unwrap_or(LineSystem::Lines625);
        if wss.is_some() && system != LineSystem::Lines625 {
            return Err(Error::Unsupported(format!(
                "the video is {system}, and WSS exists only in 625-line video; leave out --wss"
            ))
            .into());
        }
        for feed in &mut feeds {
            if let Some(other) = feed.reader.line_system().filter(|&other| other != system) {
                return Err(feed.error(Error::Unsupported(format!(
                    "this is {other} data, but the video is {system}. To carry subtitles across, extract them to SRT and embed that"
                ))));
            }
            feed.skip_to(0, system)?;
        }
        let pads_captions = system == LineSystem::Lines525 && feeds.iter().any(|feed| feed.reader.source.is_padded());
        Ok(Self { feeds, system, wss, pads_captions, next: 0 })
    }

    /// The next merged frame, if its time is before `due`.
    pub(super) fn next_before(&mut self, due: Ticks) -> Result<Option<Frame>, EmbedError> {
        let system = self.system;
        let background = (self.wss.is_some() || self.pads_captions).then_some(self.next);
        let number = self.feeds.iter().filter_map(|feed| feed.next_number(system)).chain(background).min();
        let Some(number) = number.filter(|&number| system.frame_time(number) < due) else {
            return Ok(None);
        };
        let is_repeat = number < self.next;
        self.next = number + 1;

        let time = system.frame_time(number);
        let mut merged = Frame::new(time);
        let (mut owners, mut has_subtitle_page) = ([0; 36], false);
        for feed in self.feeds.iter_mut().filter(|feed| feed.movable_from.is_none()) {
            let mut has_added = false;
            while let Some(frame) = feed.head.as_ref().filter(|frame| system.nearest_frame(frame.time()) == number) {
                match frame.lines().map(|line| line.position()).find(|&position| merged.line(position).is_some()) {
                    Some(position) if has_added && owners[position.index()] == feed.index => {
                        let message = "two frames with the same lines fall on one picture; both are embedded";
                        feed.reader.notices.add(Severity::Warning, "same-picture", Some(Place::Time(time)), message);
                        break;
                    }
                    Some(position) => {
                        return Err(EmbedError::Clash {
                            sources: [owners[position.index()], feed.index],
                            position,
                            time,
                        });
                    }
                    None => {}
                }
                for line in frame.lines() {
                    merged.set(line);
                    owners[line.position().index()] = feed.index;
                }
                has_added = true;
                has_subtitle_page |= feed.reader.source.is_padded();
                feed.inside += 1;
                feed.advance()?;
            }
        }
        if is_repeat {
            return Ok(Some(merged));
        }
        if let Some(wss) = self.wss {
            if merged.line(Position::WSS).is_some_and(|line| line != wss) {
                let notices = &mut self.feeds[owners[Position::WSS.index()]].reader.notices;
                notices.add(
                    Severity::Warning,
                    "wss-replaced",
                    Some(Place::Time(time)),
                    "--wss replaces this file's line 23",
                );
            }
            merged.set(wss);
        }
        for feed in self.feeds.iter_mut().filter(|feed| feed.movable_from == Some(number)) {
            if has_subtitle_page {
                // Packets between a subtitle's header and its rows would break the page.
                feed.movable_from = Some(number + 1);
            } else {
                feed.inside += u64::from(feed.fill(&mut merged)?);
            }
        }
        for field in [Field::First, Field::Second] {
            if self.pads_captions && merged.line(Position::caption(field)).is_none() {
                merged.set(Line::caption(field, &NULL_PAIR));
            }
        }
        Ok(Some(merged))
    }

    /// Reports the frames that the video had no room for.
    pub(super) fn finish(mut self, video_end: Ticks) -> Result<(), EmbedError> {
        self.feeds.iter_mut().try_for_each(|feed| {
            feed.skip_to(i64::MAX, self.system)?;
            feed.report_outside(video_end)
        })
    }
}
