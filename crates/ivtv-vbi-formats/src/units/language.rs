//! Languages, as transport streams and players name them.

use std::fmt;
use std::str::FromStr;

/// The languages that ISO 639-2 gives two codes: the one for libraries, and the one that ISO 639-3 shares.
const TWINS: [(&str, &str); 20] = [
    ("alb", "sqi"),
    ("arm", "hye"),
    ("baq", "eus"),
    ("bur", "mya"),
    ("chi", "zho"),
    ("cze", "ces"),
    ("dut", "nld"),
    ("fre", "fra"),
    ("geo", "kat"),
    ("ger", "deu"),
    ("gre", "ell"),
    ("ice", "isl"),
    ("mac", "mkd"),
    ("mao", "mri"),
    ("may", "msa"),
    ("per", "fas"),
    ("rum", "ron"),
    ("slo", "slk"),
    ("tib", "bod"),
    ("wel", "cym"),
];
/// Undetermined, uncoded, several, and none.
const NO_LANGUAGE: [&str; 4] = ["und", "mis", "mul", "zxx"];

/// A language by its three-letter code of ISO 639-2. It parses from a code of two letters too.
/// Two codes for one language are equal.
///
/// ```
/// use ivtv_vbi_formats::Language;
///
/// let [short, twin] = ["de", "GER"].map(|code| code.parse::<Language>().unwrap());
/// assert_eq!((short.code(), twin.code()), ("deu", "ger"));
/// assert_eq!(short, twin);
/// ```
#[derive(Clone, Copy, Debug, Eq)]
pub struct Language([u8; 3]);

impl Language {
    /// Three letters in lower case.
    pub fn code(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }

    /// `None` unless the bytes are letters, and name a language.
    pub(crate) fn from_bytes(code: [u8; 3]) -> Option<Self> {
        let language = Self(code.map(|letter| letter.to_ascii_lowercase()));
        (code.iter().all(u8::is_ascii_alphabetic) && !NO_LANGUAGE.contains(&language.code())).then_some(language)
    }

    /// The `ISO_639_language_code` of a descriptor, which is "undetermined" for none.
    pub(crate) fn descriptor_code(language: Option<Self>) -> [u8; 3] {
        language.map_or(*b"und", |language| language.0)
    }

    fn shared_code(&self) -> &str {
        TWINS.iter().find(|twins| twins.0 == self.code()).map_or(self.code(), |twins| twins.1)
    }
}

impl PartialEq for Language {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0 || self.shared_code() == other.shared_code()
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.code())
    }
}

/// Text that names no language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a language is an ISO 639 code of two or three letters, such as en or eng")]
#[non_exhaustive]
pub struct ParseLanguageError;

impl FromStr for Language {
    type Err = ParseLanguageError;

    /// A region after the code, as in `pt-BR`, is ignored.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let code = text.split(['-', '_']).next().unwrap_or_default().to_ascii_lowercase();
        let code = isolang::Language::from_639_1(&code).map_or(&*code, |language| language.to_639_3());
        code.as_bytes().try_into().ok().and_then(Self::from_bytes).ok_or(ParseLanguageError)
    }
}
