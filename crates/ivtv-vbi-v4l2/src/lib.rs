//! Sliced VBI devices of V4L2, and the bridge from a device to the muxer.
//!
//! A [`Device`] is an open node such as `/dev/vbi0`. It tells what it can do, and turns into a
//! [`Capture`] that yields timed [`ivtv_vbi::Frame`]s, or a [`Playback`] that takes them. A
//! [`Bridge`] records a program stream together with a capture, or lets an ivtv or cx18 card embed.
//!
//! Nothing here changes a card that another program is recording from: see [`Device::set_format`].
//!
//! The crate builds everywhere, but devices open only on Linux. It is tested against the kernel's
//! vivid driver and a script of how ivtv and cx18 behave; it has not met a real card.
//!
//! ```no_run
//! use std::{fs::File, io};
//! use ivtv_vbi_v4l2::{Bridge, Device, Request};
//!
//! let capture = Device::open("/dev/vbi0")?.capture(&Request::all(), None)?;
//! let mut out = File::create("show.mpg")?;
//! let status = Bridge::new().record(capture, io::stdin(), &mut out)?;
//! println!("{} frames, {} dropped", status.frames(), status.dropped());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "only Linux fills these in"))]
mod abi;
mod bridge;
mod capture;
mod device;
mod embedding;
mod encoder;
mod error;
mod format;
mod input;
#[cfg(target_os = "linux")]
mod kernel;
mod negotiation;
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "only Linux has a node"))]
mod node;
mod playback;
mod standard;
#[cfg(test)]
mod tests;

pub use bridge::{Bridge, BridgeError};
pub use capture::{BackgroundCapture, Capture, Status};
pub use device::{Device, Direction, IoMethod};
pub use error::{Error, Hint};
pub use format::{Request, ServiceLines, SlicedFormat};
pub use input::Input;
pub use playback::Playback;
pub use standard::Standard;
