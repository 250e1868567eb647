//! Files to and from frames of sliced VBI data.
//!
//! A [`Format`] is a source of [`ivtv_vbi::Frame`]s, a sink, or mostly both, so any source converts to any sink:
//! a [`Reader`] yields frames and a [`Writer`] takes them. An [`Embedding`] puts the frames of
//! readers into a video, and a [`Remuxing`] puts them where every player finds them.
//! What is worth telling but stops nothing collects in [`Notices`].
//!
//! ```
//! use ivtv_vbi_formats::{Format, Options, Reader, Writer};
//!
//! let input = br#"{"time":0.04,"lines":[{"field":1,"line":23,"service":"wss","data":"0800"}]}"#;
//! let options = Options::default();
//! let mut writer = Writer::new(Vec::new(), Format::Sliced, &options);
//! for frame in Reader::detect(&input[..], None, &options)? {
//!     writer.write(&frame?)?;
//! }
//! assert_eq!(writer.finish()?, "1 frame, 1 line");
//! # Ok::<(), ivtv_vbi_formats::Error>(())
//! ```

#![forbid(unsafe_code)]

// The layers, from the bottom up. Each imports only from those before it.
mod units;

mod report;

mod contract;

mod support;

mod formats;

mod files;

mod jobs;

pub use contract::{Options, Origin};
pub use files::{Format, Reader, Writer};
pub use formats::subtitles::{SubtitleFile, TrackInfo};
pub use jobs::cues::convert_cues;
pub use jobs::embed::Embedding;
pub use jobs::ledger::Ledger;
pub use jobs::media::has_video_or_audio;
pub use jobs::merge::EmbedError;
pub use jobs::pages;
pub use jobs::remux::{Container, RemuxSummary, Remuxing};
pub use jobs::rewrite::{rewrite, rewrite_with_options};
pub use jobs::subtitles::Subtitles;
pub use jobs::survey::Survey;
pub use jobs::verify::{Comparison, ComparisonRow, Difference, VerifyError, is_copy_of, verify};
pub use report::{Error, Hint, Notice, NoticeGroup, Notices, Place, Severity};
pub use units::{Language, ParseLanguageError, ParseTimecodeError, Timecode};
