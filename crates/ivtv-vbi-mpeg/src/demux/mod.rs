//! The one place that takes a container apart.
//!
//! A [`Demultiplexer`] takes a program stream, a transport stream or bare video in any chunking. It sorts the packets
//! into the [`Stream`]s and [`Programme`]s of a [`Multiplex`], keeps each programme's clock, and counts every byte.
//! A [`Consumer`] is given the PES packets, the headers in the video, and the damage. What it is given does not
//! depend on the chunking.

mod caption_watch;
mod consumer;
mod look_ahead;
mod multiplex;
mod pass;
mod program_stream;
mod sorting;
mod transport_stream;
mod video_reader;

pub use self::caption_watch::CaptionWatch;
pub use self::consumer::{Consumer, Damage, Detail, PesPacket, PrivatePacket};
pub use self::multiplex::{Address, ByteCounts, Multiplex, Programme, ProgrammeIndex, Stream, StreamIndex};
use self::pass::Pass;
use self::program_stream::ProgramStream;
use self::transport_stream::TransportStream;
use crate::Codec;
use crate::clock::{Timeline, VideoClock};
use crate::ps::PayloadHints;
use crate::window::{Ahead, Walked, Window};

/// Takes one input apart.
#[derive(Debug)]
pub struct Demultiplexer {
    /// What is known of the input so far.
    pub multiplex: Multiplex,
    syntax: Syntax,
    window: Window,
    has_ended: bool,
}

#[derive(Debug)]
enum Syntax {
    Program(Box<ProgramStream>),
    Transport(Box<TransportStream>),
    Bare(StreamIndex),
}

impl Demultiplexer {
    /// For a program stream, whose one programme keeps `clock`.
    pub fn program_stream(hints: PayloadHints, clock: VideoClock) -> Self {
        Self::new(Multiplex::single(clock), Syntax::Program(Box::new(ProgramStream::new(hints))))
    }

    /// For a transport stream. The programme that has `wanted_pid` is the [chosen](Multiplex::chosen) one.
    pub fn transport_stream(timeline: Timeline, wanted_pid: Option<u16>) -> Self {
        Self::new(Multiplex::default(), Syntax::Transport(Box::new(TransportStream::new(timeline, wanted_pid))))
    }

    /// For MPEG-2 video in no container. Its clock sees no PTS, so the pictures are timed by counting.
    pub fn bare_video() -> Self {
        let mut multiplex = Multiplex::single(VideoClock::default());
        let video = multiplex.add_stream(ProgrammeIndex::ONLY, Address::Bare, Codec::Mpeg2Video);
        multiplex[ProgrammeIndex::ONLY].video = video;
        multiplex[ProgrammeIndex::ONLY].reader.count_from_origin();
        Self::new(multiplex, Syntax::Bare(video.expect("an empty multiplex has room")))
    }

    fn new(multiplex: Multiplex, syntax: Syntax) -> Self {
        Self { multiplex, syntax, window: Window::default(), has_ended: false }
    }

    /// Takes the next bytes. They are ignored after the end.
    pub fn push(&mut self, bytes: &[u8], consumer: &mut impl Consumer) {
        if !self.has_ended {
            self.multiplex.bytes.input += bytes.len() as u64;
            let Self { multiplex, syntax, window, .. } = self;
            window.push(bytes, |bytes| syntax.walk(Ahead { bytes, is_last: false }, multiplex, consumer));
        }
    }

    /// Makes [`finish`](Self::finish) leave out the last unit of a program stream if that is not whole.
    pub fn break_off(&mut self) {
        if let Syntax::Program(stream) = &mut self.syntax {
            stream.is_broken_off = true;
        }
    }

    /// Ends the input. False if it had ended before.
    pub fn finish(&mut self, consumer: &mut impl Consumer) -> bool {
        if std::mem::replace(&mut self.has_ended, true) {
            return false;
        }
        self.syntax.walk(Ahead { bytes: self.window.rest(), is_last: true }, &mut self.multiplex, consumer);
        consumer.end_of_packets(&self.multiplex);
        Pass::new(&mut self.multiplex, consumer).finish_videos();
        consumer.reached(u64::MAX, &mut self.multiplex);
        true
    }

    /// Whether the input has ended.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }
}

impl Syntax {
    fn walk(&mut self, all: Ahead<'_>, multiplex: &mut Multiplex, consumer: &mut impl Consumer) -> Walked {
        let mut pass = Pass::new(multiplex, consumer);
        let walked = match self {
            Self::Program(stream) => stream.walk(all, &mut pass),
            Self::Transport(stream) => stream.walk(all, &mut pass),
            Self::Bare(video) => walk_bare(*video, all.bytes, &mut pass),
        };
        pass.end();
        walked
    }
}

fn walk_bare<'b>(video: StreamIndex, all: &'b [u8], pass: &mut Pass<'_, 'b, impl Consumer>) -> Walked {
    let mut rest = all;
    pass.ask_for_detail(ProgrammeIndex::ONLY);
    while let Some(piece) = rest.split_off(..rest.len().min(pass.len_to_next_step())).filter(|piece| !piece.is_empty())
    {
        pass.multiplex[video].bytes += piece.len() as u64;
        pass.video(ProgrammeIndex::ONLY, piece);
        pass.advance(piece.len());
    }
    Walked { used: all.len(), needed: 1 }
}
