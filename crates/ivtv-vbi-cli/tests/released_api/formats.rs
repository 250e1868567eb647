//! `ivtv_vbi_formats`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{BufRead, Write};
use std::path::Path;
use std::str::FromStr;

use ivtv_vbi::{Frame, LineSystem, Muxer, Position, Rewriter, Service, StreamInfo, Ticks};
use ivtv_vbi_formats::pages::{colored, plain, title, write_html};
use ivtv_vbi_formats::{
    EmbedError, Embedding, Error, Format, Notice, NoticeGroup, Notices, Options, Place, Reader, Severity, SubtitleFile,
    Subtitles, Survey, Writer, rewrite,
};
use ivtv_vbi_services::DateTime;
use ivtv_vbi_services::caption::{Channel, Xds};
use ivtv_vbi_services::subtitle::Track;
use ivtv_vbi_services::teletext::{Page, PageNumber, Region};
use ivtv_vbi_services::vps::{Network, Programme};
use ivtv_vbi_services::wss::Wss;

use crate::{Plain, is};

fn call_write_html(pages: &[Page], title: &str, out: &mut impl Write) -> std::io::Result<()> {
    write_html(pages, title, out)
}

fn call_colored(page: &Page) -> String {
    colored(page)
}

fn call_plain(page: &Page) -> String {
    plain(page)
}

fn call_title(page: &Page) -> String {
    title(page)
}

implements!(EmbedError: Send + Sync + Unpin + Debug + std::error::Error + Display + From<Error>);
fn embed_error_variants(value: EmbedError) {
    match value {
        EmbedError::Video(field_0) => {
            is::<Error>(field_0);
        }
        EmbedError::Source(field_0, field_1) => {
            is::<usize>(field_0);
            is::<Error>(field_1);
        }
        EmbedError::Clash { sources, position, time, .. } => {
            is::<[usize; 2]>(sources);
            is::<Position>(position);
            is::<Ticks>(time);
        }
        _ => {}
    }
}

implements!(Embedding<'static>: Unpin);
fn embedding_new<'a>(video: impl BufRead + 'a, muxer: Muxer) -> Result<Embedding<'a>, Error> {
    Embedding::new(video, muxer)
}
fn embedding_line_system<'a>(this: &Embedding<'a>) -> Option<LineSystem> {
    Embedding::line_system(this)
}
fn embedding_set_wss<'a>(this: &mut Embedding<'a>, wss: Wss) {
    Embedding::set_wss(this, wss)
}
fn embedding_notices<'a, 's>(this: &'s Embedding<'a>) -> &'s Notices {
    Embedding::notices(this)
}
fn embedding_run<'a>(
    this: &mut Embedding<'a>,
    sources: &mut [Reader<'_>],
    out: &mut impl Write,
) -> Result<u64, EmbedError> {
    Embedding::run(this, sources, out)
}

implements!(Error: Send + Sync + Unpin + Debug + std::error::Error + Display);
fn error_variants(value: Error) {
    match value {
        Error::Read(field_0) => {
            is::<std::io::Error>(field_0);
        }
        Error::Write(field_0) => {
            is::<std::io::Error>(field_0);
        }
        Error::Malformed { place, message, .. } => {
            is::<Place>(place);
            is::<String>(message);
        }
        Error::Limit { place, message, .. } => {
            is::<Place>(place);
            is::<String>(message);
        }
        Error::Unsupported(field_0) => {
            is::<String>(field_0);
        }
        Error::NothingFound(field_0) => {
            is::<String>(field_0);
        }
        _ => {}
    }
}
fn error_no_vbi() -> Error {
    Error::no_vbi()
}
fn error_no_teletext() -> Error {
    Error::no_teletext()
}
implements!(EmbedError: From<Error>);

implements!(Place: Clone + Copy + Debug + PartialEq + Eq + Display + Plain);
fn place_variants(value: Place) {
    match value {
        Place::Byte(field_0) => {
            is::<u64>(field_0);
        }
        Place::Line(field_0) => {
            is::<u64>(field_0);
        }
        Place::Time(field_0) => {
            is::<Ticks>(field_0);
        }
        _ => {}
    }
}

