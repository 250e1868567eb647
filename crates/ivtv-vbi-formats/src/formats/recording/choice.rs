//! Decides which of a recording's lines are read. `docs/formats.md` has the rules for users.

use std::collections::BTreeSet;

use ivtv_vbi::Ticks;
use ivtv_vbi_mpeg::Codec;
use ivtv_vbi_mpeg::demux::{Multiplex, ProgrammeIndex, Stream, StreamIndex};
use ivtv_vbi_mpeg::ts::PmtEntry;

use super::input::{ContainerKind, RecordingInput};
use super::lines::LineReader;
use crate::contract::{Options, Origin};
use crate::formats::dvb::descriptor;
use crate::formats::video::{CaptionReader, only_unread_captions};
use crate::report::{Error, Hint, Notices, Severity};

/// Choices are made at multiples of this offset, so chunking cannot change them.
const STEP: u64 = 64 * 1024;
/// Two seconds of teletext, in which every other stream of it will have shown.
const TELETEXT_FRAMES: usize = 50;
/// How long after the first text other VBI may still start and win, and another video may.
const WAIT_FOR_VBI: Ticks = Ticks::from_millis(60_000);
const WAIT_FOR_VIDEOS: Ticks = Ticks::from_millis(2000);
/// An hour of frames, which is the most that is held while there is no text.
const MAX_HELD_FRAMES: usize = 108_000;
const SCRAMBLED: &str = "is scrambled; record it again through a receiver that descrambles it";

/// What the caller asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wish {
    /// The container's own: IVTV VBI or DVB teletext.
    Vbi,
    /// Those in the video.
    Captions,
    /// The former if there is any, and else the latter.
    Either,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Choice {
    Ivtv,
    /// The main stream of VBI in a transport stream.
    Dvb(StreamIndex),
    Captions(ProgrammeIndex),
}

/// Reads on until the choice is plain, and says in `notices` what it is.
pub(super) fn choose(
    input: &mut RecordingInput<'_>,
    lines: &mut LineReader,
    wish: Wish,
    options: &Options,
    notices: &mut Notices,
) -> Result<Choice, Error> {
    loop {
        let (container, has_ended) = (input.container, input.has_ended());
        let evidence = Evidence { multiplex: input.multiplex(), lines, container, wish, options, has_ended };
        if let Some(choice) = evidence.choice(input.offset().is_multiple_of(STEP)) {
            evidence.announce(choice, notices);
            return Ok(choice);
        }
        if has_ended {
            let refusal = evidence.why_nothing();
            return input.check().and(Err(refusal));
        }
        let unwanted: Vec<_> = lines.dvb.keys().copied().filter(|&stream| !evidence.is_wanted(stream)).collect();
        if !unwanted.is_empty() {
            lines.frames.retain(|(stream, _)| !unwanted.contains(stream));
        }
        input.read(STEP, lines);
    }
}

/// The PID that the user named, if it is that of a stream of VBI.
pub(super) fn named_vbi_pid(multiplex: &Multiplex, options: &Options) -> Option<u16> {
    options.pid.filter(|&pid| {
        multiplex.streams.iter().any(|stream| stream.codec.is_vbi() && stream.has_pid(pid))
            || multiplex.listed().any(|entry| entry.codec.is_vbi() && entry.pid == pid)
    })
}

/// Whether the user named the PID of a programme's video.
pub(super) fn names_video(programme: ProgrammeIndex, multiplex: &Multiplex, options: &Options) -> bool {
    multiplex[programme].video.zip(options.pid).is_some_and(|(video, pid)| multiplex[video].has_pid(pid))
}

/// What has been read so far.
struct Evidence<'e> {
    multiplex: &'e Multiplex,
    lines: &'e LineReader,
    container: ContainerKind,
    wish: Wish,
    options: &'e Options,
    has_ended: bool,
}

