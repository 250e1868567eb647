//! `ivtv_vbi_v4l2`.

use std::fmt::{Debug, Display};
use std::io::{Read, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Duration;

use ivtv_vbi::{Frame, Line, LineSystem, MuxError, Position, Service, Ticks};
use ivtv_vbi_v4l2::{
    BackgroundCapture, Bridge, BridgeError, Capture, Device, Direction, Error, Input, IoMethod, Playback, Request,
    ServiceLines, SlicedFormat, Status,
};

use crate::{Plain, is};

implements!(Bridge<'static>: Unpin + Default + Debug);
fn bridge_record_with_driver(
    this: Bridge<'_>,
    vbi: &mut Device,
    request: &Request,
    encoder: &mut Device,
    out: &mut impl Write,
) -> Result<Status, BridgeError> {
    Bridge::record_with_driver(this, vbi, request, encoder, out)
}
fn bridge_record(
    this: Bridge<'_>,
    capture: Capture,
    video: impl Read + Send + 'static,
    out: &mut impl Write,
) -> Result<Status, BridgeError> {
    Bridge::record(this, capture, video, out)
}
fn bridge_new<'a>() -> Bridge<'a> {
    Bridge::new()
}
fn bridge_delay<'a>(this: Bridge<'a>, delay: Ticks) -> Bridge<'a> {
    Bridge::delay(this, delay)
}
fn bridge_duration<'a>(this: Bridge<'a>, duration: impl Into<Option<Ticks>>) -> Bridge<'a> {
    Bridge::duration(this, duration)
}
fn bridge_replace<'a>(this: Bridge<'a>, replace: bool) -> Bridge<'a> {
    Bridge::replace(this, replace)
}
fn bridge_observe<'a>(this: Bridge<'a>, observer: impl FnMut(&Status) -> ControlFlow<()> + 'a) -> Bridge<'a> {
    Bridge::observe(this, observer)
}

implements!(BridgeError: Send + Sync + Unpin + Debug + std::error::Error + Display + From<Error> + From<MuxError>);
fn bridge_error_variants(value: BridgeError) {
    match value {
        BridgeError::Device(field_0) => {
            is::<Error>(field_0);
        }
        BridgeError::ReadVideo(field_0) => {
            is::<std::io::Error>(field_0);
        }
        BridgeError::Video(field_0) => {
            is::<MuxError>(field_0);
        }
        BridgeError::WrongLineSystem(field_0) => {
            is::<LineSystem>(field_0);
        }
        BridgeError::Write(field_0) => {
            is::<std::io::Error>(field_0);
        }
        _ => {}
    }
}

implements!(BackgroundCapture: Send + Unpin + Debug);
fn background_capture_next_frame(this: &mut BackgroundCapture, timeout: Duration) -> Result<Option<Frame>, Error> {
    BackgroundCapture::next_frame(this, timeout)
}
fn background_capture_stop(this: &mut BackgroundCapture) {
    BackgroundCapture::stop(this)
}
fn background_capture_status(this: &BackgroundCapture) -> Status {
    BackgroundCapture::status(this)
}

implements!(Capture: Send + Unpin + Debug);
fn capture_in_background(this: Capture) -> BackgroundCapture {
    Capture::in_background(this)
}
fn capture_format(this: &Capture) -> &SlicedFormat {
    Capture::format(this)
}
fn capture_line_system(this: &Capture) -> LineSystem {
    Capture::line_system(this)
}
fn capture_io_method(this: &Capture) -> IoMethod {
    Capture::io_method(this)
}
fn capture_status(this: &Capture) -> Status {
    Capture::status(this)
}
fn capture_next_frame(this: &mut Capture, timeout: Duration) -> Result<Option<Frame>, Error> {
    Capture::next_frame(this, timeout)
}

