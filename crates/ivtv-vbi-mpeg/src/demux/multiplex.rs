//! What is known of an input: its programmes, their streams, and where its bytes went.

use std::fmt;
use std::ops::{Index, IndexMut};

use super::video_reader::VideoReader;
use crate::Codec;
use crate::clock::VideoClock;
use crate::ts::{Descriptors, Pmt, PmtEntry, Tables};

/// Bounds on what is followed. The payload of any more counts as unsorted.
const MAX_PROGRAMMES: usize = 64;
const MAX_STREAMS: usize = 512;

/// The programmes and streams found so far. None is ever removed, so their indices stay good.
#[derive(Debug, Default)]
pub struct Multiplex {
    /// In the order of their first packets.
    pub programmes: Vec<Programme>,
    /// Those of a programme are in the order of its PMT, or with none, of their first packets.
    pub streams: Vec<Stream>,
    /// The programme for a job that takes only one: that with the wanted PID, or else of those whose video is there
    /// at the start, the lowest `program_number` and then PID, with MPEG-2 before other codecs. Once set, it stays.
    pub chosen: Option<ProgrammeIndex>,
    /// The bytes that are no stream's payload.
    pub bytes: ByteCounts,
    /// How many pack headers there were.
    pub packs: u64,
    /// Whether the first of them had MPEG-1's form.
    pub is_mpeg1: bool,
    /// Whether there were DVD navigation packets.
    pub has_dvd_navigation: bool,
    pub(super) tables: Tables,
    /// Of the packet that is being handed on.
    pub(super) offset: u64,
}

/// At the end, `input` is the sum of the others and of all streams' [`bytes`](Stream::bytes).
#[derive(Clone, Copy, Debug, Default)]
pub struct ByteCounts {
    /// All that was pushed.
    pub input: u64,
    /// Headers, padding, repeated packets, DVD navigation and tables.
    pub packing: u64,
    /// Bytes in no packet.
    pub junk: u64,
    /// How many of those are not zero.
    pub junk_with_data: u64,
    /// Payload of no known stream.
    pub unsorted: u64,
}

/// The place of a programme in [`Multiplex::programmes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ProgrammeIndex(pub(super) usize);

impl ProgrammeIndex {
    /// That of a program stream or of bare video.
    pub const ONLY: Self = Self(0);
}

/// The place of a stream in [`Multiplex::streams`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StreamIndex(usize);

/// At most one video, and the streams that share its clock. It lasts across new PIDs, codecs and programme numbers.
#[derive(Debug)]
pub struct Programme {
    /// Its latest PMT. Empty outside a transport stream.
    pub pmt: Pmt,
    /// The video that its clock follows now.
    pub video: Option<StreamIndex>,
    pub(super) reader: VideoReader,
}

impl Programme {
    /// Whether it has video, or should have.
    pub fn expects_video(&self) -> bool {
        self.video.is_some() || self.pmt.entries.iter().any(|entry| entry.codec.is_video())
    }

    /// Its clock.
    #[inline(always)]
    pub fn clock(&self) -> &VideoClock {
        &self.reader.clock
    }

    /// Its clock, to feed it or to call [`VideoClock::close_opening`].
    #[inline(always)]
    pub fn clock_mut(&mut self) -> &mut VideoClock {
        &mut self.reader.clock
    }
}

/// Where a container has a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Address {
    /// On a PID of a transport stream.
    Pid(u16),
    /// Under a `stream_id` of a program stream.
    StreamId(u8),
    /// In a substream of private stream 1.
    Substream(u8),
    /// It is the whole input.
    Bare,
}

/// An elementary stream.
#[derive(Clone, Debug)]
pub struct Stream {
    /// Its own index.
    pub index: StreamIndex,
    /// Whose clock it is on.
    pub programme: ProgrammeIndex,
    /// Where it was first. It may have moved to another PID since.
    pub address: Address,
    /// What it holds. That is final once it has any [`bytes`](Self::bytes).
    pub codec: Codec,
    /// That of its PES packets, once there is one.
    pub stream_id: Option<u8>,
    /// What the latest PMT to list it says.
    pub entry: Option<PmtEntry>,
    /// Whether its programme has a PMT that does not list it, so that it may be another programme's.
    pub is_unlisted: bool,
    /// Whether its latest packet was scrambled.
    pub is_scrambled: bool,
    /// The size of its payload so far, whether that was handed on or not.
    pub bytes: u64,
    /// The PID that its packets come on now.
    pub(super) current_pid: Option<u16>,
    /// Whether it fell silent when another video took over, so that a new PID may go on with it.
    pub(super) awaits_successor: bool,
}

