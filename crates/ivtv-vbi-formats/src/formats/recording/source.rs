//! The frames of whatever has been chosen.

use std::collections::BTreeMap;

use ivtv_vbi::{Frame, LineSystem, StreamInfo};
use ivtv_vbi_mpeg::demux::{ProgrammeIndex, StreamIndex};
use ivtv_vbi_mpeg::ts::Descriptors;
use ivtv_vbi_mpeg::video::user_data::Form;

use super::choice::{Choice, Wish, choose, named_vbi_pid, names_video};
use super::input::{ContainerKind, RecordingInput};
use super::lines::{Follow, LineReader, Topic};
use crate::contract::{Content, Input, Kinship, MultiStream, Options, Origin, Recording, Source};
use crate::formats::dvb::descriptor;
use crate::formats::ps::NO_PACKS;
use crate::report::{Error, Hint, Notices, Place, Severity};

/// The most that is demultiplexed at once, which bounds the queue of frames.
const READ_LEN: u64 = 1 << 20;

pub(crate) struct Opened<'a> {
    pub content: Content<'a>,
    /// Whether the frames are the captions in the video.
    pub is_from_video: bool,
}

struct RecordingSource<'a> {
    input: RecordingInput<'a>,
    lines: LineReader,
    choice: Choice,
    /// Whether the user asked for the captions, if those are read.
    is_asked_for: bool,
    /// Whether other streams of VBI are read beside the main one.
    takes_all_streams: bool,
    /// For each stream that has yielded a frame, with the descriptors that were last read into it.
    origins: BTreeMap<StreamIndex, (Origin, Descriptors)>,
    /// The stream of the latest frame.
    current: Option<StreamIndex>,
}

pub(crate) fn open<'a>(
    input: Input<'a>,
    container: ContainerKind,
    wish: Wish,
    options: &Options,
    notices: &mut Notices,
) -> Result<Opened<'a>, Error> {
    let programmes = if options.pid.is_some() { Follow::Chosen } else { Follow::Every };
    let vbi_of = if wish == Wish::Captions { Follow::Nothing } else { Follow::Every };
    let captions_of = if wish == Wish::Vbi { Follow::Nothing } else { programmes };
    let mut input = RecordingInput::new(input, container, options);
    let mut lines = LineReader::new(container, vbi_of, captions_of, notices.blank());
    let choice = choose(&mut input, &mut lines, wish, options, notices)?;

    let multiplex = input.multiplex();
    let takes_all_streams = options.all_streams && named_vbi_pid(multiplex, options).is_none();
    let mut is_asked_for = wish == Wish::Captions;
    match choice {
        Choice::Dvb(main) if !takes_all_streams => {
            lines.keep_to_vbi(Follow::Only(multiplex[main].programme), multiplex)
        }
        Choice::Dvb(_) | Choice::Ivtv => lines.keep_to_vbi(programmes, multiplex),
        Choice::Captions(programme) => {
            is_asked_for |= names_video(programme, multiplex, options);
            lines.keep_to_captions(programme, options.pid.is_none());
        }
    }
    let (origins, current) = Default::default();
    let mut source =
        Box::new(RecordingSource { input, lines, choice, is_asked_for, takes_all_streams, origins, current });
    let content = match choice {
        Choice::Dvb(main) => {
            source.turn_to(main, main);
            Content::MultiStream(source)
        }
        _ if container == ContainerKind::Program => Content::Recording(source),
        _ => Content::Frames(source),
    };
    Ok(Opened { content, is_from_video: matches!(choice, Choice::Captions(_)) })
}

