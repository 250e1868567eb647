//! Tells a file's format from its first bytes, and explains the files that we cannot read.

use std::io::{BufRead, Cursor, Read};

use super::Format;
use super::format::TABLE;
use crate::contract::Input;
use crate::report::Error;

/// A little is looked at first, so that a slow pipe gets going.
const HEAD_LENS: [u64; 2] = [4608, 128 * 1024];
const REMUX: &str = "ffmpeg -i IN -c copy -f vob OUT.mpg";

/// The format that the content shows, if any, and the whole input again.
pub(crate) fn detect<'a>(mut input: impl BufRead + 'a) -> Result<(Option<Format>, Input<'a>), Error> {
    let (mut head, mut format) = (Vec::new(), None);
    for len in HEAD_LENS {
        if format.is_none() {
            input.by_ref().take(len - head.len() as u64).read_to_end(&mut head).map_err(Error::Read)?;
            format = TABLE.iter().find(|row| (row.sniff)(&head)).map(|row| row.format);
        }
    }
    match of_another_recorder(&head).or_else(|| foreign(&head).filter(|_| format.is_none())) {
        Some(message) => Err(Error::Unsupported(message)),
        None => Ok((format, Box::new(Cursor::new(head).chain(input)))),
    }
}

/// The input again, unless it is plainly something other than a program stream.
pub(crate) fn program_stream<'a>(input: impl BufRead + 'a) -> Result<Input<'a>, Error> {
    match detect(input)? {
        (None | Some(Format::Ps), input) => Ok(input),
        (Some(Format::Dvb), _) => Err(Error::Unsupported(not_a_recording("an MPEG transport stream"))),
        (Some(Format::Video), _) => {
            Err(Error::Unsupported(not_a_recording("a bare video stream (an elementary stream, with no packs)")))
        }
        (Some(other), _) => Err(Error::Unsupported(format!(
            "this is a {other} file, but an MPEG program stream with the video is needed here"
        ))),
    }
}

fn not_a_recording(what: &str) -> String {
    format!(
        "this is {what}, and IVTV VBI lives only in MPEG program streams. To get VBI out, use the original recording; \
         to put it into MPEG-2 video, remux that first: {REMUX}"
    )
}

/// These wrap MPEG packets, so their signatures come before what the content seems to be.
fn of_another_recorder(head: &[u8]) -> Option<String> {
    let what = match head {
        [b'T', b'i', b'V', b'o', 0, ..] => "a TiVo file, which must be decrypted first",
        [0xf5, 0x46, 0x7a, 0xbd, ..] => "a TiVo TY file",
        [0x30, 0x26, 0xb2, 0x75, 0x8e, 0x66, 0xcf, 0x11, ..] => "a DVR-MS or other ASF file",
        [0xb7, 0xd8, 0x00, 0x20, 0x37, 0x49, 0xda, 0x11, ..] => "a WTV file of Windows Media Center",
        _ => return None,
    };
    Some(format!("this is {what}; its captions are not read here, but CCExtractor reads them"))
}

fn foreign(head: &[u8]) -> Option<String> {
    let what = match head {
        [] => return Some("the file is empty".into()),
        [0x1a, 0x45, 0xdf, 0xa3, ..] => "a Matroska file",
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => "an MP4 or QuickTime file",
        [b'R', b'I', b'F', b'F', _, _, _, _, b'A', b'V', b'I', ..] => "an AVI file",
        _ if head.starts_with(b"NuppelVideo") || head.starts_with(b"MythTVVideo") => "a NuppelVideo file",
        _ => return None,
    };
    Some(not_a_recording(what))
}
