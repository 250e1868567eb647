//! Finds out how a text file is encoded, and decodes it.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

use super::quote;
use crate::report::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    /// The Encoding Standard leaves this one out.
    Utf32 {
        big_endian: bool,
    },
    Standard(&'static encoding_rs::Encoding),
}

impl Encoding {
    pub(super) const UTF_8: Self = Self::Standard(UTF_8);

    pub(super) fn for_label(label: &str) -> Result<Self, Error> {
        let plain = label.trim().to_ascii_lowercase().replace('_', "-");
        match plain.replace('-', "").as_str() {
            "utf32" | "utf32le" => Some(Self::Utf32 { big_endian: false }),
            "utf32be" => Some(Self::Utf32 { big_endian: true }),
            joined => [label, &plain, joined]
                .into_iter()
                .find_map(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()))
                .map(Self::Standard),
        }
        .ok_or_else(|| {
            Error::Unsupported(format!(
                "{} is not a known encoding; try utf-8, windows-1252 or iso-8859-2",
                quote(label)
            ))
        })
    }

    /// The encoding that a byte-order mark names.
    pub(super) fn by_mark(head: &[u8]) -> Option<Self> {
        match head {
            [0xff, 0xfe, 0, 0, ..] => Some(Self::Utf32 { big_endian: false }),
            [0, 0, 0xfe, 0xff, ..] => Some(Self::Utf32 { big_endian: true }),
            _ => encoding_rs::Encoding::for_bom(head).map(|(encoding, _)| Self::Standard(encoding)),
        }
    }

    /// UTF-16 or UTF-32 without a mark. All our formats start in ASCII, so the zeros show it.
    pub(super) fn by_zeros(head: &[u8]) -> Option<Self> {
        match head.first_chunk::<4>()?.map(|byte| byte != 0) {
            [true, false, false, false] => Some(Self::Utf32 { big_endian: false }),
            [false, false, false, true] => Some(Self::Utf32 { big_endian: true }),
            [true, false, true, false] => Some(Self::Standard(UTF_16LE)),
            [false, true, false, true] => Some(Self::Standard(UTF_16BE)),
            _ => None,
        }
    }

    /// The likeliest legacy code page; `None` for UTF-8, even if a few bytes of it are broken.
    pub(super) fn guess_legacy(file: &[u8]) -> Option<&'static encoding_rs::Encoding> {
        let (mut sound, mut broken) = (0, 0);
        for chunk in file.utf8_chunks() {
            sound += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
            broken += usize::from(!chunk.invalid().is_empty());
        }
        (broken * 2 > sound).then(|| {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(&file[..file.len().min(1 << 20)], true);
            detector.guess(None, Utf8Detection::Deny)
        })
    }

    pub(super) fn decoder(self) -> Decoder {
        match self {
            Self::Utf32 { big_endian } => Decoder::Utf32 { big_endian, partial: Vec::new() },
            Self::Standard(encoding) => Decoder::Standard(encoding.new_decoder_without_bom_handling()),
        }
    }
}

pub(super) enum Decoder {
    Utf32 { big_endian: bool, partial: Vec<u8> },
    Standard(encoding_rs::Decoder),
}

impl Decoder {
    /// Appends the text of `bytes`, with U+FFFD for what is invalid. No bytes mean the end.
    pub(super) fn decode(&mut self, bytes: &[u8], text: &mut String) {
        match self {
            Self::Utf32 { big_endian, partial } => {
                partial.extend_from_slice(bytes);
                let (units, rest) = partial.as_chunks();
                let number = if *big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                text.extend(
                    units.iter().map(|&unit| char::from_u32(number(unit)).unwrap_or(char::REPLACEMENT_CHARACTER)),
                );
                *partial = rest.to_vec();
            }
            Self::Standard(decoder) => {
                text.reserve(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or_default());
                // With that much room, it takes all the input.
                let _ = decoder.decode_to_string(bytes, text, bytes.is_empty());
            }
        }
    }
}

/// The start of a file as text, without leading space; good enough to tell its format.
pub(crate) fn decode_head(head: &[u8]) -> String {
    let mut text = String::new();
    Encoding::by_mark(head).or(Encoding::by_zeros(head)).unwrap_or(Encoding::UTF_8).decoder().decode(head, &mut text);
    text.trim_start_matches(|character: char| character.is_whitespace() || character == '\u{feff}').into()
}
