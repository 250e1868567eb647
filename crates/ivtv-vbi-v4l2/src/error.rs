//! What can go wrong with a device.

use std::io::{self, ErrorKind};

use ivtv_vbi::{LineSystem, Position, Service};

use crate::{Direction, IoMethod, Standard};

/// These have the same numbers on every Linux architecture.
const EIO: i32 = 5;
const ENXIO: i32 = 6;
const ENODEV: i32 = 19;

/// Why a device cannot be used. Each message gives the cause. The caller adds the path, and words the
/// [`hint`](Self::hint) if the way out is a setting of its own.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// This is not Linux.
    #[error("V4L2 devices need Linux")]
    NeedsLinux,
    /// There is no such node, or no hardware behind it.
    #[error("no such device; check that the card's driver is loaded")]
    NotFound,
    /// The driver could not load the card's firmware.
    #[error(
        "the driver cannot start the card, most likely for lack of its firmware; install that (v4l-cx2341x-enc.fw for ivtv, v4l-cx23418-cpu.fw for cx18; dmesg names what is missing) and load the driver again"
    )]
    NoFirmware,
    /// The node may not be opened.
    #[error("permission denied; join the group that owns the device, usually \"video\", and log in again")]
    PermissionDenied,
    /// The node is not one of V4L2.
    #[error("not a V4L2 device; VBI nodes have names such as /dev/vbi0")]
    NotV4l2,
    /// The node does not do sliced VBI in this direction.
    #[error("not a sliced VBI {0} node")]
    NotSlicedVbi(Direction),
    /// The selected input or output is not analogue television.
    #[error("the selected input or output has no VBI; only a tuner, composite or S-Video one has")]
    InputWithoutVbi,
    /// The driver granted none of the services that were asked for.
    #[error(
        "none of the services asked for is available: at the {system} standard the device offers {}",
        names(offered)
    )]
    #[non_exhaustive]
    NoServiceGranted {
        /// The device's standard.
        system: LineSystem,
        /// What it offers instead.
        offered: Vec<Service>,
    },
    /// The selected input cannot do this standard. A tuner is built for a few.
    #[error(
        "the selected input cannot do {0}; a tuner is built for a few standards, while composite and S-Video take any"
    )]
    StandardRefused(Standard),
    /// The driver does not have this way of passing data.
    #[error("the driver does not support {0} I/O")]
    UnsupportedIo(IoMethod),
    /// Another program is using the device.
    #[error(
        "the device is busy; stop the other program that uses the card (`fuser -v /dev/vbi* /dev/video*` finds it)"
    )]
    Busy,
    /// The video standard changed under a running capture.
    #[error("the video standard changed from {0}, which ends the capture; start it again")]
    StandardChanged(LineSystem),
    /// The device went away.
    #[error("the device was unplugged or its driver unloaded; connect it and start again")]
    Unplugged,
    /// The driver gave up on the stream.
    #[error("the driver reported a fatal I/O error; start again, and see the kernel's log (dmesg) if it recurs")]
    StreamFailed,
    /// An output device stopped taking frames.
    #[error("the device has taken no frame for 5 seconds; check that its output is running")]
    Stalled,
    /// A frame for output has a line that was not negotiated.
    #[error("the device was not set up for {1} on {0}")]
    NotNegotiated(Position, Service),
    /// The device cannot embed VBI in its MPEG stream.
    #[error("the device cannot embed VBI in MPEG; only the encoder of an ivtv or cx18 card can")]
    CannotEmbed,
    /// Embedding was asked of the VBI node of a PVR-350's decoder.
    #[error("this is the decoder's VBI node, which gives what is being played, and nothing of it is embedded")]
    DecoderNode,
    /// The node that should be the encoder's delivers something else, such as raw video.
    #[error("this node does not deliver MPEG, so nothing can be embedded in it")]
    NotMpeg,
    /// The VBI node and the MPEG node belong to two encoders.
    #[error("this node belongs to the encoder at {encoder_bus}, but the VBI node to the one at {vbi_bus}")]
    #[non_exhaustive]
    OtherEncoder {
        /// The [`bus`](crate::Device::bus) of the VBI node.
        vbi_bus: String,
        /// That of the MPEG node.
        encoder_bus: String,
    },
    /// Any other refusal.
    #[error("cannot {action}: {source}")]
    #[non_exhaustive]
    Driver {
        /// What was being done.
        action: &'static str,
        /// The driver's answer.
        source: io::Error,
    },
}

/// A way out of an [`Error`] that lies with the calling program, which knows what its users call it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// Choose another of the nodes in [`Device::list`](crate::Device::list).
    OtherDevice,
    /// Choose another input with [`Device::set_input`](crate::Device::set_input).
    OtherInput,
    /// Ask for other services, or call [`Device::set_standard`](crate::Device::set_standard).
    OtherServicesOrStandard,
    /// Leave the [`IoMethod`] to the library.
    AnyIoMethod,
    /// Mux with [`Bridge::record`](crate::Bridge::record), and not in the driver.
    MuxInSoftware,
    /// Let [`Device::open_encoder`](crate::Device::open_encoder) find the MPEG node.
    FindEncoder,
}

fn names(services: &[Service]) -> String {
    let names: Vec<_> = services.iter().map(|service| service.name()).collect();
    if names.is_empty() { "nothing".into() } else { names.join(", ") }
}

impl Error {
    /// The setting that may help.
    pub fn hint(&self) -> Option<Hint> {
        Some(match self {
            Self::NotFound | Self::NotSlicedVbi(_) | Self::DecoderNode => Hint::OtherDevice,
            Self::InputWithoutVbi | Self::StandardRefused(_) => Hint::OtherInput,
            Self::NoServiceGranted { .. } => Hint::OtherServicesOrStandard,
            Self::UnsupportedIo(_) => Hint::AnyIoMethod,
            Self::CannotEmbed => Hint::MuxInSoftware,
            Self::NotMpeg | Self::OtherEncoder { .. } => Hint::FindEncoder,
            _ => return None,
        })
    }

    /// Reads a driver's answer to `action`.
    pub(crate) fn during(action: &'static str) -> impl Fn(io::Error) -> Self {
        move |source| match (source.kind(), source.raw_os_error()) {
            (ErrorKind::ResourceBusy, _) => Self::Busy,
            (_, Some(ENODEV | ENXIO)) => Self::Unplugged,
            (_, Some(EIO)) => Self::StreamFailed,
            _ => Self::Driver { action, source },
        }
    }

    /// Puts `meaning` in place of a refusal that has no meaning of its own.
    pub(crate) fn or(self, meaning: Self) -> Self {
        if matches!(self, Self::Driver { .. }) { meaning } else { self }
    }

    #[cfg(target_os = "linux")]
    pub(crate) fn opening(source: io::Error) -> Self {
        match (source.kind(), source.raw_os_error()) {
            (ErrorKind::NotFound, _) | (_, Some(ENODEV)) => Self::NotFound,
            (_, Some(ENXIO)) => Self::NoFirmware,
            (ErrorKind::PermissionDenied, _) => Self::PermissionDenied,
            (ErrorKind::IsADirectory | ErrorKind::ReadOnlyFilesystem, _) => Self::NotV4l2,
            _ => Self::during("open the device")(source),
        }
    }
}
