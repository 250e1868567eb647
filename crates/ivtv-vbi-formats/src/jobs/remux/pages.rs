//! What the PMT is to say of the teletext stream.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ivtv_vbi::{Field, Frame, Position, Service};
use ivtv_vbi_services::teletext::{Outline, PageIndex, PageNumber};

use crate::contract::{Listed, Options, Origin};
use crate::units::Language;

const VBI_DATA_DESCRIPTOR: u8 = 0x45;
/// The services of that descriptor.
const SERVICE_IDS: [(Service, u8); 3] = [(Service::TELETEXT, 1), (Service::VPS, 4), (Service::WSS, 5)];
/// The national options of a header that EN 300 706 names after one language. The others serve several.
const LANGUAGES: [(u8, [u8; 3]); 4] = [(0, *b"eng"), (1, *b"deu"), (3, *b"ita"), (4, *b"fra")];

/// What has been seen of a page under headers with the subtitle flag.
#[derive(Default)]
struct Flagged {
    /// How many headers had each national option.
    options: [u64; 8],
    /// How many rows were not among those just before. An idle page repeats a notice, or has no rows.
    new_rows: u64,
    recent_rows: [Option<[u8; 42]>; 4],
}

pub(super) struct Pages {
    index: PageIndex,
    /// The pages that the user or a source's tables name.
    named: Vec<Listed>,
    flagged: BTreeMap<PageNumber, Flagged>,
    /// For each magazine, the page being sent if it has the subtitle flag.
    open: [Option<PageNumber>; 8],
    language: Option<Language>,
    /// In other regions the options stand for other languages.
    is_western: bool,
    has_teletext: bool,
    pub has_had_first_pass: bool,
    /// The PID that the first pass read.
    pub pid: Option<u16>,
    /// The lines that have had WSS or VPS, each with its service's id.
    other_lines: BTreeSet<(u8, Position)>,
}

impl Pages {
    pub(super) fn new(options: &Options) -> Self {
        let (index, named, flagged, open, other_lines) = Default::default();
        let is_western = options.forced_region.or(options.region).is_none_or(|region| region == Default::default());
        let mut pages = Self {
            index,
            named,
            flagged,
            open,
            language: options.language,
            is_western,
            has_teletext: false,
            has_had_first_pass: false,
            pid: None,
            other_lines,
        };
        options.page.into_iter().for_each(|page| pages.add(page));
        pages
    }

    pub(super) fn add(&mut self, page: PageNumber) {
        self.name(Listed { page, language: None, is_for_hard_of_hearing: false });
    }

    pub(super) fn adopt(&mut self, origin: &Origin) {
        origin.subtitles.iter().for_each(|&listed| self.name(listed));
    }

    fn name(&mut self, listed: Listed) {
        match self.named.iter_mut().find(|known| known.page == listed.page) {
            Some(known) if known.language.is_none() && listed.language.is_some() => *known = listed,
            Some(_) => {}
            None => self.named.push(listed),
        }
    }

    pub(super) fn push(&mut self, frame: &Frame) {
        for line in frame.lines() {
            let Some(packet) = line.as_teletext() else {
                let is_known = [Service::WSS, Service::VPS].contains(&line.service());
                self.other_lines.extend(is_known.then_some((line.service().id(), line.position())));
                continue;
            };
            self.has_teletext = true;
            let Some(outline) = Outline::of(packet) else { continue };
            let open = &mut self.open[usize::from(outline.magazine() - 1)];
            if outline.is_header() {
                self.index.push(packet);
                *open = outline.page().filter(|_| outline.is_subtitles());
            }
            let Some(flagged) = open.map(|page| self.flagged.entry(page).or_default()) else { continue };
            if let Some(option) = outline.national_option() {
                flagged.options[usize::from(option)] += 1;
            } else if outline.continues_page() && !flagged.recent_rows.contains(&Some(*packet)) {
                flagged.recent_rows.rotate_right(1);
                flagged.recent_rows[0] = Some(*packet);
                flagged.new_rows += 1;
            }
        }
    }

    pub(super) fn has_teletext(&self) -> bool {
        self.has_teletext || !self.named.is_empty()
    }

    pub(super) fn has_lines(&self) -> bool {
        self.has_teletext() || !self.other_lines.is_empty()
    }

    /// The subtitle pages so far, each with the language that was given, or else that of its alphabet.
    /// Those that were found follow the named ones, with the busiest first, as players take the first.
    pub(super) fn origin(&self) -> Origin {
        let is_new = |page: &PageNumber| self.named.iter().all(|named| named.page != *page);
        let found = self
            .flagged
            .keys()
            .copied()
            .filter(is_new)
            .filter(|&page| page.is_decimal() && self.index.is_subtitles(page));
        let mut found: Vec<_> = found.collect();
        found.sort_by_key(|page| Reverse(self.flagged[page].new_rows));
        let found = found.into_iter().map(|page| Listed { page, language: None, is_for_hard_of_hearing: false });
        let with_language = |listed: Listed| Listed {
            language: listed.language.or(self.language).or_else(|| self.by_alphabet(listed.page)),
            ..listed
        };
        Origin { subtitles: self.named.iter().copied().chain(found).map(with_language).collect(), ..Origin::default() }
    }

    fn by_alphabet(&self, page: PageNumber) -> Option<Language> {
        let (option, _) = (0..).zip(self.flagged.get(&page)?.options).max_by_key(|&(_, votes)| votes)?;
        Language::from_bytes(LANGUAGES.iter().find(|known| known.0 == option && self.is_western)?.1)
    }

    /// The descriptor that announces WSS and VPS. Teletext alone needs none.
    pub(super) fn vbi_data_descriptor(&self) -> Vec<u8> {
        if self.other_lines.is_empty() {
            return Vec::new();
        }
        let mut body = Vec::new();
        for (service, id) in SERVICE_IDS {
            let has_service = |position: &Position| match service {
                Service::TELETEXT => self.has_teletext() && (7..=22).contains(&position.line()),
                _ => self.other_lines.contains(&(service.id(), *position)),
            };
            let byte = |position: Position| 0xc0 | u8::from(position.field() == Field::First) << 5 | position.line();
            let lines: Vec<u8> = Position::all().filter(has_service).map(byte).collect();
            if !lines.is_empty() {
                body.extend([id, lines.len() as u8].into_iter().chain(lines));
            }
        }
        [vec![VBI_DATA_DESCRIPTOR, body.len() as u8], body].concat()
    }
}
