//! TTI: teletext pages as text, the way editors and inserters keep them.

mod carousel;
mod collection;
mod read;
mod rows;
mod syntax;
mod write;

use std::io::{self, Read, Write};

use ivtv_vbi::Frame;
use ivtv_vbi_services::teletext::PageStore;

use self::carousel::Carousel;
use self::collection::Collection;
pub use self::write::{write_tti, write_tti_with_options};
use crate::contract::{Content, Input, Options, Sink};
use crate::report::{Error, Notices, Severity, count};
use crate::support::free_lines::FreeLines;
use crate::support::omissions::finish_pages;
use crate::support::text_input::decode_head;

const ESCAPE: u8 = 0x1b;
/// The first row that is not text, and the last that there is.
const FIRST_CODED_ROW: u8 = 26;
const LAST_ROW: u8 = 29;

/// The header's control bits, at their own numbers.
const ERASE: u16 = 1 << 4;
const UPDATE: u16 = 1 << 8;
const OUT_OF_SEQUENCE: u16 = 1 << 9;
const SERIAL: u16 = 1 << 11;

/// The bit of the page status for each of C4 to C14.
const STATUS_BITS: [u8; 11] = [14, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
/// The same in the files of release 9b02cdc, which has C12 and C14 in each other's places.
const OLD_STATUS_BITS: [u8; 11] = [14, 0, 1, 2, 3, 4, 5, 6, 9, 8, 7];
const TRANSMIT: u16 = 0x8000;

fn status_of(control: u16) -> u16 {
    (4..).zip(STATUS_BITS).fold(TRANSMIT, |status, (from, to)| status | (control >> from & 1) << to)
}

fn control_of(status: u16, options: &Options) -> u16 {
    let bits = if options.old_tti { OLD_STATUS_BITS } else { STATUS_BITS };
    (4..).zip(bits).fold(0, |control, (to, from)| control | (status >> from & 1) << to)
}

pub(crate) fn sniff(head: &[u8]) -> bool {
    let text = decode_head(head);
    let mut commands = text.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).map(syntax::command);
    commands.clone().next().flatten().is_some()
        && commands
            .any(|command| command.is_some_and(|(name, value)| name == *b"PN" && syntax::page_number(value).is_some()))
}

pub(crate) fn source<'a>(input: Input<'a>, options: &Options, notices: &mut Notices) -> Result<Content<'a>, Error> {
    let lines = FreeLines::new(options)?;
    let mut collection = Collection::default();
    collection.add(input, options, notices)?;
    Ok(Content::Packets(Box::new(Carousel::new(collection.finish(notices)?, lines))))
}

/// The pages of all `files`, each of which comes with its name.
pub(crate) fn source_of_files(
    files: impl Iterator<Item = (String, io::Result<impl Read>)>,
    options: &Options,
    notices: &mut Notices,
) -> Result<Content<'static>, Error> {
    let lines = FreeLines::new(options)?;
    let mut collection = Collection::default();
    for (name, file) in files {
        let (mut of_file, before) = (notices.blank(), collection.subpages());
        let added = file.map_err(Error::Read).and_then(|file| collection.add(file, options, &mut of_file));
        added.map_err(|error| Error::Unsupported(format!("{name}: {error}")))?;
        if collection.subpages() == before && of_file.groups().is_empty() {
            of_file.add(Severity::Warning, "empty-file", None, "the file has no page");
        }
        notices.absorb_file(&name, &mut of_file);
    }
    Ok(Content::Packets(Box::new(Carousel::new(collection.finish(notices)?, lines))))
}

pub(crate) fn sink(options: &Options) -> Box<dyn Sink> {
    Box::new(TtiSink { store: options.page_store(), options: options.clone() })
}

struct TtiSink {
    store: PageStore,
    options: Options,
}

impl Sink for TtiSink {
    fn write(&mut self, frame: &Frame, _: &mut dyn Write, _: &mut Notices) -> Result<(), Error> {
        self.store.push(frame);
        Ok(())
    }

    fn finish(&mut self, mut out: &mut dyn Write, notices: &mut Notices) -> Result<String, Error> {
        let mut pages = finish_pages(std::mem::take(&mut self.store), notices);
        pages.retain(|page| self.options.page.is_none_or(|number| number == page.number()));
        if pages.is_empty() {
            return Err(notices
                .none_found(&self.options.page.map_or("teletext pages".into(), |number| format!("page {number}"))));
        }
        write_tti_with_options(&pages, &self.options, &mut out).map_err(Error::Write)?;
        Ok(count(pages.chunk_by(|a, b| a.number() == b.number()).count() as u64, "page"))
    }
}
