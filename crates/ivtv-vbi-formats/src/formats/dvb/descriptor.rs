//! The teletext descriptor of a PMT (EN 300 468 section 6.2.43): pages, with their kinds and languages.

use ivtv_vbi_mpeg::ts::Descriptors;
use ivtv_vbi_services::teletext::PageNumber;

use crate::contract::{Listed, Origin};
use crate::units::Language;

const TELETEXT: u8 = 0x56;
/// It has the same entries, for teletext that is also put back into the VBI.
const VBI_TELETEXT: u8 = 0x46;
const INITIAL_PAGE: u8 = 1;
const SUBTITLES: u8 = 2;
const SUBTITLES_FOR_HARD_OF_HEARING: u8 = 5;

/// Adds what a stream's descriptors say to `origin`. What it knows already stands.
pub(crate) fn read(descriptors: &Descriptors, origin: &mut Origin) {
    let entries = descriptors
        .iter()
        .filter(|(tag, _)| [TELETEXT, VBI_TELETEXT].contains(tag))
        .flat_map(|(_, body)| body.as_chunks().0);
    for &[a, b, c, kind_and_magazine, page] in entries {
        let (language, kind) = (Language::from_bytes([a, b, c]), kind_and_magazine >> 3);
        let page = PageNumber::new(u16::from_be_bytes([((kind_and_magazine & 7) + 7) % 8 + 1, page]));
        match (kind, page) {
            (INITIAL_PAGE, _) => origin.language = origin.language.or(language),
            (SUBTITLES | SUBTITLES_FOR_HARD_OF_HEARING, Some(page)) => {
                match origin.subtitles.iter_mut().find(|listed| listed.page == page) {
                    Some(listed) => listed.language = listed.language.or(language),
                    None => origin.subtitles.push(Listed { page, language, is_for_hard_of_hearing: kind != SUBTITLES }),
                }
            }
            _ => {}
        }
    }
}

/// A descriptor with its tag and length, for page 100 in `language` and at most 50 subtitle pages.
pub(super) fn write(language: Option<Language>, subtitles: &[Listed]) -> Vec<u8> {
    let mut descriptor = vec![TELETEXT, 5 * (1 + subtitles.len() as u8)];
    let mut entry = |language: Option<Language>, kind: u8, magazine: u8, page: u8| {
        descriptor.extend(Language::descriptor_code(language));
        descriptor.extend([(kind << 3) | (magazine % 8), page]);
    };
    entry(language, INITIAL_PAGE, 1, 0);
    for &Listed { page, language, is_for_hard_of_hearing } in subtitles {
        let kind = if is_for_hard_of_hearing { SUBTITLES_FOR_HARD_OF_HEARING } else { SUBTITLES };
        entry(language, kind, page.magazine(), page.page());
    }
    descriptor
}
