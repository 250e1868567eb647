//! What a demultiplexer hands on.

use super::multiplex::{Multiplex, ProgrammeIndex, Stream};
use crate::clock::{Arrival, Break, VideoClock};
use crate::pes::Pes;
use crate::ps::{End, PsUnit, Scr};
use crate::video::Item;

/// Takes what a [`Demultiplexer`](super::Demultiplexer) finds, in the order of the input.
#[expect(unused_variables, reason = "the names document the methods")]
pub trait Consumer {
    /// The bytes of a program stream as they are stored. Each is in one unit, or in a packet that was taken as VBI.
    fn unit(&mut self, unit: PsUnit, bytes: &[u8], offset: u64, clock: &mut VideoClock) {}

    /// Offers a packet of private stream 1 in a program stream. True if it is VBI, which the consumer has then read.
    /// The SCR of its pack is not used, as the drivers never set it.
    fn takes_as_vbi(&mut self, packet: PrivatePacket<'_>, clock: &mut VideoClock) -> bool;

    /// A whole PES packet of any other stream but a programme's video.
    fn pes(&mut self, packet: PesPacket<'_>, multiplex: &Multiplex) {}

    /// How much is wanted of a programme's video, from `offset` to its next PTS.
    fn detail(&mut self, programme: ProgrammeIndex, offset: u64, multiplex: &Multiplex) -> Detail {
        Detail::Nothing
    }

    /// The next bytes of a programme's MPEG-2 video, for [`Detail::Everything`]. `position` counts such bytes.
    fn video(&mut self, programme: ProgrammeIndex, position: u64, bytes: &[u8]) {}

    /// What has been found in that video, with the input read up to `offset`.
    fn video_item(&mut self, programme: ProgrammeIndex, offset: u64, item: Item<'_>) {}

    /// Something wrong at `offset`: with one stream, or else with the container.
    fn damage(&mut self, offset: u64, damage: Damage, stream: Option<&Stream>) {}

    /// A jump of a programme's clock.
    fn clock_break(&mut self, programme: ProgrammeIndex, found: Break) {}

    /// No more packets will come, but the clocks are still open.
    fn end_of_packets(&mut self, multiplex: &Multiplex) {}

    /// All before `offset` has been handed on. This follows each PTS of a video and each PES packet, and is
    /// otherwise at most 128 KiB apart. At the end, `offset` is `u64::MAX`.
    fn reached(&mut self, offset: u64, multiplex: &mut Multiplex) {}
}

/// How much of a video is read. The less, the fewer of its bytes are touched.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// Nothing for the consumer. Headers are still read when the clock needs them.
    #[default]
    Nothing,
    /// Every header, and so all user data.
    Headers,
    /// Every header and every byte.
    Everything,
}

/// A packet of private stream 1 in a program stream.
#[derive(Clone, Copy, Debug)]
pub struct PrivatePacket<'a> {
    /// Where it starts in the input.
    pub offset: u64,
    /// All of it, from its start code on.
    pub bytes: &'a [u8],
    /// Its header and payload.
    pub pes: Pes<'a>,
    /// How it ends.
    pub end: End,
    /// That of its pack, if it comes first in that.
    pub scr: Option<Scr>,
}

/// A PES packet of a stream that is no programme's video.
#[derive(Clone, Copy, Debug)]
pub struct PesPacket<'a> {
    /// Whose it is.
    pub stream: &'a Stream,
    /// Where it starts in the input, and how far the video had come there.
    pub start: Arrival,
    /// Its header and payload. AC-3 in a program stream comes without the header of its substream.
    pub pes: Pes<'a>,
}

/// What can be wrong with a container.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    /// So many bytes belong to no packet.
    Junk(u64),
    /// A PES packet is cut short by the end of a program stream, or by the next packet on its PID.
    Truncated,
    /// A packet of a program stream does not end where its length says.
    WrongLength {
        /// By its length field.
        claimed: usize,
        /// Up to the next pack.
        actual: usize,
    },
    /// The header of a PES packet is broken, or says that it is scrambled.
    BrokenPesHeader,
    /// The continuity counter shows that transport packets are missing.
    PacketsLost,
    /// A packet has the transport error indicator. It is handed on as it is.
    TransportError,
    /// A transport packet is scrambled, and is not handed on. In video, only the first of a row is reported.
    Scrambled,
}
