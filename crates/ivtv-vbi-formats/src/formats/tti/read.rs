//! The subpages in a TTI file.

use std::collections::BTreeMap;

use ivtv_vbi_services::teletext::RawPage;

use super::collection::Subpage;
use super::rows::{HighBytes, codes};
use super::syntax::{self, Seam, command, hex};
use super::{FIRST_CODED_ROW, TRANSMIT, control_of};
use crate::contract::{CycleTime, Options, Remarks};
use crate::report::{Error, Notices, Place, Severity};
use crate::support::text_input::{Lines, quote};

/// The values of `PS`, `RE` and `CT`. A subpage that lacks one takes it over from the subpage before.
#[derive(Clone, Copy, Default)]
struct PageSettings {
    status: Option<u16>,
    region: Option<u8>,
    cycle_time: Option<CycleTime>,
}

impl PageSettings {
    fn or(self, earlier: Self) -> Self {
        Self {
            status: self.status.or(earlier.status),
            region: self.region.or(earlier.region),
            cycle_time: self.cycle_time.or(earlier.cycle_time),
        }
    }
}

/// A subpage whose lines are being read. Its rows wait for its alphabet to be known.
struct Draft {
    place: Place,
    page: RawPage,
    settings: PageSettings,
    description: String,
    is_text: bool,
    /// By row and designation code.
    rows: BTreeMap<(u8, u8), (Place, String)>,
}

struct TtiParser<'a> {
    options: &'a Options,
    notices: &'a mut Notices,
    high_bytes: HighBytes,
    /// How many more subpages may start.
    room: usize,
    /// Files differ in whether these lines come before their `PN` or after it, so they wait for a `PN` or a row.
    waiting_settings: PageSettings,
    waiting_description: String,
    inherited: PageSettings,
    /// `None` before the first `PN`, and after one that cannot be read.
    draft: Option<Draft>,
    subpages: Vec<Subpage>,
}

/// Fails if there are more subpages than there is `room` for.
pub(super) fn subpages(
    mut file: Vec<u8>,
    room: usize,
    options: &Options,
    notices: &mut Notices,
) -> Result<Vec<Subpage>, Error> {
    let high_bytes =
        if options.encoding.is_some() || is_unicode(&file) { HighBytes::Characters } else { HighBytes::Codes };
    if high_bytes == HighBytes::Codes {
        file = file.into_iter().map(char::from).collect::<String>().into();
    }
    let mut lines = Lines::streaming(Box::new(&file[..]), options)?;
    let (waiting_settings, waiting_description, inherited, draft, subpages) = Default::default();
    let mut parser = TtiParser {
        options,
        notices,
        high_bytes,
        room,
        waiting_settings,
        waiting_description,
        inherited,
        draft,
        subpages,
    };
    let mut last = (Place::Line(0), String::new());
    while let Some((place, line)) = lines.next()? {
        if !line.is_empty() {
            parser.split_line(last.0, &last.1, line)?;
            last = (place, line.into());
        }
    }
    parser.split_line(last.0, &last.1, "")?;
    parser.apply_waiting_lines();
    parser.end_subpage();
    Ok(parser.subpages)
}

/// Whether the file is UTF-8, or starts as UTF-16 and UTF-32 do.
fn is_unicode(file: &[u8]) -> bool {
    matches!(file, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]) || str::from_utf8(file).is_ok()
}

