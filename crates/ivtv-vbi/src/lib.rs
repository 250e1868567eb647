//! Sliced VBI data in MPEG-2 program streams, as the ivtv and cx18 drivers store it.

#![forbid(unsafe_code)]

mod frame;
mod line;
mod service;
mod sliced;
mod time;

pub use frame::{Frame, LineTakenError};
pub use line::{DataLengthError, Field, Line, Position};
pub use service::{ParseServiceError, Service};
pub use sliced::{SlicedData, SlicedError};
pub use time::{LineSystem, Pts, Ticks};
