//! Sliced VBI data in MPEG-2 program streams, as Linux's ivtv and cx18 drivers store it.
//!
//! # The model
//!
//! Analogue television carried data on the scan lines between pictures: teletext, closed captions,
//! WSS and VPS. A capture card slices each such line into bytes.
//!
//! - A [`Line`] is those bytes, with their [`Service`] and [`Position`].
//! - A [`Frame`] is the up to 36 lines of one picture, and a time. Time is in [`Ticks`] of 90 kHz
//!   since the first displayed picture, and runs on across wraps, joins and cuts.
//! - A recording stores each frame as a [`Payload`] in a pack of its own, between the packs of video and audio.
//!
//! | To | Use |
//! |---|---|
//! | read frames from a recording | [`Reader`] over any `Read`, or [`Demuxer`] for bytes as they come |
//! | add frames to video | [`Muxer`] |
//! | store frames without video | [`PackWriter`] |
//! | remove or repair a recording's VBI | [`Rewriter`] |
//! | exchange lines with a V4L2 device | [`SlicedData`], [`Frame::insert_sliced`], [`Frame::to_sliced`] |
//!
//! | In a recorder, to | Use |
//! |---|---|
//! | go on after a failed or short write | [`Muxer::write_to`] again |
//! | let the video pass a silent device | [`Muxer::no_frames_before`] |
//! | bound the queue while the video stalls | [`Muxer::with_frame_limit`] |
//! | take back a frame that was far ahead | [`Muxer::discard_frames_from`] |
//! | roll over to a new file | [`Muxer::split`] and [`Muxer::take_split`] |
//! | leave a full disk for a new file | [`Muxer::abandon_file`] |
//!
//! | In a player, to | Use |
//! |---|---|
//! | seek | [`Demuxer::restart_at`], 10 seconds before the target |
//! | match a frame to a decoded picture | [`Frame::video_pts`] |
//! | clear the screen at a cut or a seek | [`Frame::join`] |
//! | count time across gaps as the player does | [`Timeline`], through [`Demuxer::with_timeline`] |
//! | draw the subtitles as they change | `pull_change` and `on_screen` of `subtitle::Decoder`, in `ivtv-vbi-services` |
//!
//! Nothing here opens a file, prints, or panics on input, and memory does not grow with the stream.
//! Damage comes out as a [`Diagnostic`] with a byte offset, and reading goes on.
//!
//! # Example
//!
//! ```
//! use ivtv_vbi::{Event, Field, Frame, Line, LineSystem, PackWriter, Reader};
//!
//! // Write three frames of captions.
//! let mut stream = Vec::new();
//! let mut writer = PackWriter::new();
//! for (index, pair) in (0..).zip([[0x94, 0x20], [0xc8, 0xe9], [0x94, 0x2f]]) {
//!     let mut frame = Frame::new(LineSystem::Lines525.frame_time(index));
//!     frame.set(Line::caption(Field::First, &pair));
//!     stream.extend_from_slice(writer.pack(&frame));
//! }
//!
//! // Read them back. A `File` works in the same way.
//! let mut rows = Vec::new();
//! for event in Reader::new(stream.as_slice()) {
//!     match event? {
//!         Event::Frame(frame) => {
//!             for line in frame.lines() {
//!                 rows.push(format!("{} {} {:02x?}", frame.time(), line.position(), line.data()));
//!             }
//!         }
//!         Event::Diagnostic(diagnostic) => eprintln!("{diagnostic}"),
//!         _ => {}
//!     }
//! }
//! assert_eq!(rows[1], "00:00:00.033 field 1 line 21 [c8, e9]");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! The crate's `examples/` has a reader and a recorder. `ivtv-vbi-services` decodes what lines mean, and has
//! an example of a player that seeks. `ivtv-vbi-formats` reads and writes other files, and `ivtv-vbi-v4l2` captures.

#![forbid(unsafe_code)]

mod demux;
mod diagnostic;
mod frame;
#[doc(hidden)]
pub mod internal;
mod line;
mod mux;
mod payload;
mod reader;
mod service;
mod sliced;
mod stream;
mod stream_info;

pub use demux::{Demuxer, Event};
pub use diagnostic::{Diagnostic, Fault};
pub use frame::{Frame, LineTakenError};
#[doc(inline)]
pub use ivtv_vbi_mpeg::{LineSystem, Pts, Ticks, clock::Timeline};
pub use line::{DataLengthError, Field, Line, Position};
pub use mux::{MuxError, MuxSummary, Muxer, PackWriter, Rewriter};
pub use payload::{Payload, PayloadError};
pub use reader::Reader;
pub use service::{ParseServiceError, Service};
pub use sliced::{SlicedData, SlicedError};
pub use stream_info::StreamInfo;
