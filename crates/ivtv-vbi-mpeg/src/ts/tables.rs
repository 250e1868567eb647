//! The PAT and the PMTs, which say what a transport stream holds.

use std::collections::{BTreeMap, BTreeSet};

use byteorder::{BigEndian, ByteOrder};

use super::TsPacket;
use crate::Codec;

const PAT: u8 = 0x00;
const PMT: u8 = 0x02;
const REGISTRATION_DESCRIPTOR: u8 = 0x05;
const LANGUAGE_DESCRIPTOR: u8 = 0x0a;
/// The tag of the descriptor that announces captions (ATSC A/65 section 6.9.2).
pub const CAPTION_SERVICE_DESCRIPTOR: u8 = 0x86;
const STUFFING: u8 = 0xff;
/// The table id and the length.
const SECTION_PREFIX_LEN: usize = 3;
const SECTION_HEADER_LEN: usize = 8;
const CRC_LEN: usize = 4;
/// A bound on what is remembered; a multiplex has a few dozen.
const MAX_PROGRAMMES: usize = 256;

const CRC_STEPS: [u32; 256] = {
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
pub(crate) fn crc(bytes: &[u8]) -> u32 {
    bytes.iter().fold(u32::MAX, |sum, &byte| sum << 8 ^ CRC_STEPS[usize::from((sum >> 24) as u8 ^ byte)])
}

/// Descriptors as a table stores them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Descriptors(pub Vec<u8>);

impl Descriptors {
    /// Each descriptor's tag and content.
    pub fn iter(&self) -> impl Iterator<Item = (u8, &[u8])> {
        let mut rest = self.0.as_slice();
        std::iter::from_fn(move || {
            let (&[tag, len], body) = rest.split_first_chunk()?;
            let content;
            (content, rest) = body.split_at_checked(len.into())?;
            Some((tag, content))
        })
    }

    /// The content of the first that has `tag`.
    pub fn find(&self, tag: u8) -> Option<&[u8]> {
        self.iter().find(|descriptor| descriptor.0 == tag).map(|(_, content)| content)
    }

    /// Adds one, of at most 255 bytes.
    pub fn push(&mut self, tag: u8, content: &[u8]) {
        self.0.extend([tag, content.len() as u8].iter().chain(content));
    }

    /// Those whose tag is not among `tags`.
    pub fn without(&self, tags: &[u8]) -> Self {
        let mut kept = Self::default();
        self.iter().filter(|(tag, _)| !tags.contains(tag)).for_each(|(tag, content)| kept.push(tag, content));
        kept
    }

    /// The code in the ISO 639 language descriptor.
    pub fn language(&self) -> Option<[u8; 3]> {
        self.find(LANGUAGE_DESCRIPTOR)?.first_chunk().copied()
    }

    /// The codes of all languages that they give to sound or to captions.
    pub fn languages(&self) -> impl Iterator<Item = [u8; 3]> {
        let entries = self.iter().flat_map(|descriptor| match descriptor {
            (LANGUAGE_DESCRIPTOR, entries) => entries.chunks_exact(4),
            (CAPTION_SERVICE_DESCRIPTOR, [_, services @ ..]) => services.chunks_exact(6),
            _ => [].chunks_exact(1),
        });
        let is_language = |code: &[u8; 3]| code.iter().all(u8::is_ascii_alphabetic) && code != b"und";
        entries.filter_map(|entry| entry.first_chunk().copied()).filter(is_language)
    }
}

/// What a PMT says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pmt {
    /// The `program_number`. `None` if there is no PMT, and this is inferred from the packets.
    pub number: Option<u16>,
    /// Where it is sent itself.
    pub(crate) pid: u16,
    pub(crate) pcr_pid: u16,
    /// Those of the programme as a whole.
    pub descriptors: Descriptors,
    /// Its streams, in order.
    pub entries: Vec<PmtEntry>,
}

/// One stream of a PMT.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PmtEntry {
    /// As it is stored.
    pub stream_type: u8,
    /// Where it is sent.
    pub pid: u16,
    /// Its own descriptors.
    pub descriptors: Descriptors,
    /// What its type and descriptors say that it is.
    pub codec: Codec,
}

fn pid_at(bytes: &[u8]) -> u16 {
    BigEndian::read_u16(bytes) & 0x1fff
}

fn len_at(bytes: &[u8]) -> usize {
    usize::from(BigEndian::read_u16(bytes) & 0x0fff)
}

