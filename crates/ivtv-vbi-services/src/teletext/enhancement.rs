//! The Hamming 24/18 packets that level 1.5 uses: characters in X/26, and character sets in X/28 and M/29.

use std::collections::BTreeMap;

use unicode_normalization::char::compose;

use super::charset::{ACCENTS, Charset};
use super::hamming::{decode_8_4, decode_24_18, encode_8_4, encode_24_18};
use super::packet::Data;
use super::{COLUMNS, ROWS};

pub(super) const TRIPLETS: usize = 13;
const SET_ROW: u8 = 0x04;
const FULL_ROW_COLOR: u8 = 0x01;
const HEADER_ROW: u8 = 0x07;
const TERMINATION: u8 = 0x1f;
const G3_CHARACTER: u8 = 0x02;
pub(super) const G2_CHARACTER: u8 = 0x0f;
/// A G0 character without the national subset. Modes 0x11 to 0x1F add an accent.
pub(super) const G0_CHARACTER: u8 = 0x10;

fn triplets(data: &Data) -> impl Iterator<Item = Option<u32>> {
    data[1..].as_chunks().0.iter().map(decode_24_18)
}

fn encode_packet(designation: u8, triplets: impl Iterator<Item = u32>) -> Data {
    let mut data = [encode_8_4(designation); COLUMNS];
    data[1..].as_chunks_mut().0.iter_mut().zip(triplets).for_each(|(bytes, triplet)| *bytes = encode_24_18(triplet));
    data
}

/// A packet from its designation code and its triplets, each as three values of six bits.
pub(super) fn protect(codes: &Data) -> Data {
    let triplet = |parts: &[u8; 3]| parts.iter().rev().fold(0, |triplet, &part| triplet << 6 | u32::from(part & 0x3f));
    encode_packet(codes[0] & 0x0f, codes[1..].as_chunks().0.iter().map(triplet))
}

/// The reverse, if every triplet can be read.
pub(super) fn unprotect(data: &Data) -> Option<Data> {
    Some(codes_of(decode_8_4(data[0])?, triplets(data).collect::<Option<Vec<_>>>()?.into_iter()))
}

fn codes_of(designation: u8, triplets: impl Iterator<Item = u32>) -> Data {
    let mut codes = [designation; COLUMNS];
    let parts = triplets.map(|triplet| [0, 6, 12].map(|shift| (triplet >> shift & 0x3f) as u8));
    codes[1..].as_chunks_mut().0.iter_mut().zip(parts).for_each(|(place, parts)| *place = parts);
    codes
}

/// The codes of a page's X/26 packets. A lost triplet may have set the row, so it and the characters after it become fillers.
pub(super) fn unprotect_overlays(packets: &BTreeMap<u8, Data>) -> impl Iterator<Item = Data> {
    /// A reserved mode in the row address group, which receivers skip.
    const FILLER: u32 = 41 | 0x1e << 6;
    let mut knows_row = true;
    packets.iter().map(move |(&designation, data)| {
        let kept = triplets(data).map(|triplet| {
            let (address, mode) =
                triplet.map_or((0, 0), |triplet| ((triplet & 0x3f) as usize, (triplet >> 6 & 0x1f) as u8));
            let sets_row = address >= COLUMNS && matches!(mode, SET_ROW | FULL_ROW_COLOR | HEADER_ROW);
            knows_row = triplet.is_some() && (knows_row || sets_row);
            triplet.filter(|_| knows_row || address >= COLUMNS).unwrap_or(FILLER)
        });
        codes_of(designation, kept)
    })
}

/// `new`, with its lost triplets taken from `old` if the two agree in all others.
pub(super) fn mend(new: &Data, old: &Data) -> Data {
    let pairs = || triplets(new).zip(triplets(old));
    let mut mended = *new;
    if new != old && pairs().all(|(new, old)| new.zip(old).is_none_or(|(new, old)| new == old)) {
        let places = mended[1..].as_chunks_mut::<3>().0.iter_mut().zip(old[1..].as_chunks().0);
        places.filter(|(new, _)| decode_24_18(new).is_none()).for_each(|(new, old)| *new = *old);
    }
    mended
}

/// A character that replaces the one in a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Overlay {
    pub row: usize,
    pub column: usize,
    pub mode: u8,
    pub code: u8,
}

pub(super) fn character(mode: u8, code: u8, charset: Charset) -> Option<char> {
    match (mode, code) {
        (_, ..0x20) => None,
        (G3_CHARACTER, _) => [(0x51, '─'), (0x5b, '→'), (0x5c, '←'), (0x5d, '↑')]
            .iter()
            .find(|entry| entry.0 == code)
            .map(|entry| entry.1),
        (G2_CHARACTER, _) => Some(charset.g2(code)),
        // Most national subsets have no at sign, and this is the way to it.
        (G0_CHARACTER, b'*') => Some('@'),
        (G0_CHARACTER, _) => Some(charset.bare(code)),
        _ => {
            let accent = *ACCENTS.get(usize::from(mode.checked_sub(G0_CHARACTER + 1)?))?;
            compose(charset.bare(code), accent).or(Some(charset.bare(code)))
        }
    }
}

