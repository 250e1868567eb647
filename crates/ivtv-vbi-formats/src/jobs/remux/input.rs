//! Takes apart whichever container the video comes in.

use std::io::{BufRead, Cursor, Read};

use ivtv_vbi::tap::{Listener, Tap};
use ivtv_vbi::{Diagnostic, Frame};
use ivtv_vbi_mpeg::clock::{DEFAULT_ORIGIN, VideoClock};
use ivtv_vbi_mpeg::mux::Codec;
use ivtv_vbi_mpeg::pes::{PRIVATE_STREAM_1, Pes, is_video};

use super::streams::{Home, Streams};
use super::transport_input::TransportInput;
use crate::contract::{Input, Options};
use crate::files::{Format, detect};
use crate::formats::ps::NO_PACKS;
use crate::report::Error;
use crate::support::chunks::next_chunk;

const SEQUENCE_HEADER: [u8; 4] = [0, 0, 1, 0xb3];
/// Enough to see a sequence header behind some zeros.
const GLANCE: u64 = 64;
/// The id, the count of frames and the pointer to the first.
const SUBSTREAM_HEADER_LEN: usize = 4;

pub(super) struct Video<'a> {
    input: Input<'a>,
    form: Form,
    has_ended: bool,
}

enum Form {
    Program(Box<Tap>, Option<u8>),
    Transport(Box<TransportInput>),
    /// With a clock that sees nothing, so that pictures are counted.
    Bare(Box<VideoClock>),
}

impl<'a> Video<'a> {
    pub(super) fn open(mut input: impl BufRead + 'a, options: &Options, streams: &mut Streams) -> Result<Self, Error> {
        let mut head = Vec::new();
        input.by_ref().take(GLANCE).read_to_end(&mut head).map_err(Error::Read)?;
        let zeros = head.iter().take_while(|&&byte| byte == 0).count();
        let is_bare = head[zeros.saturating_sub(2)..].starts_with(&SEQUENCE_HEADER);
        let input = Cursor::new(head).chain(input);
        if is_bare {
            streams.pictures.stamp(0, DEFAULT_ORIGIN);
            return Ok(Self { input: Box::new(input), form: Form::Bare(Box::default()), has_ended: false });
        }
        let (input, form) = match detect::detect(input)? {
            (None | Some(Format::Ps), input) => (input, Form::Program(Box::new(Tap::new(options.timeline)), None)),
            (Some(Format::Dvb), input) => {
                let (input, transport) = TransportInput::open(input, options, streams)?;
                (input, Form::Transport(Box::new(transport)))
            }
            (Some(other), _) => {
                return Err(Error::Unsupported(format!("this is a {other} file, but MPEG-2 video is needed here")));
            }
        };
        Ok(Self { input, form, has_ended: false })
    }

    pub(super) fn has_ended(&self) -> bool {
        self.has_ended
    }

    pub(super) fn clock(&mut self) -> &mut VideoClock {
        match &mut self.form {
            Form::Program(tap, _) => tap.clock(),
            Form::Transport(transport) => transport.clock(),
            Form::Bare(clock) => clock,
        }
    }

    /// Reads the next piece into `streams`.
    pub(super) fn read(&mut self, streams: &mut Streams) -> Result<(), Error> {
        self.has_ended = !next_chunk(&mut self.input, |chunk| {
            match &mut self.form {
                Form::Program(tap, video_id) => tap.push(chunk, &mut Router { streams, video_id }),
                Form::Transport(transport) => transport.push(chunk, streams),
                Form::Bare(_) => streams.pictures.push(chunk),
            }
            Ok(())
        })?;
        if self.has_ended {
            match &mut self.form {
                Form::Program(tap, video_id) => tap.finish(&mut Router { streams, video_id }),
                Form::Transport(transport) => transport.finish(streams),
                Form::Bare(_) => {}
            }
            streams.finish();
        }
        Ok(())
    }

    pub(super) fn lacks_pictures(&self) -> Error {
        Error::Unsupported(match &self.form {
            Form::Program(tap, _) if !tap.info().is_program_stream() => NO_PACKS.into(),
            Form::Transport(transport) if transport.is_scrambled() => {
                "the video is scrambled; record it again through a receiver that descrambles it".into()
            }
            _ => "no MPEG-2 video with a sequence header and a picture was found, and only that can be remuxed".into(),
        })
    }
}

/// Sorts the packets of a program stream.
struct Router<'a> {
    streams: &'a mut Streams,
    video_id: &'a mut Option<u8>,
}

impl Listener for Router<'_> {
    #[inline]
    fn packet(&mut self, bytes: &[u8], offset: u64, clock: &mut VideoClock) {
        let Some((&id @ (PRIVATE_STREAM_1 | 0xc0..=0xef), pes)) = bytes.get(3).zip(Pes::parse(bytes)) else { return };
        // The clock chooses in the same way.
        if is_video(id) && self.video_id.is_none_or(|chosen| id < chosen && pes.pts.is_some() && clock.stamps() <= 2) {
            *self.video_id = Some(id);
        }
        if *self.video_id == Some(id) {
            pes.pts.into_iter().for_each(|pts| self.streams.pictures.stamp(offset, pts));
            return self.streams.pictures.push(pes.payload);
        }
        let substream = pes.payload.first().copied().filter(|_| id == PRIVATE_STREAM_1);
        let (codec, name, skipped) = match (id, substream) {
            (0xc0..=0xdf, _) => (Codec::Mpeg, "MPEG audio", 0),
            (0xe0.., _) => return self.streams.leave_out(id.into(), || format!("the second video stream {id:#x}")),
            (_, None) => return,
            (_, Some(0x80..=0x87)) => (Codec::Ac3, "AC-3", SUBSTREAM_HEADER_LEN),
            (_, Some(0x20..=0x3f)) => (Codec::Opaque, "DVD subpicture", 0),
            (_, Some(0x88..=0x8f)) => (Codec::Opaque, "DTS", 0),
            (_, Some(0xa0..=0xa7)) => (Codec::Opaque, "LPCM", 0),
            // Mostly a damaged packet of another stream.
            (_, Some(_)) => return self.streams.leave_out(id.into(), || "private data of an unknown kind".into()),
        };
        let key = u16::from_be_bytes([substream.map_or(0, |_| id), substream.unwrap_or(id)]);
        let describe =
            || (format!("the {name} stream {:#x}", substream.unwrap_or(id)), Home::Program { id, substream });
        if let Some(track) = self.streams.track(key, codec, describe) {
            track.sound.push(offset, pes.pts, pes.payload.get(skipped..).unwrap_or_default());
        }
    }

    fn vbi(&mut self, offset: u64) {
        self.streams.first_vbi.get_or_insert(offset);
    }

    fn frame(&mut self, frame: Frame) {
        self.streams.frames.push_back(frame);
    }

    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        self.streams.notices.add_diagnostic(diagnostic);
    }
}
