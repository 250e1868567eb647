//! `ivtv_vbi_services::subtitle`.

use std::fmt::{Debug, Display};
use std::hash::Hash;

use ivtv_vbi::{Frame, Ticks};
use ivtv_vbi_services::caption::Channel;
use ivtv_vbi_services::subtitle::{Change, Color, Cue, Decoder, Encoder, Placement, Row, Span, Style, Track};
use ivtv_vbi_services::teletext::{PageNumber, Region};

use crate::{Plain, is};

implements!(Color: Clone + Copy + Debug + Default + PartialEq + Eq + Hash + Plain);
fn color_variants(value: Color) {
    match value {
        Color::Black
        | Color::Red
        | Color::Green
        | Color::Yellow
        | Color::Blue
        | Color::Magenta
        | Color::Cyan
        | Color::White => {}
    }
}
numbered!(Color: Black = 0, Red = 1, Green = 2, Yellow = 3, Blue = 4, Magenta = 5, Cyan = 6, White = 7);
const _: [Color; 8] = Color::ALL;
const fn color_name(this: Color) -> &'static str {
    Color::name(this)
}

implements!(Cue: Clone + Debug + PartialEq + Eq + Plain);
fn cue_new(start: Ticks, end: Ticks, rows: Vec<Row>) -> Cue {
    Cue::new(start, end, rows)
}
fn cue_with_placement(this: Cue, placement: Option<Placement>) -> Cue {
    Cue::with_placement(this, placement)
}
fn cue_start(this: &Cue) -> Ticks {
    Cue::start(this)
}
fn cue_end(this: &Cue) -> Ticks {
    Cue::end(this)
}
fn cue_rows(this: &Cue) -> &[Row] {
    Cue::rows(this)
}
fn cue_placement(this: &Cue) -> Option<Placement> {
    Cue::placement(this)
}
fn cue_text(this: &Cue) -> String {
    Cue::text(this)
}

implements!(Placement: Clone + Copy + Debug + PartialEq + Eq + Plain);
fn placement_new(top: u8, left: Option<u8>) -> Placement {
    Placement::new(top, left)
}
fn placement_top(this: Placement) -> u8 {
    Placement::top(this)
}
fn placement_left(this: Placement) -> Option<u8> {
    Placement::left(this)
}

implements!(Row: Clone + Debug + Default + PartialEq + Eq + FromIterator<(char, Style)> + for<'a> From<&'a str>);
implements!(Row: Plain);
fn row_push(this: &mut Row, character: char, style: Style) {
    Row::push(this, character, style)
}
fn row_spans(this: &Row) -> &[Span] {
    Row::spans(this)
}
fn row_characters(this: &Row) -> impl Iterator<Item = (char, Style)> {
    Row::characters(this)
}
fn row_text(this: &Row) -> String {
    Row::text(this)
}

implements!(Span: Clone + Debug + PartialEq + Eq + Plain);
fn span_text(this: &Span) -> &str {
    Span::text(this)
}
fn span_style(this: &Span) -> Style {
    Span::style(this)
}

implements!(Style: Clone + Copy + Debug + Default + PartialEq + Eq + Hash + Plain);
const fn style_with_color(this: Style, color: Color) -> Style {
    Style::with_color(this, color)
}
const fn style_with_italic(this: Style, italic: bool) -> Style {
    Style::with_italic(this, italic)
}
const fn style_with_underline(this: Style, underline: bool) -> Style {
    Style::with_underline(this, underline)
}
const fn style_color(this: Style) -> Color {
    Style::color(this)
}
const fn style_is_italic(this: Style) -> bool {
    Style::is_italic(this)
}
const fn style_is_underlined(this: Style) -> bool {
    Style::is_underlined(this)
}

implements!(Decoder: Debug + Default + Plain);
fn decoder_new() -> Decoder {
    Decoder::new()
}
fn decoder_with_page(this: Decoder, page: PageNumber) -> Decoder {
    Decoder::with_page(this, page)
}
fn decoder_with_region(this: Decoder, region: Region) -> Decoder {
    Decoder::with_region(this, region)
}
fn decoder_push(this: &mut Decoder, frame: &Frame) {
    Decoder::push(this, frame)
}
fn decoder_finish(this: &mut Decoder) {
    Decoder::finish(this)
}
fn decoder_pull(this: &mut Decoder) -> Option<(Track, Cue)> {
    Decoder::pull(this)
}
fn decoder_is_subtitles(this: &Decoder, track: Track) -> bool {
    Decoder::is_subtitles(this, track)
}
fn decoder_errors(this: &Decoder, track: Track) -> u64 {
    Decoder::errors(this, track)
}

implements!(Change: Clone + Debug + PartialEq + Eq + Display + Plain);
fn change_variants(value: Change) {
    match value {
        Change::Replaced { time, from, to, .. } => {
            is::<Ticks>(time);
            is::<char>(from);
            is::<String>(to);
        }
        Change::Late { time, by, .. } => {
            is::<Ticks>(time);
            is::<Ticks>(by);
        }
        Change::Split { time, parts, .. } => {
            is::<Ticks>(time);
            is::<usize>(parts);
        }
        Change::Overlap { time, .. } => {
            is::<Ticks>(time);
        }
        _ => {}
    }
}
fn change_time(this: &Change) -> Ticks {
    Change::time(this)
}

implements!(Encoder: Debug + Iterator<Item = Frame> + Plain);
fn encoder_new(cues: Vec<Cue>, track: Track) -> Encoder {
    Encoder::new(cues, track)
}
fn encoder_changes(this: &Encoder) -> &[Change] {
    Encoder::changes(this)
}

implements!(Track: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash + Display + Plain);
fn track_variants(value: Track) {
    match value {
        Track::Caption(field_0) => {
            is::<Channel>(field_0);
        }
        Track::Teletext(field_0) => {
            is::<PageNumber>(field_0);
        }
        _ => {}
    }
}
