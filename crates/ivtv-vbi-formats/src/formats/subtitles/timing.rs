//! The line that gives a cue's start and end.

use ivtv_vbi::Ticks;
use ivtv_vbi_services::subtitle::Placement;
use nom::bytes::complete::take_while_m_n;
use nom::character::complete::{char, digit1, one_of, space0};
use nom::combinator::{map_opt, opt};
use nom::multi::{many_m_n, separated_list1};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

pub(super) struct CueTimings<'a> {
    pub start: Ticks,
    pub end: Ticks,
    pub settings: &'a str,
}

/// `[H:]M:S`, then perhaps a fraction after a comma, a dot or one more colon.
pub(super) fn timestamp(input: &str) -> IResult<&str, Ticks, ()> {
    let digits = take_while_m_n(1, 9, |character: char| character.is_ascii_digit());
    let parts = separated_list1((char(':'), space0), digits);
    let to_ticks = |(parts, fraction): (Vec<&str>, Option<&str>)| {
        let (hours, minutes, seconds, fraction) = match (&parts[..], fraction) {
            (&[minutes, seconds], _) => ("0", minutes, seconds, fraction),
            (&[hours, minutes, seconds], _) => (hours, minutes, seconds, fraction),
            (&[hours, minutes, seconds, fraction], None) => (hours, minutes, seconds, Some(fraction)),
            _ => return None,
        };
        let millis = format!("{:0<3.3}", fraction.unwrap_or_default());
        let [hours, minutes, seconds, millis] =
            [hours, minutes, seconds, &millis].map(|digits| digits.parse::<i64>().unwrap_or_default());
        (seconds <= 60 && (minutes <= 60 || parts.len() == 2))
            .then(|| Ticks::from_millis(((hours * 60 + minutes) * 60 + seconds) * 1000 + millis))
    };
    map_opt((parts, opt(preceded((one_of(",."), space0), digit1))), to_ticks).parse(input)
}

/// Word processors turn the arrow's hyphens into dashes.
fn arrow(input: &str) -> IResult<&str, char, ()> {
    delimited(space0, preceded(many_m_n(1, 3, (one_of("-–—"), space0)), char('>')), space0).parse(input)
}

/// Tools that move subtitles earlier leave times before zero.
fn signed_timestamp(input: &str) -> IResult<&str, Ticks, ()> {
    (opt(char('-')), timestamp).map(|(minus, time)| if minus.is_some() { -time } else { time }).parse(input)
}

pub(super) fn parse(line: &str) -> Option<CueTimings<'_>> {
    let (settings, (start, _, end)) = (signed_timestamp, arrow, signed_timestamp).parse(line).ok()?;
    (settings.is_empty() || settings.starts_with(char::is_whitespace)).then_some(CueTimings { start, end, settings })
}

pub(super) fn starts_with_time(line: &str) -> bool {
    timestamp(line).is_ok_and(|(rest, _)| line.len() - rest.len() >= "00:00:00,0".len())
}

/// Whether a line that does not parse was meant to give a cue's times. One with words in it only mentions a time.
pub(super) fn is_attempt(line: &str) -> bool {
    let is_time = |word: Option<&str>| {
        word.is_some_and(|word| word.contains(':') && word.bytes().filter(u8::is_ascii_digit).count() >= 3)
    };
    let joins_two_times = line.split_once("->").is_some_and(|(before, after)| {
        let mut before = before.trim_end_matches(['-', ' ']).split_whitespace();
        is_time(before.next_back())
            && is_time(after.split_whitespace().next())
            && before.all(|word| word.parse::<u64>().is_ok())
    });
    let has_arrow = line.contains("->") && line.contains(':') && line.bytes().filter(u8::is_ascii_digit).count() >= 6;
    let has_words = line.split(|character: char| !character.is_alphabetic()).any(|word| word.chars().count() > 1);
    joins_two_times || ((starts_with_time(line) || has_arrow) && !has_words)
}

fn setting<'a>(settings: &'a str, name: &str) -> Option<&'a str> {
    settings.split_whitespace().find_map(|setting| setting.strip_prefix(name))?.split(',').next()
}

/// WebVTT's `line` setting, as a percentage or a line number from the top.
pub(super) fn placement(settings: &str) -> Option<Placement> {
    let value = setting(settings, "line:")?;
    let top = match value.strip_suffix('%') {
        Some(percent) => percent.parse::<f32>().ok()? as u8,
        None => value.parse::<u8>().ok()?.min(15) * 16 / 3 + 10,
    };
    Some(Placement::new(top, None))
}

/// The nearest of the nine places of ASS to what WebVTT's settings say.
pub(super) fn anchor(settings: &str) -> Option<u8> {
    let row = match placement(settings).map(Placement::top) {
        Some(..40) => 2,
        Some(40..60) => 1,
        _ => 0,
    };
    // Text that is aligned to a position may be anywhere.
    let column = match setting(settings, "align:").filter(|_| setting(settings, "position:").is_none()) {
        Some("left" | "start") => 1,
        Some("right" | "end") => 3,
        _ => 2,
    };
    Some(3 * row + column).filter(|&anchor| anchor != 2)
}

/// WebVTT's settings for a place of ASS.
pub(super) fn settings(anchor: u8) -> Vec<&'static str> {
    let line = [None, Some("line:45%"), Some("line:10%")][usize::from(anchor - 1) / 3];
    let align = [Some("align:left"), None, Some("align:right")][usize::from(anchor - 1) % 3];
    line.into_iter().chain(align).collect()
}
