//! `ivtv_vbi_services`.

use std::fmt::{Debug, Display};

use ivtv_vbi::{Field, Frame, Ticks};
use ivtv_vbi_services::caption::{Loss, LossDetector};
use ivtv_vbi_services::subtitle::{Change, Cue, Decoder, Placement, Row, Track};
use ivtv_vbi_services::teletext::{Outline, Page, PageIndex, PageNumber, PageStore, RawPage, Reception, Region};
use ivtv_vbi_services::vps::Label;

use crate::Plain;

implements!(Loss: Clone + Copy + Debug + PartialEq + Eq + Display + Plain);
const _: fn(Loss) -> Field = Loss::field;
const _: fn(Loss) -> Ticks = Loss::time;
const _: fn(Loss) -> u32 = Loss::pairs;

implements!(LossDetector: Debug + Default + Plain);
const _: fn() -> LossDetector = LossDetector::new;
fn loss_detector_push(this: &mut LossDetector, a: &Frame) -> impl Iterator<Item = Loss> + use<> {
    LossDetector::push(this, a)
}

fn cue_blocks(this: &Cue) -> impl Iterator<Item = (&[Row], Option<Placement>)> {
    Cue::blocks(this)
}

const _: fn(Decoder, Region) -> Decoder = Decoder::with_forced_region;
const _: fn(&mut Decoder, PageNumber) = Decoder::add_subtitle_page;
const _: fn(&mut Decoder, PageNumber, &str) = Decoder::set_language;
const _: fn(&Decoder, Track) -> Option<Cue> = Decoder::on_screen;
const _: fn(&mut Decoder) -> Option<Track> = Decoder::pull_change;

has_fields!(Change::Skipped { time: Ticks });
has_fields!(Change::Uncolored { time: Ticks });

const _: fn(&PageIndex) -> Reception = PageIndex::reception;
const _: fn(&mut PageIndex, PageNumber) = PageIndex::add_subtitle_page;

implements!(Outline: Clone + Copy + Debug + PartialEq + Eq + Plain);
const _: fn(&[u8; 42]) -> Option<Outline> = Outline::of;
const _: fn(Outline) -> u8 = Outline::magazine;
const _: fn(Outline) -> bool = Outline::is_header;
const _: fn(Outline) -> bool = Outline::continues_page;
const _: fn(Outline) -> Option<PageNumber> = Outline::page;
const _: fn(Outline) -> bool = Outline::erases;
const _: fn(Outline) -> bool = Outline::is_subtitles;
const _: fn(Outline) -> bool = Outline::is_serial;
const _: fn(Outline) -> Option<u8> = Outline::national_option;
const _: fn(&[u8; 42]) -> [u8; 42] = Outline::as_filler;
const _: fn(&[u8; 42]) -> [u8; 42] = Outline::as_resumption;

implements!(RawPage: Clone + Debug + PartialEq + Eq + for<'a> From<&'a Page> + Plain);
const _: fn(PageNumber) -> RawPage = RawPage::new;
const _: fn(&RawPage) -> PageNumber = RawPage::number;
const _: fn(&RawPage) -> u16 = RawPage::subcode;
const _: fn(&mut RawPage, u16) = RawPage::set_subcode;
const _: fn(&RawPage) -> u16 = RawPage::control;
const _: fn(&mut RawPage, u16) = RawPage::set_control;
const _: fn(&RawPage) -> [Option<PageNumber>; 6] = RawPage::links;
const _: fn(&mut RawPage, [Option<PageNumber>; 6]) = RawPage::set_links;
fn raw_page_rows(this: &RawPage) -> impl Iterator<Item = (u8, &[u8; 40])> {
    RawPage::rows(this)
}
const _: fn(&mut RawPage, u8, &[u8; 40]) = RawPage::set_row;
const _: fn(&mut RawPage, u8) = RawPage::set_region;
const _: fn(&RawPage, char) -> Option<u8> = RawPage::code_for;
const _: fn(&RawPage) -> Vec<[u8; 42]> = RawPage::packets;

implements!(Reception: Clone + Copy + Debug + Default + PartialEq + Eq + Display + Plain);
const _: fn(Reception) -> u64 = Reception::bytes;
const _: fn(Reception) -> u64 = Reception::bad_bytes;
const _: fn(Reception) -> f64 = Reception::bit_error_rate;

const _: fn(PageStore, Region) -> PageStore = PageStore::with_forced_region;
const _: fn(&mut PageStore, PageNumber, &str) = PageStore::set_language;

const _: &[Label] = &[Label::NoSpecificLabel];
