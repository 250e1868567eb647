//! The pages of one TTI file or of many.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;

use ivtv_vbi_services::teletext::{PageNumber, RawPage};

use super::read;
use crate::contract::{CycleTime, Options, Remarks};
use crate::report::{Error, Notices, Place, Severity, count};

const MAX_BYTES: u64 = 32 << 20;
const MAX_SUBPAGES: usize = 20_000;
/// Subcodes that count subpages end at 79.
const MAX_NUMBERED: usize = 79;

#[derive(Debug)]
pub(super) struct Subpage {
    pub page: RawPage,
    pub cycle_time: CycleTime,
    pub remarks: Remarks,
}

#[derive(Default)]
pub(super) struct Collection {
    pages: BTreeMap<PageNumber, Vec<Subpage>>,
    subpages: usize,
    bytes: u64,
}

impl Collection {
    pub(super) fn subpages(&self) -> usize {
        self.subpages
    }

    pub(super) fn add(&mut self, input: impl Read, options: &Options, notices: &mut Notices) -> Result<(), Error> {
        let (mut file, room) = (Vec::new(), MAX_BYTES - self.bytes);
        self.bytes += input.take(room + 1).read_to_end(&mut file).map_err(Error::Read)? as u64;
        if self.bytes > MAX_BYTES {
            return Err(Error::limit(
                Place::Byte(room),
                "the input is larger than 32 MiB, the limit for TTI; split it",
            ));
        }
        let subpages = read::subpages(file, MAX_SUBPAGES - self.subpages, options, notices)?;
        self.subpages += subpages.len();
        let numbers: BTreeSet<_> = subpages.iter().map(|subpage| subpage.page.number()).collect();
        for number in numbers.iter().filter(|number| self.pages.contains_key(number)) {
            let message = format_args!("page {number} is in an earlier file too, so the two take turns as subpages");
            notices.add(Severity::Warning, "page-in-two-files", None, message);
        }
        subpages.into_iter().for_each(|subpage| self.pages.entry(subpage.page.number()).or_default().push(subpage));
        Ok(())
    }

    /// The subpages of each page.
    pub(super) fn finish(self, notices: &mut Notices) -> Result<Vec<Vec<Subpage>>, Error> {
        let mut pages: Vec<_> = self.pages.into_values().collect();
        for subpages in pages.iter_mut().filter(|subpages| subpages.len() > 1) {
            tell_apart(subpages, notices);
            // A `CT` that was taken over from an earlier page matters only where subpages take turns.
            subpages.iter_mut().for_each(|subpage| subpage.remarks.cycle_time = Some(subpage.cycle_time));
        }
        // A page FF holds its magazine's settings, which the others need.
        pages.sort_by_key(|subpages| subpages[0].page.number().page() != 0xff);
        if pages.is_empty() { Err(notices.why_nothing_is_left("teletext pages")) } else { Ok(pages) }
    }
}

/// Many files give all their subpages one subcode, and leave the numbering to the inserter.
fn tell_apart(subpages: &mut [Subpage], notices: &mut Notices) {
    // Higher subcodes are times or versions of one subpage.
    let number = |subpage: &Subpage| Some(subpage.page.subcode()).filter(|subcode| (1..=0x79).contains(subcode));
    if subpages.iter().map(number).collect::<BTreeSet<_>>().len() == subpages.len() {
        return;
    }
    for (subpage, number) in subpages.iter_mut().zip((1..=MAX_NUMBERED as u16).cycle()) {
        subpage.page.set_subcode((number / 10) << 4 | (number % 10));
    }
    if let surplus @ 1.. = subpages.len().saturating_sub(MAX_NUMBERED) as u64 {
        let (page, surplus) = (subpages[0].page.number(), count(surplus, "subpage"));
        let message =
            format_args!("page {page} has {surplus} past the limit of 79, so later ones replace earlier ones");
        notices.add(Severity::Warning, "many-subpages", None, message);
    }
}
