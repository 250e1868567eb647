//! `ivtv_vbi_services::teletext`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::str::FromStr;

use ivtv_vbi::Frame;
use ivtv_vbi_services::DateTime;
use ivtv_vbi_services::subtitle::Color;
use ivtv_vbi_services::teletext::{
    COLUMNS, Cell, Page, PageIndex, PageNumber, PageStore, ParsePageError, ParseRegionError, Part, ROWS, Region,
    ServiceData, describe, is_packet,
};
use ivtv_vbi_services::vps::{Network, Programme};

use crate::Plain;

implements!(ParseRegionError: Clone + Copy + Debug + PartialEq + Eq + std::error::Error + Display + Plain);

implements!(Region: Clone + Copy + Debug + Default + PartialEq + Eq + Hash + FromStr<Err = ParseRegionError> + Plain);
fn region_variants(value: Region) {
    match value {
        Region::West
        | Region::Polish
        | Region::Turkish
        | Region::Balkan
        | Region::Cyrillic
        | Region::Greek
        | Region::Arabic
        | Region::Hebrew => {}
        _ => {}
    }
}
numbered!(Region: West = 0, Polish = 1, Turkish = 2, Balkan = 3, Cyrillic = 4, Greek = 6, Arabic = 8, Hebrew = 10);

implements!(PageIndex: Debug + Default + Plain);
fn page_index_push(this: &mut PageIndex, packet: &[u8; 42]) {
    PageIndex::push(this, packet)
}
fn page_index_pages(this: &PageIndex) -> impl Iterator<Item = PageNumber> {
    PageIndex::pages(this)
}
fn page_index_is_subtitles(this: &PageIndex, page: PageNumber) -> bool {
    PageIndex::is_subtitles(this, page)
}

fn call_describe(bytes: &[u8; 42]) -> String {
    describe(bytes)
}

fn call_is_packet(packet: &[u8; 42]) -> bool {
    is_packet(packet)
}

implements!(Page: Clone + Debug + Plain);
fn page_number(this: &Page) -> PageNumber {
    Page::number(this)
}
fn page_subcode(this: &Page) -> u16 {
    Page::subcode(this)
}
fn page_is_subtitles(this: &Page) -> bool {
    Page::is_subtitles(this)
}
fn page_color_links(this: &Page) -> [Option<PageNumber>; 4] {
    Page::color_links(this)
}
fn page_cells(this: &Page) -> Vec<[Cell; 40]> {
    Page::cells(this)
}

implements!(PageNumber: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash + Display);
implements!(PageNumber: FromStr<Err = ParsePageError> + Plain);
const _: PageNumber = PageNumber::SUBTITLES;
const fn page_number_new(number: u16) -> Option<PageNumber> {
    PageNumber::new(number)
}
const fn page_number_magazine(this: PageNumber) -> u8 {
    PageNumber::magazine(this)
}
const fn page_number_is_decimal(this: PageNumber) -> bool {
    PageNumber::is_decimal(this)
}
const fn page_number_page(this: PageNumber) -> u8 {
    PageNumber::page(this)
}

implements!(ParsePageError: Clone + Copy + Debug + PartialEq + Eq + std::error::Error + Display + Plain);

implements!(Cell: Clone + Copy + Debug + PartialEq + Eq + Hash + Plain);
fn cell_character(this: &Cell) -> char {
    Cell::character(this)
}
fn cell_mosaic(this: &Cell) -> Option<u8> {
    Cell::mosaic(this)
}
fn cell_is_separated(this: &Cell) -> bool {
    Cell::is_separated(this)
}
fn cell_foreground(this: &Cell) -> Color {
    Cell::foreground(this)
}
fn cell_background(this: &Cell) -> Color {
    Cell::background(this)
}
fn cell_height(this: &Cell) -> Part {
    Cell::height(this)
}
fn cell_width(this: &Cell) -> Part {
    Cell::width(this)
}
fn cell_is_flashing(this: &Cell) -> bool {
    Cell::is_flashing(this)
}
fn cell_is_concealed(this: &Cell) -> bool {
    Cell::is_concealed(this)
}
fn cell_is_boxed(this: &Cell) -> bool {
    Cell::is_boxed(this)
}

implements!(Part: Clone + Copy + Debug + Default + PartialEq + Eq + Hash + Plain);
fn part_variants(value: Part) {
    match value {
        Part::Whole | Part::First | Part::Second => {}
    }
}
numbered!(Part: Whole = 0, First = 1, Second = 2);

implements!(ServiceData: Clone + Debug + PartialEq + Eq + Display + Plain);
fn service_data_decode(packet: &[u8; 42]) -> Option<ServiceData> {
    ServiceData::decode(packet)
}
fn service_data_network(this: &ServiceData) -> Network {
    ServiceData::network(this)
}
fn service_data_time(this: &ServiceData) -> Option<DateTime> {
    ServiceData::time(this)
}
fn service_data_offset_minutes(this: &ServiceData) -> Option<i16> {
    ServiceData::offset_minutes(this)
}
fn service_data_programme(this: &ServiceData) -> Option<Programme> {
    ServiceData::programme(this)
}
fn service_data_status(this: &ServiceData) -> &str {
    ServiceData::status(this)
}

implements!(PageStore: Debug + Default + Plain);
fn page_store_new(region: Region) -> PageStore {
    PageStore::new(region)
}
fn page_store_push(this: &mut PageStore, frame: &Frame) {
    PageStore::push(this, frame)
}
fn page_store_finish(this: PageStore) -> Vec<Page> {
    PageStore::finish(this)
}

const _: usize = COLUMNS;

const _: usize = ROWS;
