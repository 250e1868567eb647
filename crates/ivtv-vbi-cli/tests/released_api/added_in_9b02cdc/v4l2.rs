//! `ivtv_vbi_v4l2`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use ivtv_vbi::{LineSystem, Position, Ticks};
use ivtv_vbi_v4l2::{
    BackgroundCapture, Bridge, BridgeError, Capture, Device, Error, Hint, Input, Playback, ServiceLines, Standard,
    Status,
};

use crate::Plain;

fn bridge_record_from_encoder(
    this: Bridge<'_>,
    a: Capture,
    b: Device,
    c: &mut impl Write,
) -> Result<Status, BridgeError> {
    Bridge::record_from_encoder(this, a, b, c)
}
fn bridge_split<'a, W: Write + 'a>(this: Bridge<'a>, a: Ticks, b: impl FnMut() -> io::Result<W> + 'a) -> Bridge<'a> {
    Bridge::split(this, a, b)
}

const _: fn(Option<Ticks>) -> BridgeError = BridgeError::VideoStalled;

const _: fn(&BackgroundCapture) -> Option<Duration> = BackgroundCapture::timestamp;

#[cfg(target_os = "linux")]
implements!(Capture: std::os::fd::AsFd);
const _: fn(&Capture) -> Option<Duration> = Capture::timestamp;

const _: fn(&Status) -> Option<bool> = Status::signal;
const _: fn(&Status) -> bool = Status::is_video_stalled;
const _: fn(&Status) -> &ServiceLines = Status::withheld;
const _: fn(&Status) -> Option<Ticks> = Status::format_changed;
const _: fn(&Status) -> Option<Ticks> = Status::input_changed;
const _: fn(&Status) -> bool = Status::left_controls_changed;

#[cfg(target_os = "linux")]
implements!(Device: std::os::fd::AsFd);
const _: fn(&Device) -> &Path = Device::path;
const _: fn(&mut Device, &mut Device) -> Result<(), Error> = Device::check_encoder;
const _: fn(&mut Device) -> bool = Device::is_in_use;
const _: fn(&mut Device) -> Result<Standard, Error> = Device::standard;
const _: fn(&mut Device, Standard) -> Result<(), Error> = Device::set_standard;

const _: &[Error] = &[Error::NoFirmware, Error::DecoderNode, Error::NotMpeg];
const _: fn(Standard) -> Error = Error::StandardRefused;
has_fields!(Error::OtherEncoder { vbi_bus: String, encoder_bus: String });
const _: fn(&Error) -> Option<Hint> = Error::hint;

implements!(Hint: Clone + Copy + Debug + PartialEq + Eq + Plain);
numbered!(Hint: OtherDevice = 0, OtherInput = 1, OtherServicesOrStandard = 2, AnyIoMethod = 3);
numbered!(Hint: MuxInSoftware = 4, FindEncoder = 5);

const _: fn(&ServiceLines) -> bool = ServiceLines::is_empty;

const _: fn(&Input) -> Option<bool> = Input::signal;

#[cfg(target_os = "linux")]
implements!(Playback: std::os::fd::AsFd);
const _: fn(&mut Playback, Position) = Playback::stop_line;

implements!(Standard: Clone + Copy + Debug + PartialEq + Eq + Hash + Display + Plain);
macro_rules! standards {
    ($($name:ident = $id:literal),+) => {
        $(const _: () = assert!(Standard::id(Standard::$name) == $id);)+
    };
}
standards!(NTSC_M = 0x1000, NTSC_JP = 0x2000, NTSC_KR = 0x8000, NTSC = 0xb000, NTSC_443 = 0x4000);
standards!(PAL_BG = 0x07, PAL_I = 0x10, PAL_DK = 0xe0, PAL = 0xff);
standards!(PAL_M = 0x100, PAL_N = 0x200, PAL_NC = 0x400, PAL_60 = 0x800);
standards!(SECAM_DK = 0x32_0000, SECAM_L = 0x40_0000, SECAM = 0xff_0000);
const fn standard_from_id(a: u64) -> Standard {
    Standard::from_id(a)
}
const fn standard_id(this: Standard) -> u64 {
    Standard::id(this)
}
const _: fn(&str) -> Option<Standard> = Standard::from_name;
const fn standard_line_system(this: Standard) -> Option<LineSystem> {
    Standard::line_system(this)
}