impl TtiParser<'_> {
    fn split_line(&mut self, place: Place, line: &str, next: &str) -> Result<(), Error> {
        match syntax::seam(line, next) {
            Some(Seam { offset, is_certain: true }) => {
                self.line(place, line[..offset].trim_end_matches(['\u{feff}', '\u{1a}']))?;
                self.line(place, &line[offset..])
            }
            Some(Seam { offset, .. }) => {
                let message = format_args!(
                    "{} is kept as text, but may be the start of another file; read the files' folder, and do not join them",
                    quote(&line[offset..])
                );
                self.notices.add(Severity::Warning, "joined-files", Some(place), message);
                self.line(place, line)
            }
            None => self.line(place, line),
        }
    }

    fn line(&mut self, place: Place, line: &str) -> Result<(), Error> {
        let command = command(line);
        if let Some((name, _)) = command
            && name == *b"PN"
        {
            let refusal = || Error::limit(place, "the input has more than 20000 subpages, the limit for TTI; split it");
            self.room = self.room.checked_sub(1).ok_or_else(refusal)?;
        }
        let outcome = command
            .ok_or("it does not start with a command such as OL,")
            .and_then(|(name, value)| self.command(place, name, value));
        if let (Err(cause), false) = (outcome, line.is_empty()) {
            self.notices.add(
                Severity::Damage,
                "bad-line",
                Some(place),
                format_args!("{} is left out: {cause}", quote(line)),
            );
        }
        Ok(())
    }

    /// Takes a command, or says what is wrong with it.
    fn command(&mut self, place: Place, name: [u8; 2], value: &str) -> Result<(), &'static str> {
        let no_page = "it belongs to no page, for lack of a sound line such as PN,10000 before it";
        let (draft, settings) = (self.draft.as_mut().ok_or(no_page), &mut self.waiting_settings);
        match &name {
            b"PN" => {
                self.end_subpage();
                let (number, subcode) = syntax::page_number(value)
                    .ok_or("PN takes a page from 100 to 8FF and two digits for the subpage")?;
                let mut page = RawPage::new(number);
                page.set_subcode(subcode);
                let (settings, description, rows) = Default::default();
                self.draft = Some(Draft { place, page, settings, description, is_text: true, rows });
                self.apply_waiting_lines();
            }
            b"SC" => draft?.page.set_subcode(hex(value).ok_or("SC takes four hex digits")?),
            b"PS" => settings.status = Some(hex(value).ok_or("PS takes four hex digits")?),
            b"RE" => settings.region = Some(syntax::region(value).ok_or("RE takes a region from 0 to 15")?),
            b"CT" => {
                settings.cycle_time =
                    Some(syntax::cycle_time(value).ok_or("CT takes a number, and T for seconds or C for cycles")?)
            }
            b"DE" => self.waiting_description.extend([value, "\n"]),
            b"PF" => draft?.is_text = value.rsplit(',').next().is_some_and(|coding| coding.trim() == "0"),
            b"FL" => draft?.page.set_links(syntax::links(value).ok_or("FL takes up to six page numbers")?),
            b"OL" => {
                let (row, text) = syntax::row(value).ok_or("OL takes a row from 0 to 29, and its text")?;
                let designation = text.bytes().next().filter(|_| row >= FIRST_CODED_ROW).map_or(0, |code| code & 0x0f);
                if draft?.rows.insert((row, designation), (place, text.into())).is_some_and(|(_, old)| old != text) {
                    let message = format_args!("the subpage has row {row} already, and this one replaces it");
                    self.notices.add(Severity::Warning, "repeated-row", Some(place), message);
                }
                self.apply_waiting_lines();
            }
            // Notes for other programs.
            _ => {}
        }
        if let Some(draft) = self.draft.as_mut().filter(|draft| draft.rows.is_empty()) {
            draft.settings = std::mem::take(&mut self.waiting_settings).or(draft.settings);
        }
        Ok(())
    }

    fn apply_waiting_lines(&mut self) {
        if let Some(draft) = &mut self.draft {
            draft.settings = std::mem::take(&mut self.waiting_settings).or(draft.settings);
            draft.description += &std::mem::take(&mut self.waiting_description);
        }
    }

    fn end_subpage(&mut self) {
        let Some(Draft { place, mut page, settings: own, description, is_text, rows }) = self.draft.take() else {
            return;
        };
        self.inherited = own.or(self.inherited);
        let (number, status) = (page.number(), self.inherited.status.unwrap_or(TRANSMIT));
        let region = self.inherited.region.filter(|&region| region != 0);
        let mut warn = |kind, what: &str| {
            self.notices.add(Severity::Warning, kind, Some(place), format_args!("page {number} {what}"));
        };
        if status & TRANSMIT == 0 {
            return warn("page-left-out", "is left out: its PS line says not to transmit it; add 8000 to that");
        } else if !is_text {
            return warn("page-left-out", "is left out: its PF line says that it is data for level 2.5, and not text");
        } else if number.page() == 0xff && rows.keys().any(|(row, _)| (1..FIRST_CODED_ROW).contains(row)) {
            warn("page-left-out", "is never shown, since FF only ends other pages; give it another number");
        }
        let is_new_page = self.subpages.last().is_none_or(|last| last.page.number() != number);
        if is_new_page && ((own.status.is_none() && status != TRANSMIT) || (own.region.is_none() && region.is_some())) {
            warn("joined-files", "takes its PS or RE from an earlier page; if files were joined, read their folder");
        }
        page.set_control(control_of(status, self.options));
        region.into_iter().for_each(|region| page.set_region(region));
        // X/28 may name the alphabet of the rows.
        let coded_first = rows.range((FIRST_CODED_ROW, 0)..).chain(rows.range(..(FIRST_CODED_ROW, 0)));
        for (&(row, _), (place, text)) in coded_first {
            if let Some(codes) = codes(&page, row, text, self.high_bytes, *place, self.notices) {
                page.set_row(row, &codes);
            }
        }
        let remarks = Remarks { description, cycle_time: own.cycle_time };
        self.subpages.push(Subpage { page, cycle_time: self.inherited.cycle_time.unwrap_or_default(), remarks });
    }
}
