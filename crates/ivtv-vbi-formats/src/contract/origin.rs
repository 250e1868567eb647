//! What a container says about the stream that a frame came from.

use ivtv_vbi_services::teletext::PageNumber;

use crate::units::Language;

/// The stream that a frame came from, and what a transport stream's tables say of its pages.
/// The default is that of a file with one stream and no tables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    pub(crate) pid: Option<u16>,
    pub(crate) kinship: Kinship,
    /// That of the pages in general.
    pub(crate) language: Option<Language>,
    pub(crate) subtitles: Vec<Listed>,
}

/// How near a stream is to the one that a reader follows if it follows only one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kinship {
    #[default]
    Main,
    SameProgramme,
    OtherProgramme,
}

/// A subtitle page that a table names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Listed {
    pub page: PageNumber,
    pub language: Option<Language>,
    pub is_for_hard_of_hearing: bool,
}

impl Origin {
    pub(crate) const PLAIN: &Self = &Self { pid: None, kinship: Kinship::Main, language: None, subtitles: Vec::new() };

    /// The PID, in a transport stream.
    pub fn pid(&self) -> Option<u16> {
        self.pid
    }

    /// False only for the further streams that [`Options::all_streams`](crate::Options::all_streams) asks for.
    pub fn is_main(&self) -> bool {
        self.kinship == Kinship::Main
    }

    /// The language of `page`, or failing that, of the stream's pages in general.
    pub fn language(&self, page: PageNumber) -> Option<Language> {
        self.listed(page).and_then(|listed| listed.language).or(self.language)
    }

    pub(crate) fn listed(&self, page: PageNumber) -> Option<&Listed> {
        self.subtitles.iter().find(|listed| listed.page == page)
    }
}
