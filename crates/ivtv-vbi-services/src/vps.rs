//! The video programming system (ETS 300 231), on line 16 of 625-line video.
//! Teletext carries the same data in packet 8/30 format 2.

use std::fmt;

/// A country and network identification code (CNI).
/// It prints in hexadecimal, after the network's name if that is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Network {
    code: u16,
    name: Option<&'static str>,
}

/// The lists of codes differ from one carrier to the next.
#[derive(Clone, Copy)]
pub(crate) enum Carrier {
    Vps,
    Format1,
    Format2,
}

/// A few large networks, with their codes in the order of [`Carrier`]. The full list is TS 101 231.
const NETWORKS: &[(&str, [u16; 3])] = &[
    ("3sat", [0xdc7, 0x49c7, 0x1dc7]),
    ("ARD", [0xdc1, 0x4901, 0x1dc1]),
    ("ARTE", [0xd85, 0x490a, 0x1d85]),
    ("ARTE", [0, 0x330a, 0x2f0a]),
    ("BBC One", [0, 0x447f, 0x2c7f]),
    ("BBC Two", [0, 0x4440, 0x2c40]),
    ("France 2", [0, 0x33f2, 0x2f02]),
    ("France 3", [0, 0x33f3, 0x2f03]),
    ("KiKA", [0xdc9, 0x49c9, 0x1dc9]),
    ("Nederland 1", [0, 0x3101, 0x4801]),
    ("ORF 1", [0xac1, 0x4301, 0x1ac1]),
    ("ORF 2", [0xac2, 0x4302, 0x1ac2]),
    ("Phoenix", [0xdc8, 0x4908, 0x1dc8]),
    ("ProSieben", [0xd94, 0, 0x1d94]),
    ("Rai 1", [0, 0x3901, 0]),
    ("RTL", [0xdab, 0, 0x1dab]),
    ("Sat.1", [0xdb9, 0, 0x1db9]),
    ("SF 1", [0x4c1, 0x4101, 0x24c1]),
    ("TF1", [0, 0x33f1, 0x2f01]),
    ("ZDF", [0xdc2, 0x4902, 0x1dc2]),
];

impl Network {
    pub(crate) fn new(code: u16, carrier: Carrier) -> Self {
        let known = NETWORKS.iter().find(|(_, codes)| code != 0 && codes[carrier as usize] == code);
        Self { code, name: known.map(|&(name, _)| name) }
    }

    /// The code as sent: 12 bits in VPS, 16 in teletext.
    pub fn code(self) -> u16 {
        self.code
    }

    /// The name, for a few large networks.
    pub fn name(self) -> Option<&'static str> {
        self.name
    }
}

impl fmt::Display for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name {
            Some(name) => write!(f, "{name} (CNI 0x{:03X})", self.code),
            None => write!(f, "CNI 0x{:03X}", self.code),
        }
    }
}

/// A programme identification label (PIL).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Label {
    /// The announced start of the programme, in local time. Broadcasters also use impossible dates as mere numbers.
    #[non_exhaustive]
    Programme {
        /// 1 to 12.
        month: u8,
        /// 1 to 31.
        day: u8,
        /// 0 to 23.
        hour: u8,
        /// 0 to 59.
        minute: u8,
    },
    /// There is no label, and recorders should go by their timers.
    TimerControl,
    /// Nothing worth recording is on.
    Inhibit,
    /// The programme is interrupted, and will go on.
    Interruption,
    /// The label before was wrong, and the programme goes on.
    Continuation,
    /// The programme has no label of its own, as when it was not planned.
    NoSpecificLabel,
}