impl RecordingSource<'_> {
    #[inline]
    fn pop(&mut self, notices: &mut Notices) -> Option<Frame> {
        match self.choice {
            Choice::Ivtv => self.lines.frames.pop_front().map(|(_, frame)| frame),
            Choice::Dvb(main) => loop {
                let (stream, frame) = self.lines.frames.pop_front()?;
                if stream == main || self.takes_all_streams && self.lines.dvb.contains_key(&stream) {
                    self.turn_to(stream, main);
                    self.report_stream(stream, notices);
                    return Some(frame);
                }
            },
            Choice::Captions(programme) => self.lines.captions.get_mut(&programme)?.pop(),
        }
    }

    /// Makes `stream` the origin of the next frame.
    fn turn_to(&mut self, stream: StreamIndex, main: StreamIndex) {
        let (stream, main) = (&self.input.multiplex()[stream], &self.input.multiplex()[main]);
        let (origin, descriptors) = self.origins.entry(stream.index).or_default();
        if descriptors != stream.descriptors() {
            descriptors.clone_from(stream.descriptors());
            descriptor::read(descriptors, origin);
        }
        let is_apart = stream.programme != main.programme && stream.entry.is_some() && main.entry.is_some();
        origin.pid = stream.pid();
        origin.kinship = match (stream.index == main.index, is_apart) {
            (true, _) => Kinship::Main,
            (false, false) => Kinship::SameProgramme,
            (false, true) => Kinship::OtherProgramme,
        };
        self.current = Some(stream.index);
    }

    /// Faults count only in the streams that are used.
    fn report_stream(&mut self, stream: StreamIndex, notices: &mut Notices) {
        self.lines.report(Topic::Clock(self.input.multiplex()[stream].programme), notices);
        self.lines.report(Topic::Stream(stream), notices);
    }

    /// Tells of all that has been read so far.
    fn report(&mut self, notices: &mut Notices) {
        self.lines.report(Topic::Container, notices);
        if let Choice::Captions(programme) = self.choice {
            self.input.multiplex()[programme].video.into_iter().for_each(|video| self.report_stream(video, notices));
            self.lines.captions.values_mut().for_each(|captions| notices.absorb(captions.notices()));
            self.report_unread(programme, notices);
        }
    }

    /// Tells of what is passed over for the captions of `programme`.
    fn report_unread(&mut self, programme: ProgrammeIndex, notices: &mut Notices) {
        let multiplex = self.input.multiplex();
        let is_unchosen = |(other, _): &(&ProgrammeIndex, _)| **other == programme || !self.is_asked_for;
        if let Some((_, &offset)) = self.lines.vbi_starts.iter().find(is_unchosen) {
            let (what, format) = match self.input.container {
                ContainerKind::Program => ("IVTV VBI", "ps"),
                _ => ("teletext or IVTV VBI", "dvb"),
            };
            let severity = if self.is_asked_for { Severity::Note } else { Severity::Warning };
            let choice = notices.word(Hint::InputFormatOf(format));
            let message =
                format_args!("{what} starts here, but the video's captions are read; {choice} takes it instead");
            notices.add_once(severity, "unread-vbi", Some(Place::Byte(offset)), message);
        }
        for (other, offset) in self.lines.later_videos.drain(..) {
            let pid = multiplex[other].video.and_then(|video| multiplex[video].pid()).unwrap_or_default();
            let choice = notices.word(Hint::PidOf(pid));
            let message = format_args!("another video starts, whose captions are not read; {choice} reads them");
            notices.add(Severity::Warning, "later-video", Some(Place::Byte(offset)), message);
        }
    }

    fn finish(&mut self, notices: &mut Notices) -> Result<(), Error> {
        if let Choice::Dvb(main) = self.choice {
            self.origins
                .keys()
                .copied()
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|used| self.report_stream(used, notices));
            self.turn_to(main, main);
        }
        if self.input.container == ContainerKind::Transport {
            notices.sort_by_offset();
        }
        if let Some((offset, form)) = self.lines.watch.found.filter(|_| !matches!(self.choice, Choice::Captions(_))) {
            let reader = if let Form::Unread(_) = form {
                "CCExtractor".into()
            } else {
                notices.word(Hint::InputFormatOf("video"))
            };
            let message = format_args!("the video has {form} captions too; {reader} takes those instead");
            notices.add_once(Severity::Note, "unread-video-captions", Some(Place::Byte(offset)), message);
        }
        self.input.check()?;
        if self.choice == Choice::Ivtv && !self.stream_info().is_program_stream() {
            let from = notices.word(Hint::InputFormat);
            return Err(Error::Unsupported(format!("{NO_PACKS} (if it is in another format, name that with {from})")));
        }
        Ok(())
    }
}

impl Source for RecordingSource<'_> {
    fn next_frame(&mut self, notices: &mut Notices) -> Result<Option<Frame>, Error> {
        loop {
            self.report(notices);
            match self.pop(notices) {
                Some(frame) => return Ok(Some(frame)),
                None if self.input.has_ended() => return self.finish(notices).map(|()| None),
                None => self.input.read(READ_LEN, &mut self.lines),
            }
        }
    }

    fn line_system(&self) -> Option<LineSystem> {
        match self.choice {
            Choice::Ivtv => self.stream_info().line_system(),
            Choice::Dvb(main) => self.lines.dvb.get(&main).map_or(Some(LineSystem::Lines625), |reader| {
                reader.line_system(self.input.multiplex()[reader.programme].clock())
            }),
            Choice::Captions(_) => Some(LineSystem::Lines525),
        }
    }
}

impl Recording for RecordingSource<'_> {
    fn stream_info(&self) -> StreamInfo {
        self.lines.ivtv.as_ref().map(|ivtv| ivtv.info(self.input.multiplex())).unwrap_or_default()
    }
}

impl MultiStream for RecordingSource<'_> {
    fn origin(&self) -> &Origin {
        self.current.and_then(|current| self.origins.get(&current)).map_or(Origin::PLAIN, |(origin, _)| origin)
    }
}
