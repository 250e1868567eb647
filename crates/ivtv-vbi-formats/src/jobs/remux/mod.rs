//! Packs a recording anew, with its VBI in the forms that players know.

mod aspect;
mod caption_services;
mod captions;
mod erasure;
mod listing;
mod output;
mod pages;
mod schedule;
mod summary;
mod teletext;

use std::io::{BufRead, Write};

use ivtv_vbi::{Line, LineSystem};
use ivtv_vbi_services::teletext::PageNumber;
use ivtv_vbi_services::wss::Wss;

use self::caption_services::CaptionServices;
use self::output::Output;
use self::pages::Pages;
use self::schedule::Schedule;
pub use self::summary::RemuxSummary;
use super::merge::{EmbedError, Merge};
use super::parts::{MAX_HELD_BYTES, PartReader};
use crate::contract::Options;
use crate::files::Reader;
use crate::report::{Error, Hint, Notices};

/// The search for a sequence header gives up after this many PTSs of video.
const MAX_PTS_WITHOUT_SEQUENCE: u64 = 1000;

/// What a [`Remuxing`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// A transport stream, with captions in the pictures, or with teletext, WSS and VPS on a DVB PID.
    Transport,
    /// A program stream, with captions in the pictures. It is for 525 lines only.
    Program,
}

/// Copies MPEG-2 video and its sound into a file that ordinary players show with its captions or teletext.
///
/// The input is a program stream, a transport stream or bare video. Nothing is encoded again, the
/// output has one continuous clock, and memory does not grow with the input.
///
/// ```no_run
/// use std::{fs::File, io::BufReader};
/// use ivtv_vbi_formats::{Container, Options, Reader, Remuxing};
///
/// let (open, options) = (|| File::open("show.mpg").map(BufReader::new), Options::default());
/// let mut remuxing = Remuxing::new(open()?, Container::Transport, &options)?;
/// if remuxing.wants_first_pass() {
///     remuxing.find_pages(&mut Reader::detect(open()?, None, &options)?)?;
/// }
/// let summary = remuxing.run(&mut [], &mut File::create("show.ts")?)?;
/// println!("{summary}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Remuxing<'a> {
    reader: PartReader<'a>,
    container: Container,
    system: LineSystem,
    options: Options,
    pages: Pages,
    /// `None` unless there has been a first pass.
    caption_services: Option<CaptionServices>,
    replaces: bool,
    keeps_packs: bool,
    follows_wss: bool,
    wss: Option<[u8; 2]>,
}

impl<'a> Remuxing<'a> {
    /// Reads the start of `video`, to learn its line system. Of `options`, the timeline, PID, page, language and hints count.
    pub fn new(video: impl BufRead + 'a, container: Container, options: &Options) -> Result<Self, Error> {
        let refusal = match container {
            Container::Transport => listing::why_not_in_transport_stream,
            Container::Program => listing::why_not_in_program_stream,
        };
        let mut reader = PartReader::open(video, refusal, options)?;
        while reader.parts.pictures.line_system().is_none()
            && reader.held_bytes() <= MAX_HELD_BYTES
            && !reader.input.has_ended()
            && reader.programme().is_none_or(|programme| programme.clock().pts_count() <= MAX_PTS_WITHOUT_SEQUENCE)
        {
            reader.read()?;
        }
        let Some(system) = reader.parts.pictures.line_system() else { return Err(reader.why_no_pictures(options)) };
        if (container, system) == (Container::Program, LineSystem::Lines625) {
            return Err(Error::Unsupported(format!(
                "the video is {system}, and players find teletext only in a transport stream; {}",
                reader.notices.word(Hint::TransportStream)
            )));
        }
        let (options, pages) = (options.clone(), Pages::new(options));
        Ok(Self {
            reader,
            container,
            system,
            options,
            pages,
            caption_services: None,
            replaces: false,
            keeps_packs: false,
            follows_wss: false,
            wss: None,
        })
    }

    /// The video's line system, which readers of subtitles need.
    pub fn line_system(&self) -> LineSystem {
        self.system
    }

