//! Reads a recording's videos until it is plain whether captions come from one of them, and from which.

use std::io::{self, BufRead, Cursor, ErrorKind, Read};

use ivtv_vbi::{Frame, LineSystem, StreamInfo, Ticks};
use ivtv_vbi_mpeg::ts;

use super::captions::Captions;
use super::program::Program;
use super::slots::SYSTEM;
use super::transport::Transport;
use crate::contract::{Content, Input, Options, Recording, Source};
use crate::report::{Error, Hint, Notices, Place, Severity};

/// Choices are made at multiples of this offset, so chunking cannot change them.
const STEP: u64 = 64 * 1024;
/// How long after the first text other VBI may still start and win, and another video may.
const WAIT_FOR_VBI: Ticks = Ticks::from_millis(60_000);
const WAIT_FOR_VIDEOS: Ticks = Ticks::from_millis(2000);
/// An hour of frames, which is the most that is held while there is no text.
const MAX_HELD: usize = 108_000;

enum Container {
    Program(Box<Program>),
    Transport(Box<Transport>),
}

pub(crate) struct Search {
    container: Container,
    /// Whether the user asked for the video's captions.
    is_asked_for: bool,
    offset: u64,
    ended: bool,
    error: Option<io::Error>,
}

impl Search {
    /// A search that gives way to the container's own VBI.
    pub(crate) fn beside_vbi(is_transport: bool, options: &Options) -> Self {
        let notices = Notices::new(options.wording);
        let container = match is_transport {
            true => Container::Transport(Box::new(Transport::new(options.pid, options.timeline, notices))),
            false => Container::Program(Box::new(Program::new(options.timeline, notices))),
        };
        Self { container, is_asked_for: false, offset: 0, ended: false, error: None }
    }

    /// A search in whichever container `input` starts with.
    pub(super) fn in_any(input: &mut Input<'_>, options: &Options) -> Result<Self, Error> {
        let mut head = Vec::new();
        input.by_ref().take(STEP).read_to_end(&mut head).map_err(Error::Read)?;
        let search = Self { is_asked_for: true, ..Self::beside_vbi(ts::sniff(&head), options) };
        *input = Box::new(Cursor::new(head).chain(std::mem::replace(input, Box::new(io::empty()))));
        Ok(search)
    }

    /// How many bytes may be pushed before the next choice.
    pub(crate) fn room(&self) -> usize {
        (STEP - self.offset % STEP) as usize
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.offset += bytes.len() as u64;
        match &mut self.container {
            Container::Program(program) => program.push(bytes),
            Container::Transport(transport) => transport.push(bytes),
        }
    }

    /// Ends the input, at its end or with the error that comes out after the last frame.
    pub(crate) fn finish(&mut self, error: Option<io::Error>) {
        if !std::mem::replace(&mut self.ended, true) {
            self.error = error;
            match &mut self.container {
                Container::Program(program) => program.finish(),
                Container::Transport(transport) => transport.finish(),
            }
        }
    }

    /// Whether the reader of IVTV VBI is sure to have a frame.
    pub(crate) fn has_lost(&self) -> bool {
        matches!(&self.container, Container::Program(program) if program.streams.vbi.is_some())
    }

    /// Whether it is time to take the captions of a video.
    pub(crate) fn has_won(&self) -> bool {
        let wait = if self.is_asked_for { WAIT_FOR_VIDEOS } else { WAIT_FOR_VBI };
        let has_waited = || self.videos().any(|(_, captions)| captions.since_text >= wait);
        let held = || self.videos().map(|(_, captions)| captions.slots.ready.len()).sum::<usize>();
        self.offset.is_multiple_of(STEP)
            && ((self.is_asked_for || self.vbi().is_none()) && has_waited() || held() >= MAX_HELD)
    }

    pub(crate) fn has_frames(&self) -> bool {
        self.videos().any(|(_, captions)| !captions.slots.ready.is_empty())
    }

    /// Says what the video has that cannot be read, if anything.
    pub(crate) fn obstacle(&self) -> Option<String> {
        let (codec, is_scrambled) = match &self.container {
            Container::Program(program) => (program.streams.captions.other_codec(), false),
            Container::Transport(transport) => {
                let videos = || transport.streams.videos.iter().filter(|video| video.is_followed);
                (videos().find_map(|video| video.other_codec()), videos().any(|video| video.is_scrambled))
            }
        };
        if self.videos().any(|(_, captions)| captions.has_cea708()) {
            Some("the video has only CEA-708 captions, which are not read here; CCExtractor reads them".into())
        } else if let Some(codec) = codec {
            Some(format!(
                "the video is {codec}, and only captions in MPEG-2 video are read here. FFmpeg reads any that it has: \
                 ffmpeg -f lavfi -i 'movie=IN[out+subcc]' -map 0:s OUT.srt"
            ))
        } else {
            is_scrambled
                .then(|| "the video is scrambled; record it again through a receiver that descrambles it".into())
        }
    }

    fn vbi(&self) -> Option<u64> {
        match &self.container {
            Container::Program(program) => program.streams.vbi,
            Container::Transport(transport) => transport.streams.vbi,
        }
    }

