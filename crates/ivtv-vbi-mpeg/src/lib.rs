//! MPEG plumbing for [`ivtv-vbi`](https://docs.rs/ivtv-vbi). It finds and times VBI, but does not know what a line means.
//!
//! **This crate is internal, and its API may change in any release.** What `ivtv-vbi` exports from it is stable there.
//!
//! | Layer | Job |
//! |---|---|
//! | [`ps`], [`ts`], [`pes`], [`video`], [`audio`] | The syntax of packs, packets, tables, pictures and frames of sound |
//! | [`clock`] | Turn PTSs into one continuous time, whatever the container |
//! | [`demux`] | Take any container apart: programmes, streams, PES packets, and a count of every byte |
//! | [`mux`] | Time whole pictures and frames of sound by that clock, and pack them anew |

#![forbid(unsafe_code)]

pub mod audio;
pub mod clock;
mod codec;
pub mod demux;
pub mod mux;
pub mod pes;
pub mod ps;
mod time;
pub mod ts;
pub mod video;
mod window;

pub use codec::Codec;
pub use time::{LineSystem, Pts, Ticks};

/// How far a stream is read on before a pending decision is made with what is known.
pub const LOOK_AHEAD_BYTES: u64 = 4 * 1024 * 1024;

/// What every start code begins with.
pub const START_CODE_PREFIX: &[u8; 3] = &[0, 0, 1];
