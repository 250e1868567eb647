//! Packet 8/30 (EN 300 706 section 9.8).

use std::fmt;

use super::hamming::decode_all;
use super::packet::{SERVICE_DATA, TeletextPacket, plain_text};
use crate::DateTime;
use crate::vps::{Carrier, Network, Programme, network_code};

/// What a broadcaster says about itself. Format 1 has the time, and format 2 the programme (PDC).
/// It prints as a list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ServiceData {
    network: Network,
    time: Option<DateTime>,
    offset_minutes: Option<i16>,
    programme: Option<Programme>,
    status: String,
}

impl ServiceData {
    /// Reads a packet; `None` if it is not 8/30, or is beyond correction.
    #[inline]
    pub fn decode(packet: &[u8; 42]) -> Option<Self> {
        Self::parse(TeletextPacket::parse(packet).filter(|packet| packet.magazine == 8 && packet.row == SERVICE_DATA)?)
    }

    fn parse(packet: TeletextPacket<'_>) -> Option<Self> {
        let (data, status) = (packet.data, plain_text(&packet.data[20..]).trim().to_owned());
        match packet.designation()? {
            0 | 1 => {
                let network = Network::new(u16::from_le_bytes([data[7], data[8]]).reverse_bits(), Carrier::Format1);
                let offset = i16::from(data[9] >> 1 & 0x1f) * if data[9] & 0x40 == 0 { 30 } else { -30 };
                Some(Self { network, time: time(&data[10..16]), offset_minutes: Some(offset), programme: None, status })
            }
            2 | 3 => {
                // Here the first bit sent is the highest, as in VPS.
                let bits = decode_all::<13>(&data[7..])?
                    .iter()
                    .fold(0u64, |bits, nibble| bits << 4 | u64::from(nibble.reverse_bits() >> 4));
                let around_label = (bits >> 8) as u32;
                let network =
                    Network::new((bits >> 40 & 0x0f) as u16 * 0x1000 + network_code(around_label), Carrier::Format2);
                let programme = Programme::new(network, around_label, (bits >> 46) as u8, bits as u8);
                Some(Self { network, time: None, offset_minutes: None, programme: Some(programme), status })
            }
            _ => None,
        }
    }

    /// Who broadcasts.
    pub fn network(&self) -> Network {
        self.network
    }

    /// The time of the broadcast, in format 1.
    pub fn time(&self) -> Option<DateTime> {
        self.time
    }

    /// How many minutes local time is ahead of UTC, in format 1.
    pub fn offset_minutes(&self) -> Option<i16> {
        self.offset_minutes
    }

    /// The programme, in format 2.
    pub fn programme(&self) -> Option<Programme> {
        self.programme
    }

    /// Up to 20 characters, mostly the name of the network or the programme.
    pub fn status(&self) -> &str {
        &self.status
    }
}

/// Five digits of Modified Julian Date and six of UTC, each sent as one more than it is.
fn time(bytes: &[u8]) -> Option<DateTime> {
    let digits: Vec<u8> =
        bytes.iter().flat_map(|byte| [byte >> 4, byte & 0x0f]).skip(1).map(|digit| digit.wrapping_sub(1)).collect();
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0, |number, &digit| (digit <= 9).then(|| number * 10 + u32::from(digit)))
    };
    let clock = [number(&digits[5..7])?, number(&digits[7..9])?, number(&digits[9..])?];
    DateTime::from_mjd(number(&digits[..5])?, clock.map(|part| part as u8))
}

impl fmt::Display for ServiceData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.programme, self.time) {
            (Some(programme), _) => write!(f, "{programme}"),
            (None, Some(time)) => write!(f, "{}, {time}", self.network),
            (None, None) => write!(f, "{}", self.network),
        }?;
        write!(f, ", \"{}\"", self.status)
    }
}
