//! Finds out whether line 16 carries teletext or VPS, since a slicer can look for only one of them.
//!
//! Teletext has the line first: a packet is sent once, while VPS says the same in every frame.

use ivtv_vbi::{Frame, Position, Service};

/// Frames with other data, or frames of any kind, after which teletext gives the line up.
const TELETEXT_TRIAL: u32 = 3;
const EMPTY_TRIAL: u32 = 12;
/// Frames with teletext elsewhere, after which VPS gives it back. The first may be from before the switch.
const VPS_TRIAL: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Line16 {
    TryingTeletext {
        frames: u32,
        with_data: u32,
    },
    /// This lasts for as long as nothing is on air, as before a tape is started.
    TryingVps {
        with_teletext: u32,
    },
    Settled,
}

impl Line16 {
    pub(super) const OPEN: Self = Self::TryingTeletext { frames: 0, with_data: 0 };

    /// Takes a frame, and tells which service is to have the line now, if that changes.
    /// A frame that is not fresh may have been sliced before the last change.
    pub(super) fn see(&mut self, frame: &Frame, is_fresh: bool) -> Option<Service> {
        let found = frame.line(Position::VPS).map(|line| line.service());
        match self {
            Self::Settled => {}
            Self::TryingVps { .. } if found == Some(Service::TELETEXT) => {
                *self = Self::Settled;
                return found;
            }
            _ if found.is_some() => *self = Self::Settled,
            Self::TryingTeletext { frames, with_data } => {
                *frames += 1;
                *with_data += u32::from(!frame.is_empty());
                if *with_data >= TELETEXT_TRIAL || *frames >= EMPTY_TRIAL {
                    *self = Self::TryingVps { with_teletext: 0 };
                    return Some(Service::VPS);
                }
            }
            Self::TryingVps { with_teletext } => {
                *with_teletext += u32::from(is_fresh && frame.lines().any(|line| line.service() == Service::TELETEXT));
                if *with_teletext >= VPS_TRIAL {
                    *self = Self::Settled;
                    return Some(Service::TELETEXT);
                }
            }
        }
        None
    }
}
