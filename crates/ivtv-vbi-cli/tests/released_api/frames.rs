//! `ivtv_vbi`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{BufRead, BufReader, Read, Write};
use std::ops::{Add, AddAssign, Mul, Neg, Sub};
use std::str::FromStr;

use ivtv_vbi::{
    DataLengthError, Demuxer, Diagnostic, Event, Fault, Field, Frame, Line, LineSystem, LineTakenError, MuxError,
    MuxSummary, Muxer, PackWriter, ParseServiceError, Payload, PayloadError, Position, Pts, Reader, Rewriter, Service,
    SlicedData, SlicedError, StreamInfo, Ticks,
};

use crate::{Plain, is};

implements!(Demuxer: Debug + Default + Plain);
fn demuxer_new() -> Demuxer {
    Demuxer::new()
}
fn demuxer_push(this: &mut Demuxer, bytes: &[u8]) {
    Demuxer::push(this, bytes)
}
fn demuxer_finish(this: &mut Demuxer) {
    Demuxer::finish(this)
}
fn demuxer_pull(this: &mut Demuxer) -> Option<Event> {
    Demuxer::pull(this)
}
fn demuxer_info(this: &Demuxer) -> StreamInfo {
    Demuxer::info(this)
}

implements!(Event: Clone + Debug + PartialEq + Eq + Plain);
fn event_variants(value: Event) {
    match value {
        Event::Frame(field_0) => {
            is::<Frame>(field_0);
        }
        Event::Diagnostic(field_0) => {
            is::<Diagnostic>(field_0);
        }
        _ => {}
    }
}

implements!(Diagnostic: Clone + Copy + Debug + PartialEq + Eq + Display + Plain);
fn diagnostic_offset(this: &Diagnostic) -> u64 {
    Diagnostic::offset(this)
}
fn diagnostic_fault(this: &Diagnostic) -> Fault {
    Diagnostic::fault(this)
}

implements!(Fault: Clone + Copy + Debug + PartialEq + Eq + std::error::Error + Display + Plain);
fn fault_variants(value: Fault) {
    match value {
        Fault::Truncated
        | Fault::Unreadable
        | Fault::JunkInMask
        | Fault::MissingStamp
        | Fault::RepeatedStamp
        | Fault::WrongStamp
        | Fault::OutOfOrder
        | Fault::SamePicture
        | Fault::ConstantScr
        | Fault::NoPadding
        | Fault::StrayLine
        | Fault::JunkInId
        | Fault::BigEndianMask
        | Fault::Cx18Magic
        | Fault::Remuxed => {}
        Fault::Junk { bytes, .. } => {
            is::<u64>(bytes);
        }
        Fault::WrongLength { claimed, actual, .. } => {
            is::<usize>(claimed);
            is::<usize>(actual);
        }
        Fault::ShortPayload { missing_lines, .. } => {
            is::<usize>(missing_lines);
        }
        Fault::LongPayload { extra_bytes, .. } => {
            is::<usize>(extra_bytes);
        }
        Fault::Gap { frames, .. } => {
            is::<u64>(frames);
        }
        Fault::Join { time, .. } => {
            is::<Ticks>(time);
        }
        _ => {}
    }
}
fn fault_kind(this: &Fault) -> &'static str {
    Fault::kind(this)
}
fn fault_is_damage(this: &Fault) -> bool {
    Fault::is_damage(this)
}
fn fault_is_repairable(this: &Fault) -> bool {
    Fault::is_repairable(this)
}

