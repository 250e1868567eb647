//! A subtitle file as cues, and as the caption or teletext frames that carry them.

use ivtv_vbi::{Frame, LineSystem, Ticks};
use ivtv_vbi_services::caption::Channel;
use ivtv_vbi_services::subtitle::{Change, Cue, Encoder, Track};
use ivtv_vbi_services::teletext::PageNumber;

use super::blocks::{self, Blocks, CueBlock};
use super::style_sheet::Classes;
use super::transcript::Transcript;
use super::{Dialect, markup, restyle, timing};
use crate::contract::{Content, Cues, Input, Layout, Options, Source};
use crate::report::{Error, Hint, Notices, Severity, count};
use crate::support::text_input::Lines;

const MAX_CUE_BYTES: usize = 8192;
const MAX_TIME: Ticks = Ticks::from_millis(100 * 3_600_000);

struct SubtitleSource {
    /// In order, with the delay applied, and none of them blank.
    blocks: Blocks,
    dialect: Dialect,
    system: LineSystem,
    track: Track,
    is_service_asked_for: bool,
    frames: Option<Encoder>,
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

    let mut blocks = blocks::read(&mut Lines::whole(input, options, notices)?, dialect, notices)?;
    let cues = &mut blocks.cues;
    cues.retain(|block| is_usable(block, notices));
    if cues.is_empty() {
        return Err(notices.why_nothing_is_left("cues"));
    }
    if let early @ 1.. = cues.extract_if(.., |cue| cue.end + options.delay <= Ticks::ZERO).count() as u64 {
        let message = format!("left out {} before the start", count(early, "cue"));
        if cues.is_empty() {
            let delay = notices.word(Hint::Delay);
            return Err(Error::Unsupported(format!("{message}, and there are no others; check {delay}")));
        }
        notices.add(Severity::Warning, "early-cue", None, message);
    }
    cues.sort_by_key(|cue| cue.start);
    for cue in cues {
        (cue.start, cue.end) = ((cue.start + options.delay).max(Ticks::ZERO), cue.end + options.delay);
    }
    let is_service_asked_for = options.line_system.is_some() || options.channel.is_some() || options.page.is_some();
    Ok(Content::Cues(Box::new(SubtitleSource { blocks, dialect, system, track, is_service_asked_for, frames: None })))
}

fn is_usable(block: &CueBlock, notices: &mut Notices) -> bool {
    let CueBlock { place, start, end, ref text, .. } = *block;
    let refusal = [
        (end < start, Severity::Damage, "bad-cue", "it ends before it starts"),
        (end > MAX_TIME, Severity::Damage, "bad-cue", "its time is past the limit of 100 hours"),
        (text.len() > MAX_CUE_BYTES, Severity::Damage, "bad-cue", "its text is longer than the limit of 8192 bytes"),
        (end == start && !text.is_empty(), Severity::Warning, "hidden-cue", "it lasts no time"),
    ];
    if let Some((_, severity, kind, why)) = refusal.into_iter().find(|&(applies, ..)| applies) {
        notices.add(severity, kind, Some(place), format_args!("the cue is left out: {why}"));
        return false;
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
    !markup::parse(text, &Classes::Kept).rows.is_empty()
}

impl SubtitleSource {
    /// The cues in the styles that the services have.
    fn plain_cues(&self) -> impl Iterator<Item = Cue> {
        let classes = Classes::parse(&self.blocks.styles);
        self.blocks.cues.iter().map(move |block| {
            let styled = markup::parse(&block.text, &classes);
            let placement = timing::placement(&block.settings).or(styled.placement());
            Cue::new(block.start, block.end, styled.plain_rows()).with_placement(placement)
        })
    }

    fn encode(&self, notices: &mut Notices) -> Encoder {
        let (frames, system, cues) =
            (Encoder::new(self.plain_cues().collect(), self.track), self.system, &self.blocks.cues);
        for change in frames.changes() {
            let (severity, kind) = match change {
                Change::Replaced { .. } => (Severity::Warning, "replaced-character"),
                Change::Late { .. } => (Severity::Warning, "late-cue"),
                Change::Skipped { .. } => (Severity::Warning, "skipped-cue"),
                Change::Split { .. } => (Severity::Warning, "split-cue"),
                _ => (Severity::Note, "overlapping-cue"),
            };
            let index =
                cues.partition_point(|cue| system.snap(cue.start) <= system.snap(change.time())).saturating_sub(1);
            notices.add(severity, kind, Some(cues[index].place), format_args!("at {}, {change}", change.time()));
        }
        frames
    }
}

impl Cues for SubtitleSource {
    fn track(&self) -> Track {
        self.track
    }

    fn set_out(&self, layout: Layout, notices: &mut Notices) -> Option<(String, u64)> {
        let Blocks { cues, styles } = &self.blocks;
        let text = match Dialect::of(layout) {
            _ if self.is_service_asked_for => return None,
            Some(dialect) => restyle::file(cues, styles, self.dialect, dialect, notices),
            None => {
                let (mut transcript, mut text) = (Transcript::default(), String::new());
                self.plain_cues().for_each(|cue| transcript.push(&cue, &mut text));
                transcript.finish(&mut text);
                text
            }
        };
        Some((text, cues.len() as u64))
    }
}

impl Source for SubtitleSource {
    fn next_frame(&mut self, notices: &mut Notices) -> Result<Option<Frame>, Error> {
        if self.frames.is_none() {
            self.frames = Some(self.encode(notices));
        }
        Ok(self.frames.as_mut().and_then(Iterator::next))
    }

    fn line_system(&self) -> Option<LineSystem> {
        Some(self.system)
    }
}
