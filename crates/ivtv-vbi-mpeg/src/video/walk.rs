//! The one search for start codes in video. It works in any chunking.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::headers::{self, EXTENSION, HEADER_LEN, PICTURE, SEQUENCE};
use super::picture::{Coding, PesPts, Picture, Structure};
use crate::clock::{Header, Sequence};
use crate::{Pts, START_CODE_PREFIX};

const LAST_SLICE: u8 = 0xaf;
const USER_DATA: u8 = 0xb2;
const GROUP: u8 = 0xb8;
const PREFIX_LEN: u64 = START_CODE_PREFIX.len() as u64;
/// What is kept of user data. The longest block of captions has 194 bytes.
const MAX_KEPT: usize = 512;
/// From the start code of a sequence header to the byte whose top half is the aspect code.
const ASPECT_BYTE: u64 = 7;

static PREFIX: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(START_CODE_PREFIX));

/// A block of user data.
#[derive(Clone, Copy, Debug)]
pub struct UserData<'a> {
    /// Where its start code is.
    pub position: u64,
    /// Where the next start code is.
    pub end: u64,
    /// What follows the start code, up to 511 bytes.
    pub bytes: &'a [u8],
    /// Its picture, whose own item follows. `None` after a sequence or group header.
    pub picture: Option<&'a Picture>,
    /// Whether it lies in a transport packet that has errors.
    pub has_errors: bool,
}

/// What a [`Walk`] finds. Positions count the bytes of video that it was given.
#[derive(Clone, Copy, Debug)]
pub enum Item<'a> {
    /// What a header says about time, as soon as it has been read.
    Timing(Header),
    /// A sequence header.
    Sequence {
        /// Where its start code is.
        position: u64,
        /// Where the byte is whose top half is the aspect code.
        aspect_position: u64,
        /// What it says. Only the pictures know whether the sequence is progressive.
        sequence: Sequence,
    },
    /// A GOP header.
    Gop {
        /// Where its start code is.
        position: u64,
    },
    /// User data.
    UserData(UserData<'a>),
    /// A picture, as soon as its first slice starts.
    Picture(Picture),
}

/// Whether `video` begins with a header that no other header of its picture can precede.
pub(crate) fn starts_access_unit(video: &[u8]) -> bool {
    match *video {
        [0, 0, 1, SEQUENCE, ..] => true,
        [0, 0, 1, PICTURE, _, coding, ..] => matches!(coding >> 3 & 7, 2 | 3),
        _ => false,
    }
}

/// Finds sequences, GOPs, pictures and user data. It keeps half a kilobyte of the video at most.
#[derive(Debug, Default)]
pub struct Walk {
    position: u64,
    /// How many of the last two bytes, from the end, were zero.
    zeros: usize,
    /// Where a start code began whose last byte is still to come.
    prefix: Option<u64>,
    /// Where the header began that `kept` holds, from the last byte of its start code on.
    header: Option<u64>,
    kept: Vec<u8>,
    /// The last two PTSs that no picture has taken, each with the position of its packet.
    pending_pts: [Option<(u64, PesPts)>; 2],
    sequence: Option<Sequence>,
    group_is_new: bool,
    is_in_slices: bool,
    /// The picture whose first slice has not come yet, and the one before.
    open: Option<Picture>,
    previous: Option<Picture>,
    /// The position up to which bytes may be wrong.
    errors_end: u64,
}

impl Walk {
    /// How many bytes it has been given.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Takes the PTS of a packet, before its data. `offset` is what the clock is told.
    pub fn take_pts(&mut self, offset: u64, pts: Pts) {
        self.pending_pts = [self.pending_pts[1], Some((self.position, PesPts { pts, offset }))];
    }