implements!(Format: Clone + Copy + Debug + PartialEq + Eq + Hash + Display + FromStr<Err = Error> + Plain);
fn format_variants(value: Format) {
    match value {
        Format::Ps
        | Format::Text
        | Format::Jsonl
        | Format::Sliced
        | Format::Scc
        | Format::Srt
        | Format::Vtt
        | Format::T42
        | Format::Dvb => {}
        _ => {}
    }
}
numbered!(Format: Ps = 0, Text = 1, Jsonl = 2, Sliced = 3, Scc = 4, Srt = 5, Vtt = 6, T42 = 7, Dvb = 8);
fn format_all() -> impl Iterator<Item = Format> {
    Format::all()
}
fn format_name(this: Format) -> &'static str {
    Format::name(this)
}
fn format_extension(this: Format) -> &'static str {
    Format::extension(this)
}
fn format_from_path(path: &Path) -> Option<Format> {
    Format::from_path(path)
}
fn format_is_readable(this: Format) -> bool {
    Format::is_readable(this)
}
fn format_is_text(this: Format) -> bool {
    Format::is_text(this)
}
fn format_line_system(this: Format) -> Option<LineSystem> {
    Format::line_system(this)
}

implements!(Notice: Clone + Debug + PartialEq + Eq + Display + Plain);
fn notice_place(this: &Notice) -> Option<Place> {
    Notice::place(this)
}
fn notice_message(this: &Notice) -> &str {
    Notice::message(this)
}

implements!(NoticeGroup: Clone + Debug + Plain);
fn notice_group_kind(this: &NoticeGroup) -> &'static str {
    NoticeGroup::kind(this)
}
fn notice_group_severity(this: &NoticeGroup) -> Severity {
    NoticeGroup::severity(this)
}
fn notice_group_count(this: &NoticeGroup) -> u64 {
    NoticeGroup::count(this)
}
fn notice_group_first(this: &NoticeGroup) -> &[Notice] {
    NoticeGroup::first(this)
}

implements!(Notices: Clone + Debug + Default + Plain);
fn notices_groups(this: &Notices) -> &[NoticeGroup] {
    Notices::groups(this)
}
fn notices_has_damage(this: &Notices) -> bool {
    Notices::has_damage(this)
}
fn notices_call_for_repair(this: &Notices) -> bool {
    Notices::call_for_repair(this)
}

implements!(Severity: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Plain);
fn severity_variants(value: Severity) {
    match value {
        Severity::Habit | Severity::Note | Severity::Warning | Severity::Damage => {}
        _ => {}
    }
}
numbered!(Severity: Habit = 0, Note = 1, Warning = 2, Damage = 3);

implements!(Options: Clone + Debug + Default + Plain);
fn options_line_system(this: Options, system: impl Into<Option<LineSystem>>) -> Options {
    Options::line_system(this, system)
}
fn options_delay(this: Options, delay: Ticks) -> Options {
    Options::delay(this, delay)
}
fn options_channel(this: Options, channel: impl Into<Option<Channel>>) -> Options {
    Options::channel(this, channel)
}
fn options_page(this: Options, page: impl Into<Option<PageNumber>>) -> Options {
    Options::page(this, page)
}
fn options_encoding<'a>(this: Options, label: impl Into<Option<&'a str>>) -> Options {
    Options::encoding(this, label)
}
fn options_region(this: Options, region: Region) -> Options {
    Options::region(this, region)
}
fn options_pid(this: Options, pid: impl Into<Option<u16>>) -> Options {
    Options::pid(this, pid)
}
fn options_lines_per_field(this: Options, lines: impl Into<Option<u8>>) -> Options {
    Options::lines_per_field(this, lines)
}
fn options_wall_clock(this: Options, wall_clock: bool) -> Options {
    Options::wall_clock(this, wall_clock)
}
fn options_live(this: Options, live: bool) -> Options {
    Options::live(this, live)
}

