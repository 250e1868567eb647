//! One teletext stream of a transport stream, or all of them, as timed frames.

use std::collections::BTreeSet;
use std::io::{BufRead, Cursor, ErrorKind, Read};

use ivtv_vbi::{Frame, LineSystem};
use ivtv_vbi_mpeg::pes::PRIVATE_STREAM_1;
use ivtv_vbi_mpeg::ts::{Framer, Tables, Unit};

use super::SYSTEM;
use super::data_stream::{DataStream, Form};
use super::multiplex::Multiplex;
use crate::contract::{self, Content, Input, Options, Origin, Source};
use crate::report::{Error, Hint, Notices, Severity};

/// Two seconds of teletext, in which every PMT and the video will have shown.
const PROBE_FRAMES: usize = 50;
/// Nearly a second of a whole multiplex, in which the same holds.
const PROBE_BYTES: usize = 4 << 20;
/// Choices are made at multiples of this offset, so chunking cannot change them.
const STEP: u64 = 64 * 1024;

struct DvbSource<'a> {
    input: Input<'a>,
    offset: u64,
    framer: Framer,
    multiplex: Multiplex,
    ended: bool,
    follows_all: bool,
    /// For each stream of the multiplex that has yielded a frame, and for the main one, which is the first.
    followed: Vec<Option<Followed>>,
    /// The stream of the latest frame.
    current: usize,
}

#[derive(Default)]
struct Followed {
    origin: Origin,
    /// That of the tables that `origin` is from.
    edition: Option<u64>,
}

pub(crate) fn source<'a>(input: Input<'a>, options: &Options, notices: &mut Notices) -> Result<Content<'a>, Error> {
    let mut source = DvbSource::open(input, options, notices)?;
    let listing_pid = source.multiplex.pid_for(options).filter(|_| !source.follows_all);
    let wanted_pid = options.pid.or(listing_pid);
    let is_wanted = |stream: &DataStream| wanted_pid.is_none_or(|wanted| stream.has_pid(wanted));
    while !source.ended
        && !source.multiplex.streams.iter().any(|stream| is_wanted(stream) && stream.found >= PROBE_FRAMES)
    {
        source.read_step(notices)?;
        source
            .multiplex
            .streams
            .iter_mut()
            .filter(|stream| !is_wanted(stream))
            .for_each(|stream| stream.frames.clear());
    }
    let listed = source.multiplex.listed_pids();
    let Multiplex { streams, is_searching, .. } = &mut source.multiplex;
    let rank =
        |stream: &&DataStream| (stream.found == 0, !stream.has_lines, !listed.contains(&stream.pid()), stream.pid());
    let chosen = streams.iter().filter(|stream| is_wanted(stream)).min_by_key(rank);
    // A stream of subtitles may be silent for long, so until the end, a listed one counts too.
    let expected = listed.iter().copied().filter(|_| !source.ended);
    let others: BTreeSet<u16> = streams
        .iter()
        .map(DataStream::pid)
        .chain(expected)
        .filter(|&pid| Some(pid) != chosen.map(DataStream::pid))
        .collect();
    let others = others.iter().map(|pid| format!("{pid:#x}")).collect::<Vec<_>>().join(", ");
    let (pid, form) = match (chosen, wanted_pid) {
        (Some(stream), _) if stream.found == 0 && stream.is_scrambled => {
            let pid = stream.pid();
            return Err(Error::NothingFound(format!(
                "the teletext on PID {pid:#x} is scrambled; record it again through a receiver that descrambles it"
            )));
        }
        (Some(stream), _) => (stream.pid(), stream.form),
        (None, Some(pid)) if !others.is_empty() => {
            return Err(Error::NothingFound(format!("PID {pid:#x} carries no teletext; these do: {others}")));
        }
        (None, _) => {
            return Err(Error::NothingFound(
                "this is an MPEG transport stream with no DVB teletext and no copy of IVTV VBI (if it was made from a \
                 card's recording, use that)"
                    .into(),
            ));
        }
    };
    if !others.is_empty() && options.pid.is_none() {
        let choice = notices.word(Hint::Pid);
        let looked_at = if source.follows_all { ", which is searched for subtitles too" } else { "" };
        let message =
            format_args!("reading the teletext on PID {pid:#x}; there is more on {others}{looked_at} ({choice})");
        notices.add(Severity::Note, "other-streams", None, message);
    }
    streams.sort_by_key(|stream| stream.pid() != pid);
    streams.retain(|stream| source.follows_all || stream.pid() == pid);
    // FFmpeg's second PID may start at any time.
    *is_searching = source.follows_all || form == Form::Remuxed;
    source.turn_to(0);
    Ok(Content::Multiplex(Box::new(source)))
}

