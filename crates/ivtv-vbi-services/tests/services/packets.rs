//! Teletext packets and caption pairs for the tests, written without the crate's encoders.

use ivtv_vbi::{Field, Frame, Line, LineSystem, Position};
use ivtv_vbi_services::subtitle::{Cue, Decoder, Track};
use ivtv_vbi_services::teletext::{Page, PageStore, Region};

pub(crate) type Packet = [u8; 42];

pub(crate) const HAMMING: [u8; 16] =
    [0x15, 0x02, 0x49, 0x5e, 0x64, 0x73, 0x38, 0x2f, 0xd0, 0xc7, 0x8c, 0x9b, 0xa1, 0xb6, 0xfd, 0xea];
pub(crate) const ERASE: u16 = 1 << 4;
pub(crate) const SUBTITLE: u16 = 1 << 6;
pub(crate) const SERIAL: u16 = 1 << 11;

pub(crate) fn odd(byte: u8) -> u8 {
    byte | u8::from(byte.count_ones().is_multiple_of(2)) << 7
}

pub(crate) fn packet(magazine: u8, row: u8, data: impl IntoIterator<Item = u8>) -> Packet {
    let address = [(magazine % 8) | ((row & 1) << 3), row >> 1].map(|nibble| HAMMING[usize::from(nibble)]);
    let mut bytes = address.into_iter().chain(data);
    std::array::from_fn(|_| bytes.next().unwrap_or(b' '))
}

pub(crate) fn row(magazine: u8, row: u8, text: impl AsRef<[u8]>) -> Packet {
    packet(magazine, row, text.as_ref().iter().copied().map(odd))
}

/// `control` has the bits C4 to C14 at their own numbers.
pub(crate) fn header(page: u16, subcode: u16, control: u16) -> Packet {
    let nibbles = [
        page,
        page >> 4,
        subcode,
        (subcode >> 4 & 7) | (control >> 4 & 1) << 3,
        subcode >> 8,
        (subcode >> 12) | (control >> 5 & 3) << 2,
        control >> 7,
        control >> 11,
    ];
    packet((page >> 8) as u8, 0, nibbles.map(|nibble| HAMMING[usize::from(nibble & 15)]))
}

/// The control bits C12 to C14 for the low three bits of a designation code.
pub(crate) fn option(code: u8) -> u16 {
    u16::from(code >> 2 & 1) << 12 | u16::from(code >> 1 & 1) << 13 | u16::from(code & 1) << 14
}

/// A packet of Hamming 24/18 triplets, filled up with the last.
pub(crate) fn triplets(magazine: u8, row: u8, designation: u8, values: &[u32]) -> Packet {
    let encode = |value: u32| {
        let data_places = (1..24u32).filter(|place| !place.is_power_of_two());
        let mut places: Vec<u32> =
            data_places.zip(0..).filter(|(_, bit)| value >> bit & 1 == 1).map(|(place, _)| place).collect();
        let checks = places.iter().fold(31, |checks, place| checks ^ place);
        places.extend([1, 2, 4, 8, 16].into_iter().filter(|check| checks & check != 0));
        places.extend(places.len().is_multiple_of(2).then_some(24));
        places.iter().map(|place| 1u32 << (place - 1)).sum::<u32>().to_le_bytes().into_iter().take(3)
    };
    let values = (0..13).map(|index| values[index.min(values.len() - 1)]);
    packet(magazine, row, [HAMMING[usize::from(designation)]].into_iter().chain(values.flat_map(encode)))
}

pub(crate) fn triplet(address: u32, mode: u32, data: u8) -> u32 {
    address | mode << 6 | u32::from(data) << 11
}

pub(crate) const TERMINATION: u32 = 0x3_ffff;

pub(crate) fn frame(number: i64, packets: &[Packet]) -> Frame {
    let mut frame = Frame::new(LineSystem::Lines625.frame_time(number));
    Position::all().zip(packets).for_each(|(position, packet)| frame.set(Line::teletext(position, packet)));
    frame
}

/// `frame` as the first after a join.
pub(crate) fn joined(mut frame: Frame) -> Frame {
    frame.set_join(Some(frame.time()));
    frame
}

pub(crate) fn pages(packets: &[Packet], region: Region) -> Vec<Page> {
    let mut store = PageStore::new(region);
    packets.chunks(32).for_each(|packets| store.push(&frame(0, packets)));
    store.finish()
}

/// Frames of caption pairs from a script. A word is four hex digits, or `'` and text with `_` for
/// a space. Parity is added, and `!` after hex digits then spoils that of the second byte. `-` is a frame without the line.
pub(crate) fn caption_frames(field: Field, script: &str) -> Vec<Frame> {
    let pairs = |word: &str| match word.strip_prefix('\'') {
        _ if word == "-" => vec![None],
        Some(text) => text
            .replace('_', " ")
            .as_bytes()
            .chunks(2)
            .map(|pair| [pair[0], *pair.get(1).unwrap_or(&0)].map(odd))
            .map(Some)
            .collect(),
        None => {
            let [first, second] = u16::from_str_radix(&word[..4], 16).unwrap().to_be_bytes().map(odd);
            vec![Some([first, second ^ if word.ends_with('!') { 0x80 } else { 0 }])]
        }
    };
    let frame = |(pair, number): (Option<[u8; 2]>, i64)| {
        let mut frame = Frame::new(LineSystem::Lines525.frame_time(number));
        pair.iter().for_each(|pair| frame.set(Line::caption(field, pair)));
        frame
    };
    script.split_whitespace().flat_map(pairs).zip(0..).map(frame).collect()
}

/// The cues of the tracks that are subtitles.
pub(crate) fn decode(frames: impl IntoIterator<Item = Frame>) -> Vec<(Track, Cue)> {
    let mut decoder = Decoder::new();
    frames.into_iter().for_each(|frame| decoder.push(&frame));
    decoder.finish();
    let cues: Vec<_> = std::iter::from_fn(|| decoder.pull()).collect();
    cues.into_iter().filter(|(track, _)| decoder.is_subtitles(*track)).collect()
}

/// A cue's text, with its styles as in `[red iu:word]`.
pub(crate) fn styled(cue: &Cue) -> String {
    let span = |span: &ivtv_vbi_services::subtitle::Span| match span.style() {
        style if style == Default::default() => span.text().to_owned(),
        style => format!(
            "[{}{}{}:{}]",
            style.color().name(),
            if style.is_italic() { " i" } else { "" },
            if style.is_underlined() { " u" } else { "" },
            span.text()
        ),
    };
    cue.rows().iter().map(|row| row.spans().iter().map(span).collect::<String>()).collect::<Vec<_>>().join("|")
}

/// Each cue as its first and last frame numbers and its styled text.
pub(crate) fn brief(cues: &[(Track, Cue)], system: LineSystem) -> Vec<String> {
    cues.iter()
        .map(|(_, cue)| {
            format!("{}-{} {}", system.nearest_frame(cue.start()), system.nearest_frame(cue.end()), styled(cue))
        })
        .collect()
}