impl Label {
    pub(crate) fn from_bits(bits: u32) -> Self {
        match [bits >> 15 & 0x1f, bits >> 11 & 0x0f, bits >> 6 & 0x1f, bits & 0x3f].map(|part| part as u8) {
            [0, 15, 31, 63] => Self::TimerControl,
            [0, 15, 30, 63] => Self::Inhibit,
            [0, 15, 29, 63] => Self::Interruption,
            [0, 15, 28, 63] => Self::Continuation,
            [15, 15, 31, 63] => Self::NoSpecificLabel,
            [day, month, hour, minute] => Self::Programme { month, day, hour, minute },
        }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MONTHS: [&str; 12] = [
            "January",
            "February",
            "March",
            "April",
            "May",
            "June",
            "July",
            "August",
            "September",
            "October",
            "November",
            "December",
        ];
        match *self {
            Self::Programme { month: month @ 1..=12, day, hour, minute } => {
                write!(f, "{day} {} {hour:02}:{minute:02}", MONTHS[usize::from(month - 1)])
            }
            Self::Programme { month, day, hour, minute } => write!(f, "day {day} month {month} {hour:02}:{minute:02}"),
            Self::TimerControl => f.write_str("timer control"),
            Self::Inhibit => f.write_str("recording inhibited"),
            Self::Interruption => f.write_str("interruption"),
            Self::Continuation => f.write_str("continuation"),
            Self::NoSpecificLabel => f.write_str("no specific label"),
        }
    }
}

/// The kind of sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Audio {
    /// The broadcaster does not say.
    Unknown,
    /// One channel.
    Mono,
    /// Two channels.
    Stereo,
    /// Two languages.
    Dual,
}

/// What VPS or teletext says of the current programme. It prints as a list.
///
/// ```
/// use ivtv_vbi_services::vps::Programme;
///
/// let line = [0, 0, 0x80, 0, 0, 0, 0, 0, 0xa9, 0x94, 0x3f, 0x45, 0xff];
/// assert_eq!(Programme::decode(&line).to_string(), "ARTE (CNI 0xD85), 20 December 20:15, stereo");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Programme {
    network: Network,
    label: Label,
    audio: Audio,
    programme_type: u8,
}

impl Programme {
    /// Reads a VPS line, in whose bytes the first bit sent is the highest. It has no check of its own.
    pub fn decode(line: &[u8; 13]) -> Self {
        let bits = u32::from_be_bytes([line[8], line[9], line[10], line[11]]);
        let code = match network_code(bits) {
            // ARD and ZDF share a code for their joint programme, and one bit tells them apart.
            0xdc3 if line[2] & 0x10 != 0 => 0xdc1,
            0xdc3 => 0xdc2,
            code => code,
        };
        Self::new(Network::new(code, Carrier::Vps), bits, line[2] >> 6, line[12])
    }

    /// `bits` are the 32 that hold the label among parts of the network code.
    pub(crate) fn new(network: Network, bits: u32, audio: u8, programme_type: u8) -> Self {
        let audio = [Audio::Unknown, Audio::Mono, Audio::Stereo, Audio::Dual][usize::from(audio & 3)];
        Self { network, label: Label::from_bits(bits >> 10 & 0xf_ffff), audio, programme_type }
    }

    /// Who broadcasts it.
    pub fn network(self) -> Network {
        self.network
    }

    /// Which programme it is.
    pub fn label(self) -> Label {
        self.label
    }

    /// Its sound.
    pub fn audio(self) -> Audio {
        self.audio
    }

    /// The code for its genre or series, unless that is one of the two for "none".
    pub fn programme_type(self) -> Option<u8> {
        Some(self.programme_type).filter(|code| !matches!(code, 0 | 0xff))
    }
}

/// The low 12 bits of the code, from the 32 bits around the label.
pub(crate) fn network_code(bits: u32) -> u16 {
    ((bits >> 6 & 0x0f) << 8 | (bits >> 30) << 6 | (bits & 0x3f)) as u16
}

impl fmt::Display for Programme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let audio = ["", ", mono", ", stereo", ", dual sound"][self.audio as usize];
        write!(f, "{}, {}{audio}", self.network, self.label)?;
        self.programme_type().map_or(Ok(()), |code| write!(f, ", type 0x{code:02X}"))
    }
}
