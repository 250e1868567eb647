//! What a remuxed file holds.

use std::fmt;

use ivtv_vbi::Service;
use ivtv_vbi_services::teletext::PageNumber;

use crate::jobs::ledger::Ledger;
use crate::report::count;
use crate::units::Language;

/// What a [`Remuxing`](crate::Remuxing) wrote. It prints as one line.
#[derive(Clone, Debug, Default)]
pub struct RemuxSummary {
    pub(super) pictures: u64,
    pub(super) sound_tracks: usize,
    pub(super) pages: Vec<(PageNumber, Option<Language>)>,
    pub(super) changed_aspects: u64,
    /// Whether the input's own captions were copied.
    pub(super) keeps_captions: bool,
    pub(super) ledger: Ledger,
    /// Whether lines of the sources were left out. The ledger has only the input.
    pub(super) lacks_source_lines: bool,
    /// A bit for the id of each service that was written.
    services: u16,
}

impl RemuxSummary {
    /// The frames of video. Two field pictures count as one.
    pub fn pictures(&self) -> u64 {
        self.pictures
    }

    /// Whether the pictures have captions.
    pub fn has_captions(&self) -> bool {
        self.keeps_captions || self.has(Service::CAPTION)
    }

    /// The teletext subtitle pages that were named or found.
    pub fn subtitle_pages(&self) -> impl Iterator<Item = PageNumber> {
        self.pages.iter().map(|&(page, _)| page)
    }

    /// False if the output lacks anything that the input holds, or lines of a source. The notices say what.
    pub fn is_complete(&self) -> bool {
        self.ledger.is_balanced() && self.ledger.lacking() == 0 && !self.lacks_source_lines
    }

    /// Where each byte of the input went.
    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub(super) fn add(&mut self, service: Service) {
        self.services |= 1 << service.id();
    }

    fn has(&self, service: Service) -> bool {
        self.services & 1 << service.id() != 0
    }

    pub(super) fn is_empty(&self) -> bool {
        self.services == 0 && !self.keeps_captions
    }
}

impl fmt::Display for RemuxSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", count(self.pictures, "picture"), count(self.sound_tracks as u64, "sound track"))?;
        let contents = [
            (self.has(Service::CAPTION), "captions"),
            (self.keeps_captions, "the captions that it had"),
            (self.has(Service::WSS), "WSS"),
            (self.has(Service::VPS), "VPS"),
            (self.has(Service::TELETEXT), "teletext"),
        ];
        contents.into_iter().filter(|&(is_there, _)| is_there).try_for_each(|(_, name)| write!(f, ", {name}"))?;
        for (index, (page, language)) in self.pages.iter().enumerate() {
            write!(f, "{} {page}", if index == 0 { " with subtitles on" } else { " and" })?;
            language.iter().try_for_each(|language| write!(f, " ({language})"))?;
        }
        match self.changed_aspects {
            0 => Ok(()),
            changed => write!(f, "; changed the aspect in {}", count(changed, "sequence header")),
        }
    }
}
