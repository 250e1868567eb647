//! The character sets of EN 300 706 section 15, each from code 0x20 on.
//! Hebrew and Arabic are written as escapes, so that editors do not reorder them.

use std::str::FromStr;
use std::sync::LazyLock;

/// The 13 codes that a national subset replaces.
const NATIONAL_CODES: &[u8; 13] = b"#$@[\\]^_`{|}~";
const NO_SUBSET: &str = "#¤@[\\]^_`{¦}~";
const CZECH: &str = "#ůčťžýířéáěúš";
const ENGLISH: &str = "£$@←½→↑#—¼‖¾÷";
const ESTONIAN: &str = "#õŠÄÖŽÜÕšäöžü";
const FRENCH: &str = "éïàëêùî#èâôûç";
const GERMAN: &str = "#$§ÄÖÜ^_°äöüß";
const ITALIAN: &str = "£$é°ç→↑#ùàòèì";
const LETTISH: &str = "#$ŠėęŽčūšąųžį";
const POLISH: &str = "#ńąŻŚŁćóężśłź";
const SPANISH: &str = "ç$¡áéíóú¿üñèà";
const ROMANIAN: &str = "#¤ŢÂŞĂÎıţâşăî";
const CROATIAN: &str = "#ËČĆŽĐŠëčćžđš";
const SWEDISH: &str = "#¤ÉÄÖÅÜ_éäöåü";
const TURKISH: &str = "₺ğİŞÖÇÜĞışöçü";

const SERBIAN: &str =
    " !\"#$%&'()*+,-./0123456789:;<=>?ЧАБЦДЕФГХИЈКЛМНОПЌРСТУВЃЉЊЗЋЖЂШЏчабцдефгхијклмнопќрстувѓљњзћжђш■";
const RUSSIAN: &str =
    " !\"#$%ы'()*+,-./0123456789:;<=>?ЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬЪЗШЭЩЧЫюабцдефгхийклмнопярстужвьъзшэщч■";
const UKRAINIAN: &str =
    " !\"#$%ї'()*+,-./0123456789:;<=>?ЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬІЗШЄЩЧЇюабцдефгхийклмнопярстужвьізшєщч■";
const GREEK: &str = " !\"#$%&'()*+,-./0123456789:;«=»?ΐΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡʹΣΤΥΦΧΨΩΪΫάέήίΰαβγδεζηθικλμνξοπρςστυφχψωϊϋόύώ■";
const HEBREW: &str = " !\"#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ←½→↑#\u{5d0}\u{5d1}\u{5d2}\u{5d3}\u{5d4}\u{5d5}\u{5d6}\u{5d7}\u{5d8}\u{5d9}\u{5da}\u{5db}\u{5dc}\u{5dd}\u{5de}\u{5df}\u{5e0}\u{5e1}\u{5e2}\u{5e3}\u{5e4}\u{5e5}\u{5e6}\u{5e7}\u{5e8}\u{5e9}\u{5ea}₪‖¾÷■";
/// Each code is one shape of a letter, so these are Unicode's presentation forms.
const ARABIC: &str = " !\"£$%\u{fe73}\u{fef1})(*+\u{60c}-./0123456789:\u{61b}>=<\u{61f}\u{fe94}\u{fe80}\u{fe92}\u{fe8f}\u{fe98}\u{fe95}\u{fe8e}\u{fe8d}\u{fe91}\u{fe93}\u{fe97}\u{fe9b}\u{fe9f}\u{fea3}\u{fea7}\u{fea9}\u{feab}\u{fead}\u{feaf}\u{feb3}\u{feb7}\u{febb}\u{febf}\u{fec3}\u{fec7}\u{fecb}\u{fecf}\u{fe9c}\u{fea0}\u{fea4}\u{fea8}#\u{640}\u{fed3}\u{fed7}\u{fedb}\u{fedf}\u{fee3}\u{fee7}\u{feeb}\u{feed}\u{fef0}\u{fef3}\u{fe99}\u{fe9d}\u{fea1}\u{fea5}\u{fef4}\u{feef}\u{fecc}\u{fed0}\u{fed4}\u{fed1}\u{fed8}\u{fed5}\u{fed9}\u{fee0}\u{fedd}\u{fee4}\u{fee1}\u{fee8}\u{fee5}\u{fefb}■";

