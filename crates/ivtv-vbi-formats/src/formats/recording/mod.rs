//! The frames of a recording, in one pass over its container.
//!
//! A recording may have lines in three forms: IVTV VBI in a program stream, DVB teletext in a transport stream, and
//! captions in the video. A [`LineReader`] reads all of them side by side until `choice` has settled on one.

mod choice;
mod input;
mod lines;
mod source;

pub(crate) use self::choice::Wish;
pub(crate) use self::input::{ContainerKind, RecordingInput};
pub(crate) use self::lines::{Follow, LineReader, Topic};
pub(crate) use self::source::{Opened, open};
use crate::contract::{Content, Input, Options};
use crate::report::{Error, Notices};

pub(crate) fn ivtv_source<'a>(
    input: Input<'a>,
    options: &Options,
    notices: &mut Notices,
) -> Result<Content<'a>, Error> {
    Ok(open(input, ContainerKind::Program, Wish::Vbi, options, notices)?.content)
}

pub(crate) fn dvb_source<'a>(input: Input<'a>, options: &Options, notices: &mut Notices) -> Result<Content<'a>, Error> {
    Ok(open(input, ContainerKind::Transport, Wish::Vbi, options, notices)?.content)
}

pub(crate) fn caption_source<'a>(
    input: Input<'a>,
    options: &Options,
    notices: &mut Notices,
) -> Result<Content<'a>, Error> {
    let (container, input) = ContainerKind::sniff(input)?;
    Ok(open(input, container, Wish::Captions, options, notices)?.content)
}