impl Evidence<'_> {
    fn choice(&self, is_at_step: bool) -> Option<Choice> {
        let takes_vbi = self.wish != Wish::Captions;
        let is_program_stream = self.container == ContainerKind::Program;
        if takes_vbi && is_program_stream && (self.wish == Wish::Vbi || !self.lines.vbi_starts.is_empty()) {
            return Some(Choice::Ivtv);
        }
        if !is_at_step && !self.has_ended {
            return None;
        }
        let captions = self.videos_with_captions().first().copied();
        let teletext = self.main_teletext();
        let has_teletext = self
            .wanted_teletext()
            .any(|stream| self.frames_of(stream) >= if self.has_ended { 1 } else { TELETEXT_FRAMES });
        match captions {
            Some(video) if has_teletext && names_video(video, self.multiplex, self.options) => {
                Some(Choice::Captions(video))
            }
            _ if has_teletext => teletext.map(|stream| Choice::Dvb(stream.index)),
            Some(video) if self.has_ended || self.captions_have_won() => Some(Choice::Captions(video)),
            _ if !self.has_ended || !takes_vbi || self.obstacle().is_some() => None,
            // Nothing is in the way, and there are simply no frames.
            _ if is_program_stream => Some(Choice::Ivtv),
            _ => teletext.filter(|stream| !stream.is_scrambled).map(|stream| Choice::Dvb(stream.index)),
        }
    }

    fn captions_have_won(&self) -> bool {
        let videos = || self.lines.captions.values();
        let has_waited = |wait: Ticks| videos().any(|captions| captions.since_text >= wait);
        let is_overfull = videos().map(CaptionReader::ready).sum::<usize>() >= MAX_HELD_FRAMES;
        is_overfull
            || match self.wish {
                Wish::Captions => has_waited(WAIT_FOR_VIDEOS),
                _ => has_waited(WAIT_FOR_VBI) && self.wanted_teletext().all(|stream| self.frames_of(stream) == 0),
            }
    }

    /// Those with text come first, and then the lowest PID.
    fn videos_with_captions(&self) -> Vec<ProgrammeIndex> {
        let with_frames = self.lines.captions.iter().filter(|(_, captions)| captions.ready() > 0);
        let mut found: Vec<_> = with_frames
            .filter_map(|(&programme, captions)| Some((!captions.main_form()?.1, self.video_pid(programme), programme)))
            .collect();
        found.sort();
        found.into_iter().map(|(.., programme)| programme).collect()
    }

    fn video_pid(&self, programme: ProgrammeIndex) -> Option<u16> {
        self.multiplex[self.multiplex[programme].video?].pid()
    }

    fn frames_of(&self, stream: &Stream) -> usize {
        self.lines.dvb.get(&stream.index).map_or(0, |reader| reader.frames_found)
    }

    fn teletext(&self) -> impl Iterator<Item = &Stream> {
        let is_read = self.container == ContainerKind::Transport && self.wish != Wish::Captions;
        self.multiplex.streams.iter().filter(move |stream| is_read && stream.codec.is_vbi() && stream.bytes > 0)
    }

    fn wanted_teletext(&self) -> impl Iterator<Item = &Stream> {
        self.teletext().filter(|stream| self.is_wanted(stream.index))
    }

    fn is_wanted(&self, stream: StreamIndex) -> bool {
        let stream = &self.multiplex[stream];
        match self.wanted_pid() {
            Some(pid) => stream.has_pid(pid),
            None => self.options.pid.is_none() || self.multiplex.chosen == Some(stream.programme),
        }
    }

    /// The one that was named, or else the first that lists the page that was named, or subtitles in that language.
    fn wanted_pid(&self) -> Option<u16> {
        let Options { page, language, pid, all_streams, .. } = *self.options;
        let lists_it = |entry: &&PmtEntry| {
            let mut origin = Origin::default();
            descriptor::read(&entry.descriptors, &mut origin);
            origin.subtitles.iter().any(|listed| {
                page.map_or(language.is_some() && listed.language == language, |page| listed.page == page)
            })
        };
        let is_in_programme = |entry: &&PmtEntry| {
            pid.is_none()
                || self.multiplex.chosen.is_some_and(|chosen| self.multiplex[chosen].pmt.entry(entry.pid).is_some())
        };
        let listing = || self.multiplex.listed().filter(is_in_programme).find(lists_it).map(|entry| entry.pid);
        named_vbi_pid(self.multiplex, self.options).or_else(|| if all_streams { None } else { listing() })
    }

    fn main_teletext(&self) -> Option<&Stream> {
        self.wanted_teletext().min_by_key(|stream| {
            let has_lines = self.lines.dvb.get(&stream.index).is_some_and(|reader| reader.has_lines);
            let is_listed = stream.entry.as_ref().is_some_and(|entry| entry.codec == Codec::DvbVbi);
            (self.frames_of(stream) == 0, !has_lines, !is_listed, stream.pid())
        })
    }

    /// The PIDs of teletext but those of `main`, as a list.
    fn other_teletext_pids(&self, main: Option<&Stream>) -> String {
        // A stream of subtitles may be silent for long, so until the end, a listed one counts too.
        let listed = self.multiplex.listed().filter(|entry| entry.codec.is_vbi() && !self.has_ended);
        let pids = self.teletext().filter_map(Stream::pid).chain(listed.map(|entry| entry.pid));
        list(pids.filter(|&pid| main.is_none_or(|main| !main.has_pid(pid))).collect::<BTreeSet<_>>())
    }

    fn announce(&self, choice: Choice, notices: &mut Notices) {
        let flag = notices.word(Hint::Pid);
        match choice {
            Choice::Ivtv => {}
            Choice::Dvb(main) => {
                let (main, is_searched) = (&self.multiplex[main], self.options.all_streams);
                let (pid, others) = (main.pid().unwrap_or_default(), self.other_teletext_pids(Some(main)));
                let searched = if is_searched { ", which is searched for subtitles too" } else { "" };
                if !others.is_empty() && self.options.pid.is_none() {
                    let message = format_args!(
                        "reading the teletext on PID {pid:#x}; there is more on {others}{searched} ({flag})"
                    );
                    notices.add(Severity::Note, "other-streams", None, message);
                }
            }
            Choice::Captions(programme) => {
                let Some((form, _)) = self.lines.captions[&programme].main_form() else { return };
                let on_pid = self.video_pid(programme).map(|pid| format!(" on PID {pid:#x}")).unwrap_or_default();
                let others =
                    list(self.videos_with_captions().into_iter().skip(1).filter_map(|other| self.video_pid(other)));
                let more = if others.is_empty() { others } else { format!("; there are more on {others} ({flag})") };
                let message = format_args!("reading the {form} captions in the video{on_pid}{more}");
                notices.add(Severity::Note, "video-captions", None, message);
            }
        }
    }

    /// Says what the video has that cannot be read, if anything.
    fn obstacle(&self) -> Option<String> {
        let is_wanted =
            |&programme: &ProgrammeIndex| self.options.pid.is_none() || self.multiplex.chosen == Some(programme);
        let programmes = || self.multiplex.programme_indices().filter(|_| self.wish != Wish::Vbi).filter(is_wanted);
        if let Some(name) = self.lines.captions.values().find_map(CaptionReader::unread) {
            Some(only_unread_captions(name))
        } else if let Some(codec) = programmes().find_map(|programme| self.multiplex.other_video_codec(programme)) {
            Some(format!(
                "the video is {codec}, and only captions in MPEG-2 video are read here. FFmpeg reads any that it has: \
                 ffmpeg -f lavfi -i 'movie=IN[out+subcc]' -map 0:s OUT.srt"
            ))
        } else {
            let mut videos = programmes().filter_map(|programme| self.multiplex[programme].video);
            videos.any(|video| self.multiplex[video].is_scrambled).then(|| format!("the video {SCRAMBLED}"))
        }
    }

    fn why_no_teletext(&self) -> String {
        let others = self.other_teletext_pids(None);
        match (self.main_teletext().and_then(Stream::pid), self.wanted_pid().or(self.options.pid)) {
            (Some(pid), _) if self.wanted_teletext().any(|stream| stream.is_scrambled) => {
                format!("the teletext on PID {pid:#x} {SCRAMBLED}")
            }
            (None, Some(pid)) if !others.is_empty() => format!("PID {pid:#x} carries no teletext; these do: {others}"),
            _ => {
                "this is an MPEG transport stream with no DVB teletext and no copy of IVTV VBI (if it was made from a \
                  card's recording, use that)"
                    .into()
            }
        }
    }

    fn why_nothing(&self) -> Error {
        let no_captions = || match self.options.pid.filter(|_| self.container == ContainerKind::Transport) {
            Some(pid) => format!("PID {pid:#x} is of no programme whose video has captions"),
            None => "no captions found in the video: it has no A/53, SCTE-20 or DVD user data".into(),
        };
        Error::NothingFound(match (self.container, self.obstacle()) {
            (ContainerKind::Program, _) if self.multiplex.packs == 0 => {
                return Error::Unsupported(
                    "this is no MPEG program or transport stream, and no bare MPEG-2 video. Put its video into one first: \
                     ffmpeg -fflags +genpts -i IN -c copy OUT.ts"
                        .into(),
                );
            }
            (ContainerKind::Transport, obstacle) if self.wish != Wish::Captions => {
                self.why_no_teletext() + &obstacle.map(|obstacle| format!("; {obstacle}")).unwrap_or_default()
            }
            (_, obstacle) => obstacle.unwrap_or_else(no_captions),
        })
    }
}

fn list(pids: impl IntoIterator<Item = u16>) -> String {
    pids.into_iter().map(|pid| format!("{pid:#x}")).collect::<Vec<_>>().join(", ")
}