    /// Takes the next video.
    pub fn push(&mut self, bytes: &[u8], mut found: impl FnMut(Item<'_>)) {
        let mut at = 0;
        while at < bytes.len() {
            if let Some(position) = self.prefix.take() {
                self.start(bytes[at], position, &mut found);
                (at, self.zeros) = (at + 1, 0);
                continue;
            }
            let rest = &bytes[at..];
            let prefix_end = match (self.zeros, rest) {
                (2, [1, ..]) => Some(1),
                (1.., [0, 1, ..]) => Some(2),
                _ => PREFIX.find(rest).map(|start| start + START_CODE_PREFIX.len()),
            };
            let passed = &rest[..prefix_end.unwrap_or(rest.len())];
            if self.header.is_some() {
                self.kept.extend_from_slice(&passed[..passed.len().min(MAX_KEPT - self.kept.len())]);
                if prefix_end.is_none() && self.kept[0] != USER_DATA && self.kept.len() >= HEADER_LEN {
                    self.end_header(self.position + bytes.len() as u64, &mut found);
                }
            }
            at += passed.len();
            self.zeros = match passed {
                [.., 0, 0] => 2,
                [0] => (self.zeros + 1).min(2),
                [.., 0] => 1,
                _ => 0,
            };
            if prefix_end.is_some() {
                let position = self.position + at as u64 - PREFIX_LEN;
                self.end_header(position, &mut found);
                self.prefix = Some(position);
            }
        }
        self.position += bytes.len() as u64;
    }

    /// Ends the video, or a stretch of it: the next bytes do not follow the last.
    pub fn interrupt(&mut self, mut found: impl FnMut(Item<'_>)) {
        self.end_header(self.position, &mut found);
        self.end_picture(None, &mut found);
        (self.zeros, self.prefix, self.pending_pts) = Default::default();
    }

    /// Passes over video that need not be searched.
    pub(crate) fn skip(&mut self, len: usize) {
        self.position += len as u64;
        (self.zeros, self.prefix, self.pending_pts, self.header, self.open) = Default::default();
    }

    /// Says that the next `len` bytes may be wrong.
    pub(crate) fn expect_errors(&mut self, len: usize) {
        self.errors_end = self.position + len as u64;
    }

    /// The picture whose slices are being passed.
    pub(crate) fn picture_in_slices(&self) -> Option<&Picture> {
        self.previous.as_ref().filter(|_| self.is_in_slices && self.prefix.is_none())
    }

    #[inline]
    fn start(&mut self, code: u8, position: u64, found: &mut impl FnMut(Item<'_>)) {
        let is_slice = (1..=LAST_SLICE).contains(&code);
        if self.open.is_some() && !matches!(code, USER_DATA | EXTENSION) {
            self.end_picture(is_slice.then_some(position), found);
        }
        self.is_in_slices = is_slice;
        if !is_slice {
            self.header = Some(position);
            self.kept.clear();
            self.kept.push(code);
        }
    }

    fn end_picture(&mut self, first_slice: Option<u64>, found: &mut impl FnMut(Item<'_>)) {
        if let Some(picture) = self.open.take() {
            self.previous = Some(picture);
            found(Item::Picture(Picture { first_slice, ..picture }));
        }
    }

    #[inline]
    fn end_header(&mut self, end: u64, found: &mut impl FnMut(Item<'_>)) {
        let Some(position) = self.header.take() else { return };
        if self.kept[0] == USER_DATA {
            self.kept.truncate((end - position - PREFIX_LEN).min(MAX_KEPT as u64) as usize);
        }
        let header = headers::parse(&self.kept);
        header.into_iter().for_each(|header| found(Item::Timing(header)));
        match (header, self.kept.as_slice()) {
            (_, [USER_DATA, bytes @ ..]) => {
                let (picture, has_errors) = (self.open.as_ref(), position < self.errors_end);
                found(Item::UserData(UserData { position, end, bytes, picture, has_errors }));
            }
            (_, [GROUP, _, _, _, _, ..]) => {
                self.group_is_new = true;
                found(Item::Gop { position });
            }
            (Some(Header::Sequence(sequence)), _) => {
                self.sequence = Some(sequence);
                found(Item::Sequence { position, aspect_position: position + ASPECT_BYTE, sequence });
            }
            (Some(Header::Progressive(is_progressive)), _) => {
                self.sequence = self.sequence.map(|sequence| Sequence { is_progressive, ..sequence });
            }
            (Some(Header::Picture { temporal_reference, .. }), &[PICTURE, _, coding, ..]) => {
                self.begin_picture(position, temporal_reference, coding >> 3 & 7);
            }
            (Some(Header::Structure { top_first, repeats, .. }), &[_, _, _, structure, ..]) => {
                let Some(picture) = &mut self.open else { return };
                picture.is_mpeg2 = true;
                picture.structure = match structure & 3 {
                    1 => Structure::TopField,
                    2 => Structure::BottomField,
                    _ => Structure::Frame,
                };
                (picture.top_field_first, picture.repeat_first_field) = (top_first, repeats);
                picture.is_second_field = self.previous.is_some_and(|first| picture.completes(&first));
            }
            _ => {}
        }
    }

    fn begin_picture(&mut self, position: u64, temporal_reference: u16, coding: u8) {
        let coding = match coding {
            1 => Coding::I,
            2 => Coding::P,
            3 => Coding::B,
            _ => return,
        };
        let due = self.pending_pts.iter_mut().filter_map(|pes_pts| pes_pts.take_if(|(start, _)| *start <= position));
        self.open = Some(Picture {
            position,
            first_slice: None,
            coding,
            temporal_reference,
            is_mpeg2: false,
            structure: Structure::Frame,
            is_second_field: false,
            top_field_first: true,
            repeat_first_field: false,
            starts_group: std::mem::take(&mut self.group_is_new),
            pes_pts: due.last().map(|(_, pes_pts)| pes_pts),
            sequence: self.sequence,
        });
    }
}
