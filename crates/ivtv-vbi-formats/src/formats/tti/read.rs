//! The subpages in a TTI file. Each line is two letters, a comma and a value.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;

use ivtv_vbi_services::teletext::{PageNumber, RawPage};

use super::carousel::{Stay, Subpage};
use super::rows::{HighBytes, codes};
use super::{LAST_ROW, TRANSMIT, control_of};
use crate::contract::{Input, Options};
use crate::report::{Error, Notices, Place, Severity};
use crate::support::text_input::{Lines, quote};

const MAX_FILE_BYTES: u64 = 32 << 20;
const MAX_SUBPAGES: usize = 20_000;
/// Subcodes that count subpages end at 79.
const MAX_NUMBERED: usize = 79;

/// The name of a line's command in capitals, and its value.
pub(super) fn command(line: &str) -> Option<([u8; 2], &str)> {
    let (name, value) = line.split_once(',')?;
    let name: [u8; 2] = name.trim().as_bytes().try_into().ok()?;
    name.iter().all(u8::is_ascii_alphabetic).then(|| (name.map(|letter| letter.to_ascii_uppercase()), value))
}

/// The page and the subcode in the value of `PN`. The subpage is in decimal, as subcodes count too.
pub(super) fn page_number(value: &str) -> Option<(PageNumber, u16)> {
    let (page, subpage) = value.trim().split_at_checked(3)?;
    let subcode = if subpage.is_empty() { 0 } else { hex(subpage).filter(|_| subpage.len() <= 2)? };
    Some((page.parse().ok()?, subcode))
}

fn hex(value: &str) -> Option<u16> {
    u16::from_str_radix(value.trim(), 16).ok()
}

/// What a subpage takes over from the one before it, unless it says otherwise.
#[derive(Clone, Copy)]
struct Settings {
    status: u16,
    stay: Stay,
    region: u8,
}

/// A subpage whose lines are being read. Its rows wait for its alphabet to be known.
struct Draft {
    place: Place,
    page: RawPage,
    settings: Settings,
    is_text: bool,
    rows: Vec<(Place, u8, String)>,
}

struct Parser<'n> {
    options: &'n Options,
    notices: &'n mut Notices,
    high_bytes: HighBytes,
    /// Files differ in whether settings come before their `PN` or after it, so these count from the next row on.
    settings: Settings,
    /// `None` before the first `PN`, and after one that cannot be read.
    draft: Option<Draft>,
    pages: BTreeMap<PageNumber, Vec<Subpage>>,
}

/// The subpages of each page.
pub(super) fn subpages(input: Input<'_>, options: &Options, notices: &mut Notices) -> Result<Vec<Vec<Subpage>>, Error> {
    let mut file = Vec::new();
    input.take(MAX_FILE_BYTES + 1).read_to_end(&mut file).map_err(Error::Read)?;
    if file.len() as u64 > MAX_FILE_BYTES {
        return Err(Error::limit(
            Place::Byte(MAX_FILE_BYTES),
            "the file is larger than 32 MiB, the limit for TTI; split it",
        ));
    }
    let high_bytes =
        if options.encoding.is_some() || is_unicode(&file) { HighBytes::Characters } else { HighBytes::Codes };
    if high_bytes == HighBytes::Codes {
        file = file.into_iter().map(char::from).collect::<String>().into();
    }
    let mut lines = Lines::streaming(Box::new(&file[..]), options)?;
    let settings = Settings { status: TRANSMIT, stay: Stay::Seconds(8), region: 0 };
    let mut parser = Parser { options, notices, high_bytes, settings, draft: None, pages: BTreeMap::new() };
    let mut count = 0;
    while let Some((place, line)) = lines.next()? {
        let command = command(line);
        count += usize::from(command.is_some_and(|(name, _)| name == *b"PN"));
        if count > MAX_SUBPAGES {
            return Err(Error::limit(place, "the file has more than 20000 subpages, the limit for TTI; split it"));
        }
        let outcome = command
            .ok_or("it does not start with a command such as OL,")
            .and_then(|(name, value)| parser.take(place, name, value));
        if let (Err(cause), false) = (outcome, line.is_empty()) {
            let message = format_args!("{} is left out: {cause}", quote(line));
            parser.notices.add(Severity::Damage, "bad-line", Some(place), message);
        }
    }
    parser.apply_settings();
    parser.end_subpage();
    let mut pages: Vec<_> = parser.pages.into_values().collect();
    pages.iter_mut().for_each(|subpages| tell_apart(subpages, notices));
    // A page FF holds its magazine's settings, which the others need.
    pages.sort_by_key(|subpages| subpages[0].page.number().page() != 0xff);
    if pages.is_empty() { Err(notices.why_nothing_is_left("teletext pages")) } else { Ok(pages) }
}