implements!(Status: Clone + Copy + Debug + Default + PartialEq + Eq + Plain);
fn status_frames(this: &Status) -> u64 {
    Status::frames(this)
}
fn status_time(this: &Status) -> Ticks {
    Status::time(this)
}
fn status_services(this: &Status) -> impl Iterator<Item = Service> {
    Status::services(this)
}
fn status_dropped(this: &Status) -> u64 {
    Status::dropped(this)
}
fn status_flagged(this: &Status) -> u64 {
    Status::flagged(this)
}
fn status_bad_packets(this: &Status) -> u64 {
    Status::bad_packets(this)
}
fn status_overflowed(this: &Status) -> u64 {
    Status::overflowed(this)
}
fn status_late(this: &Status) -> u64 {
    Status::late(this)
}
fn status_video_overflows(this: &Status) -> u64 {
    Status::video_overflows(this)
}
fn status_has_signal(this: &Status) -> bool {
    Status::has_signal(this)
}
fn status_is_silent(this: &Status) -> bool {
    Status::is_silent(this)
}

implements!(Device: Send + Unpin + Debug);
fn device_capture(this: Device, request: &Request, method: Option<IoMethod>) -> Result<Capture, Error> {
    Device::capture(this, request, method)
}
fn device_list() -> Result<Vec<PathBuf>, Error> {
    Device::list()
}
fn device_open(path: impl AsRef<Path>) -> Result<Device, Error> {
    Device::open(path)
}
fn device_driver(this: &Device) -> String {
    Device::driver(this)
}
fn device_card(this: &Device) -> String {
    Device::card(this)
}
fn device_bus(this: &Device) -> String {
    Device::bus(this)
}
fn device_supports(this: &Device, direction: Direction) -> bool {
    Device::supports(this, direction)
}
fn device_io_methods(this: &Device) -> Vec<IoMethod> {
    Device::io_methods(this)
}
fn device_line_system(this: &mut Device) -> Result<LineSystem, Error> {
    Device::line_system(this)
}
fn device_set_line_system(this: &mut Device, system: LineSystem) -> Result<(), Error> {
    Device::set_line_system(this, system)
}
fn device_inputs(this: &mut Device) -> Vec<Input> {
    Device::inputs(this)
}
fn device_input(this: &mut Device) -> Option<Input> {
    Device::input(this)
}
fn device_set_input(this: &mut Device, index: u32) -> Result<(), Error> {
    Device::set_input(this, index)
}
fn device_offered_lines(this: &mut Device, direction: Direction) -> Result<ServiceLines, Error> {
    Device::offered_lines(this, direction)
}
fn device_format(this: &mut Device, direction: Direction) -> Result<SlicedFormat, Error> {
    Device::format(this, direction)
}
fn device_try_format(this: &mut Device, direction: Direction, request: &Request) -> Result<SlicedFormat, Error> {
    Device::try_format(this, direction, request)
}
fn device_set_format(this: &mut Device, direction: Direction, request: &Request) -> Result<SlicedFormat, Error> {
    Device::set_format(this, direction, request)
}
fn device_can_embed(this: &mut Device) -> bool {
    Device::can_embed(this)
}
fn device_is_embedding(this: &mut Device) -> Result<bool, Error> {
    Device::is_embedding(this)
}
fn device_set_embedding(this: &mut Device, embed: bool) -> Result<(), Error> {
    Device::set_embedding(this, embed)
}
fn device_open_encoder(this: &Device) -> Result<Device, Error> {
    Device::open_encoder(this)
}
fn device_play(this: Device, request: &Request, method: Option<IoMethod>) -> Result<Playback, Error> {
    Device::play(this, request, method)
}

implements!(Direction: Clone + Copy + Debug + PartialEq + Eq + Display + Plain);
fn direction_variants(value: Direction) {
    match value {
        Direction::Capture | Direction::Output => {}
    }
}
numbered!(Direction: Capture = 0, Output = 1);

