//! What an elementary stream holds, by its entry in the PMT and by its content.

use crate::audio::{AudioHeader, first_frame};
use crate::pes::{EXTENDED_STREAM_ID, PRIVATE_STREAM_1, is_audio, is_video};

/// The longest frame of AC-3.
const MAX_AC3_FRAME_LEN: usize = 3840;

/// How an elementary stream is coded. The names are for messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    /// MPEG-2 or MPEG-1 video.
    Mpeg2Video,
    /// Video whose pictures are not looked into.
    OtherVideo(&'static str),
    /// MPEG audio of any layer.
    MpegAudio,
    /// AC-3.
    Ac3,
    /// Sound whose frames are not looked into.
    OtherSound(&'static str),
    /// Teletext, WSS and VPS in DVB's data units (EN 301 775).
    DvbVbi,
    /// VBI in IVTV payloads.
    IvtvVbi,
    /// Subtitles as bitmaps.
    Subpictures(&'static str),
    /// Data in sections, and not in PES packets.
    Sections,
    /// Anything else.
    Unknown,
}

impl Codec {
    /// What a PMT says by `stream_type` and descriptors. Blu-ray (HDMV) has its own meanings for the private types.
    pub(crate) fn listed<'a>(
        stream_type: u8,
        is_hdmv: bool,
        mut descriptors: impl Iterator<Item = (u8, &'a [u8])>,
    ) -> Self {
        match (stream_type, is_hdmv) {
            (0x01 | 0x02, _) | (0x80, false) => Self::Mpeg2Video,
            (0x10, _) => Self::OtherVideo("MPEG-4"),
            (0x1b, _) => Self::OtherVideo("H.264"),
            (0x24, _) => Self::OtherVideo("HEVC"),
            (0x33, _) => Self::OtherVideo("VVC"),
            (0xea, _) => Self::OtherVideo("VC-1"),
            (0x03 | 0x04, _) => Self::MpegAudio,
            (0x81, _) => Self::Ac3,
            (0x0f | 0x11, _) => Self::OtherSound("AAC"),
            (0x87, _) | (0x84 | 0xa1, true) => Self::OtherSound("E-AC-3"),
            (0x80, true) => Self::OtherSound("LPCM"),
            (0x82 | 0x85 | 0x86 | 0xa2, true) => Self::OtherSound("DTS"),
            (0x83, true) => Self::OtherSound("TrueHD"),
            (0x90, true) => Self::Subpictures("PGS subtitle"),
            (0x05 | 0x0a..=0x0d | 0x82 | 0x86, _) => Self::Sections,
            _ => descriptors.find_map(Self::described).unwrap_or(Self::Unknown),
        }
    }

    /// By a descriptor of EN 300 468, or a registration descriptor.
    fn described(descriptor: (u8, &[u8])) -> Option<Self> {
        Some(match descriptor {
            (0x45 | 0x46 | 0x56, _) => Self::DvbVbi,
            (0x59, _) => Self::Subpictures("DVB subtitle"),
            (0x6a, _) => Self::Ac3,
            (0x7a, _) | (0x05, b"EAC3") => Self::OtherSound("E-AC-3"),
            (0x7b, _) | (0x05, [b'D', b'T', b'S', _]) => Self::OtherSound("DTS"),
            (0x7c, _) => Self::OtherSound("AAC"),
            (0x05, b"BSSD") => Self::OtherSound("LPCM"),
            (0x05, b"Opus") => Self::OtherSound("Opus"),
            _ => return None,
        })
    }

    /// What PES packets with `stream_id` hold, whose payload begins with `sample`. The PMT, if any, says `listed`.
    /// It is believed unless the packets prove otherwise, since muxers mislabel streams and tables come late.
    pub(crate) fn found(listed: Option<Self>, stream_id: u8, sample: &[u8]) -> Self {
        match (listed, sample) {
            (Some(video @ Self::OtherVideo(_)), _) if is_video(stream_id) || stream_id == EXTENDED_STREAM_ID => video,
            _ if is_video(stream_id) => Self::Mpeg2Video,
            (Some(Self::DvbVbi), _) if stream_id == PRIVATE_STREAM_1 && !Self::DvbVbi.is_belied_by(sample) => {
                Self::DvbVbi
            }
            (Some(Self::MpegAudio), _) if is_audio(stream_id) => Self::MpegAudio,
            (_, [0xff, 0xf0 | 0xf1 | 0xf8 | 0xf9, ..] | [0x56, 0xe0..=0xff, ..]) if is_audio(stream_id) => {
                Self::OtherSound("AAC")
            }
            (Some(other @ (Self::OtherSound(_) | Self::Subpictures(_))), _) => other,
            _ if is_audio(stream_id) && AudioHeader::ac3(sample).is_none() => Self::MpegAudio,
            // FFmpeg takes the first byte of the magic for a substream id, and drops it.
            (_, [b't', b'v', b'0', ..] | [b'T', b'V', b'0', ..]) => Self::IvtvVbi,
            // A data identifier, and the id and length of a data unit.
            (_, [0x10..=0x1f | 0x99..=0x9b, 0x02 | 0x03 | 0xc3 | 0xc4 | 0xff, 0x2c | 0x0e | 0x03, ..]) => Self::DvbVbi,
            (Some(Self::Ac3 | Self::MpegAudio), _) => Self::Ac3,
            (_, [0x0b, 0x77, _, _, _, 0x58..=0x87, ..]) => Self::OtherSound("E-AC-3"),
            (_, [0x7f, 0xfe, 0x80, 0x01, ..]) => Self::OtherSound("DTS"),
            _ if first_frame(sample, MAX_AC3_FRAME_LEN, AudioHeader::ac3).is_some() => Self::Ac3,
            _ => Self::Unknown,
        }
    }

    /// Whether a PES packet's payload plainly starts as another codec does. AC-3 and teletext share a `stream_id`.
    pub(crate) fn is_belied_by(self, payload: &[u8]) -> bool {
        match self {
            Self::DvbVbi => AudioHeader::ac3(payload).is_some(),
            Self::Ac3 => matches!(payload, [0x10..=0x1f, 0x02 | 0x03, 0x2c, _, 0xe4, ..]),
            _ => false,
        }
    }

    /// What a substream of private stream 1 holds in a program stream, by the conventions of DVD.
    pub(crate) fn of_substream(id: u8) -> Self {
        match id {
            0x20..=0x3f => Self::Subpictures("DVD subpicture"),
            0x80..=0x87 => Self::Ac3,
            0x88..=0x8f => Self::OtherSound("DTS"),
            0xa0..=0xa7 => Self::OtherSound("LPCM"),
            _ => Self::Unknown,
        }
    }

    /// Whether it is video.
    pub fn is_video(self) -> bool {
        matches!(self, Self::Mpeg2Video | Self::OtherVideo(_))
    }

    /// Whether it is sound.
    pub fn is_sound(self) -> bool {
        matches!(self, Self::MpegAudio | Self::Ac3 | Self::OtherSound(_))
    }

    /// Whether it is VBI.
    pub fn is_vbi(self) -> bool {
        matches!(self, Self::DvbVbi | Self::IvtvVbi)
    }

    /// Whether it is sound that can be cut into frames.
    pub fn has_frames(self) -> bool {
        matches!(self, Self::MpegAudio | Self::Ac3)
    }

    pub(crate) fn audio_header(self, bytes: &[u8]) -> Option<AudioHeader> {
        match self {
            Self::MpegAudio => AudioHeader::mpeg(bytes),
            Self::Ac3 => AudioHeader::ac3(bytes),
            _ => None,
        }
    }

    /// What messages put before "stream".
    pub fn name(self) -> &'static str {
        match self {
            Self::Mpeg2Video => "video",
            Self::MpegAudio => "MPEG audio",
            Self::Ac3 => "AC-3",
            Self::DvbVbi => "teletext",
            Self::IvtvVbi => "VBI",
            Self::Sections => "data",
            Self::Unknown => "unknown",
            Self::OtherVideo(name) | Self::OtherSound(name) | Self::Subpictures(name) => name,
        }
    }
}
