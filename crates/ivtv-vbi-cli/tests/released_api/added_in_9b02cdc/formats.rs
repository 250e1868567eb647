//! `ivtv_vbi_formats`.

use std::fmt::{Debug, Display};
use std::io::{self, BufRead, Write};
use std::str::FromStr;

use ivtv_vbi::{Frame, LineSystem, Muxer, Rewriter, StreamInfo, Ticks, Timeline};
use ivtv_vbi_formats::pages::write_tti;
use ivtv_vbi_formats::{
    Container, EmbedError, Embedding, Error, Format, Hint, Language, Notices, Options, Origin, ParseLanguageError,
    ParseTimecodeError, Reader, RemuxSummary, Remuxing, SubtitleFile, Subtitles, Survey, Timecode, TrackInfo, Writer,
    convert_cues, has_video_or_audio, rewrite_with_options,
};
use ivtv_vbi_services::subtitle::Track;
use ivtv_vbi_services::teletext::{Page, PageNumber, PageStore, Reception, Region};
use ivtv_vbi_services::wss::Wss;

use crate::Plain;

const _: fn(Options, Timeline) -> Options = Options::timeline;
fn options_language(this: Options, a: impl Into<Option<Language>>) -> Options {
    Options::language(this, a)
}
const _: fn(Options, bool) -> Options = Options::all_streams;
fn options_force_region(this: Options, a: impl Into<Option<Region>>) -> Options {
    Options::force_region(this, a)
}
const _: fn(&Options) -> PageStore = Options::page_store;
fn options_start(this: Options, a: impl Into<Option<Timecode>>) -> Options {
    Options::start(this, a)
}
const _: fn(Options, fn(Hint) -> String) -> Options = Options::hints;

implements!(Origin: Clone + Debug + Default + PartialEq + Eq + Plain);
const _: fn(&Origin) -> Option<u16> = Origin::pid;
const _: fn(&Origin) -> bool = Origin::is_main;
const _: fn(&Origin, PageNumber) -> Option<Language> = Origin::language;

numbered!(Format: Transcript = 9, Tti = 10, Video = 11);

fn reader_origin<'a, 's>(this: &'s Reader<'a>) -> &'s Origin {
    Reader::origin(this)
}
fn reader_inform<'a>(this: &Reader<'a>, a: Options) -> Options {
    Reader::inform(this, a)
}
fn reader_repeat_pages<'a>(this: &mut Reader<'a>, a: bool) {
    Reader::repeat_pages(this, a)
}

fn writer_write_from<W: Write>(this: &mut Writer<W>, a: &Frame, b: &Origin) -> Result<(), Error> {
    Writer::write_from(this, a, b)
}
fn writer_language<W: Write>(this: &Writer<W>) -> Option<Language> {
    Writer::language(this)
}

const _: fn(&SubtitleFile) -> TrackInfo = SubtitleFile::info;
const _: fn(&SubtitleFile) -> &Notices = SubtitleFile::notices;

implements!(TrackInfo: Clone + Copy + Debug + PartialEq + Eq + Display + Plain);
const _: fn(&TrackInfo) -> Track = TrackInfo::track;
const _: fn(&TrackInfo) -> Option<u16> = TrackInfo::pid;
const _: fn(&TrackInfo) -> Option<Language> = TrackInfo::language;
const _: fn(&TrackInfo) -> bool = TrackInfo::is_for_hard_of_hearing;

fn call_convert_cues(a: &mut Reader<'_>, b: Format, c: &mut impl Write) -> Result<Option<String>, Error> {
    convert_cues(a, b, c)
}

fn embedding_with_options<'a>(a: impl BufRead + 'a, b: Muxer, c: &Options) -> Result<Embedding<'a>, Error> {
    Embedding::with_options(a, b, c)
}

fn call_has_video_or_audio(a: impl BufRead) -> Result<bool, Error> {
    has_video_or_audio(a)
}

fn call_write_tti(a: &[Page], b: &mut impl Write) -> io::Result<()> {
    write_tti(a, b)
}

implements!(Container: Clone + Copy + Debug + PartialEq + Eq + Plain);
numbered!(Container: Transport = 0, Program = 1);

