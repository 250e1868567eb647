//! One subtitle file to another, with no service between them.

use std::io::Write;

use crate::contract::Content;
use crate::files::{Format, Reader};
use crate::report::{Error, count};

/// Writes the cues of an SRT or WebVTT file as SRT, WebVTT or a transcript, flushes `out`, and says in a few
/// words what it holds. Every character, style and millisecond is kept, which captions and teletext cannot do.
///
/// With other formats, or if the reader was given a channel, a page or a line system, it does nothing and
/// returns `None`: pass the frames to a [`Writer`](crate::Writer) then.
///
/// ```
/// use ivtv_vbi_formats::{Format, Options, Reader, convert_cues};
///
/// let srt = "00:00:01,001 --> 00:00:02,000\n<b>你好</b>";
/// let mut reader = Reader::new(srt.as_bytes(), Format::Srt, &Options::default())?;
/// let mut vtt = Vec::new();
/// assert_eq!(convert_cues(&mut reader, Format::Vtt, &mut vtt)?.as_deref(), Some("1 cue"));
/// assert_eq!(vtt, "WEBVTT\n\n00:00:01.001 --> 00:00:02.000\n<b>你好</b>\n\n".as_bytes());
/// # Ok::<(), ivtv_vbi_formats::Error>(())
/// ```
pub fn convert_cues(reader: &mut Reader<'_>, format: Format, out: &mut impl Write) -> Result<Option<String>, Error> {
    let (Content::Cues(cues), Some(layout)) = (&reader.content, format.layout()) else { return Ok(None) };
    let Some((text, cues)) = cues.set_out(layout, &mut reader.notices) else { return Ok(None) };
    out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(Error::Write)?;
    Ok(Some(count(cues, "cue")))
}