impl Pmt {
    fn parse(pid: u16, number: u16, body: &[u8]) -> Option<Self> {
        let (head, rest) = body.split_first_chunk::<4>()?;
        let (descriptors, mut rest) = rest.split_at_checked(len_at(&head[2..]))?;
        let (descriptors, mut entries) = (Descriptors(descriptors.into()), Vec::new());
        let is_hdmv = descriptors.iter().any(|(tag, id)| tag == REGISTRATION_DESCRIPTOR && id.starts_with(b"HDMV"));
        while let Some((entry, more)) = rest.split_first_chunk::<5>()
            && let Some((descriptors, next)) = more.split_at_checked(len_at(&entry[3..]))
        {
            let (stream_type, descriptors) = (entry[0], Descriptors(descriptors.into()));
            let codec = Codec::listed(stream_type, is_hdmv, descriptors.iter());
            entries.push(PmtEntry { stream_type, pid: pid_at(&entry[1..]), descriptors, codec });
            rest = next;
        }
        Some(Self { number: Some(number), pid, pcr_pid: pid_at(head), descriptors, entries })
    }

    /// Stands in for the PMT of a stream that none lists.
    pub(crate) fn inferred(pid: u16, codec: Codec, pcr_pid: u16) -> Self {
        let entry = PmtEntry { stream_type: 0, pid, descriptors: Descriptors::default(), codec };
        Self { number: None, pid, pcr_pid, descriptors: Descriptors::default(), entries: vec![entry] }
    }

    /// Whether `pid` is one of the programme's.
    pub(crate) fn has_pid(&self, pid: u16) -> bool {
        self.pid == pid || self.pcr_pid == pid || self.entry(pid).is_some()
    }

    /// The entry for `pid`.
    pub fn entry(&self, pid: u16) -> Option<&PmtEntry> {
        self.entries.iter().find(|entry| entry.pid == pid)
    }
}

/// Whether the payload of a packet that starts a unit begins with a PMT.
pub(crate) fn starts_pmt(payload: &[u8]) -> bool {
    matches!(payload, [0, PMT, 0xb0..=0xb3, ..])
}

/// The PMTs in force. A PMT is known by its table id and CRC, so a lost PAT does no harm.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tables {
    /// The start of a section on each PID that has one under way.
    partial: BTreeMap<u16, Vec<u8>>,
    /// The programme numbers in the latest PAT.
    announced: BTreeSet<u16>,
    /// By programme number.
    pub pmts: BTreeMap<u16, Pmt>,
}

impl Tables {
    /// Takes a packet of any PID, and returns the programmes whose PMT is new, has changed or has gone.
    #[inline]
    pub(crate) fn push(&mut self, packet: TsPacket<'_>) -> Vec<u16> {
        let mut changed = Vec::new();
        if packet.starts_unit() || !self.partial.is_empty() {
            self.push_payload(packet, &mut changed);
        }
        changed
    }

    fn push_payload(&mut self, packet: TsPacket<'_>, changed: &mut Vec<u16>) {
        let (pid, payload) = (packet.pid(), packet.payload());
        let (end, start) = match payload.split_first() {
            _ if packet.is_scrambled() || payload.starts_with(crate::START_CODE_PREFIX) && packet.starts_unit() => {
                return;
            }
            Some((&pointer, rest)) if packet.starts_unit() => rest.split_at(rest.len().min(pointer.into())),
            _ => (payload, &[][..]),
        };
        if let Some(mut section) = self.partial.remove(&pid) {
            section.extend_from_slice(end);
            self.read_sections(pid, &section, changed);
        }
        if packet.starts_unit() {
            self.partial.remove(&pid);
            self.read_sections(pid, start, changed);
        }
    }

    fn read_sections(&mut self, pid: u16, mut bytes: &[u8], changed: &mut Vec<u16>) {
        while let Some(&table) = bytes.first().filter(|&&table| table != STUFFING) {
            let len = bytes.get(1..SECTION_PREFIX_LEN).map(|field| SECTION_PREFIX_LEN + len_at(field));
            let Some((section, rest)) = len.and_then(|len| bytes.split_at_checked(len)) else {
                self.partial.extend([PAT, PMT].contains(&table).then(|| (pid, bytes.into())));
                break;
            };
            self.read_section(pid, section, changed);
            bytes = rest;
        }
    }

    fn read_section(&mut self, pid: u16, section: &[u8], changed: &mut Vec<u16>) {
        let Some(body) = section.get(SECTION_HEADER_LEN..section.len().saturating_sub(CRC_LEN)) else { return };
        let (number, is_current) = (BigEndian::read_u16(&section[3..]), section[5] & 1 == 1);
        let is_only_section = section[7] == 0;
        match section[0] {
            PAT if pid == 0 && is_current && is_only_section && crc(section) == 0 => {
                let numbers = body.chunks_exact(4).map(BigEndian::read_u16).collect();
                let before = std::mem::replace(&mut self.announced, numbers);
                changed.extend(before.difference(&self.announced).filter(|gone| self.pmts.remove(gone).is_some()));
            }
            PMT if is_current && crc(section) == 0 => {
                let known = self.pmts.get(&number);
                let has_room = known.is_some() || self.pmts.len() < MAX_PROGRAMMES;
                if let Some(pmt) = Pmt::parse(pid, number, body).filter(|pmt| has_room && known != Some(pmt)) {
                    self.pmts.insert(number, pmt);
                    changed.push(number);
                }
            }
            _ => {}
        }
    }
}
