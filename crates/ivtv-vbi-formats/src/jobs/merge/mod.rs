//! Merges the frames of several sources on one grid of frame times, for any container to take.

mod error;
mod feed;
mod weave;

use ivtv_vbi::{Field, Frame, Line, LineSystem, Position, Ticks};
use ivtv_vbi_services::caption::NULL_PAIR;
use ivtv_vbi_services::teletext::Outline;

pub use self::error::EmbedError;
use self::feed::Feed;
use self::weave::Weave;
use crate::files::Reader;
use crate::report::{Error, Hint, Notices, Place, Severity, count};

pub(crate) struct Merge<'r, 'a> {
    /// Those with lines of their own come first.
    feeds: Vec<Feed<'r, 'a>>,
    system: LineSystem,
    wss: Option<Line<'r>>,
    /// Whether every picture gets a frame, as from a card: at 525 lines, with null captions.
    is_padded: bool,
    weave: Weave,
    /// For each magazine, the place in `feeds` of the source that sent its last header.
    page_senders: [Option<usize>; 8],
    /// The first frame number that has not been given out.
    next: i64,
}

/// A frame being put together.
struct Merged {
    frame: Frame,
    /// For each position, the place in `feeds` of its source.
    owners: [usize; 36],
}

impl<'r, 'a> Merge<'r, 'a> {
    pub(crate) fn new(
        readers: &'r mut [Reader<'a>],
        video: Option<LineSystem>,
        wss: Option<Line<'r>>,
        notices: &Notices,
    ) -> Result<Self, EmbedError> {
        let mut feeds = readers
            .iter_mut()
            .zip(0..)
            .map(|(reader, index)| Feed::new(reader, index))
            .collect::<Result<Vec<_>, _>>()?;
        feeds.sort_by_key(Feed::is_padded);
        let system = video.or(feeds.iter().find_map(|feed| feed.reader.line_system())).unwrap_or(LineSystem::Lines625);
        if wss.is_some() && system != LineSystem::Lines625 {
            let message = format!(
                "the video is {system}, and WSS exists only in 625-line video; leave out {}",
                notices.word(Hint::Wss)
            );
            return Err(Error::Unsupported(message).into());
        }
        let mut weave = Weave::default();
        for feed in &mut feeds {
            feed.check_system(system)?;
            feed.align_head(system);
            if let Some(page) = feed.head.as_ref().filter(|_| feed.is_padded()).and_then(|head| weave.add_source(head))
            {
                let notices = &mut feed.reader.notices;
                let message = format_args!(
                    "another file's subtitles are on page {page} too, and each erases the other's; {} gives this one its own",
                    notices.word(Hint::Page)
                );
                notices.add(Severity::Warning, "shared-page", None, message);
            }
            feed.reader.repeat_pages(true);
            feed.skip_to(0, system)?;
        }
        let is_padded = feeds.iter().any(Feed::is_padded);
        Ok(Self { is_padded, feeds, system, wss, weave, page_senders: [None; 8], next: 0 })
    }

    /// The next merged frame, if its time is before `due`.
    pub(crate) fn next_before(&mut self, due: Ticks) -> Result<Option<Frame>, EmbedError> {
        let system = self.system;
        let background = (self.wss.is_some() || self.is_padded).then_some(self.next);
        let number = self.feeds.iter().filter_map(|feed| feed.next_number(system)).chain(background).min();
        let Some(number) = number.filter(|&number| system.frame_time(number) < due) else { return Ok(None) };

        let mut merged = Merged { frame: Frame::new(system.frame_time(number)), owners: [0; 36] };
        for place in 0..self.feeds.len() {
            self.add_own_lines(place, number, &mut merged)?;
        }
        // A second frame for one picture has only what the first had no room for.
        if std::mem::replace(&mut self.next, number + 1) <= number {
            self.add_the_rest(number, &mut merged)?;
        }
        if self.feeds.len() > 1 {
            self.warn_of_mixed_pages(&merged);
        }
        if self.weave.has_sources() {
            self.add_subtitle_pages(&mut merged);
        }
        Ok(Some(merged.frame))
    }

    fn add_own_lines(&mut self, place: usize, number: i64, merged: &mut Merged) -> Result<(), EmbedError> {
        let time = merged.frame.time();
        while let Some(head) =
            self.feeds[place].head.as_ref().filter(|head| self.system.nearest_frame(head.time()) == number)
        {
            if self.feeds[place].is_padded() && self.system == LineSystem::Lines625 {
                self.weave.push_subtitles(place, head);
            } else if let Some(position) = merged.obstacle(head, place) {
                let owner = merged.owners[position.index()];
                if owner != place {
                    let sources = [owner, place].map(|place| self.feeds[place].index);
                    return Err(EmbedError::Clash { sources, position, time });
                }
                let message = "two frames with the same lines fall on one picture; both are embedded";
                let notices = &mut self.feeds[place].reader.notices;
                notices.add(Severity::Warning, "same-picture", Some(Place::Time(time)), message);
                break;
            } else {
                for line in head.lines() {
                    merged.frame.set(line);
                    merged.owners[line.position().index()] = place;
                }
                merged.frame.set_join(merged.frame.join().or(head.join()));
            }
            let feed = &mut self.feeds[place];
            feed.inside += 1;
            feed.check_system(self.system)?;
            feed.advance(self.system)?;
        }
        Ok(())
    }

    /// A row names only its magazine, so it belongs to the last header there, whoever sent that.
    fn warn_of_mixed_pages(&mut self, merged: &Merged) {
        for line in merged.frame.lines() {
            let Some(outline) = line.as_teletext().and_then(Outline::of) else { continue };
            let (place, magazine) = (merged.owners[line.position().index()], outline.magazine());
            let sender = &mut self.page_senders[usize::from(magazine - 1)];
            if outline.is_header() {
                *sender = Some(place);
            } else if outline.continues_page() && sender.is_some_and(|sender| sender != place) {
                let message = format_args!(
                    "another source sends pages {magazine}00 to {magazine}99 at the same time, so rows are lost or land on the wrong page. \
                     Save the pages of both as TTI files in one folder, and use that as the source"
                );
                let time = Some(Place::Time(merged.frame.time()));
                self.feeds[place].reader.notices.add_once(Severity::Warning, "mixed-pages", time, message);
            }
        }
    }

    fn add_subtitle_pages(&mut self, merged: &mut Merged) {
        let woven = self.weave.weave(&mut merged.frame);
        if let Some((page, position)) = woven.suppressed {
            let notices = &mut self.feeds[merged.owners[position.index()]].reader.notices;
            let message = format_args!(
                "its page {page} is left out, as the subtitles go there; to keep it, give them another with {}",
                notices.word(Hint::Page)
            );
            notices.add_once(Severity::Warning, "page-replaced", None, message);
        }
        if let Some(position) = woven.resumed {
            let notices = &mut self.feeds[merged.owners[position.index()]].reader.notices;
            let message = "subtitles go between other teletext packets; a page that they interrupt goes on after a copy of its header";
            notices.add_once(Severity::Note, "between-teletext", None, message);
        }
    }

    /// Adds the constant WSS, which wins; packets that take free lines; and null captions, which give way.
    fn add_the_rest(&mut self, number: i64, merged: &mut Merged) -> Result<(), EmbedError> {
        let Merged { frame, owners } = merged;
        if let Some(wss) = self.wss {
            if frame.line(Position::WSS).is_some_and(|line| line != wss) {
                let notices = &mut self.feeds[owners[Position::WSS.index()]].reader.notices;
                notices.add_once(
                    Severity::Warning,
                    "wss-replaced",
                    Some(Place::Time(frame.time())),
                    format_args!("{} replaces this file's line 23", notices.word(Hint::Wss)),
                );
            }
            frame.set(wss);
        }
        for (place, feed) in self.feeds.iter_mut().enumerate().filter(|(_, feed)| feed.movable_from == Some(number)) {
            if self.weave.is_busy() {
                feed.movable_from = Some(number + 1);
            } else {
                Position::all()
                    .filter(|&free| frame.line(free).is_none())
                    .for_each(|free| owners[free.index()] = place);
                feed.inside += u64::from(feed.fill(frame)?);
            }
        }
        for field in [Field::First, Field::Second] {
            if self.is_padded && self.system == LineSystem::Lines525 && frame.line(Position::caption(field)).is_none() {
                frame.set(Line::caption(field, &NULL_PAIR));
            }
        }
        Ok(())
    }

    /// Reports the frames that the video had no room for.
    pub(crate) fn finish(mut self, video_end: Ticks) -> Result<(), EmbedError> {
        if let (waiting @ 1.., Some(feed)) = (self.weave.waiting(), self.feeds.last_mut()) {
            let message = format_args!(
                "with these subtitles, the video ends before there is a line for {}",
                count(waiting as u64, "teletext packet")
            );
            feed.reader.notices.add(Severity::Warning, "no-room", None, message);
        }
        self.feeds.iter_mut().try_for_each(|feed| {
            feed.reader.repeat_pages(false);
            feed.skip_to(i64::MAX, self.system)?;
            feed.report_outside(video_end)
        })
    }
}

impl Merged {
    /// A line that keeps `next`, of the source at `place`, out of this frame: one that it needs too,
    /// or a teletext packet of its own source that it would overtake.
    fn obstacle(&self, next: &Frame, place: usize) -> Option<Position> {
        let teletext = |frame: &Frame| {
            frame.lines().filter(|line| line.as_teletext().is_some()).map(|line| line.position()).collect::<Vec<_>>()
        };
        let taken = next.lines().map(|line| line.position()).find(|&position| self.frame.line(position).is_some());
        taken.or_else(|| {
            let last = teletext(&self.frame).into_iter().rfind(|position| self.owners[position.index()] == place)?;
            teletext(next).first().filter(|&&first| first < last).map(|_| last)
        })
    }
}