impl<'a> DvbSource<'a> {
    /// Reads ahead for the tables, so that each stream is on its programme's clock from its first packet.
    fn open(mut input: Input<'a>, options: &Options, notices: &Notices) -> Result<Self, Error> {
        let (mut head, mut framer, mut tables) = (Vec::new(), Framer::default(), Tables::default());
        let (mut videos, mut private_packets) = (BTreeSet::new(), 0);
        while !tables.is_complete() && private_packets < PROBE_FRAMES && head.len() < PROBE_BYTES {
            let (start, len) = (head.len(), input.by_ref().take(STEP).read_to_end(&mut head).map_err(Error::Read)?);
            framer.push(&head[start..], |_, unit| match unit {
                Unit::Packet(packet) if !tables.is_complete() => match packet.payload() {
                    [0, 0, 1, PRIVATE_STREAM_1, ..] if packet.starts_unit() => private_packets += 1,
                    _ if packet.starts_video() => drop(videos.insert(packet.pid())),
                    _ => drop(tables.push(packet)),
                },
                _ => {}
            });
            if (len as u64) < STEP {
                break;
            }
        }
        let mut multiplex = Multiplex::new(tables, options.timeline, notices.blank());
        videos.into_iter().for_each(|pid| multiplex.expect_video(pid));
        let input = Box::new(Cursor::new(head).chain(input));
        let follows_all = options.all_streams && options.pid.is_none();
        Ok(Self {
            input,
            offset: 0,
            framer: Framer::default(),
            multiplex,
            ended: false,
            follows_all,
            followed: Vec::new(),
            current: 0,
        })
    }

    /// Makes the stream with this index the origin of the next frame.
    fn turn_to(&mut self, index: usize) {
        self.current = index;
        self.followed.resize_with(self.multiplex.streams.len(), || None);
        let (followed, multiplex) = (self.followed[index].get_or_insert_default(), &self.multiplex);
        if followed.edition.replace(multiplex.edition) != Some(multiplex.edition) {
            multiplex.describe(multiplex.streams[index].pid(), multiplex.streams[0].pid(), &mut followed.origin);
        }
    }

    /// Faults count only in the streams that have been used.
    fn report(&mut self, index: usize, notices: &mut Notices) {
        let stream = &mut self.multiplex.streams[index];
        notices.absorb(&mut self.multiplex.videos[stream.video].notices);
        notices.absorb(&mut stream.notices);
    }

    /// Reads on to the next multiple of [`STEP`].
    fn read_step(&mut self, notices: &mut Notices) -> Result<(), Error> {
        let end = self.offset + STEP;
        while self.offset < end && !self.ended {
            let bytes = match self.input.fill_buf() {
                Ok(bytes) => &bytes[..bytes.len().min((end - self.offset) as usize)],
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return Err(Error::Read(error)),
            };
            let len = bytes.len();
            self.framer.push(bytes, |offset, unit| self.multiplex.push(offset, unit, notices));
            self.input.consume(len);
            (self.offset, self.ended) = (self.offset + len as u64, len == 0);
        }
        if self.ended {
            self.framer.finish(|offset, unit| self.multiplex.push(offset, unit, notices));
            self.multiplex.finish();
        } else {
            self.multiplex.release(self.offset);
        }
        Ok(())
    }
}

impl Source for DvbSource<'_> {
    fn next_frame(&mut self, notices: &mut Notices) -> Result<Option<Frame>, Error> {
        loop {
            if let Some(index) = self.multiplex.streams.iter().position(|stream| !stream.frames.is_empty()) {
                self.turn_to(index);
                self.report(index, notices);
                return Ok(self.multiplex.streams[index].frames.pop_front());
            }
            if self.ended {
                break;
            }
            self.read_step(notices)?;
            if !self.follows_all {
                self.multiplex.streams.truncate(1);
            }
        }
        for index in 0..self.followed.len() {
            if self.followed[index].is_some() {
                self.report(index, notices);
            }
        }
        self.turn_to(0);
        Ok(None)
    }

    fn line_system(&self) -> Option<LineSystem> {
        let stream = &self.multiplex.streams[0];
        match stream.form {
            Form::Teletext => Some(SYSTEM),
            Form::Remuxed => stream.clock.line_system(&self.multiplex.videos[stream.video].track.clock),
        }
    }
}

impl contract::Multiplex for DvbSource<'_> {
    fn origin(&self) -> &Origin {
        self.followed[self.current].as_ref().map_or(Origin::PLAIN, |followed| &followed.origin)
    }
}
