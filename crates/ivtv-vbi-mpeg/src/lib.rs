//! MPEG plumbing for [`ivtv-vbi`](https://docs.rs/ivtv-vbi). It knows nothing of VBI.
//!
//! **This crate is internal, and its API may change in any release.** What `ivtv-vbi` exports from it is stable there.
//!
//! | Layer | Job |
//! |---|---|
//! | [`ps`], [`ts`], [`pes`] | Cut program and transport streams into packets |
//! | [`video`] | Find the headers in MPEG-1 and MPEG-2 video, and show them to the clock |
//! | [`clock`] | Turn stamps into one continuous time, whatever the container |
//! | [`mux`] | Time whole pictures and audio frames by that clock, and pack them anew |

#![forbid(unsafe_code)]

pub mod clock;
pub mod mux;
pub mod pes;
pub mod ps;
mod time;
pub mod ts;
pub mod video;
pub mod window;

pub use time::{LineSystem, Pts, Ticks};

/// How far a stream is read on before a pending decision is made with what is known.
pub const LOOK_AHEAD_BYTES: u64 = 4 * 1024 * 1024;

/// What every start code begins with.
pub const START_CODE_PREFIX: &[u8; 3] = &[0, 0, 1];