    /// The captions of each video that is followed, with its PID.
    fn videos(&self) -> impl Iterator<Item = (Option<u16>, &Captions)> {
        let (program, videos) = match &self.container {
            Container::Program(program) => (Some((None, &program.streams.captions)), &[][..]),
            Container::Transport(transport) => (None, &transport.streams.videos[..]),
        };
        let followed = videos.iter().filter(|video| video.is_followed);
        program.into_iter().chain(followed.map(|video| (Some(video.pid), &video.captions)))
    }

    pub(super) fn read_to_choice(&mut self, input: &mut Input<'_>) {
        while !self.ended && !self.has_won() {
            self.read(input);
        }
    }

    fn read(&mut self, input: &mut Input<'_>) {
        match input.fill_buf() {
            Ok(bytes) if !bytes.is_empty() => {
                let len = bytes.len().min(self.room());
                self.push(&bytes[..len]);
                input.consume(len);
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            end => self.finish(end.err()),
        }
    }

    /// The frames of the video that has text, or else captions at all, and the lowest PID. `input` is the rest.
    pub(crate) fn into_content<'a>(mut self, input: Input<'a>, notices: &mut Notices) -> Result<Content<'a>, Error> {
        let mut found: Vec<_> = self
            .videos()
            .filter(|(_, captions)| !captions.slots.ready.is_empty())
            .filter_map(|(pid, captions)| Some((!captions.forms.has_text, pid, captions.forms.main?)))
            .collect();
        found.sort();
        let Some(&(_, pid, form)) = found.first() else { return Err(self.why_nothing()) };
        let others: Vec<_> = found[1..].iter().filter_map(|&(_, pid, _)| Some(format!("{:#x}", pid?))).collect();
        let on_pid = pid.map(|pid| format!(" on PID {pid:#x}")).unwrap_or_default();
        let message = format_args!("reading the {form} captions in the video{on_pid}");
        if others.is_empty() {
            notices.add(Severity::Note, "video-captions", None, message);
        } else {
            let (others, choice) = (others.join(", "), notices.word(Hint::Pid));
            let message = format_args!("{message}; there are more on {others} ({choice})");
            notices.add(Severity::Note, "video-captions", None, message);
        }
        let Container::Transport(transport) = &mut self.container else {
            return Ok(Content::Recording(Box::new(VideoSource { search: self, input })));
        };
        transport.streams.has_chosen = true;
        transport.streams.videos.iter_mut().for_each(|video| video.is_followed = Some(video.pid) == pid);
        Ok(Content::Frames(Box::new(VideoSource { search: self, input })))
    }

    fn why_nothing(self) -> Error {
        let message = self.obstacle().unwrap_or_else(|| match &self.container {
            Container::Transport(transport) if let Some(pid) = transport.streams.wanted_pid => {
                format!("PID {pid:#x} carries no video with captions")
            }
            _ => "no captions found in the video: it has no A/53, SCTE-20 or DVD user data".into(),
        });
        match &self.container {
            _ if let Some(error) = self.error => Error::Read(error),
            Container::Program(program) if !program.info().is_program_stream() => Error::Unsupported(
                "this is no MPEG program or transport stream. Put its MPEG-2 video into one first: \
                 ffmpeg -fflags +genpts -i IN -c copy OUT.ts"
                    .into(),
            ),
            _ => Error::NothingFound(message),
        }
    }
}

struct VideoSource<'a> {
    search: Search,
    input: Input<'a>,
}

impl VideoSource<'_> {
    fn pop(&mut self, notices: &mut Notices) -> Option<Frame> {
        let captions = match &mut self.search.container {
            Container::Program(program) => &mut program.streams.captions,
            Container::Transport(transport) => {
                notices.absorb(&mut transport.streams.notices);
                &mut transport.streams.videos.iter_mut().find(|video| video.is_followed)?.captions
            }
        };
        notices.absorb(captions.notices());
        captions.slots.ready.pop_front().map(Frame::from)
    }

    fn report_vbi(&self, notices: &mut Notices) {
        let Some(offset) = self.search.vbi() else { return };
        let (what, format) = match self.search.container {
            Container::Program(_) => ("IVTV VBI", "ps"),
            Container::Transport(_) => ("teletext or IVTV VBI", "dvb"),
        };
        let severity = if self.search.is_asked_for { Severity::Note } else { Severity::Warning };
        let choice = notices.word(Hint::InputFormatOf(format));
        let message = format_args!("{what} starts here, but the video's captions are read; {choice} takes it instead");
        notices.add_once(severity, "unread-vbi", Some(Place::Byte(offset)), message);
    }
}

impl Source for VideoSource<'_> {
    fn next_frame(&mut self, notices: &mut Notices) -> Result<Option<Frame>, Error> {
        loop {
            self.report_vbi(notices);
            match self.pop(notices) {
                Some(frame) => return Ok(Some(frame)),
                None if self.search.ended => return self.search.error.take().map(Error::Read).map_or(Ok(None), Err),
                None => self.search.read(&mut self.input),
            }
        }
    }

    fn line_system(&self) -> Option<LineSystem> {
        Some(SYSTEM)
    }
}

impl Recording for VideoSource<'_> {
    fn stream_info(&self) -> StreamInfo {
        match &self.search.container {
            Container::Program(program) => program.info(),
            Container::Transport(_) => StreamInfo::default(),
        }
    }
}