/// In the first three, 0x41 to 0x4F are the accents by themselves.
const LATIN_G2: &str =
    " ¡¢£$¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿ ˋˊˆ˜ˉ˘˙¨.˚ˏˍ˝˛ˇ—¹®©™♪₠‰ɑ   ⅛⅜⅝⅞ΩÆĐªĦ ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ■";
const CYRILLIC_G2: &str =
    " ¡¢£$¥#§ ‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿ ˋˊˆ˜ˉ˘˙¨.˚ˏˍ˝˛ˇ—¹®©™♪₠‰ɑŁłß⅛⅜⅝⅞DEFGIJKLNQRSUVWZdefgijklnqrsuvwz";
const GREEK_G2: &str =
    " ab£ehi§:‘“k←↑→↓°±²³xmnp÷’”t¼½¾x ˋˊˆ˜ˉ˘˙¨.˚ˏˍ˝˛ˇ?¹®©™♪₠‰ɑΊΎΏ⅛⅜⅝⅞CDFGJLQRSUVWYZΆΉcdfgjlqrsuvwyzΈ■";
const ARABIC_G2: &str = " \u{fec9}\u{fe81}\u{fe83}\u{fe85}\u{fe87}\u{fe8b}\u{fe8a}\u{fb7c}\u{fb7d}\u{fb7a}\u{fb58}\u{fb59}\u{fb56}\u{fb8a}\u{fb94}\u{660}\u{661}\u{662}\u{663}\u{664}\u{665}\u{666}\u{667}\u{668}\u{669}\u{fece}\u{fecd}\u{fefc}\u{feec}\u{feea}\u{fee9}àABCDEFGHIJKLMNOPQRSTUVWXYZëêùî\u{feca}éabcdefghijklmnopqrstuvwxyzâôûç ";

/// The combining marks that X/26 modes 0x11 to 0x1F put on a letter.
pub(super) const ACCENTS: [char; 15] = [
    '\u{300}', '\u{301}', '\u{302}', '\u{303}', '\u{304}', '\u{306}', '\u{307}', '\u{308}', '\u{323}', '\u{30a}',
    '\u{327}', '\u{332}', '\u{30b}', '\u{328}', '\u{30c}',
];

/// The G0 set or national subset, and the G2 set, for each designation code (table 32).
/// A code is a region in its high four bits, and the header's option in its low three.
const DESIGNATIONS: &[(&[u8], &str, &str)] = &[
    (&[0x00, 0x10], ENGLISH, LATIN_G2),
    (&[0x01, 0x09, 0x11, 0x21], GERMAN, LATIN_G2),
    (&[0x02, 0x0a, 0x12], SWEDISH, LATIN_G2),
    (&[0x03, 0x0b, 0x13], ITALIAN, LATIN_G2),
    (&[0x04, 0x0c, 0x14], FRENCH, LATIN_G2),
    (&[0x05, 0x15], SPANISH, LATIN_G2),
    (&[0x06, 0x0e, 0x26], CZECH, LATIN_G2),
    (&[0x08], POLISH, LATIN_G2),
    (&[0x16, 0x36], TURKISH, LATIN_G2),
    (&[0x1d], CROATIAN, LATIN_G2),
    (&[0x1f], ROMANIAN, LATIN_G2),
    (&[0x22], ESTONIAN, LATIN_G2),
    (&[0x23], LETTISH, LATIN_G2),
    (&[0x24], RUSSIAN, CYRILLIC_G2),
    (&[0x20], SERBIAN, CYRILLIC_G2),
    (&[0x25], UKRAINIAN, CYRILLIC_G2),
    (&[0x37], GREEK, GREEK_G2),
    (&[0x55], HEBREW, ARABIC_G2),
    (&[0x47, 0x57], ARABIC, ARABIC_G2),
    (&[0x40], ENGLISH, ARABIC_G2),
    (&[0x44], FRENCH, ARABIC_G2),
    (&[0x07], NO_SUBSET, LATIN_G2),
];

type CodeTable = [char; 96];

