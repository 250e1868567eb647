//! Tests through the seam, for what vivid lacks. The command's tests run against vivid itself.

#[cfg(target_os = "linux")]
mod abi;
mod bridge;
mod card;
mod device;
mod embedding;
mod line_16;
mod playback;
mod sharing;
#[cfg(target_os = "linux")]
mod vivid;
