//! Puts the frames of any readable files into a video.

use std::io::{BufRead, Write};

use ivtv_vbi::internal::watch_for_captions;
use ivtv_vbi::{Line, LineSystem, MuxError, Muxer};
use ivtv_vbi_services::wss::Wss;

use super::merge::{EmbedError, Merge};
use crate::contract::{Input, Options};
use crate::files::{Reader, detect};
use crate::report::{Error, Hint, Notices, Place, Severity, count};
use crate::support::chunks::next_chunk;

/// The most video that is read to learn its line system.
const MAX_PROBE_BYTES: usize = 8 << 20;

/// Merges the frames of several [`Reader`]s, each to its nearest picture, into a program stream.
///
/// ```no_run
/// use std::{fs::File, io::{BufReader, BufWriter}};
/// use ivtv_vbi::Muxer;
/// use ivtv_vbi_formats::{Embedding, Options, Reader};
///
/// let mut embedding = Embedding::new(BufReader::new(File::open("film.mpg")?), Muxer::new())?;
/// let options = Options::default().line_system(embedding.line_system());
/// let mut sources = [Reader::detect(BufReader::new(File::open("film.srt")?), None, &options)?];
/// let frames = embedding.run(&mut sources, &mut BufWriter::new(File::create("out.mpg")?))?;
/// println!("{frames} frames embedded");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Embedding<'a> {
    video: Input<'a>,
    muxer: Muxer,
    ended: bool,
    wss: Option<[u8; 2]>,
    notices: Notices,
}

impl<'a> Embedding<'a> {
    /// Reads the start of `video`, to learn its line system.
    pub fn new(video: impl BufRead + 'a, muxer: Muxer) -> Result<Self, Error> {
        Self::with_options(video, muxer, &Options::default())
    }

    /// The same, with the options that concern the video and its messages. Each source has its own.
    pub fn with_options(video: impl BufRead + 'a, muxer: Muxer, options: &Options) -> Result<Self, Error> {
        let mut embedding = Self {
            video: detect::program_stream(video)?,
            muxer,
            ended: false,
            wss: None,
            notices: Notices::new(options.wording),
        };
        watch_for_captions(&mut embedding.muxer);
        let mut probed = 0;
        while embedding.line_system().is_none() && probed < MAX_PROBE_BYTES && !embedding.ended {
            probed += embedding.push_video()?;
        }
        Ok(embedding)
    }

    /// The video's line system, which readers of subtitles need; `None` if its headers do not tell.
    pub fn line_system(&self) -> Option<LineSystem> {
        self.muxer.info().line_system()
    }

    /// Gives every frame this WSS line, in place of any that a source has.
    pub fn set_wss(&mut self, wss: Wss) {
        self.wss = Some(wss.encode());
    }

    /// What was noticed in the video so far. Each reader has the notices about its own frames.
    pub fn notices(&self) -> &Notices {
        &self.notices
    }

    /// Writes the merged stream, flushes `out`, and returns the number of frames embedded.
    pub fn run(&mut self, sources: &mut [Reader<'_>], out: &mut impl Write) -> Result<u64, EmbedError> {
        let wss = self.wss;
        let mut merge = Merge::new(sources, self.line_system(), wss.as_ref().map(Line::wss), &self.notices)?;
        loop {
            let due = self.muxer.video_time();
            while let Some(frame) = merge.next_before(due)? {
                self.muxer.push_frame(frame).map_err(|error| mux_error(error, &self.notices))?;
            }
            self.muxer.no_frames_before(due);
            self.muxer.write_to(out).map_err(Error::Write)?;
            if self.ended {
                break;
            }
            self.push_video()?;
        }
        let summary = self.muxer.finish(out).map_err(|error| mux_error(error, &self.notices))?;
        out.flush().map_err(Error::Write)?;
        merge.finish(self.muxer.info().video_duration().unwrap_or_default())?;

        if self.muxer.info().has_dvd_navigation() {
            let message = "this is DVD video: the inserted packs invalidate the sector addresses in its navigation packs and IFO files. \
                           It plays as a file, but dvdauthor refuses it. For a disc, author the original video, and add subtitles with spumux";
            self.notices.add(Severity::Warning, "dvd-addresses", None, message);
        }
        if let Some((offset, form)) =
            watch_for_captions(&mut self.muxer).filter(|_| self.line_system() == Some(LineSystem::Lines525))
        {
            let message = format_args!(
                "the video already has {form} captions in its pictures. MythTV feeds those and the embedded ones into one decoder, which garbles both"
            );
            self.notices.add(Severity::Warning, "captions-twice", Some(Place::Byte(offset)), message);
        }
        if summary.late() > 0 {
            let message = format_args!(
                "the video's clock reference runs ahead of its pictures, so players may skip {}",
                count(summary.late(), "frame")
            );
            self.notices.add(Severity::Warning, "late-frames", None, message);
        }
        Ok(summary.embedded())
    }

    fn push_video(&mut self) -> Result<usize, Error> {
        let mut len = 0;
        self.ended = !next_chunk(&mut self.video, |chunk| {
            len = chunk.len();
            self.muxer.push_video(chunk).map_err(|error| mux_error(error, &self.notices))
        })?;
        if self.ended {
            self.muxer.end_video().map_err(|error| mux_error(error, &self.notices))?;
        }
        while let Some(diagnostic) = self.muxer.pull_diagnostic() {
            self.notices.add_diagnostic(diagnostic);
        }
        Ok(len)
    }
}

fn mux_error(error: MuxError, notices: &Notices) -> Error {
    let way_out = match error {
        MuxError::Io(error) => return Error::Write(error),
        MuxError::AlreadyHasVbi { .. } => format!(
            "; {} takes the old VBI out (to keep it as well, also name the video with {})",
            notices.word(Hint::Replace),
            notices.word(Hint::Source)
        ),
        MuxError::Mpeg1 => "; remux it first: ffmpeg -i IN -c copy -f vob OUT.mpg".into(),
        MuxError::NoVideo => format!("; to store VBI alone, use {}", notices.word(Hint::VbiAlone)),
        _ => String::new(),
    };
    Error::Unsupported(format!("{error}{way_out}"))
}
