//! The time of day as broadcasts send it.

use std::fmt;

/// A date and time in UTC. It prints as in RFC 3339: `2026-12-20T05:46:00Z`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DateTime {
    year: u16,
    month: u8,
    day: u8,
    clock: [u8; 3],
}

fn days_in(month: u8, year: u16) -> u8 {
    match month {
        2 => 28 + u8::from(year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400))),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

impl DateTime {
    pub(crate) fn new(year: u16, month: u8, day: u8, clock: [u8; 3]) -> Option<Self> {
        let is_date = (1..=12).contains(&month) && (1..=days_in(month, year)).contains(&day);
        (is_date && clock[0] < 24 && clock[1] < 60 && clock[2] <= 60).then_some(Self { year, month, day, clock })
    }

    /// From a Modified Julian Date since 1970.
    pub(crate) fn from_mjd(mjd: u32, clock: [u8; 3]) -> Option<Self> {
        let mut days = mjd.checked_sub(40_587)?;
        for (year, month) in (1970..2200).flat_map(|year| (1..=12).map(move |month| (year, month))) {
            match days.checked_sub(days_in(month, year).into()) {
                Some(rest) => days = rest,
                None => return Self::new(year, month, days as u8 + 1, clock),
            }
        }
        None
    }

    /// The year, the month and the day.
    pub fn date(self) -> (u16, u8, u8) {
        (self.year, self.month, self.day)
    }

    /// The hour, the minute and the second.
    pub fn time(self) -> (u8, u8, u8) {
        self.clock.into()
    }
}

impl fmt::Display for DateTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { year, month, day, clock: [hour, minute, second] } = self;
        write!(f, "{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}Z")
    }
}
