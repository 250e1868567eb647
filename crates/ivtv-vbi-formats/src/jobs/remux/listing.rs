//! Which streams each container can carry, and what the PMT says of them.

use ivtv_vbi::LineSystem;
use ivtv_vbi_mpeg::Codec;
use ivtv_vbi_mpeg::demux::Stream;
use ivtv_vbi_mpeg::pes::EXTENDED_STREAM_ID;
use ivtv_vbi_mpeg::ts::Descriptors;

use crate::jobs::parts::SideTrack;

pub(super) const PRIVATE_DATA: u8 = 0x06;
const REGISTRATION_DESCRIPTOR: u8 = 0x05;
/// It tells a descrambler where its keys are, and the output is never scrambled.
pub(super) const CA_DESCRIPTOR: u8 = 0x09;
const AC3_DESCRIPTOR: u8 = 0x6a;
const UNLISTED: &str = "no PMT lists it, so it may be another programme's";
const BETWEEN_CONTAINERS: &str = "only MPEG audio and AC-3 go from one container to the other";

pub(super) fn why_not_in_transport_stream(stream: &Stream, _: &[SideTrack]) -> Option<&'static str> {
    match stream.codec {
        _ if stream.is_unlisted => Some(UNLISTED),
        Codec::MpegAudio | Codec::Ac3 => None,
        _ if stream.pid().is_none() => Some(BETWEEN_CONTAINERS),
        _ if stream.stream_id == Some(EXTENDED_STREAM_ID) => Some("it needs Blu-ray's own packet headers"),
        _ if stream.entry.is_none() => Some("no PMT gives its type"),
        _ => None,
    }
}

pub(super) fn why_not_in_program_stream(stream: &Stream, tracks: &[SideTrack]) -> Option<&'static str> {
    let alike = tracks.iter().filter(|track| track.codec == stream.codec).count();
    match (stream.codec, alike) {
        _ if stream.is_unlisted => Some(UNLISTED),
        (Codec::MpegAudio, 32..) | (Codec::Ac3, 8..) => Some("a program stream has no id left for it"),
        (Codec::MpegAudio | Codec::Ac3, _) => None,
        _ if stream.pid().is_some() => Some(BETWEEN_CONTAINERS),
        // Mostly a damaged packet of another stream.
        (Codec::Unknown, _) => Some("nothing says what it is"),
        _ => None,
    }
}

/// The stream type and the descriptors of a stream beside the video. `frame` is any of its frames.
pub(super) fn entry_of(stream: &Stream, frame: Option<&[u8]>, system: LineSystem) -> (u8, Descriptors) {
    const MPEG1_AUDIO: u8 = 0x08;
    let mut descriptors = stream.descriptors().without(&[CA_DESCRIPTOR]);
    let stream_type = match (&stream.entry, stream.codec) {
        (Some(entry), codec) if entry.codec == codec || !codec.has_frames() => entry.stream_type,
        (_, Codec::Ac3) => {
            descriptors = descriptors.without(&[REGISTRATION_DESCRIPTOR]);
            descriptors.push(REGISTRATION_DESCRIPTOR, b"AC-3");
            // ATSC has a stream type for it, and DVB a descriptor.
            if system == LineSystem::Lines525 {
                0x81
            } else {
                descriptors.push(AC3_DESCRIPTOR, &[0]);
                PRIVATE_DATA
            }
        }
        _ => {
            descriptors = descriptors.without(&[REGISTRATION_DESCRIPTOR, AC3_DESCRIPTOR]);
            if frame.and_then(|frame| frame.get(1)).is_none_or(|flags| flags & MPEG1_AUDIO != 0) { 0x03 } else { 0x04 }
        }
    };
    (stream_type, descriptors)
}