    /// Takes out the captions that the pictures have. Where there are sources, the recording's own VBI goes too.
    pub fn set_replacing(&mut self, replaces: bool) {
        self.replaces = replaces;
    }

    /// Gives a [`Container::Program`] IVTV packs too, which hold every line and which a PVR-350 sends to its TV output.
    /// MythTV then gets each caption twice and garbles it, and Android's player does not start.
    pub fn set_keeping_packs(&mut self, keeps_packs: bool) {
        self.keeps_packs = keeps_packs;
    }

    /// Sets the aspect flag of each sequence header by the WSS at its time.
    pub fn set_aspect_from_wss(&mut self, follows_wss: bool) {
        self.follows_wss = follows_wss;
    }

    /// Gives every frame this WSS line, as [`Embedding::set_wss`](crate::Embedding::set_wss) does. It counts as a source.
    pub fn set_wss(&mut self, wss: Wss) {
        self.wss = Some(wss.encode());
    }

    /// Whether the output names teletext pages. Some programs go by its first table alone, so the pages should be
    /// [added](Self::add_page) or [found](Self::find_pages) beforehand. Others are named as they turn up.
    pub fn wants_pages(&self) -> bool {
        self.system == LineSystem::Lines625
    }

    /// Whether the output's first table gains by [`find_pages`](Self::find_pages), which also finds the fields that
    /// have captions. Without it, field 1 is announced from the start, and field 2 once it has text.
    pub fn wants_first_pass(&self) -> bool {
        self.container == Container::Transport
    }

    /// Names a subtitle page from the start.
    pub fn add_page(&mut self, page: PageNumber) {
        self.pages.add(page);
    }

    /// The first pass: reads the recording or a source to its end, for its subtitle pages or its captions.
    pub fn find_pages(&mut self, reader: &mut Reader<'_>) -> Result<(), Error> {
        if self.system == LineSystem::Lines525 {
            let services = self.caption_services.get_or_insert_with(|| CaptionServices::new(self.options.language));
            let result = reader.try_for_each(|frame| frame.map(|frame| services.push(&frame)));
            services.end_pass();
            return result;
        }
        reader.try_for_each(|frame| frame.map(|frame| self.pages.push(&frame)))?;
        self.pages.adopt(reader.origin());
        self.pages.has_had_first_pass = self.pages.has_lines();
        self.pages.pid = reader.origin().pid();
        Ok(())
    }

    /// What was noticed in the video so far. Each source has the notices about its own frames.
    pub fn notices(&self) -> &Notices {
        &self.reader.notices
    }

    /// Writes the output and flushes it; call it once. It has the frames of `sources`, merged as by
    /// an [`Embedding`](crate::Embedding), or with no sources the recording's own.
    ///
    /// It fails with [`Error::NothingFound`] if the output has neither VBI nor captions.
    pub fn run(&mut self, sources: &mut [Reader<'_>], out: &mut impl Write) -> Result<RemuxSummary, EmbedError> {
        let (wss, reader) = (self.wss, &mut self.reader);
        sources.iter().for_each(|source| self.pages.adopt(source.origin()));
        let merge = (!sources.is_empty() || wss.is_some())
            .then(|| Merge::new(sources, Some(self.system), wss.as_ref().map(Line::wss), &reader.notices))
            .transpose()?;
        let pages = std::mem::replace(&mut self.pages, Pages::new(&self.options));
        let services = self.caption_services.take().unwrap_or_else(|| {
            let mut services = CaptionServices::new(self.options.language);
            services.expect_field_1();
            services
        });
        let mut output = Output::new(self.container, self.system, self.replaces, services);
        if self.keeps_packs {
            output.keep_packs();
        }
        let mut schedule = Schedule::new(output, merge, pages, self.follows_wss, &self.options);
        loop {
            schedule.write_what_is_due(reader, out)?;
            if reader.input.has_ended() {
                break;
            }
            reader.read()?;
        }
        if reader.parts.pictures.sent() == 0 {
            return Err(reader.why_no_pictures(&self.options).into());
        }
        schedule.finish(reader, out)
    }
}
