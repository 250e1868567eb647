//! What can go wrong with a device.

use std::io::{self, ErrorKind};

use ivtv_vbi::{LineSystem, Position, Service};

use crate::{Direction, IoMethod};

/// These have the same numbers on every Linux architecture.
const EIO: i32 = 5;
const ENXIO: i32 = 6;
const ENODEV: i32 = 19;

/// Why a device cannot be used. Each message gives the cause and the way out; the caller adds the path.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// This is not Linux.
    #[error("V4L2 devices need Linux")]
    NeedsLinux,
    /// There is no such node, or no hardware behind it.
    #[error("no such device; check that the card's driver is loaded (`ivtv-vbi probe` lists the devices)")]
    NotFound,
    /// The node may not be opened.
    #[error("permission denied; join the group that owns the device, usually \"video\", and log in again")]
    PermissionDenied,
    /// The node is not one of V4L2.
    #[error("not a V4L2 device; VBI nodes have names such as /dev/vbi0")]
    NotV4l2,
    /// The node does not do sliced VBI in this direction.
    #[error("not a sliced VBI {0} node; `ivtv-vbi probe` lists the nodes that are")]
    NotSlicedVbi(Direction),
    /// The selected input or output is not analogue television.
    #[error(
        "the selected input or output has no VBI; choose a tuner, composite or S-Video one with --input or v4l2-ctl (`ivtv-vbi probe -d` lists the inputs)"
    )]
    InputWithoutVbi,
    /// The driver granted none of the services that were asked for.
    #[error(
        "none of the services asked for is available: at the {system} standard the device offers {}; ask for that, or change the standard with --system",
        names(offered)
    )]
    #[non_exhaustive]
    NoServiceGranted {
        /// The device's standard.
        system: LineSystem,
        /// What it offers instead.
        offered: Vec<Service>,
    },
    /// The driver does not have this way of passing data.
    #[error("the driver does not support {0} I/O; leave out --io to use what it has")]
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
    #[error(
        "the device cannot embed VBI in MPEG; only the encoder of an ivtv or cx18 card can. Leave out --driver-embed to have it done here"
    )]
    CannotEmbed,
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

fn names(services: &[Service]) -> String {
    let names: Vec<_> = services.iter().map(|service| service.name()).collect();
    if names.is_empty() { "nothing".into() } else { names.join(", ") }
}

impl Error {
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
            (ErrorKind::NotFound, _) | (_, Some(ENODEV | ENXIO)) => Self::NotFound,
            (ErrorKind::PermissionDenied, _) => Self::PermissionDenied,
            (ErrorKind::IsADirectory | ErrorKind::ReadOnlyFilesystem, _) => Self::NotV4l2,
            _ => Self::during("open the device")(source),
        }
    }
}