implements!(Frame: Clone + Default + PartialEq + Eq + Debug + Plain);
fn frame_new(time: Ticks) -> Frame {
    Frame::new(time)
}
fn frame_time(this: &Frame) -> Ticks {
    Frame::time(this)
}
fn frame_set_time(this: &mut Frame, time: Ticks) {
    Frame::set_time(this, time)
}
fn frame_pts(this: &Frame) -> Option<Pts> {
    Frame::pts(this)
}
fn frame_set_pts(this: &mut Frame, pts: Option<Pts>) {
    Frame::set_pts(this, pts)
}
fn frame_len(this: &Frame) -> usize {
    Frame::len(this)
}
fn frame_is_empty(this: &Frame) -> bool {
    Frame::is_empty(this)
}
fn frame_lines(this: &Frame) -> impl Iterator<Item = Line<'_>> + Clone {
    Frame::lines(this)
}
fn frame_line(this: &Frame, position: Position) -> Option<Line<'_>> {
    Frame::line(this, position)
}
fn frame_insert(this: &mut Frame, line: Line<'_>) -> Result<(), LineTakenError> {
    Frame::insert(this, line)
}
fn frame_set(this: &mut Frame, line: Line<'_>) {
    Frame::set(this, line)
}
fn frame_retain(this: &mut Frame, keep: impl FnMut(Line<'_>) -> bool) {
    Frame::retain(this, keep)
}
fn frame_line_system(this: &Frame) -> Option<LineSystem> {
    Frame::line_system(this)
}
fn frame_insert_sliced(this: &mut Frame, packet: &SlicedData) -> Result<Option<Position>, SlicedError> {
    Frame::insert_sliced(this, packet)
}
fn frame_to_sliced(this: &Frame) -> impl Iterator<Item = SlicedData> {
    Frame::to_sliced(this)
}

implements!(LineTakenError: Clone + Copy + Debug + PartialEq + Eq + std::error::Error + Display + Plain);
fn line_taken_error_position(this: &LineTakenError) -> Position {
    LineTakenError::position(this)
}

implements!(DataLengthError: Clone + Copy + Debug + PartialEq + Eq + std::error::Error + Display + Plain);

implements!(Field: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash + Plain);
fn field_variants(value: Field) {
    match value {
        Field::First | Field::Second => {}
    }
}
numbered!(Field: First = 0, Second = 1);
const fn field_from_number(number: u8) -> Option<Field> {
    Field::from_number(number)
}
const fn field_number(this: Field) -> u8 {
    Field::number(this)
}

implements!(Line<'static>: Clone + Copy + Debug + PartialEq + Eq + Plain);
fn line_new<'a>(position: Position, service: Service, data: &'a [u8]) -> Result<Line<'a>, DataLengthError> {
    Line::new(position, service, data)
}
const fn line_teletext<'a>(position: Position, packet: &'a [u8; 42]) -> Line<'a> {
    Line::teletext(position, packet)
}
const fn line_caption<'a>(field: Field, pair: &'a [u8; 2]) -> Line<'a> {
    Line::caption(field, pair)
}
const fn line_wss<'a>(data: &'a [u8; 2]) -> Line<'a> {
    Line::wss(data)
}
const fn line_vps<'a>(data: &'a [u8; 13]) -> Line<'a> {
    Line::vps(data)
}
const fn line_position<'a>(this: &Line<'a>) -> Position {
    Line::position(this)
}
const fn line_service<'a>(this: &Line<'a>) -> Service {
    Line::service(this)
}
const fn line_data<'a>(this: &Line<'a>) -> &'a [u8] {
    Line::data(this)
}
fn line_as_teletext<'a>(this: &Line<'a>) -> Option<&'a [u8; 42]> {
    Line::as_teletext(this)
}
fn line_as_caption<'a>(this: &Line<'a>) -> Option<&'a [u8; 2]> {
    Line::as_caption(this)
}
fn line_as_wss<'a>(this: &Line<'a>) -> Option<&'a [u8; 2]> {
    Line::as_wss(this)
}
fn line_as_vps<'a>(this: &Line<'a>) -> Option<&'a [u8; 13]> {
    Line::as_vps(this)
}

implements!(Position: Clone + Copy + PartialEq + Eq + PartialOrd + Ord + Hash + Display + Debug + Plain);
const _: Position = Position::WSS;
const _: Position = Position::VPS;
const fn position_caption(field: Field) -> Position {
    Position::caption(field)
}
const fn position_new(field: Field, line: u8) -> Option<Position> {
    Position::new(field, line)
}
fn position_all() -> impl DoubleEndedIterator<Item = Position> + Clone {
    Position::all()
}
const fn position_field(this: Position) -> Field {
    Position::field(this)
}
const fn position_line(this: Position) -> u8 {
    Position::line(this)
}
const fn position_index(this: Position) -> usize {
    Position::index(this)
}

