//! Files to and from frames of sliced VBI data.
//!
//! Every [`Format`] is a source and a sink of [`ivtv_vbi::Frame`]s, so any converts to any other:
//! a [`Reader`] yields frames and a [`Writer`] takes them. An [`Embedding`] puts the frames of
//! readers into a video. What is worth telling but stops nothing collects in [`Notices`].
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

mod detect;
mod dvb;
mod embed;
mod error;
mod format;
mod hex;
mod jsonl;
mod markup;
mod notice;
mod options;
mod pacing;
pub mod pages;
mod ps;
mod reader;
mod records;
mod rewrite;
mod scc;
mod sliced;
mod slots;
mod subtitles;
mod survey;
mod t42;
mod text;
mod text_input;
mod writer;

pub use embed::{EmbedError, Embedding};
pub use error::{Error, Place};
pub use format::Format;
use markup::{css_color, escape_markup};
use notice::count;
pub use notice::{Notice, NoticeGroup, Notices, Severity};
pub use options::Options;
pub use reader::Reader;
pub use rewrite::rewrite;
pub use subtitles::{SubtitleFile, Subtitles};
pub use survey::Survey;
pub use writer::Writer;
