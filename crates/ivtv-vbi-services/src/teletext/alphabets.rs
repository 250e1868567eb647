//! Which character sets a page is shown in, from what it says and what is known of it from elsewhere.

use super::charset::Charset;
use super::enhancement::Designations;
use super::{PageNumber, Region};

/// The ISO 639 codes of languages whose alphabets the western region lacks, and the designation codes that serve them.
const LANGUAGES: &[(&[&str], &[u8])] = &[
    (&["pl", "pol"], &[0x08]),
    (&["tr", "tur"], &[0x16]),
    (&["hr", "hrv", "scr", "sl", "slv", "bs", "bos"], &[0x1d]),
    (&["sr", "srp", "scc", "sh", "hbs", "cnr"], &[0x1d, 0x20]),
    (&["mk", "mkd", "mac"], &[0x20]),
    (&["ro", "ron", "rum", "mol"], &[0x1f]),
    (&["et", "est"], &[0x22]),
    (&["lv", "lav", "lt", "lit"], &[0x23]),
    (&["ru", "rus", "bg", "bul", "be", "bel", "uk", "ukr"], &[0x24, 0x25]),
    (&["el", "ell", "gre"], &[0x37]),
    (&["he", "heb", "iw"], &[0x55]),
    (&["ar", "ara", "fa", "fas", "per"], &[0x47]),
];

/// What is known of the alphabets of a service's pages.
#[derive(Clone, Debug, Default)]
pub(crate) struct AlphabetChoice {
    region: Option<Region>,
    is_forced: bool,
    languages: std::collections::BTreeMap<PageNumber, &'static [u8]>,
}

/// The same for one page.
#[derive(Clone, Copy, Debug)]
pub(super) struct PageAlphabets {
    region: Option<Region>,
    is_forced: bool,
    of_language: &'static [u8],
}

impl AlphabetChoice {
    pub(crate) fn assume(&mut self, region: Region) {
        if !self.is_forced {
            self.region = Some(region);
        }
    }

    pub(crate) fn force(&mut self, region: Region) {
        (self.region, self.is_forced) = (Some(region), true);
    }

    pub(crate) fn set_language(&mut self, page: PageNumber, language: &str) {
        let language = language.split(['-', '_']).next().unwrap_or_default().to_ascii_lowercase();
        let known = LANGUAGES.iter().find(|(names, _)| names.contains(&language.as_str()));
        self.languages.insert(page, known.map_or(&[], |&(_, codes)| codes));
    }

    pub(super) fn of(&self, page: PageNumber) -> PageAlphabets {
        let of_language = self.languages.get(&page).copied().unwrap_or_default();
        PageAlphabets { region: self.region, is_forced: self.is_forced, of_language }
    }
}

impl PageAlphabets {
    /// The first G0 set and the second, for the header's `option` and the page's own designations.
    /// The header's national option overrides that of the designation, if the region has such a set.
    pub(super) fn charsets(self, option: u8, named: Option<Designations>) -> [Charset; 2] {
        let named = named.filter(|_| !self.is_forced);
        let assumed = self.region.map(|region| (region as u8) << 3);
        let of_language = self.of_language.iter().copied().find(|code| code & 7 == option);
        let code = named.map(|named| named.first).or(assumed).or(of_language).unwrap_or(0);
        let first = [Some(code & !7 | option), named.map(|_| code), Some(option)]
            .into_iter()
            .flatten()
            .find_map(Charset::designated)
            .unwrap_or(Charset::ENGLISH);
        [first, named.and_then(|named| Charset::designated(named.second)).unwrap_or(first.usual_second())]
    }
}