implements!(Reader<'static>: Unpin + Iterator<Item = Result<Frame, Error>>);
fn reader_new<'a>(input: impl BufRead + 'a, format: Format, options: &Options) -> Result<Reader<'a>, Error> {
    Reader::new(input, format, options)
}
fn reader_detect<'a>(
    input: impl BufRead + 'a,
    fallback: Option<Format>,
    options: &Options,
) -> Result<Reader<'a>, Error> {
    Reader::detect(input, fallback, options)
}
fn reader_format<'a>(this: &Reader<'a>) -> Format {
    Reader::format(this)
}
fn reader_line_system<'a>(this: &Reader<'a>) -> Option<LineSystem> {
    Reader::line_system(this)
}
fn reader_stream_info<'a>(this: &Reader<'a>) -> Option<StreamInfo> {
    Reader::stream_info(this)
}
fn reader_notices<'a, 's>(this: &'s Reader<'a>) -> &'s Notices {
    Reader::notices(this)
}

fn call_rewrite(input: impl BufRead, rewriter: Rewriter, out: &mut impl Write) -> Result<(StreamInfo, Notices), Error> {
    rewrite(input, rewriter, out)
}

implements!(SubtitleFile: Clone + Debug + Plain);
fn subtitle_file_track(this: &SubtitleFile) -> Track {
    SubtitleFile::track(this)
}
fn subtitle_file_cues(this: &SubtitleFile) -> u64 {
    SubtitleFile::cues(this)
}
fn subtitle_file_text(this: &SubtitleFile) -> &str {
    SubtitleFile::text(this)
}

implements!(Subtitles: Debug + Plain);
fn subtitles_new(format: Format, options: &Options) -> Result<Subtitles, Error> {
    Subtitles::new(format, options)
}
fn subtitles_push(this: &mut Subtitles, frame: &Frame) {
    Subtitles::push(this, frame)
}
fn subtitles_finish(this: Subtitles) -> Result<Vec<SubtitleFile>, Error> {
    Subtitles::finish(this)
}

implements!(Survey: Debug + Plain);
fn survey_of<E>(frames: impl IntoIterator<Item = Result<Frame, E>>) -> Result<Survey, E> {
    Survey::of(frames)
}
fn survey_frames(this: &Survey) -> u64 {
    Survey::frames(this)
}
fn survey_span(this: &Survey) -> Option<(Ticks, Ticks)> {
    Survey::span(this)
}
fn survey_lines(this: &Survey) -> impl Iterator<Item = (Position, Service, u64)> {
    Survey::lines(this)
}
fn survey_tracks(this: &Survey) -> impl Iterator<Item = (Track, u64)> {
    Survey::tracks(this)
}
fn survey_main_track(this: &Survey) -> Option<Track> {
    Survey::main_track(this)
}
fn survey_pages(this: &Survey) -> impl Iterator<Item = PageNumber> {
    Survey::pages(this)
}
fn survey_network(this: &Survey) -> Option<Network> {
    Survey::network(this)
}
fn survey_status(this: &Survey) -> Option<&str> {
    Survey::status(this)
}
fn survey_broadcast_time(this: &Survey) -> Option<(Ticks, DateTime)> {
    Survey::broadcast_time(this)
}
fn survey_wss(this: &Survey) -> &[(Ticks, Wss)] {
    Survey::wss(this)
}
fn survey_programmes(this: &Survey) -> &[(Ticks, Programme)] {
    Survey::programmes(this)
}
fn survey_xds(this: &Survey) -> &[(Ticks, Xds)] {
    Survey::xds(this)
}

implements!(Writer<Vec<u8>>: Send + Unpin);
fn writer_new<W: Write>(out: W, format: Format, options: &Options) -> Writer<W> {
    Writer::new(out, format, options)
}
fn writer_write<W: Write>(this: &mut Writer<W>, frame: &Frame) -> Result<(), Error> {
    Writer::write(this, frame)
}
fn writer_flush<W: Write>(this: &mut Writer<W>) -> Result<(), Error> {
    Writer::flush(this)
}
fn writer_finish<W: Write>(this: &mut Writer<W>) -> Result<String, Error> {
    Writer::finish(this)
}
fn writer_notices<W: Write>(this: &Writer<W>) -> &Notices {
    Writer::notices(this)
}
fn writer_into_inner<W: Write>(this: Writer<W>) -> W {
    Writer::into_inner(this)
}