implements!(MuxError: Send + Sync + Unpin + Debug + std::error::Error + Display + From<std::io::Error>);
fn mux_error_variants(value: MuxError) {
    match value {
        MuxError::NotAProgramStream | MuxError::Mpeg1 | MuxError::NoVideo => {}
        MuxError::AlreadyHasVbi { offset, .. } => {
            is::<u64>(offset);
        }
        MuxError::OutOfOrder { time, .. } => {
            is::<Ticks>(time);
        }
        MuxError::Io(field_0) => {
            is::<std::io::Error>(field_0);
        }
        _ => {}
    }
}

implements!(MuxSummary: Clone + Copy + Debug + Default + PartialEq + Eq + Plain);
fn mux_summary_embedded(this: &MuxSummary) -> u64 {
    MuxSummary::embedded(this)
}
fn mux_summary_outside(this: &MuxSummary) -> u64 {
    MuxSummary::outside(this)
}
fn mux_summary_late(this: &MuxSummary) -> u64 {
    MuxSummary::late(this)
}

implements!(Muxer: Debug + Default + Plain);
fn muxer_new() -> Muxer {
    Muxer::new()
}
fn muxer_replacing() -> Muxer {
    Muxer::replacing()
}
fn muxer_push_video(this: &mut Muxer, bytes: &[u8]) -> Result<(), MuxError> {
    Muxer::push_video(this, bytes)
}
fn muxer_end_video(this: &mut Muxer) -> Result<(), MuxError> {
    Muxer::end_video(this)
}
fn muxer_break_off_video(this: &mut Muxer) -> Result<(), MuxError> {
    Muxer::break_off_video(this)
}
fn muxer_push_frame(this: &mut Muxer, frame: Frame) -> Result<(), MuxError> {
    Muxer::push_frame(this, frame)
}
fn muxer_no_frames_before(this: &mut Muxer, time: Ticks) {
    Muxer::no_frames_before(this, time)
}
fn muxer_end_frames(this: &mut Muxer) {
    Muxer::end_frames(this)
}
fn muxer_wants_frame(this: &Muxer) -> bool {
    Muxer::wants_frame(this)
}
fn muxer_video_time(this: &Muxer) -> Ticks {
    Muxer::video_time(this)
}
fn muxer_write_to(this: &mut Muxer, out: &mut impl Write) -> std::io::Result<()> {
    Muxer::write_to(this, out)
}
fn muxer_finish(this: &mut Muxer, out: &mut impl Write) -> Result<MuxSummary, MuxError> {
    Muxer::finish(this, out)
}
fn muxer_pull_diagnostic(this: &mut Muxer) -> Option<Diagnostic> {
    Muxer::pull_diagnostic(this)
}
fn muxer_info(this: &Muxer) -> StreamInfo {
    Muxer::info(this)
}

implements!(PackWriter: Debug + Default + Plain);
fn pack_writer_new() -> PackWriter {
    PackWriter::new()
}
fn pack_writer_pack<'s>(this: &'s mut PackWriter, frame: &Frame) -> &'s [u8] {
    PackWriter::pack(this, frame)
}

implements!(Rewriter: Debug + Default + Plain);
fn rewriter_strip() -> Rewriter {
    Rewriter::strip()
}
fn rewriter_repair() -> Rewriter {
    Rewriter::repair()
}
fn rewriter_push(this: &mut Rewriter, bytes: &[u8], out: &mut impl Write) -> std::io::Result<()> {
    Rewriter::push(this, bytes, out)
}
fn rewriter_finish(this: &mut Rewriter, out: &mut impl Write) -> std::io::Result<()> {
    Rewriter::finish(this, out)
}
fn rewriter_break_off(this: &mut Rewriter, out: &mut impl Write) -> std::io::Result<()> {
    Rewriter::break_off(this, out)
}
fn rewriter_pull_diagnostic(this: &mut Rewriter) -> Option<Diagnostic> {
    Rewriter::pull_diagnostic(this)
}
fn rewriter_info(this: &Rewriter) -> StreamInfo {
    Rewriter::info(this)
}

