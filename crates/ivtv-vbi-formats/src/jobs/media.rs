//! Tells a recording from a file that holds VBI alone.

use std::io::{BufRead, Read};
use std::ops::ControlFlow;

use ivtv_vbi_mpeg::ts::{PACKET_LEN, SYNC, TsPacket};

use crate::files::{Format, detect};
use crate::report::Error;

const STEP: u64 = 64 * 1024;
/// Enough for the longest PES header, or for three transport packets.
const LOOK_AHEAD: usize = 1024;

/// Whether `input` holds video or audio, which a file made from its frames would lack.
///
/// It reads up to the first sign of either, so to the end if there is none. In doubt the answer is yes, as it is
/// for scrambled packets and for containers such as Matroska.
///
/// ```
/// assert!(!ivtv_vbi_formats::has_video_or_audio(&b"WEBVTT\n"[..])?);
/// # Ok::<(), ivtv_vbi_formats::Error>(())
/// ```
pub fn has_video_or_audio(mut input: impl BufRead) -> Result<bool, Error> {
    if input.fill_buf().map_err(Error::Read)?.is_empty() {
        return Ok(false);
    }
    let (format, mut input) = match detect::detect(input) {
        Err(Error::Unsupported(_)) | Ok((Some(Format::Video), _)) => return Ok(true),
        detected => detected?,
    };
    // Every format is searched, since a recording with a damaged start can pass for any.
    let (mut bytes, mut at) = (Vec::new(), 0);
    loop {
        let ended = input.by_ref().take(STEP).read_to_end(&mut bytes).map_err(Error::Read)? < STEP as usize;
        let end = bytes.len() - if ended { 0 } else { LOOK_AHEAD };
        while at < end {
            match &bytes[at..] {
                rest if format == Some(Format::Dvb)
                    && let Some(packet) = transport_packet(rest) =>
                {
                    if carries_media(packet) {
                        return Ok(true);
                    }
                    at += PACKET_LEN;
                }
                rest => match pass_over(rest) {
                    ControlFlow::Break(()) => return Ok(true),
                    ControlFlow::Continue(len) => at += len,
                },
            }
        }
        if ended {
            return Ok(false);
        }
        bytes.drain(..end);
        at -= end;
    }
}

/// How many bytes at the start of `bytes` are no video or audio. It breaks at a header of either.
fn pass_over(bytes: &[u8]) -> ControlFlow<(), usize> {
    match *bytes {
        // Private stream 1 has VBI and DVB teletext, but also AC-3 and LPCM.
        [0, 0, 1, 0xbd, high, low, 0x80..=0xbf, _, header_len, ref rest @ ..] => match rest.get(header_len.into()..) {
            // Lines may hold anything, start codes too.
            Some([b'i', b't', b'v', b'0', ..] | [b'I', b'T', b'V', b'0', ..]) => {
                ControlFlow::Continue(6 + usize::from(u16::from_be_bytes([high, low])))
            }
            Some([0x10..=0x1f | 0x99..=0x9b, ..]) => ControlFlow::Continue(1),
            _ => ControlFlow::Break(()),
        },
        // Neither an MPEG-1 nor an MPEG-2 header goes on with a byte below 0x0f.
        [0, 0, 1, 0xbd | 0xc0..=0xef | 0xfa | 0xfd, _, _, 0x0f..=0xff, ..] => ControlFlow::Break(()),
        // A sequence header, with a width and an aspect: video that is in no packet.
        [0, 0, 1, 0xb3, 1..=0xff, _, _, 0x11..=0xff, ..] => ControlFlow::Break(()),
        _ => ControlFlow::Continue(1),
    }
}

fn transport_packet(bytes: &[u8]) -> Option<TsPacket<'_>> {
    let repeats = |stride: usize| (0..=2).all(|packet| bytes.get(packet * stride).is_none_or(|&sync| sync == SYNC));
    bytes.first_chunk().filter(|_| [PACKET_LEN, 192, 204].into_iter().any(repeats)).map(TsPacket)
}

fn carries_media(packet: TsPacket<'_>) -> bool {
    packet.is_scrambled() || (packet.starts_unit() && pass_over(packet.payload()).is_break())
}
