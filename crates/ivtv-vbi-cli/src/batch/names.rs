//! What the outputs of a run are called.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::sync::LazyLock;

use ivtv_vbi_formats::Language;

use super::search::is_folder;
use crate::files::{folder_of, is_same_folder, is_standard_stream};

/// How an output's name follows from its input's.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Naming<'a> {
    /// `show.mpg`, as it is.
    Same,
    /// `show.srt`, given `srt`.
    Extension(&'a str),
    /// `show.srt` or `show.eng.srt`, as the input turns out.
    Language(&'a str),
    /// `show.cc1.srt`, `show.p888.srt` and so on, each perhaps with a language after the track.
    Tracks(&'a str),
}

impl<'a> Naming<'a> {
    pub(super) fn extension(self) -> Option<&'a str> {
        match self {
            Self::Same => None,
            Self::Extension(extension) | Self::Language(extension) | Self::Tracks(extension) => Some(extension),
        }
    }

    /// The output's name without any track or language.
    pub(super) fn plain(self, input: PathBuf) -> PathBuf {
        self.extension().map(|extension| input.with_extension(extension)).unwrap_or(input)
    }

    /// `plain` with `tag` before its extension.
    pub(super) fn tagged(self, plain: &Path, tag: Option<&str>) -> PathBuf {
        match tag.zip(self.extension()) {
            Some((tag, extension)) => plain.with_extension(format!("{tag}.{extension}")),
            None => plain.into(),
        }
    }

    /// The plain name, if `path` is one with a tag.
    pub(super) fn untagged(self, path: &Path) -> Option<PathBuf> {
        let extension = self.extension()?;
        let without = |path: &Path, is_tag: &dyn Fn(&[u8]) -> bool| {
            is_tag(path.extension()?.as_encoded_bytes()).then(|| path.with_extension(""))
        };
        let stem = without(path, &|found| found == extension.as_bytes())?;
        let stem = match self {
            Self::Same | Self::Extension(_) => return None,
            Self::Language(_) => without(&stem, &is_language)?,
            Self::Tracks(_) => without(&without(&stem, &is_language).unwrap_or(stem), &is_track)?,
        };
        Some(stem.with_added_extension(extension))
    }
}

/// The three-letter code of a language that has a two-letter one too. Among the others are words such as "old" and
/// "new". Bashkir's "bak" is far more often a backup.
fn is_language(tag: &[u8]) -> bool {
    static COMMON: LazyLock<Vec<Language>> = LazyLock::new(|| {
        let codes = ('a'..='z').flat_map(|first| ('a'..='z').map(move |second| format!("{first}{second}")));
        codes.filter_map(|code| code.parse().ok()).collect()
    });
    let language = str::from_utf8(tag).ok().and_then(|code| code.parse::<Language>().ok());
    tag != b"bak" && language.is_some_and(|language| language.code().as_bytes() == tag && COMMON.contains(&language))
}

fn is_track(tag: &[u8]) -> bool {
    // A page that several streams have is followed by its PID.
    let mut parts = tag.splitn(2, |&byte| byte == b'-');
    match parts.next().unwrap_or_default() {
        _ if parts.next().is_some_and(|pid| pid.is_empty() || !pid.iter().all(u8::is_ascii_digit)) => false,
        [b'c', b'c', b'1'..=b'4'] => true,
        [b'p', b'1'..=b'8', tens, units] => tens.is_ascii_hexdigit() && units.is_ascii_hexdigit(),
        _ => false,
    }
}

/// For each argument, the path under `out_dir` that stands for it.
///
/// That is its name, or nothing for a folder on its own. If two share a name, all get their paths from the folder
/// that they have in common.
pub(super) fn mirror(arguments: &[PathBuf], out_dir: &Path) -> Vec<PathBuf> {
    // `*` takes in the output folder once it exists, which must not change any name.
    let counts =
        |path: &&PathBuf| !is_standard_stream(path) && (arguments.len() == 1 || !is_output_folder(path, out_dir));
    let counted: Vec<_> = arguments.iter().filter(counts).collect();
    let is_lone_folder = matches!(counted[..], [only] if is_folder(only));

    let mut owners: HashMap<&OsStr, &Path> = HashMap::new();
    let places: Vec<_> = counted.iter().map(|path| absolute(path)).collect();
    let mut shares_name = places.iter().filter_map(|place| Some((place, place.file_name()?)));
    let common =
        shares_name.any(|(place, name)| owners.insert(name, place).is_some_and(|other| other != place)).then(|| {
            let holds_all = |folder: &&Path| places.iter().all(|place| place.starts_with(folder));
            places[0].ancestors().find(holds_all).unwrap_or(Path::new(""))
        });

    let name = |path: &PathBuf| {
        if is_standard_stream(path) {
            return "stdin.mpg".into();
        }
        let place = absolute(path);
        match common.and_then(|common| place.strip_prefix(common).ok()) {
            _ if is_lone_folder => PathBuf::new(),
            Some(below) => below.components().filter(|part| matches!(part, Component::Normal(_))).collect(),
            None => place.file_name().unwrap_or_default().into(),
        }
    };
    arguments.iter().map(name).collect()
}

/// Whether `argument` is `out_dir`, by a name that `*` could have given.
pub(super) fn is_output_folder(argument: &Path, out_dir: &Path) -> bool {
    argument.file_name().is_some() && is_same_folder(argument, out_dir)
}

/// With no `..` in it. Links keep their names where that allows.
fn absolute(path: &Path) -> PathBuf {
    let resolved = match path.file_name() {
        _ if path.components().all(|part| part != Component::ParentDir) => std::path::absolute(path),
        Some(name) => folder_of(path).canonicalize().map(|folder| folder.join(name)),
        None => path.canonicalize(),
    };
    resolved.unwrap_or_else(|_| path.into())
}
