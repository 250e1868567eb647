//! Captions in the user data of MPEG-2 video.

mod captions;
mod forms;
mod slots;

use std::io::Write;

use ivtv_vbi::Frame;

pub(crate) use self::captions::CaptionReader;
use crate::contract::{Options, Sink};
use crate::report::{Error, Notices};

pub(crate) fn only_unread_captions(name: &str) -> String {
    format!("the video has only {name} captions, which are not read here; CCExtractor reads them")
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
