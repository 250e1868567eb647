//! A demultiplexer with the input that it reads.

use std::io::{self, BufRead, Cursor, ErrorKind, Read};

use ivtv_vbi::internal;
use ivtv_vbi_mpeg::demux::{Consumer, Demultiplexer, Multiplex};
use ivtv_vbi_mpeg::{ts, video};

use crate::contract::{Input, Options};
use crate::formats::ps;
use crate::report::Error;

const SNIFF_LEN: u64 = 64 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ContainerKind {
    Program,
    Transport,
    BareVideo,
}

impl ContainerKind {
    /// The kind that `input` starts as, and the whole input again. Junk may come before a program stream.
    pub(super) fn sniff(mut input: Input<'_>) -> Result<(Self, Input<'_>), Error> {
        let mut head = Vec::new();
        input.by_ref().take(SNIFF_LEN).read_to_end(&mut head).map_err(Error::Read)?;
        let kind = match () {
            () if ts::sniff(&head) => Self::Transport,
            () if video::is_bare(&head) && !ps::sniff(&head) => Self::BareVideo,
            () => Self::Program,
        };
        Ok((kind, Box::new(Cursor::new(head).chain(input))))
    }
}

pub(crate) struct RecordingInput<'a> {
    pub container: ContainerKind,
    input: Input<'a>,
    demultiplexer: Demultiplexer,
    /// What ended the input early. All that was read before it is still handed on.
    error: Option<io::Error>,
}

impl<'a> RecordingInput<'a> {
    pub(crate) fn new(input: Input<'a>, container: ContainerKind, options: &Options) -> Self {
        let demultiplexer = match container {
            ContainerKind::Program => internal::demultiplexer(options.timeline),
            ContainerKind::Transport => Demultiplexer::transport_stream(options.timeline, options.pid),
            ContainerKind::BareVideo => Demultiplexer::bare_video(),
        };
        Self { container, input, demultiplexer, error: None }
    }

    /// Gives `consumer` what the input has ready, up to the next multiple of `step`.
    pub(crate) fn read(&mut self, step: u64, consumer: &mut impl Consumer) {
        let room = (step - self.offset() % step) as usize;
        match self.input.fill_buf() {
            Ok(bytes) if !bytes.is_empty() => {
                let len = bytes.len().min(room);
                self.demultiplexer.push(&bytes[..len], consumer);
                self.input.consume(len);
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            end => {
                self.error = end.err();
                self.demultiplexer.finish(consumer);
            }
        }
    }

    pub(crate) fn offset(&self) -> u64 {
        self.multiplex().bytes.input
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.demultiplexer.has_ended()
    }

    /// Fails, once, if an error has ended the input.
    pub(crate) fn check(&mut self) -> Result<(), Error> {
        self.error.take().map_or(Ok(()), |error| Err(Error::Read(error)))
    }

    pub(crate) fn multiplex(&self) -> &Multiplex {
        &self.demultiplexer.multiplex
    }

    pub(crate) fn multiplex_mut(&mut self) -> &mut Multiplex {
        &mut self.demultiplexer.multiplex
    }
}