implements!(RemuxSummary: Clone + Debug + Default + Display + Plain);
const _: fn(&RemuxSummary) -> u64 = RemuxSummary::pictures;
const _: fn(&RemuxSummary) -> bool = RemuxSummary::has_captions;
fn remux_summary_subtitle_pages(this: &RemuxSummary) -> impl Iterator<Item = PageNumber> {
    RemuxSummary::subtitle_pages(this)
}
const _: fn(&RemuxSummary) -> bool = RemuxSummary::is_complete;

implements!(Remuxing<'static>: Unpin);
fn remuxing_new<'a>(a: impl BufRead + 'a, b: Container, c: &Options) -> Result<Remuxing<'a>, Error> {
    Remuxing::new(a, b, c)
}
fn remuxing_line_system<'a>(this: &Remuxing<'a>) -> LineSystem {
    Remuxing::line_system(this)
}
fn remuxing_set_replacing<'a>(this: &mut Remuxing<'a>, a: bool) {
    Remuxing::set_replacing(this, a)
}
fn remuxing_set_aspect_from_wss<'a>(this: &mut Remuxing<'a>, a: bool) {
    Remuxing::set_aspect_from_wss(this, a)
}
fn remuxing_set_wss<'a>(this: &mut Remuxing<'a>, a: Wss) {
    Remuxing::set_wss(this, a)
}
fn remuxing_wants_pages<'a>(this: &Remuxing<'a>) -> bool {
    Remuxing::wants_pages(this)
}
fn remuxing_add_page<'a>(this: &mut Remuxing<'a>, a: PageNumber) {
    Remuxing::add_page(this, a)
}
fn remuxing_find_pages<'a>(this: &mut Remuxing<'a>, a: &mut Reader<'_>) -> Result<(), Error> {
    Remuxing::find_pages(this, a)
}
fn remuxing_notices<'a, 's>(this: &'s Remuxing<'a>) -> &'s Notices {
    Remuxing::notices(this)
}
fn remuxing_run<'a>(
    this: &mut Remuxing<'a>,
    a: &mut [Reader<'_>],
    b: &mut impl Write,
) -> Result<RemuxSummary, EmbedError> {
    Remuxing::run(this, a, b)
}

fn call_rewrite_with_options(
    a: impl BufRead,
    b: Rewriter,
    c: &Options,
    d: &mut impl Write,
) -> Result<(StreamInfo, Notices), Error> {
    rewrite_with_options(a, b, c, d)
}

const _: fn(&mut Subtitles, &Frame, &Origin) = Subtitles::push_from;

const _: fn(&mut Reader<'_>) -> Result<Survey, Error> = Survey::of_reader;
fn survey_track_infos(this: &Survey) -> impl Iterator<Item = (TrackInfo, u64, bool)> {
    Survey::track_infos(this)
}
const _: fn(&Survey) -> Option<Reception> = Survey::reception;

implements!(Hint: Clone + Copy + Debug + PartialEq + Eq + Display + Plain);
const _: &[Hint] = &[
    Hint::InputFormat,
    Hint::Encoding,
    Hint::Pid,
    Hint::Channel,
    Hint::Page,
    Hint::Timeline,
    Hint::Delay,
    Hint::Wss,
    Hint::Replace,
    Hint::ReplaceInRemux,
    Hint::TransportStream,
    Hint::Source,
    Hint::VbiAlone,
    Hint::Survey,
];
const _: fn(&'static str) -> Hint = Hint::InputFormatOf;
const _: fn(u16) -> Hint = Hint::PidOf;
const _: fn(Track) -> Hint = Hint::Track;
const _: fn(Ticks) -> Hint = Hint::DelayOf;
const _: fn(Timecode) -> Hint = Hint::Start;

implements!(Language: Clone + Copy + Debug + Eq + PartialEq + Display + FromStr<Err = ParseLanguageError> + Plain);
const _: fn(&Language) -> &str = Language::code;

implements!(ParseLanguageError: Clone + Copy + Debug + PartialEq + Eq + std::error::Error + Display + Plain);

implements!(ParseTimecodeError: Clone + Copy + Debug + PartialEq + Eq + std::error::Error + Display + Plain);

implements!(Timecode: Clone + Copy + Debug + PartialEq + Eq + FromStr<Err = ParseTimecodeError> + Display + Plain);