#[derive(Debug)]
struct CharsetTables {
    g0: CodeTable,
    /// G0 without its national subset, which is what X/26 puts accents on.
    bare: CodeTable,
    g2: CodeTable,
}

static TABLES: LazyLock<Vec<CharsetTables>> = LazyLock::new(|| {
    let table = |text: &str| CodeTable::try_from(text.chars().collect::<Vec<_>>()).ok();
    let latin = |subset: &str| {
        let mut table = std::array::from_fn(|index| if index < 95 { char::from(index as u8 + 0x20) } else { '■' });
        NATIONAL_CODES
            .iter()
            .zip(subset.chars())
            .for_each(|(code, character)| table[usize::from(code - 0x20)] = character);
        table
    };
    let tables = |&(_, g0, g2): &(_, &str, &str)| CharsetTables {
        g0: table(g0).unwrap_or_else(|| latin(g0)),
        bare: table(g0).unwrap_or_else(|| latin(NO_SUBSET)),
        g2: table(g2).expect("a set has 96 characters"),
    };
    DESIGNATIONS.iter().map(tables).collect()
});

/// A G0 set with its G2 set: an index into the designations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Charset(usize);

impl Charset {
    pub(super) const ENGLISH: Self = Self(0);
    /// Latin with no national subset.
    pub(super) const PLAIN: Self = Self(DESIGNATIONS.len() - 1);

    pub(super) fn all() -> impl Iterator<Item = Self> {
        (0..Self::PLAIN.0).map(Self)
    }

    /// `None` for a code that the standard reserves.
    pub(super) fn designated(code: u8) -> Option<Self> {
        DESIGNATIONS.iter().position(|(codes, ..)| codes.contains(&code)).map(Self)
    }

    pub(super) fn designation(self) -> u8 {
        DESIGNATIONS[self.0].0[0]
    }

    pub(super) fn is_latin(self) -> bool {
        self.bare(b'a') == 'a'
    }

    /// The set that the escape code switches to, unless the page names one.
    pub(super) fn usual_second(self) -> Self {
        if self.is_latin() { self } else { Self::ENGLISH }
    }

    pub(super) fn g0(self, code: u8) -> char {
        lookup(&TABLES[self.0].g0, code)
    }

    pub(super) fn bare(self, code: u8) -> char {
        lookup(&TABLES[self.0].bare, code)
    }

    pub(super) fn g2(self, code: u8) -> char {
        lookup(&TABLES[self.0].g2, code)
    }
}

fn lookup(table: &CodeTable, code: u8) -> char {
    table.get(usize::from(code).wrapping_sub(0x20)).copied().unwrap_or(' ')
}

/// The group of alphabets that a page header chooses from.
///
/// Receivers were built for one region, so many broadcasts do not name theirs. It parses from
/// the names in brackets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Region {
    /// English, German, Swedish, Italian, French, Spanish and Czech (`west`).
    #[default]
    West = 0,
    /// The same with Polish for English, and no Spanish (`polish`).
    Polish = 1,
    /// The first with Turkish for Czech (`turkish`).
    Turkish = 2,
    /// Croatian, Slovenian and Romanian (`balkan`).
    Balkan = 3,
    /// Russian, Serbian, Ukrainian and the Baltic languages (`cyrillic`).
    Cyrillic = 4,
    /// Greek and Turkish (`greek`).
    Greek = 6,
    /// Arabic, English and French (`arabic`).
    Arabic = 8,
    /// Hebrew and Arabic (`hebrew`).
    Hebrew = 10,
}

/// Text that names no region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the regions are west, polish, turkish, balkan, cyrillic, greek, arabic and hebrew")]
#[non_exhaustive]
pub struct ParseRegionError;

impl FromStr for Region {
    type Err = ParseRegionError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Ok(match name.to_ascii_lowercase().as_str() {
            "west" => Self::West,
            "polish" => Self::Polish,
            "turkish" => Self::Turkish,
            "balkan" => Self::Balkan,
            "cyrillic" => Self::Cyrillic,
            "greek" => Self::Greek,
            "arabic" => Self::Arabic,
            "hebrew" => Self::Hebrew,
            _ => return Err(ParseRegionError),
        })
    }
}
