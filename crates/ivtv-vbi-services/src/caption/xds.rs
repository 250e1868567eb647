//! Extended data services: programme data between the captions of field 2.

use std::fmt;

use ivtv_vbi::{Field, Frame, Position};

use super::characters;
use super::code::{is_control, is_xds};
use crate::DateTime;

const END: u8 = 0x0f;
const MAX_DATA_LEN: usize = 32;
/// Packets may interrupt one another, but not many at once.
const MAX_OPEN_PACKETS: usize = 8;

/// An XDS packet whose checksum is right. It prints as its name and its value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Xds {
    /// The name of the current programme.
    ProgrammeName(String),
    /// Its content advisory, such as `TV-14-LV` or `PG-13`.
    Rating(String),
    /// The name of the network.
    Network(String),
    /// The station's call letters, and perhaps its channel number.
    CallLetters(String),
    /// The time of day, to the minute.
    Time(DateTime),
}

impl Xds {
    fn parse(packet: &[u8]) -> Option<Self> {
        let text = |data: &[u8]| {
            Some(data.iter().filter_map(|&code| characters::basic(code)).collect::<String>().trim().to_owned())
                .filter(|text| !text.is_empty())
        };
        match *packet {
            [0x01, 3, ref data @ ..] => text(data).map(Self::ProgrammeName),
            [0x01, 5, first, second] => rating(first, second).map(Self::Rating),
            [0x05, 1, ref data @ ..] => text(data).map(Self::Network),
            [0x05, 2, ref data @ ..] => text(data).map(Self::CallLetters),
            [0x07, 1, minute, hour, day, month, _weekday, year] => {
                DateTime::new(1990 + u16::from(year & 0x3f), month & 0x0f, day & 0x1f, [hour & 0x1f, minute & 0x3f, 0])
                    .map(Self::Time)
            }
            _ => None,
        }
    }
}

fn rating(first: u8, second: u8) -> Option<String> {
    let pick = |names: &[&str], code: u8| names.get(usize::from(code & 7)).map(ToString::to_string);
    match (first >> 3 & 3, first & 0x20 != 0) {
        (1, has_dialogue) => {
            let name = pick(&["None", "TV-Y", "TV-Y7", "TV-G", "TV-PG", "TV-14", "TV-MA", "None"], second)?;
            let violence = if name == "TV-Y7" { "FV" } else { "V" };
            let flags = [
                (has_dialogue, "D"),
                (second & 0x08 != 0, "L"),
                (second & 0x10 != 0, "S"),
                (second & 0x20 != 0, violence),
            ];
            let flags: String = flags.into_iter().filter_map(|(is_set, letter)| is_set.then_some(letter)).collect();
            Some(if flags.is_empty() { name } else { format!("{name}-{flags}") })
        }
        (3, _) if second & 0x08 != 0 => None,
        (3, false) => pick(&["E", "C", "C8+", "G", "PG", "14+", "18+"], second),
        (3, true) => pick(&["E", "G", "8 ans +", "13 ans +", "16 ans +", "18 ans +"], second),
        _ => pick(&["N/A", "G", "PG", "PG-13", "R", "NC-17", "X", "Not Rated"], first),
    }
}

impl fmt::Display for Xds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ProgrammeName(name) => write!(f, "programme \"{name}\""),
            Self::Rating(rating) => write!(f, "rating {rating}"),
            Self::Network(name) => write!(f, "network \"{name}\""),
            Self::CallLetters(letters) => write!(f, "call letters {letters}"),
            Self::Time(time) => write!(f, "time {time}"),
        }
    }
}

/// Puts XDS packets together from the frames of a recording.
#[derive(Debug, Default)]
pub struct XdsDecoder {
    /// Each starts with its start code and type. The last is the one being received, if any is.
    open: Vec<Vec<u8>>,
    is_receiving: bool,
}

impl XdsDecoder {
    /// A decoder at the start of a recording.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the next frame, and returns the packet that it ends if that is of a known type.
    /// The checksum decides, not parity, since some senders get the checksum's own parity wrong.
    pub fn push(&mut self, frame: &Frame) -> Option<Xds> {
        if frame.join().is_some() {
            *self = Self::new();
        }
        match frame.line(Position::caption(Field::Second))?.as_caption()?.map(|byte| byte & 0x7f) {
            [0, 0] => {}
            [END, checksum] if std::mem::take(&mut self.is_receiving) => {
                let packet = self.open.pop()?;
                let sum = packet.iter().fold(END + checksum, |sum, &byte| sum.wrapping_add(byte));
                return Xds::parse(&packet).filter(|_| sum.is_multiple_of(128));
            }
            [END, _] => {}
            [code, kind] if is_xds(code) => {
                // An even code resumes the packet that the odd code before it started.
                let header = [(code - 1) | 1, kind];
                let earlier = self
                    .open
                    .iter()
                    .position(|packet| packet.starts_with(&header))
                    .map(|index| self.open.remove(index));
                let packet = if code == header[0] { Some(header.to_vec()) } else { earlier };
                self.is_receiving = packet.is_some();
                self.open.extend(packet);
                if self.open.len() > MAX_OPEN_PACKETS {
                    self.open.remove(0);
                }
            }
            [first, _] if is_control(first) => self.is_receiving = false,
            pair if self.is_receiving => {
                self.open.last_mut()?.extend(pair);
                self.is_receiving = self.open.pop_if(|packet| packet.len() > 2 + MAX_DATA_LEN).is_none();
            }
            _ => {}
        }
        None
    }
}
