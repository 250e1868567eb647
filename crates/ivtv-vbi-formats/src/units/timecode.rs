//! SMPTE timecodes at 30000/1001 frames a second.

use std::fmt;
use std::str::FromStr;

use ivtv_vbi::{LineSystem, Ticks};
use nom::bytes::complete::take_while_m_n;
use nom::character::complete::one_of;
use nom::{IResult, Parser};

const SYSTEM: LineSystem = LineSystem::Lines525;
/// Drop-frame skips the labels 00 and 01 in every minute but each tenth.
const FRAMES_IN_TEN_MINUTES: i64 = 17_982;
const FRAMES_IN_DROP_MINUTE: i64 = 1798;

/// The label of a picture in 525-line video: `01:00:00;00` in drop-frame counting, or `01:00:00:00` without.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timecode {
    hours: i64,
    minutes: i64,
    seconds: i64,
    frames: i64,
    drop_frame: bool,
}

fn number(input: &str) -> IResult<&str, i64, ()> {
    take_while_m_n(1, 2, |character: char| character.is_ascii_digit()).map_res(str::parse).parse(input)
}

impl Timecode {
    /// Reads the timecode that starts `text`, and returns the rest. Anything but a colon before the frames means drop-frame.
    /// The frames may run past their second.
    pub(crate) fn parse(text: &str) -> Option<(Self, &str)> {
        let separator = || one_of(":;.,");
        let (rest, (hours, _, minutes, _, seconds, last, frames)) =
            (number, separator(), number, separator(), number, separator(), number).parse(text).ok()?;
        let is_valid = minutes < 60 && seconds < 60 && (rest.is_empty() || rest.starts_with(char::is_whitespace));
        is_valid.then_some((Self { hours, minutes, seconds, frames, drop_frame: last != ':' }, rest))
    }

    pub(crate) fn of_frame(frame: i64, drop_frame: bool) -> Self {
        let (tens, rest) = (frame / FRAMES_IN_TEN_MINUTES, frame % FRAMES_IN_TEN_MINUTES);
        let label = frame + i64::from(drop_frame) * (18 * tens + 2 * ((rest - 2).max(0) / FRAMES_IN_DROP_MINUTE));
        Self {
            hours: label / 108_000,
            minutes: label / 1800 % 60,
            seconds: label / 30 % 60,
            frames: label % 30,
            drop_frame,
        }
    }

    /// The frame's number. With `wall_clock`, the hours, minutes and seconds of a non-drop timecode are real ones.
    pub(crate) fn frame(self, wall_clock: bool) -> i64 {
        let minutes = self.hours * 60 + self.minutes;
        let seconds = minutes * 60 + self.seconds;
        self.frames
            + match (self.drop_frame, wall_clock) {
                (true, _) => seconds * 30 - 2 * (minutes - minutes / 10),
                (false, true) => SYSTEM.nearest_frame(Ticks::SECOND * seconds),
                (false, false) => seconds * 30,
            }
    }

    pub(crate) fn is_drop_frame(self) -> bool {
        self.drop_frame
    }

    /// The same label, counted as `other` is.
    pub(crate) fn counted_like(self, other: Self) -> Self {
        Self { drop_frame: other.drop_frame, ..self }
    }

    /// Whether it names a frame that its second does not have.
    pub(crate) fn overruns(self) -> bool {
        self.frames >= 30
    }

    pub(crate) fn without_frames(self) -> Self {
        Self { frames: 0, ..self }
    }

    /// The hour at which a tape's programme would start, if this is its first timecode: after some
    /// minutes of bars and black, or some way before its first caption.
    pub(crate) fn programme_start(self) -> Option<Self> {
        let hours = self.hours + i64::from(self.minutes >= 50);
        (hours > 0 && !(30..50).contains(&self.minutes)).then_some(Self {
            hours,
            minutes: 0,
            seconds: 0,
            frames: 0,
            ..self
        })
    }
}

/// Text that is no timecode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a timecode is HH:MM:SS;FF in drop-frame counting or HH:MM:SS:FF without, with frames from 00 to 29")]
#[non_exhaustive]
pub struct ParseTimecodeError;

/// Without the frames, as in `01:00:00`, it is drop-frame.
impl FromStr for Timecode {
    type Err = ParseTimecodeError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let whole = |text: &str| Self::parse(text).filter(|(_, rest)| rest.is_empty()).map(|(timecode, _)| timecode);
        let timecode = whole(text).or_else(|| whole(&format!("{text};00")));
        timecode.filter(|timecode| !timecode.overruns()).ok_or(ParseTimecodeError)
    }
}

impl fmt::Display for Timecode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { hours, minutes, seconds, frames, drop_frame } = self;
        write!(f, "{hours:02}:{minutes:02}:{seconds:02}{}{frames:02}", if *drop_frame { ';' } else { ':' })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timecodes_name_the_right_frames() {
        let frame = |text, wall_clock| Timecode::parse(text).unwrap().0.frame(wall_clock);
        for (text, number) in
            [("00:00:59;29", 1799), ("00:01:00;02", 1800), ("00:10:00;00", 17_982), ("01:00:00;00", 107_892)]
        {
            assert_eq!((frame(text, false), Timecode::of_frame(number, true).to_string()), (number, text.into()));
        }
        assert_eq!((frame("01:00:00:00", false), frame("01:00:00:00", true)), (108_000, 107_892));
        assert!((0..120_000).all(|number| Timecode::of_frame(number, true).frame(false) == number));
    }
}
