//! The video of a program stream with its clock, for `ivtv-vbi-formats`. It is no part of the stable API.

use ivtv_vbi_mpeg::clock::VideoClock;
use ivtv_vbi_mpeg::pes::{Pes, is_video};

use crate::stream::{Handler, Parser, Role};
use crate::{Diagnostic, Fault, StreamInfo, Timeline};

/// What a [`VideoDemuxer`] finds.
pub enum Found<'a> {
    /// A packet of the video at an offset, which the clock has already seen.
    Video(u64, Pes<'a>, &'a mut VideoClock),
    /// Bytes are missing here.
    Loss,
    /// A frame of IVTV VBI at an offset.
    Vbi(u64),
    /// A fault of the packs or of the video's clock.
    Diagnostic(Diagnostic),
}

/// Finds the video packets of a program stream that arrives in chunks.
#[derive(Debug)]
pub struct VideoDemuxer {
    parser: Parser,
    state: State,
}

#[derive(Debug, Default)]
struct State {
    video_id: Option<u8>,
    stamps: u64,
    offset: u64,
}

struct Relay<'s, F>(&'s mut State, F);

impl VideoDemuxer {
    /// A demuxer at the start of a stream.
    pub fn new(timeline: Timeline) -> Self {
        let mut parser = Parser::default();
        parser.clock_mut().set_timeline(timeline);
        Self { parser, state: State::default() }
    }

    /// Takes the next bytes.
    pub fn push(&mut self, bytes: &[u8], found: impl FnMut(Found<'_>)) {
        self.parser.push(bytes, &mut Relay(&mut self.state, found));
    }

    /// Ends the stream, and gives its finished clock.
    pub fn finish(&mut self, found: impl FnMut(Found<'_>)) -> &mut VideoClock {
        self.parser.finish(&mut Relay(&mut self.state, found));
        self.parser.clock_mut()
    }

    /// What is known about the stream so far.
    pub fn info(&self) -> StreamInfo {
        self.parser.info()
    }
}

impl<F: FnMut(Found<'_>)> Handler for Relay<'_, F> {
    fn unit(&mut self, role: Role, bytes: &[u8], offset: u64, clock: &mut VideoClock) {
        let Self(state, found) = self;
        state.offset = offset;
        match (role, bytes) {
            (Role::Junk, _) if bytes.iter().any(|&byte| byte != 0) => found(Found::Loss),
            (Role::OtherPacket(_), &[_, _, _, id, ..]) if is_video(id) => {
                // The video is the stream whose stamps the clock takes.
                if std::mem::replace(&mut state.stamps, clock.stamps()) != clock.stamps() {
                    state.video_id = Some(id);
                }
                if let Some(pes) = Pes::parse(bytes).filter(|_| state.video_id == Some(id)) {
                    found(Found::Video(offset, pes, clock));
                }
            }
            _ => {}
        }
    }

    fn frame_found(&mut self) {
        self.1(Found::Vbi(self.0.offset));
    }

    fn diagnostic(&mut self, diagnostic: Diagnostic) {
        if let Fault::Junk { .. }
        | Fault::Truncated
        | Fault::WrongLength { .. }
        | Fault::Join { .. }
        | Fault::MissingVideo { .. } = diagnostic.fault()
        {
            self.1(Found::Diagnostic(diagnostic));
        }
    }
}
