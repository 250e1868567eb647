//! What sliced lines mean, in both directions.
//!
//! Decoders take [`ivtv_vbi::Frame`]s in order and keep the state of a receiver. Encoders make frames.
//!
//! | Module | Reads | Writes |
//! |---|---|---|
//! | [`subtitle`] | timed text from captions and teletext alike | cues as either |
//! | [`caption`] | XDS programme data | |
//! | [`teletext`] | pages, and broadcast service data | |
//! | [`wss`] | aspect ratio and other flags | a WSS line |
//! | [`vps`] | network and programme label | |
//!
//! ```
//! use ivtv_vbi::Ticks;
//! use ivtv_vbi_services::caption::Channel;
//! use ivtv_vbi_services::subtitle::{Cue, Decoder, Encoder, Track};
//!
//! let cue = Cue::new(Ticks::SECOND * 2, Ticks::SECOND * 4, vec!["¡Hola!".into()]);
//! let mut decoder = Decoder::new();
//! for frame in Encoder::new(vec![cue], Track::Caption(Channel::Cc1)) {
//!     decoder.push(&frame);
//! }
//! decoder.finish();
//! let (track, cue) = decoder.pull().unwrap();
//! assert_eq!(format!("{track} {} {}", cue.start(), cue.text()), "CC1 00:00:02.002 ¡Hola!");
//! ```

#![forbid(unsafe_code)]

pub mod caption;
mod date_time;
mod parity;
pub mod subtitle;
pub mod teletext;
pub mod vps;
pub mod wss;

pub use date_time::DateTime;