/// The overlays in a page's X/26 packets, by their designation codes, up to the first that is missing.
/// That one may have moved to another row.
pub(super) fn overlays(packets: &BTreeMap<u8, Data>) -> Vec<Overlay> {
    let (mut overlays, mut row) = (Vec::new(), Some(0));
    for triplet in (0..).map_while(|designation| packets.get(&designation)).flat_map(triplets) {
        // A lost triplet may have moved to another row.
        let Some(triplet) = triplet else {
            row = None;
            continue;
        };
        let (address, mode, code) = ((triplet & 0x3f) as usize, (triplet >> 6 & 0x1f) as u8, (triplet >> 11) as u8);
        match (address.checked_sub(COLUMNS), mode) {
            (None, _) => overlays.extend(row.map(|row| Overlay { row, column: address, mode, code })),
            (Some(_), TERMINATION) => break,
            (Some(0), SET_ROW | FULL_ROW_COLOR) => row = Some(ROWS - 1),
            (number, SET_ROW | FULL_ROW_COLOR) => row = number,
            (_, HEADER_ROW) => row = Some(0),
            _ => {}
        }
    }
    overlays
}

/// Whether a page's X/26 packets have no gap, and no triplet that is beyond correction.
pub(super) fn is_whole(packets: &BTreeMap<u8, Data>) -> bool {
    packets
        .iter()
        .zip(0..)
        .all(|((&designation, data), index)| designation == index && triplets(data).all(|triplet| triplet.is_some()))
}

/// The X/26 packets for overlays in rows 1 to 23, which must be in order.
pub(super) fn encode_overlays(overlays: &[Overlay]) -> Vec<Data> {
    let triplet = |address: usize, mode: u8, code: u8| address as u32 | u32::from(mode) << 6 | u32::from(code) << 11;
    let mut triplets = Vec::new();
    for row in overlays.chunk_by(|a, b| a.row == b.row) {
        triplets.push(triplet(COLUMNS + row[0].row, SET_ROW, 0));
        triplets.extend(row.iter().map(|overlay| triplet(overlay.column, overlay.mode, overlay.code)));
    }
    if !triplets.is_empty() {
        triplets.resize((triplets.len() + 1).next_multiple_of(TRIPLETS), triplet(0x3f, TERMINATION, 0x7f));
    }
    (0..)
        .zip(triplets.chunks(TRIPLETS))
        .map(|(designation, part)| encode_packet(designation, part.iter().copied()))
        .collect()
}

/// Whether X/28/0 gives a page function or a page coding other than that of text.
pub(super) fn declares_data(data: &Data) -> bool {
    triplets(data).next().flatten().is_some_and(|first| first & 0x7f != 0)
}

/// The designation codes of a page's first G0 set, and of the one that the escape code switches to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Designations {
    pub first: u8,
    pub second: u8,
}

impl Designations {
    /// Reads X/28/0 format 1, X/28/4, M/29/0 or M/29/4.
    pub(super) fn parse(data: &Data) -> Option<Self> {
        let mut triplets = triplets(data);
        let first = triplets.next()?.filter(|first| first & 0x0f == 0)?;
        let second = triplets.next()?.map_or(0x7f, |next| (first >> 14 | (next & 7) << 4) as u8);
        Some(Self { first: (first >> 7 & 0x7f) as u8, second })
    }

    /// X/28/0 format 1 for a plain page. It also has to give colours, which are the default ones.
    pub(super) fn encode(self) -> Data {
        const COLOR_MAP: [u16; 16] = [
            0x50f, 0x07f, 0x7f0, 0xbff, 0xac0, 0x005, 0x256, 0x77c, 0x333, 0x77f, 0x7f7, 0x7ff, 0xf77, 0xf7f, 0xff7,
            0xddd,
        ];
        let fields = [(0, 7), (u16::from(self.first), 7), (u16::from(self.second), 7), (0, 7)]
            .into_iter()
            .chain(COLOR_MAP.map(|color| (color, 12)));
        let mut triplets = [0; TRIPLETS];
        let bits = fields.flat_map(|(value, width)| (0..width).map(move |bit| u32::from(value >> bit & 1)));
        bits.enumerate().for_each(|(index, bit)| triplets[index / 18] |= bit << (index % 18));
        encode_packet(0, triplets.into_iter())
    }
}
