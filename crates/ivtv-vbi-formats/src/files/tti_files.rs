//! A collection of TTI files as one source.

use std::io::{self, Read};

use super::{Format, Reader};
use crate::contract::Options;
use crate::formats::tti;
use crate::report::{Error, Notices};

impl Reader<'_> {
    /// Reads [TTI](Format::Tti) files, such as those of a folder, as one source. Each comes with its name, for messages.
    /// They are opened and read in turn, and each has its own encoding and settings.
    pub fn of_tti_files(
        files: impl IntoIterator<Item = (String, io::Result<impl Read>)>,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut notices = Notices::new(options.wording);
        let content = tti::source_of_files(files.into_iter(), options, &mut notices)?;
        Ok(Self::of(content, Format::Tti, notices, options))
    }
}
