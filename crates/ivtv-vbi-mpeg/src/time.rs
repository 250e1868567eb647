//! Units of time: positions on a recording's timeline, and stamps as MPEG stores them.

use std::fmt;
use std::num::TryFromIntError;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};
use std::time::Duration;

/// A time or a duration in ticks of the 90 kHz MPEG clock. Arithmetic saturates.
///
/// It prints as `HH:MM:SS.mmm`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ticks(i64);

impl Ticks {
    /// The time of the first displayed picture.
    pub const ZERO: Self = Self(0);
    /// One second.
    pub const SECOND: Self = Self(90_000);

    /// Wraps a count of 90 kHz ticks.
    pub const fn new(ticks: i64) -> Self {
        Self(ticks)
    }

    /// The count of 90 kHz ticks.
    pub const fn get(self) -> i64 {
        self.0
    }

    /// Converts from milliseconds.
    pub const fn from_millis(millis: i64) -> Self {
        Self(millis.saturating_mul(90))
    }

    /// The nearest whole millisecond.
    pub const fn millis(self) -> i64 {
        self.0.saturating_add(45).div_euclid(90)
    }

    /// The nearest whole microsecond.
    pub const fn micros(self) -> i64 {
        self.0.saturating_mul(100).saturating_add(4).div_euclid(9)
    }

    /// The distance from zero.
    pub const fn abs(self) -> Self {
        Self(self.0.saturating_abs())
    }
}

/// To the nearest tick. It saturates.
impl From<Duration> for Ticks {
    fn from(duration: Duration) -> Self {
        Self(((duration.as_nanos() * 9 + 50_000) / 100_000).try_into().unwrap_or(i64::MAX))
    }
}

/// To the nearest nanosecond. It fails for a negative time.
impl TryFrom<Ticks> for Duration {
    type Error = TryFromIntError;
    fn try_from(ticks: Ticks) -> Result<Self, Self::Error> {
        Ok(Self::from_nanos_u128((u128::try_from(ticks.0)? * 100_000 + 4) / 9))
    }
}

impl Add for Ticks {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Ticks {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Ticks {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Neg for Ticks {
    type Output = Self;
    fn neg(self) -> Self {
        Self(self.0.saturating_neg())
    }
}

impl Mul<i64> for Ticks {
    type Output = Self;
    fn mul(self, factor: i64) -> Self {
        Self(self.0.saturating_mul(factor))
    }
}

impl fmt::Display for Ticks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.millis() < 0 { "-" } else { "" };
        let millis = self.millis().unsigned_abs();
        let seconds = millis / 1000;
        let (hours, minutes) = (seconds / 3600, seconds / 60 % 60);
        write!(f, "{sign}{hours:02}:{minutes:02}:{:02}.{:03}", seconds % 60, millis % 1000)
    }
}

/// A time stamp (PTS, DTS or the base of an SCR) as a stream stores it: 33 bits of the 90 kHz clock, which wrap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pts(u64);

impl Pts {
    /// Keeps the low 33 bits of `ticks`.
    pub const fn new(ticks: u64) -> Self {
        Self(ticks & ((1 << 33) - 1))
    }

    /// The stored value.
    pub const fn get(self) -> u64 {
        self.0
    }

    /// The time from `earlier` to this stamp, the short way round the wrap.
    pub const fn since(self, earlier: Self) -> Ticks {
        Ticks((self.0.wrapping_sub(earlier.0) << 31) as i64 >> 31)
    }

    /// Like [`since`](Self::since), for a stamp that may have been cut to 32 bits.
    pub const fn since_in_32_bits(self, earlier: Self) -> Ticks {
        Ticks(self.0.wrapping_sub(earlier.0) as i32 as i64)
    }

    /// Puts a driver's stamp, which is cut to 32 bits, on the video's 33-bit clock.
    /// `video` is any stamp of the video within six hours of it.
    pub const fn on_clock_of(self, video: Self) -> Self {
        Self::new(video.0.wrapping_add_signed(self.since_in_32_bits(video).0))
    }
}

impl Add<Ticks> for Pts {
    type Output = Self;
    fn add(self, ticks: Ticks) -> Self {
        Self::new(self.0.wrapping_add_signed(ticks.0))
    }
}

/// The television system, which fixes the frame rate and the services that can occur.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LineSystem {
    /// NTSC: 30000/1001 frames a second, with closed captions.
    Lines525,
    /// PAL and SECAM: 25 frames a second, with teletext, WSS and VPS.
    Lines625,
}

impl LineSystem {
    /// 525 or 625.
    pub const fn lines(self) -> u16 {
        match self {
            Self::Lines525 => 525,
            Self::Lines625 => 625,
        }
    }

    /// The duration of one frame.
    pub const fn frame_period(self) -> Ticks {
        match self {
            Self::Lines525 => Ticks(3003),
            Self::Lines625 => Ticks(3600),
        }
    }

    /// The time of frame number `index`, counted from 0.
    pub const fn frame_time(self, index: i64) -> Ticks {
        Ticks(self.frame_period().0.saturating_mul(index))
    }

    /// The number of the frame nearest to `time`.
    pub const fn nearest_frame(self, time: Ticks) -> i64 {
        let period = self.frame_period().0;
        time.0.saturating_add(period / 2).div_euclid(period)
    }

    /// The system in which `step` is the time from one frame to the next, to within a millisecond.
    pub fn from_frame_period(step: Ticks) -> Option<Self> {
        [Self::Lines525, Self::Lines625]
            .into_iter()
            .find(|system| (step - system.frame_period()).abs() <= Ticks::from_millis(1))
    }

    /// The time of the frame nearest to `time`.
    pub const fn snap(self, time: Ticks) -> Ticks {
        self.frame_time(self.nearest_frame(time))
    }
}

impl fmt::Display for LineSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Lines525 => "525-line (NTSC)",
            Self::Lines625 => "625-line (PAL/SECAM)",
        })
    }
}