impl Stream {
    /// The PID that it had first.
    pub fn pid(&self) -> Option<u16> {
        if let Address::Pid(pid) = self.address { Some(pid) } else { None }
    }

    /// Whether `pid` is its first or its latest.
    pub fn has_pid(&self, pid: u16) -> bool {
        [self.pid(), self.current_pid].contains(&Some(pid))
    }

    /// Its descriptors, if a PMT lists it.
    pub fn descriptors(&self) -> &Descriptors {
        static NONE: Descriptors = Descriptors(Vec::new());
        self.entry.as_ref().map_or(&NONE, |entry| &entry.descriptors)
    }
}

/// Such as "the AC-3 stream on PID 0x101".
impl fmt::Display for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the {} stream", self.codec.name())?;
        match self.address {
            Address::Pid(pid) => write!(f, " on PID {pid:#x}"),
            Address::StreamId(id) | Address::Substream(id) => write!(f, " {id:#x}"),
            Address::Bare => Ok(()),
        }
    }
}

impl Multiplex {
    /// One with a single programme.
    pub(super) fn single(clock: VideoClock) -> Self {
        let mut multiplex = Self::default();
        multiplex.chosen = multiplex.add_programme(clock);
        multiplex
    }

    pub(super) fn add_programme(&mut self, clock: VideoClock) -> Option<ProgrammeIndex> {
        let index = Some(ProgrammeIndex(self.programmes.len())).filter(|index| index.0 < MAX_PROGRAMMES)?;
        self.programmes.push(Programme { pmt: Pmt::default(), video: None, reader: VideoReader::new(clock) });
        Some(index)
    }

    pub(super) fn add_stream(
        &mut self,
        programme: ProgrammeIndex,
        address: Address,
        codec: Codec,
    ) -> Option<StreamIndex> {
        let index = Some(StreamIndex(self.streams.len())).filter(|index| index.0 < MAX_STREAMS)?;
        let (stream_id, entry, is_unlisted, is_scrambled, bytes, current_pid) = Default::default();
        self.streams.push(Stream {
            index,
            programme,
            address,
            codec,
            stream_id,
            entry,
            is_unlisted,
            is_scrambled,
            bytes,
            current_pid,
            awaits_successor: false,
        });
        Some(index)
    }

    #[inline(always)]
    pub(super) fn count_payload(&mut self, stream: Option<StreamIndex>, len: usize) {
        *stream.map_or(&mut self.bytes.unsorted, |stream| &mut self.streams[stream.0].bytes) += len as u64;
    }

    /// The index of each programme.
    pub fn programme_indices(&self) -> impl Iterator<Item = ProgrammeIndex> + use<> {
        (0..self.programmes.len()).map(ProgrammeIndex)
    }

    /// The streams of a programme.
    pub fn streams_of(&self, programme: ProgrammeIndex) -> impl Iterator<Item = &Stream> {
        self.streams.iter().filter(move |stream| stream.programme == programme)
    }

    /// The entries of all PMTs in force, also those of programmes that have sent nothing.
    pub fn listed(&self) -> impl Iterator<Item = &PmtEntry> {
        self.tables.pmts.values().flat_map(|pmt| &pmt.entries)
    }

    /// The name of a programme's video codec, if the PMT or the packets show that it is not MPEG-2.
    pub fn other_video_codec(&self, programme: ProgrammeIndex) -> Option<&'static str> {
        match self[self[programme].video?].codec {
            Codec::OtherVideo(name) => Some(name),
            _ => self[programme].reader.other_codec(),
        }
    }
}

impl Index<ProgrammeIndex> for Multiplex {
    type Output = Programme;
    #[inline(always)]
    fn index(&self, index: ProgrammeIndex) -> &Programme {
        &self.programmes[index.0]
    }
}

impl IndexMut<ProgrammeIndex> for Multiplex {
    #[inline(always)]
    fn index_mut(&mut self, index: ProgrammeIndex) -> &mut Programme {
        &mut self.programmes[index.0]
    }
}

impl Index<StreamIndex> for Multiplex {
    type Output = Stream;
    #[inline(always)]
    fn index(&self, index: StreamIndex) -> &Stream {
        &self.streams[index.0]
    }
}

impl IndexMut<StreamIndex> for Multiplex {
    #[inline(always)]
    fn index_mut(&mut self, index: StreamIndex) -> &mut Stream {
        &mut self.streams[index.0]
    }
}
