//! The tables that say what a transport stream holds.

use std::collections::{BTreeMap, BTreeSet};

use byteorder::{BigEndian, ByteOrder};

use super::Packet;

const PAT: u8 = 0x00;
const PMT: u8 = 0x02;
const STUFFING: u8 = 0xff;
/// The table id and the length.
const SECTION_PREFIX_LEN: usize = 3;
const SECTION_HEADER_LEN: usize = 8;
const CHECKSUM_LEN: usize = 4;
/// A bound on what is remembered; a multiplex has a few dozen.
const MAX_PROGRAMMES: usize = 256;

const CHECKSUM_STEPS: [u32; 256] = {
    let mut steps = [0; 256];
    let mut bit = 0;
    while bit < 256 * 8 {
        let sum = if bit % 8 == 0 { (bit as u32 / 8) << 24 } else { steps[bit / 8] };
        steps[bit / 8] = (sum << 1) ^ ((sum >> 31) * 0x04c1_1db7);
        bit += 1;
    }
    steps
};

/// The CRC of a section. It is zero for one that ends with its own.
pub(crate) fn checksum(bytes: &[u8]) -> u32 {
    bytes.iter().fold(u32::MAX, |sum, &byte| sum << 8 ^ CHECKSUM_STEPS[usize::from((sum >> 24) as u8 ^ byte)])
}

/// What a PMT says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Programme {
    /// The PID with its clock references.
    pub clock_pid: u16,
    /// Its streams, in order.
    pub streams: Vec<Stream>,
}

/// One stream of a programme.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stream {
    /// The stream type.
    pub kind: u8,
    /// Where it is sent.
    pub pid: u16,
    descriptors: Vec<u8>,
}

impl Stream {
    /// Each descriptor's tag and content.
    pub fn descriptors(&self) -> impl Iterator<Item = (u8, &[u8])> {
        let mut rest = self.descriptors.as_slice();
        std::iter::from_fn(move || {
            let (&[tag, len], body) = rest.split_first_chunk()?;
            let content;
            (content, rest) = body.split_at_checked(len.into())?;
            Some((tag, content))
        })
    }

    /// Whether it is MPEG-1 or MPEG-2 video.
    pub fn is_mpeg2_video(&self) -> bool {
        matches!(self.kind, 0x01 | 0x02)
    }

    /// Whether it is video: those, MPEG-4, H.264, HEVC, VVC or VC-1.
    pub fn is_video(&self) -> bool {
        self.is_mpeg2_video() || matches!(self.kind, 0x10 | 0x1b | 0x24 | 0x33 | 0xea)
    }
}

fn pid_at(bytes: &[u8]) -> u16 {
    BigEndian::read_u16(bytes) & 0x1fff
}

fn len_at(bytes: &[u8]) -> usize {
    usize::from(BigEndian::read_u16(bytes) & 0x0fff)
}

impl Programme {
    fn parse(body: &[u8]) -> Option<Self> {
        let (head, rest) = body.split_first_chunk::<4>()?;
        let mut rest = rest.get(len_at(&head[2..])..)?;
        let mut streams = Vec::new();
        while let Some((entry, more)) = rest.split_first_chunk::<5>()
            && let Some((descriptors, next)) = more.split_at_checked(len_at(&entry[3..]))
        {
            streams.push(Stream { kind: entry[0], pid: pid_at(&entry[1..]), descriptors: descriptors.into() });
            rest = next;
        }
        Some(Self { clock_pid: pid_at(head), streams })
    }
}

/// The programmes seen so far. A PMT is known by its table id and checksum, so a lost PAT does no harm.
#[derive(Debug, Default)]
pub struct Tables {
    /// The start of a section on each PID that has one under way.
    partial: BTreeMap<u16, Vec<u8>>,
    announced: Option<BTreeSet<u16>>,
    programmes: BTreeMap<u16, Programme>,
}

impl Tables {
    /// Takes a packet of any stream. True if a programme is new or has changed.
    #[inline]
    pub fn push(&mut self, packet: Packet<'_>) -> bool {
        (packet.starts_unit() || !self.partial.is_empty()) && self.push_payload(packet)
    }

    fn push_payload(&mut self, packet: Packet<'_>) -> bool {
        let (pid, payload) = (packet.pid(), packet.payload());
        let (end, start) = match payload.split_first() {
            _ if packet.is_scrambled() || payload.starts_with(crate::START_CODE_PREFIX) && packet.starts_unit() => {
                return false;
            }
            Some((&pointer, rest)) if packet.starts_unit() => rest.split_at(rest.len().min(pointer.into())),
            _ => (payload, &[][..]),
        };
        let mut has_changed = false;
        if let Some(mut section) = self.partial.remove(&pid) {
            section.extend_from_slice(end);
            has_changed = self.read_sections(pid, &section);
        }
        if packet.starts_unit() {
            self.partial.remove(&pid);
            has_changed |= self.read_sections(pid, start);
        }
        has_changed
    }

    fn read_sections(&mut self, pid: u16, mut bytes: &[u8]) -> bool {
        let mut has_changed = false;
        while let Some(&table) = bytes.first().filter(|&&table| table != STUFFING) {
            let len = bytes.get(1..SECTION_PREFIX_LEN).map(|field| SECTION_PREFIX_LEN + len_at(field));
            let Some((section, rest)) = len.and_then(|len| bytes.split_at_checked(len)) else {
                self.partial.extend([PAT, PMT].contains(&table).then(|| (pid, bytes.into())));
                break;
            };
            has_changed |= self.read_section(pid, section).is_some();
            bytes = rest;
        }
        has_changed
    }

    /// `Some` if a programme is new or has changed.
    fn read_section(&mut self, pid: u16, section: &[u8]) -> Option<()> {
        let body = section.get(SECTION_HEADER_LEN..section.len().checked_sub(CHECKSUM_LEN)?)?;
        let (number, is_current) = (BigEndian::read_u16(&section[3..]), section[5] & 1 == 1);
        match section[0] {
            PAT if pid == 0 && checksum(section) == 0 => {
                let numbers = body.chunks_exact(4).map(BigEndian::read_u16);
                self.announced = Some(numbers.filter(|&number| number != 0).collect());
                None
            }
            PMT if is_current && checksum(section) == 0 => {
                let programme = Programme::parse(body)?;
                let known = self.programmes.get(&number);
                let has_room = known.is_some() || self.programmes.len() < MAX_PROGRAMMES;
                (has_room && known != Some(&programme)).then(|| drop(self.programmes.insert(number, programme)))
            }
            _ => None,
        }
    }

    /// The programmes, in the order of their numbers.
    pub fn programmes(&self) -> impl Iterator<Item = &Programme> {
        self.programmes.values()
    }

    /// Whether a PAT has been seen, and the PMT of each programme in it.
    pub fn is_complete(&self) -> bool {
        self.announced.as_ref().is_some_and(|all| all.iter().all(|number| self.programmes.contains_key(number)))
    }
}
