//! Video standards, and switching a device between them.

use std::fmt;
use std::io::ErrorKind;

use ivtv_vbi::LineSystem;

use crate::node::Call;
use crate::{Device, Error, abi};

/// A video standard or a family of them: a `v4l2_std_id`.
///
/// ```
/// use ivtv_vbi::LineSystem;
/// use ivtv_vbi_v4l2::Standard;
///
/// assert_eq!(Standard::from_name("pal-m"), Some(Standard::PAL_M));
/// assert_eq!(Standard::from_name("ntsc-J"), Some(Standard::NTSC_JP));
/// assert_eq!(Standard::PAL_M.line_system(), Some(LineSystem::Lines525));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Standard(u64);

macro_rules! standards {
    ($($(#[$doc:meta])* $name:ident = $id:literal, $text:literal;)*) => {
        impl Standard {
            $($(#[$doc])* pub const $name: Self = Self($id);)*
        }
        /// Each family comes after its members.
        const NAMED: &[(Standard, &str)] = &[$((Standard::$name, $text)),*];
    };
}

standards! {
    /// NTSC of the Americas.
    NTSC_M = 0x1000, "NTSC-M";
    /// NTSC of Japan.
    NTSC_JP = 0x2000, "NTSC-JP";
    /// NTSC of South Korea.
    NTSC_KR = 0x8000, "NTSC-KR";
    /// Any of NTSC-M, NTSC-JP and NTSC-KR.
    NTSC = 0xb000, "NTSC";
    /// NTSC with PAL's colour carrier, as some tape decks play it.
    NTSC_443 = 0x4000, "NTSC-443";
    /// PAL B and G, of most of western Europe.
    PAL_BG = 0x07, "PAL-BG";
    /// PAL H, of Belgium's UHF channels.
    PAL_H = 0x08, "PAL-H";
    /// PAL of the United Kingdom and Ireland.
    PAL_I = 0x10, "PAL-I";
    /// PAL D and K, of eastern Europe and China.
    PAL_DK = 0xe0, "PAL-DK";
    /// Any of PAL B, D, G, H, I and K.
    PAL = 0xff, "PAL";
    /// PAL of Brazil, with 525 lines.
    PAL_M = 0x100, "PAL-M";
    /// PAL of Paraguay and Uruguay.
    PAL_N = 0x200, "PAL-N";
    /// PAL of Argentina.
    PAL_NC = 0x400, "PAL-Nc";
    /// PAL colour on 525 lines, as some tape decks play NTSC.
    PAL_60 = 0x800, "PAL-60";
    /// SECAM B, G and H, of Greece and the Middle East.
    SECAM_BGH = 0x0d_0000, "SECAM-BGH";
    /// SECAM D and K, of eastern Europe.
    SECAM_DK = 0x32_0000, "SECAM-DK";
    /// SECAM of France.
    SECAM_L = 0x40_0000, "SECAM-L";
    /// SECAM L', of France's band I.
    SECAM_LC = 0x80_0000, "SECAM-Lc";
    /// Any SECAM.
    SECAM = 0xff_0000, "SECAM";
}

/// What v4l2-ctl takes or lists. As there, a letter stands for its whole family.
const OTHER_NAMES: &[(Standard, &[&str])] = &[
    (Standard::NTSC_JP, &["NTSC-J", "NTSC-M-JP"]),
    (Standard::NTSC_KR, &["NTSC-K", "NTSC-M-KR"]),
    (Standard::PAL_BG, &["PAL-B", "PAL-B1", "PAL-G"]),
    (Standard::PAL_DK, &["PAL-D", "PAL-D1", "PAL-K"]),
    (Standard::SECAM_BGH, &["SECAM-B", "SECAM-G", "SECAM-H"]),
    (Standard::SECAM_DK, &["SECAM-D", "SECAM-K", "SECAM-K1"]),
];

impl Standard {
    /// The standard with these `V4L2_STD_*` bits.
    pub const fn from_id(id: u64) -> Self {
        Self(id)
    }

    /// Its `V4L2_STD_*` bits.
    pub const fn id(self) -> u64 {
        self.0
    }

    /// The standard that prints as `name`, or that v4l2-ctl calls so, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        let others = OTHER_NAMES.iter().flat_map(|&(standard, names)| names.iter().map(move |&name| (standard, name)));
        let mut all = NAMED.iter().copied().chain(others);
        all.find(|(_, known)| known.eq_ignore_ascii_case(name)).map(|(standard, _)| standard)
    }

    /// Its line system; `None` if it is not analogue television.
    pub const fn line_system(self) -> Option<LineSystem> {
        match self.0 {
            id if id & abi::STD_525_60 != 0 => Some(LineSystem::Lines525),
            id if id & abi::STD_625_50 != 0 => Some(LineSystem::Lines625),
            _ => None,
        }
    }

    fn is_within(self, family: Self) -> bool {
        self.0 != 0 && self.0 & !family.0 == 0
    }
}

impl fmt::Display for Standard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAMED.iter().find(|&&(family, _)| self.is_within(family)) {
            Some((_, name)) => f.pad(name),
            None => write!(f, "{:#x}", self.0),
        }
    }
}

impl Device {
    /// The current video standard.
    pub fn standard(&mut self) -> Result<Standard, Error> {
        let mut id = 0;
        self.call("get the standard", Call::GetStandard(&mut id)).map_err(|error| error.or(Error::InputWithoutVbi))?;
        Ok(Standard(id))
    }

    /// Switches to `standard`, unless the current one is of that family. A card that is in use is [`Error::Busy`].
    pub fn set_standard(&mut self, standard: Standard) -> Result<(), Error> {
        if self.standard()?.is_within(standard) {
            return Ok(());
        }
        self.check_idle()?;
        let mut id = standard.0;
        self.call("set the standard", Call::SetStandard(&mut id)).map_err(|error| match error {
            Error::Driver { source, .. } if source.kind() == ErrorKind::InvalidInput => {
                Error::StandardRefused(standard)
            }
            other => other,
        })
    }

    /// The line system of the current video standard.
    pub fn line_system(&mut self) -> Result<LineSystem, Error> {
        self.standard()?.line_system().ok_or(Error::InputWithoutVbi)
    }

    /// Switches to NTSC-M or PAL, unless the current standard has that line system already.
    pub fn set_line_system(&mut self, system: LineSystem) -> Result<(), Error> {
        if self.line_system()? == system {
            return Ok(());
        }
        self.set_standard(if system == LineSystem::Lines525 { Standard::NTSC_M } else { Standard::PAL })
    }
}
