//! Merges the frames of several sources on one grid of frame times.

use ivtv_vbi::{Field, Frame, Line, LineSystem, Position, Ticks};
use ivtv_vbi_services::caption::NULL_PAIR;

use super::EmbedError;
use super::feed::Feed;
use crate::files::Reader;
use crate::report::{Error, Hint, Notices, Place, Severity};

pub(super) struct Merge<'r, 'a> {
    /// Those with lines of their own come first.
    feeds: Vec<Feed<'r, 'a>>,
    system: LineSystem,
    wss: Option<Line<'r>>,
    /// Whether every picture gets a frame, as from a card: at 525 lines, with null captions.
    is_padded: bool,
    /// The first frame number that has not been given out.
    next: i64,
}

/// A frame being put together.
struct Merged {
    frame: Frame,
    /// For each position, the place in `feeds` of its source.
    owners: [usize; 36],
    has_subtitles: bool,
}

impl<'r, 'a> Merge<'r, 'a> {
    pub(super) fn new(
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
        for feed in &mut feeds {
            feed.check_system(system)?;
            feed.skip_to(0, system)?;
        }
        Ok(Self { is_padded: feeds.iter().any(Feed::is_padded), feeds, system, wss, next: 0 })
    }

    /// The next merged frame, if its time is before `due`.
    pub(super) fn next_before(&mut self, due: Ticks) -> Result<Option<Frame>, EmbedError> {
        let system = self.system;
        let background = (self.wss.is_some() || self.is_padded).then_some(self.next);
        let number = self.feeds.iter().filter_map(|feed| feed.next_number(system)).chain(background).min();
        let Some(number) = number.filter(|&number| system.frame_time(number) < due) else { return Ok(None) };

        let mut merged = Merged { frame: Frame::new(system.frame_time(number)), owners: [0; 36], has_subtitles: false };
        for place in 0..self.feeds.len() {
            self.add_own_lines(place, number, &mut merged)?;
        }
        // A second frame for one picture has only what the first had no room for.
        if std::mem::replace(&mut self.next, number + 1) <= number {
            self.add_the_rest(number, &mut merged)?;
        }
        Ok(Some(merged.frame))
    }

    fn add_own_lines(&mut self, place: usize, number: i64, merged: &mut Merged) -> Result<(), EmbedError> {
        let time = merged.frame.time();
        while let Some(head) =
            self.feeds[place].head.as_ref().filter(|head| self.system.nearest_frame(head.time()) == number)
        {
            let moved = self.feeds[place].is_padded().then(|| after_other_teletext(head, merged)).flatten();
            let frame = moved.as_ref().unwrap_or(head);
            let taken =
                frame.lines().map(|line| line.position()).find(|&position| merged.frame.line(position).is_some());
            if let Some(position) = taken {
                let owner = merged.owners[position.index()];
                if owner != place {
                    return Err(EmbedError::Clash {
                        sources: [owner, place].map(|place| self.feeds[place].index),
                        position,
                        time,
                    });
                }
                let message = "two frames with the same lines fall on one picture; both are embedded";
                self.feeds[place].reader.notices.add(
                    Severity::Warning,
                    "same-picture",
                    Some(Place::Time(time)),
                    message,
                );
                break;
            }
            for line in frame.lines() {
                merged.frame.set(line);
                merged.owners[line.position().index()] = place;
            }
            let feed = &mut self.feeds[place];
            if moved.is_some() && !merged.has_subtitles {
                let message = "the subtitles go between other teletext packets; a decoder may cut short the page that those belong to";
                feed.reader.notices.add(Severity::Warning, "between-teletext", None, message);
            }
            merged.has_subtitles |= feed.is_padded();
            feed.inside += 1;
            feed.check_system(self.system)?;
            feed.advance()?;
        }
        Ok(())
    }

    /// Adds the constant WSS, which wins; packets that take free lines; and null captions, which give way.
    fn add_the_rest(&mut self, number: i64, merged: &mut Merged) -> Result<(), EmbedError> {
        let Merged { frame, owners, has_subtitles } = merged;
        if let Some(wss) = self.wss {
            if frame.line(Position::WSS).is_some_and(|line| line != wss) {
                let notices = &mut self.feeds[owners[Position::WSS.index()]].reader.notices;
                notices.add(
                    Severity::Warning,
                    "wss-replaced",
                    Some(Place::Time(frame.time())),
                    format_args!("{} replaces this file's line 23", notices.word(Hint::Wss)),
                );
            }
            frame.set(wss);
        }
        for feed in self.feeds.iter_mut().filter(|feed| feed.movable_from == Some(number)) {
            if *has_subtitles {
                // Packets between a subtitle's header and its rows would break the page.
                feed.movable_from = Some(number + 1);
            } else {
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
    pub(super) fn finish(mut self, video_end: Ticks) -> Result<(), EmbedError> {
        self.feeds.iter_mut().try_for_each(|feed| {
            feed.skip_to(i64::MAX, self.system)?;
            feed.report_outside(video_end)
        })
    }
}

/// The packets of a subtitle page, moved so that no other teletext comes between them.
/// `None` if `merged` has no teletext, or leaves no room.
fn after_other_teletext(page: &Frame, merged: &Merged) -> Option<Frame> {
    let other = &merged.frame;
    let packets: Vec<_> = page.lines().map(|line| line.as_teletext()).collect::<Option<_>>()?;
    let taken: Vec<_> = other.lines().filter(|line| line.as_teletext().is_some()).map(|line| line.position()).collect();
    let usable = Position::all().filter(|&position| {
        (7..=22).contains(&position.line()) && (taken.contains(&position) || other.line(position).is_none())
    });
    let usable: Vec<_> = usable.collect();
    // Only the last run of free lines is sure not to lie inside another subtitle page.
    let runs = usable.rsplit(|position| taken.contains(position));
    let run = runs
        .take(if merged.has_subtitles { 1 } else { usable.len() })
        .find(|run| run.len() >= packets.len() && !taken.is_empty())?;
    let mut moved = Frame::new(page.time());
    run.iter().zip(packets).for_each(|(&position, packet)| moved.set(Line::teletext(position, packet)));
    Some(moved)
}
