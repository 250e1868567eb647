//! A subtitle file as a source of caption or teletext frames.

use ivtv_vbi::{Frame, LineSystem, Ticks};
use ivtv_vbi_services::caption::Channel;
use ivtv_vbi_services::subtitle::{Change, Cue, Encoder, Track};
use ivtv_vbi_services::teletext::PageNumber;

use super::Dialect;
use super::blocks::{self, Block};
use super::markup::{self, Classes};
use crate::contract::{Content, Input, Options, Source};
use crate::report::{Error, Hint, Notices, Severity, count};
use crate::support::text_input::Lines;

const MAX_CUE_BYTES: usize = 8192;
const MAX_TIME: Ticks = Ticks::from_millis(100 * 3_600_000);

struct SubtitleSource {
    frames: Encoder,
    system: LineSystem,
}

pub(super) fn open<'a>(
    input: Input<'_>,
    dialect: Dialect,
    options: &Options,
    notices: &mut Notices,
) -> Result<Content<'a>, Error> {
    let system = options.line_system.unwrap_or(if options.channel.is_some() {
        LineSystem::Lines525
    } else {
        LineSystem::Lines625
    });
    let [by_channel, by_page] = [Hint::Channel, Hint::Page].map(|hint| notices.word(hint));
    let track = match (system, options.channel, options.page) {
        (LineSystem::Lines525, channel @ Some(_), _) | (LineSystem::Lines525, channel, None) => {
            Track::Caption(channel.unwrap_or(Channel::Cc1))
        }
        (LineSystem::Lines625, _, page @ Some(_)) | (LineSystem::Lines625, None, page) => {
            Track::Teletext(page.unwrap_or(PageNumber::SUBTITLES))
        }
        (LineSystem::Lines525, ..) => {
            return Err(Error::Unsupported(format!(
                "{system} video has captions and no teletext pages; use {by_channel}, not {by_page}"
            )));
        }
        (LineSystem::Lines625, ..) => {
            return Err(Error::Unsupported(format!(
                "{system} video has teletext and no caption channels; use {by_page}, not {by_channel}"
            )));
        }
    };
    if matches!(track, Track::Teletext(page) if !page.is_decimal()) {
        return Err(Error::Unsupported(format!("viewers cannot choose {track}; use one from 100 to 899")));
    }

    let blocks = blocks::read(&mut Lines::whole(input, options, notices)?, dialect, notices)?;
    let classes = Classes::parse(&blocks.styles);
    let mut cues: Vec<_> = blocks
        .cues
        .iter()
        .filter_map(|block| Some((cue(block, &classes, options.delay, notices)?, block.place)))
        .collect();
    if let early @ 1.. = cues.extract_if(.., |(cue, _)| cue.end() <= Ticks::ZERO).count() as u64 {
        let message = format!("left out {} before the start", count(early, "cue"));
        if cues.is_empty() {
            return Err(Error::Unsupported(format!(
                "{message}, and there are no others; check {}",
                notices.word(Hint::Delay)
            )));
        }
        notices.add(Severity::Warning, "early-cue", None, message);
    }
    if cues.is_empty() {
        return Err(notices.why_nothing_is_left("cues"));
    }
    cues.sort_by_key(|(cue, _)| cue.start());
    let starts: Vec<_> = cues.iter().map(|(cue, place)| (system.snap(cue.start()), *place)).collect();

    let frames = Encoder::new(cues.into_iter().map(|(cue, _)| cue).collect(), track);
    for change in frames.changes() {
        let (severity, kind) = match change {
            Change::Replaced { .. } => (Severity::Warning, "replaced-character"),
            Change::Late { .. } => (Severity::Warning, "late-cue"),
            Change::Split { .. } => (Severity::Warning, "split-cue"),
            _ => (Severity::Note, "overlapping-cue"),
        };
        let index = starts.partition_point(|&(start, _)| start <= system.snap(change.time())).saturating_sub(1);
        notices.add(severity, kind, Some(starts[index].1), format_args!("at {}, {change}", change.time()));
    }
    Ok(Content::Track { frames: Box::new(SubtitleSource { frames, system }), likely_start: None })
}

fn cue(block: &Block, classes: &Classes<'_>, delay: Ticks, notices: &mut Notices) -> Option<Cue> {
    let Block { place, start, end, placement, ref text } = *block;
    let refusal = [
        (end < start, Severity::Damage, "bad-cue", "it ends before it starts"),
        (end > MAX_TIME, Severity::Damage, "bad-cue", "its time is past the limit of 100 hours"),
        (text.len() > MAX_CUE_BYTES, Severity::Damage, "bad-cue", "its text is longer than the limit of 8192 bytes"),
        (end == start && !text.is_empty(), Severity::Warning, "hidden-cue", "it lasts no time"),
    ];
    if let Some((_, severity, kind, why)) = refusal.into_iter().find(|&(applies, ..)| applies) {
        notices.add(severity, kind, Some(place), format_args!("the cue is left out: {why}"));
        return None;
    }
    if text.contains(char::REPLACEMENT_CHARACTER) {
        notices.add(
            Severity::Damage,
            "bad-encoding",
            Some(place),
            format_args!(
                "the cue has bytes that are not valid text; {} names the right encoding",
                notices.word(Hint::Encoding)
            ),
        );
    }
    let (rows, marked_placement) = markup::parse(text, classes);
    (!rows.is_empty())
        .then(|| Cue::new(start + delay, end + delay, rows).with_placement(placement.or(marked_placement)))
}

impl Source for SubtitleSource {
    fn next_frame(&mut self, _: &mut Notices) -> Result<Option<Frame>, Error> {
        Ok(self.frames.next())
    }

    fn line_system(&self) -> Option<LineSystem> {
        Some(self.system)
    }
}
