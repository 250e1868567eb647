//! Captions in the user data of MPEG-2 video, in a program or transport stream.

mod captions;
mod forms;
mod program;
mod search;
mod slots;
mod transport;
mod watch;

use std::io::Write;

use ivtv_vbi::Frame;

pub(crate) use self::search::Search;
pub(crate) use self::watch::Watch;
use crate::contract::{Content, Input, Options, Sink};
use crate::report::{Error, Notices};

pub(crate) fn source<'a>(mut input: Input<'a>, options: &Options, notices: &mut Notices) -> Result<Content<'a>, Error> {
    let mut search = Search::in_any(&mut input, options)?;
    search.read_to_choice(&mut input);
    search.into_content(input, notices)
}

pub(crate) fn sink(_: &Options) -> Box<dyn Sink> {
    Box::new(Unwritable)
}

struct Unwritable;

impl Sink for Unwritable {
    fn write(&mut self, _: &Frame, out: &mut dyn Write, notices: &mut Notices) -> Result<(), Error> {
        self.finish(out, notices).map(drop)
    }

    fn finish(&mut self, _: &mut dyn Write, _: &mut Notices) -> Result<String, Error> {
        Err(Error::Unsupported("frames alone make no video; remux a video with them as its source".into()))
    }
}