implements!(Payload<'static>: Clone + Copy + Debug + Plain);
const _: usize = Payload::MAX_LEN;
fn payload_parse<'a>(bytes: &'a [u8]) -> Result<Payload<'a>, PayloadError> {
    Payload::parse(bytes)
}
fn payload_encode<'a, 'b>(frame: &Frame, buffer: &'b mut [u8; 1552]) -> &'b [u8] {
    Payload::encode(frame, buffer)
}
fn payload_lines<'a>(this: &Payload<'a>) -> impl Iterator<Item = Line<'a>> + Clone + use<'a> {
    Payload::lines(this)
}
fn payload_to_frame<'a>(this: &Payload<'a>, time: Ticks) -> Frame {
    Payload::to_frame(this, time)
}
fn payload_faults<'a>(this: &Payload<'a>) -> impl Iterator<Item = Fault> + use<> {
    Payload::faults(this)
}

implements!(PayloadError: Clone + Copy + Debug + PartialEq + Eq + std::error::Error + Display + Plain);
fn payload_error_variants(value: PayloadError) {
    match value {
        PayloadError::NotVbi | PayloadError::TruncatedMask => {}
        _ => {}
    }
}
numbered!(PayloadError: NotVbi = 0, TruncatedMask = 1);

implements!(Reader<&'static [u8]>: Send + Sync + Unpin + Debug + Iterator<Item = Result<Event, std::io::Error>>);
fn reader_new<R: Read>(input: R) -> Reader<BufReader<R>> {
    Reader::new(input)
}
fn reader_from_buffered<R: BufRead>(input: R) -> Reader<R> {
    Reader::from_buffered(input)
}
fn reader_frames<R: BufRead>(this: Reader<R>) -> impl Iterator<Item = std::io::Result<Frame>> {
    Reader::frames(this)
}
fn reader_info<R: BufRead>(this: &Reader<R>) -> StreamInfo {
    Reader::info(this)
}

implements!(ParseServiceError: Clone + Debug + PartialEq + Eq + std::error::Error + Display + Plain);

implements!(Service: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash + Display);
implements!(Service: FromStr<Err = ParseServiceError> + Plain);
const _: Service = Service::TELETEXT;
const _: Service = Service::CAPTION;
const _: Service = Service::WSS;
const _: Service = Service::VPS;
const _: &'static [Service] = Service::KNOWN;
const fn service_from_id(id: u8) -> Service {
    Service::from_id(id)
}
const fn service_id(this: Service) -> u8 {
    Service::id(this)
}
const fn service_is_known(this: Service) -> bool {
    Service::is_known(this)
}
const fn service_data_len(this: Service) -> usize {
    Service::data_len(this)
}
const fn service_name(this: Service) -> &'static str {
    Service::name(this)
}
const fn service_line_system(this: Service) -> Option<LineSystem> {
    Service::line_system(this)
}
const fn service_v4l2_flag(this: Service) -> Option<u16> {
    Service::v4l2_flag(this)
}

implements!(SlicedData: Clone + Copy + Debug + PartialEq + Eq + Default + Plain);
const _: usize = SlicedData::SIZE;
const fn sliced_data_new(id: u32, field: u32, line: u32, data: [u8; 48]) -> SlicedData {
    SlicedData::new(id, field, line, data)
}
fn sliced_data_from_line(line: Line<'_>) -> Option<SlicedData> {
    SlicedData::from_line(line)
}
const fn sliced_data_id(this: &SlicedData) -> u32 {
    SlicedData::id(this)
}
const fn sliced_data_field(this: &SlicedData) -> u32 {
    SlicedData::field(this)
}
const fn sliced_data_line(this: &SlicedData) -> u32 {
    SlicedData::line(this)
}
const fn sliced_data_data(this: &SlicedData) -> &[u8; 48] {
    SlicedData::data(this)
}
fn sliced_data_from_ne_bytes(bytes: &[u8; 64]) -> SlicedData {
    SlicedData::from_ne_bytes(bytes)
}
fn sliced_data_from_le_bytes(bytes: &[u8; 64]) -> SlicedData {
    SlicedData::from_le_bytes(bytes)
}
fn sliced_data_to_ne_bytes(this: &SlicedData) -> [u8; 64] {
    SlicedData::to_ne_bytes(this)
}
fn sliced_data_to_le_bytes(this: &SlicedData) -> [u8; 64] {
    SlicedData::to_le_bytes(this)
}

