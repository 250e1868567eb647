//! Finds out how a text file is encoded, and decodes it.

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

use super::quote;
use crate::report::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    /// The Encoding Standard leaves this one out.
    Utf32 {
        big_endian: bool,
    },
    Standard(&'static encoding_rs::Encoding),
    /// And most code pages of DOS, by their numbers, and of the classic Mac.
    Dos(u16),
    Mac(mac_encoding::Encoding),
}

impl Encoding {
    pub(super) const UTF_8: Self = Self::Standard(UTF_8);

    pub(super) fn for_label(label: &str) -> Result<Self, Error> {
        let plain = label.trim().to_ascii_lowercase().replace('_', "-");
        match plain.replace(['-', ' '], "").as_str() {
            "utf32" | "utf32le" => Some(Self::Utf32 { big_endian: false }),
            "utf32be" => Some(Self::Utf32 { big_endian: true }),
            joined => [label, &plain, joined]
                .into_iter()
                .find_map(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()))
                .map(Self::Standard)
                .or_else(|| Self::dos_or_mac(joined)),
        }
        .ok_or_else(|| {
            Error::Unsupported(format!(
                "{} is not a known encoding; try utf-8, windows-1252, iso-8859-2, cp850 or macroman",
                quote(label)
            ))
        })
    }

    /// By the names that iconv, Python, Java and Windows use, without their hyphens.
    fn dos_or_mac(name: &str) -> Option<Self> {
        use mac_encoding::Encoding as Mac;
        let number = ["cp", "ibm", "oem", "msdos", "dos", "windows", ""]
            .iter()
            .find_map(|prefix| name.strip_prefix(prefix)?.parse().ok());
        let script = name.trim_start_matches('x').strip_prefix("mac").map(|script| script.trim_start_matches("os"));
        Some(match (number, script) {
            (Some(10000), _) | (_, Some("roman")) => Self::Mac(Mac::Roman),
            (Some(10029), _) | (_, Some("ce" | "latin2" | "centraleurope" | "centraleuropean" | "centeuro")) => {
                Self::Mac(Mac::CentralEuropean)
            }
            (Some(10007), _) | (_, Some("cyrillic" | "ukraine" | "ukrainian")) => Self::Mac(Mac::Cyrillic),
            (Some(10006), _) | (_, Some("greek")) => Self::Mac(Mac::Greek),
            (Some(10081), _) | (_, Some("turkish")) => Self::Mac(Mac::Turkish),
            (Some(10079), _) | (_, Some("iceland" | "icelandic")) => Self::Mac(Mac::Icelandic),
            (Some(10082), _) | (_, Some("croatian")) => Self::Mac(Mac::Croatian),
            (Some(10010), _) | (_, Some("romania" | "romanian")) => Self::Mac(Mac::Romanian),
            (Some(932), _) => Self::Standard(encoding_rs::SHIFT_JIS),
            (Some(936), _) => Self::Standard(encoding_rs::GBK),
            (Some(949), _) => Self::Standard(encoding_rs::EUC_KR),
            (Some(950), _) => Self::Standard(encoding_rs::BIG5),
            (Some(number), _) if DECODING_TABLE_CP_MAP.contains_key(&number) => Self::Dos(number),
            _ => return None,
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

    pub(super) fn decoder(self) -> TextDecoder {
        match self {
            Self::Utf32 { big_endian } => TextDecoder::Utf32 { big_endian, partial: Vec::new() },
            Self::Standard(encoding) => TextDecoder::Standard(encoding.new_decoder_without_bom_handling()),
            Self::Dos(number) => TextDecoder::Dos(number),
            Self::Mac(encoding) => TextDecoder::Mac(encoding),
        }
    }
}

pub(super) enum TextDecoder {
    Utf32 { big_endian: bool, partial: Vec<u8> },
    Standard(encoding_rs::Decoder),
    Dos(u16),
    Mac(mac_encoding::Encoding),
}

impl TextDecoder {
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
            Self::Dos(number) => {
                text.extend(DECODING_TABLE_CP_MAP.get(number).map(|table| table.decode_string_lossy(bytes)))
            }
            Self::Mac(encoding) => *text += &encoding.decode(bytes),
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