impl Parser<'_> {
    /// Takes a line, or says what is wrong with it.
    fn take(&mut self, place: Place, name: [u8; 2], value: &str) -> Result<(), &'static str> {
        const NO_PAGE: &str = "it belongs to no page, for lack of a sound line such as PN,10000 before it";
        match &name {
            b"PN" => {
                self.end_subpage();
                let (number, subcode) =
                    page_number(value).ok_or("PN takes a page from 100 to 8FF and two digits for the subpage")?;
                let mut page = RawPage::new(number);
                page.set_subcode(subcode);
                self.draft = Some(Draft { place, page, settings: self.settings, is_text: true, rows: Vec::new() });
            }
            b"SC" => {
                self.draft.as_mut().ok_or(NO_PAGE)?.page.set_subcode(hex(value).ok_or("SC takes four hex digits")?)
            }
            b"PS" => self.settings.status = hex(value).ok_or("PS takes four hex digits")?,
            b"RE" => {
                self.settings.region = value
                    .trim()
                    .parse()
                    .ok()
                    .or(hex(value).map(|region| region.min(16) as u8))
                    .filter(|&region| region < 16)
                    .ok_or("RE takes a region from 0 to 15")?
            }
            b"CT" => self.settings.stay = stay(value).ok_or("CT takes a number, and T for seconds or C for cycles")?,
            b"PF" => {
                self.draft.as_mut().ok_or(NO_PAGE)?.is_text =
                    value.rsplit(',').next().is_some_and(|coding| coding.trim() == "0")
            }
            b"FL" => self
                .draft
                .as_mut()
                .ok_or(NO_PAGE)?
                .page
                .set_links(links(value).ok_or("FL takes up to six page numbers")?),
            b"OL" => {
                let (row, text) = value.split_once(',').unwrap_or((value, ""));
                let row = row
                    .trim()
                    .parse()
                    .ok()
                    .filter(|&row| row <= LAST_ROW)
                    .ok_or("OL takes a row from 0 to 29, and its text")?;
                self.draft.as_mut().ok_or(NO_PAGE)?.rows.push((place, row, text.into()));
                self.apply_settings();
            }
            // Descriptions, and notes for other programs.
            _ => {}
        }
        if self.draft.as_ref().is_some_and(|draft| draft.rows.is_empty()) {
            self.apply_settings();
        }
        Ok(())
    }

    fn apply_settings(&mut self) {
        self.draft.iter_mut().for_each(|draft| draft.settings = self.settings);
    }

    fn end_subpage(&mut self) {
        let Some(Draft { place, mut page, settings, is_text, mut rows }) = self.draft.take() else { return };
        let obstacle = match (settings.status & TRANSMIT != 0, is_text) {
            (false, _) => Some("its PS line says not to transmit it; add 8000 to that"),
            (_, false) => Some("its PF line says that it is data for level 2.5, and not text"),
            _ => None,
        };
        if let Some(cause) = obstacle {
            let message = format_args!("page {} is left out: {cause}", page.number());
            return self.notices.add(Severity::Warning, "page-left-out", Some(place), message);
        }
        page.set_control(control_of(settings.status, self.options));
        if settings.region != 0 {
            page.set_region(settings.region);
        }
        // X/28 may name the alphabet of the rows.
        rows.sort_by_key(|&(_, row, _)| row < super::FIRST_CODED_ROW);
        for (place, row, text) in rows {
            if let Some(codes) = codes(&page, row, &text, self.high_bytes, place, self.notices) {
                page.set_row(row, &codes);
            }
        }
        self.pages.entry(page.number()).or_default().push(Subpage { page, stay: settings.stay });
    }
}

/// Whether the file is UTF-8, or starts as UTF-16 and UTF-32 do.
fn is_unicode(file: &[u8]) -> bool {
    matches!(file, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]) || str::from_utf8(file).is_ok()
}

fn stay(value: &str) -> Option<Stay> {
    let (number, unit) = value.split_once(',').unwrap_or((value, "T"));
    match (number.trim().parse().ok()?, unit.trim()) {
        (seconds, "T" | "t" | "") => Some(Stay::Seconds(seconds)),
        (rounds, "C" | "c") => Some(Stay::Rounds(rounds)),
        _ => None,
    }
}

/// Editors write 0, 8FF or nothing for a key that leads nowhere.
fn links(value: &str) -> Option<[Option<PageNumber>; 6]> {
    let mut links = [None; 6];
    for (index, link) in value.split(',').enumerate().filter(|(_, link)| !link.trim().is_empty()) {
        *links.get_mut(index)? = PageNumber::new(hex(link)?).filter(|number| number.page() != 0xff);
    }
    Some(links)
}

/// Many files give all their subpages one subcode, and leave the numbering to the inserter.
fn tell_apart(subpages: &mut [Subpage], notices: &mut Notices) {
    if subpages.iter().map(|subpage| subpage.page.subcode()).collect::<BTreeSet<_>>().len() == subpages.len() {
        return;
    }
    for (subpage, number) in subpages.iter_mut().zip((1..=MAX_NUMBERED as u16).cycle()) {
        subpage.page.set_subcode((number / 10) << 4 | (number % 10));
    }
    if subpages.len() > MAX_NUMBERED {
        let message = format_args!(
            "page {} has more than 79 subpages, so later ones replace earlier ones",
            subpages[0].page.number()
        );
        notices.add(Severity::Warning, "many-subpages", None, message);
    }
}
