//! SMPTE timecodes at 30000/1001 frames a second.

use std::fmt;

use ivtv_vbi::Ticks;
use nom::bytes::complete::take_while_m_n;
use nom::character::complete::one_of;
use nom::{IResult, Parser};

use super::SYSTEM;

/// Drop-frame skips the labels 00 and 01 in every minute but each tenth.
const FRAMES_IN_TEN_MINUTES: i64 = 17_982;
const FRAMES_IN_DROP_MINUTE: i64 = 1798;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Timecode {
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
    pub(super) fn parse(text: &str) -> Option<(Self, &str)> {
        let separator = || one_of(":;.,");
        let (rest, (hours, _, minutes, _, seconds, last, frames)) =
            (number, separator(), number, separator(), number, separator(), number).parse(text).ok()?;
        let is_valid =
            minutes < 60 && seconds < 60 && frames < 30 && (rest.is_empty() || rest.starts_with(char::is_whitespace));
        is_valid.then_some((Self { hours, minutes, seconds, frames, drop_frame: last != ':' }, rest))
    }

    pub(super) fn drop_frame(frame: i64) -> Self {
        let (tens, rest) = (frame / FRAMES_IN_TEN_MINUTES, frame % FRAMES_IN_TEN_MINUTES);
        let label = frame + 18 * tens + 2 * ((rest - 2).max(0) / FRAMES_IN_DROP_MINUTE);
        Self {
            hours: label / 108_000,
            minutes: label / 1800 % 60,
            seconds: label / 30 % 60,
            frames: label % 30,
            drop_frame: true,
        }
    }

    /// The frame's number. With `wall_clock`, the hours, minutes and seconds of a non-drop timecode are real ones.
    pub(super) fn frame(self, wall_clock: bool) -> i64 {
        let minutes = self.hours * 60 + self.minutes;
        let seconds = minutes * 60 + self.seconds;
        self.frames
            + match (self.drop_frame, wall_clock) {
                (true, _) => seconds * 30 - 2 * (minutes - minutes / 10),
                (false, true) => SYSTEM.nearest_frame(Ticks::SECOND * seconds),
                (false, false) => seconds * 30,
            }
    }

    pub(super) fn whole_hours(self) -> Self {
        Self { minutes: 0, seconds: 0, frames: 0, ..self }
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
            assert_eq!((frame(text, false), Timecode::drop_frame(number).to_string()), (number, text.into()));
        }
        assert_eq!((frame("01:00:00:00", false), frame("01:00:00:00", true)), (108_000, 107_892));
        assert!((0..120_000).all(|number| Timecode::drop_frame(number).frame(false) == number));
    }
}