implements!(Input: Clone + Debug + PartialEq + Eq + Plain);
fn input_index(this: &Input) -> u32 {
    Input::index(this)
}
fn input_name(this: &Input) -> &str {
    Input::name(this)
}
fn input_has_signal(this: &Input) -> bool {
    Input::has_signal(this)
}

implements!(IoMethod: Clone + Copy + Debug + PartialEq + Eq + Display + Plain);
fn io_method_variants(value: IoMethod) {
    match value {
        IoMethod::ReadWrite | IoMethod::Mmap | IoMethod::UserPtr => {}
        _ => {}
    }
}
numbered!(IoMethod: ReadWrite = 0, Mmap = 1, UserPtr = 2);

implements!(Error: Send + Sync + Unpin + Debug + std::error::Error + Display);
fn error_variants(value: Error) {
    match value {
        Error::NeedsLinux
        | Error::NotFound
        | Error::PermissionDenied
        | Error::NotV4l2
        | Error::InputWithoutVbi
        | Error::Busy
        | Error::Unplugged
        | Error::StreamFailed
        | Error::Stalled
        | Error::CannotEmbed => {}
        Error::NotSlicedVbi(field_0) => {
            is::<Direction>(field_0);
        }
        Error::NoServiceGranted { system, offered, .. } => {
            is::<LineSystem>(system);
            is::<Vec<Service>>(offered);
        }
        Error::UnsupportedIo(field_0) => {
            is::<IoMethod>(field_0);
        }
        Error::StandardChanged(field_0) => {
            is::<LineSystem>(field_0);
        }
        Error::NotNegotiated(field_0, field_1) => {
            is::<Position>(field_0);
            is::<Service>(field_1);
        }
        Error::Driver { action, source, .. } => {
            is::<&'static str>(action);
            is::<std::io::Error>(source);
        }
        _ => {}
    }
}
implements!(BridgeError: From<Error>);

implements!(Request: Clone + Copy + Debug + Plain);
fn request_all() -> Request {
    Request::all()
}
fn request_services(services: &[Service]) -> Request {
    Request::services(services)
}
fn request_lines(lines: ServiceLines) -> Request {
    Request::lines(lines)
}

implements!(ServiceLines: Clone + Copy + Debug + Default + PartialEq + Eq + Plain);
fn service_lines_insert(this: &mut ServiceLines, position: Position, service: Service) {
    ServiceLines::insert(this, position, service)
}
fn service_lines_at(this: &ServiceLines, position: Position) -> impl Iterator<Item = Service> + use<> {
    ServiceLines::at(this, position)
}
fn service_lines_contains(this: &ServiceLines, position: Position, service: Service) -> bool {
    ServiceLines::contains(this, position, service)
}
fn service_lines_services(this: &ServiceLines) -> impl Iterator<Item = Service> + use<> {
    ServiceLines::services(this)
}

implements!(SlicedFormat: Clone + Copy + Debug + PartialEq + Eq + Plain);
fn sliced_format_lines(this: &SlicedFormat) -> &ServiceLines {
    SlicedFormat::lines(this)
}
fn sliced_format_io_size(this: &SlicedFormat) -> usize {
    SlicedFormat::io_size(this)
}

implements!(Playback: Send + Unpin + Debug);
fn playback_format(this: &Playback) -> &SlicedFormat {
    Playback::format(this)
}
fn playback_line_system(this: &Playback) -> LineSystem {
    Playback::line_system(this)
}
fn playback_accepts(this: &Playback, line: Line<'_>) -> bool {
    Playback::accepts(this, line)
}
fn playback_write(this: &mut Playback, frame: &Frame) -> Result<(), Error> {
    Playback::write(this, frame)
}
fn playback_idle_before(this: &mut Playback, frame: &Frame) -> Result<bool, Error> {
    Playback::idle_before(this, frame)
}
fn playback_finish(this: Playback) -> Result<(), Error> {
    Playback::finish(this)
}