implements!(SlicedError: Clone + Copy + Debug + PartialEq + Eq + std::error::Error + Display + Plain);
fn sliced_error_variants(value: SlicedError) {
    match value {
        SlicedError::BadId(field_0) => {
            is::<u32>(field_0);
        }
        SlicedError::BadField(field_0) => {
            is::<u32>(field_0);
        }
        SlicedError::LineOutOfRange(field_0) => {
            is::<u32>(field_0);
        }
        SlicedError::Duplicate(field_0) => {
            is::<Position>(field_0);
        }
        SlicedError::NoFreeLine(field_0) => {
            is::<Service>(field_0);
        }
        _ => {}
    }
}

implements!(StreamInfo: Clone + Copy + Debug + Default + PartialEq + Eq + Plain);
fn stream_info_is_program_stream(this: &StreamInfo) -> bool {
    StreamInfo::is_program_stream(this)
}
fn stream_info_has_dvd_navigation(this: &StreamInfo) -> bool {
    StreamInfo::has_dvd_navigation(this)
}
fn stream_info_line_system(this: &StreamInfo) -> Option<LineSystem> {
    StreamInfo::line_system(this)
}
fn stream_info_video_duration(this: &StreamInfo) -> Option<Ticks> {
    StreamInfo::video_duration(this)
}
fn stream_info_frames(this: &StreamInfo) -> u64 {
    StreamInfo::frames(this)
}

implements!(LineSystem: Clone + Copy + Debug + PartialEq + Eq + Hash + Display + Plain);
fn line_system_variants(value: LineSystem) {
    match value {
        LineSystem::Lines525 | LineSystem::Lines625 => {}
    }
}
numbered!(LineSystem: Lines525 = 0, Lines625 = 1);
const fn line_system_lines(this: LineSystem) -> u16 {
    LineSystem::lines(this)
}
const fn line_system_frame_period(this: LineSystem) -> Ticks {
    LineSystem::frame_period(this)
}
const fn line_system_frame_time(this: LineSystem, index: i64) -> Ticks {
    LineSystem::frame_time(this, index)
}
const fn line_system_nearest_frame(this: LineSystem, time: Ticks) -> i64 {
    LineSystem::nearest_frame(this, time)
}
fn line_system_from_frame_period(step: Ticks) -> Option<LineSystem> {
    LineSystem::from_frame_period(step)
}
const fn line_system_snap(this: LineSystem, time: Ticks) -> Ticks {
    LineSystem::snap(this, time)
}

implements!(Pts: Clone + Copy + Debug + PartialEq + Eq + Hash + Add<Ticks, Output = Pts> + Plain);
const fn pts_new(ticks: u64) -> Pts {
    Pts::new(ticks)
}
const fn pts_get(this: Pts) -> u64 {
    Pts::get(this)
}
const fn pts_since(this: Pts, earlier: Pts) -> Ticks {
    Pts::since(this, earlier)
}

implements!(Ticks: Clone + Copy + Debug + Default + PartialEq + Eq + PartialOrd + Ord + Hash + Add<Output = Ticks>);
implements!(Ticks: AddAssign + Sub<Output = Ticks> + Neg<Output = Ticks> + Mul<i64, Output = Ticks> + Display + Plain);
const _: Ticks = Ticks::ZERO;
const _: Ticks = Ticks::SECOND;
const fn ticks_new(ticks: i64) -> Ticks {
    Ticks::new(ticks)
}
const fn ticks_get(this: Ticks) -> i64 {
    Ticks::get(this)
}
const fn ticks_from_millis(millis: i64) -> Ticks {
    Ticks::from_millis(millis)
}
const fn ticks_millis(this: Ticks) -> i64 {
    Ticks::millis(this)
}
const fn ticks_micros(this: Ticks) -> i64 {
    Ticks::micros(this)
}
const fn ticks_abs(this: Ticks) -> Ticks {
    Ticks::abs(this)
}
implements!(Pts: Add<Ticks, Output = Pts>);
