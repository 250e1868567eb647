//! Guesses the code page of text that is not UTF-8, be it a whole file or a few lines of one.

use std::borrow::Cow;
use std::collections::HashSet;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    Encoding, ISO_8859_2, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253, WINDOWS_1254, WINDOWS_1257,
};

use crate::report::{Hint, Notices, Place, Severity};

const MAX_SAMPLE_BYTES: usize = 1 << 20;
/// With fewer different words outside ASCII than this, statistics tell little.
const ENOUGH_WORDS: usize = 10;
/// A legacy line is now and then valid UTF-8 by chance, but not one in this many.
const CHANCE: usize = 10;

/// `file` as UTF-8. What is only broken UTF-8 stays as it is.
pub(super) fn to_utf_8(file: Vec<u8>, notices: &mut Notices) -> Vec<u8> {
    let valid_len = match std::str::from_utf8(&file) {
        Ok(_) => return file,
        // A file that was cut inside a character is no evidence, unless that is all there is to go by.
        Err(error) if error.error_len().is_none() && !file[..error.valid_up_to()].is_ascii() => return file,
        Err(error) => error.valid_up_to(),
    };
    let lines = || file.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
    let sound: Vec<&str> =
        lines().filter(|line| !line.is_ascii()).filter_map(|line| std::str::from_utf8(line).ok()).collect();
    let stray: Vec<&[u8]> = lines().filter(|line| is_legacy(line)).collect();
    let override_it = notices.word(Hint::Encoding);
    if stray.len() > sound.len() * CHANCE {
        let (encoding, is_doubtful) = guess(&file);
        let text = decode_mostly_legacy(lines(), encoding, &stray);
        let name = encoding.name();
        if is_doubtful {
            let line = line_number(&file[..valid_len]);
            let word = text.split_whitespace().find(|word| !word.is_ascii()).map(super::quote).unwrap_or_default();
            let message = format_args!(
                "the text is not UTF-8; guessed {name}, with doubt. If {word} is wrong, use {override_it}"
            );
            notices.add(Severity::Warning, "guessed-encoding", Some(Place::Line(line)), message);
        } else {
            let message = format_args!("the text is not UTF-8; guessed {name} ({override_it} overrides that)");
            notices.add(Severity::Note, "guessed-encoding", None, message);
        }
        return text.into();
    }
    let encoding = guess_beside(&stray.concat(), &sound);
    let (mut mended, mut number, mut last_end) = (Vec::with_capacity(file.len()), 1, 0);
    for line in lines() {
        if is_legacy(line) {
            let text = encoding.decode_without_bom_handling(line).0;
            let message = format_args!(
                "unlike the rest, the line is not UTF-8; read as {}, it is {}",
                encoding.name(),
                super::quote(text.trim())
            );
            notices.add(Severity::Warning, "stray-encoding", Some(Place::Line(number)), message);
            mended.extend_from_slice(text.as_bytes());
        } else {
            mended.extend_from_slice(line);
        }
        number += u64::from(line != b"\n" || last_end != b'\r');
        last_end = line.last().copied().unwrap_or_default();
    }
    mended
}

/// A line that is valid UTF-8 is taken for that if it has only letters that the legacy lines have too,
/// or too many to be valid by chance.
fn decode_mostly_legacy<'a>(
    lines: impl Iterator<Item = &'a [u8]>,
    encoding: &'static Encoding,
    legacy: &[&[u8]],
) -> String {
    let known: HashSet<char> = decode(encoding, &legacy.concat()).chars().chain(['\u{feff}']).collect();
    let is_meant = |text: &&str| {
        let foreign = || text.chars().filter(|character| !character.is_ascii());
        foreign().all(|character| known.contains(&character)) || (encoding.is_single_byte() && foreign().count() >= 3)
    };
    let decode_line = |line: &'a [u8]| match std::str::from_utf8(line).ok().filter(is_meant) {
        Some(text) => Cow::Borrowed(text),
        None => encoding.decode_without_bom_handling(line).0,
    };
    lines.map(decode_line).collect()
}

/// The number of the line that `before` ends in.
fn line_number(before: &[u8]) -> u64 {
    let count = |end: u8| memchr::memchr_iter(end, before).count() as u64;
    1 + if count(b'\n') > 0 { count(b'\n') } else { count(b'\r') }
}

/// Whether a line is mostly not UTF-8, rather than UTF-8 with a broken byte.
fn is_legacy(line: &[u8]) -> bool {
    let (mut sound, mut broken) = (0, 0);
    for chunk in line.utf8_chunks() {
        sound += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        broken += usize::from(!chunk.invalid().is_empty());
    }
    broken > sound
}

fn decode<'a>(encoding: &'static Encoding, sample: &'a [u8]) -> Cow<'a, str> {
    encoding.decode_without_bom_handling(&sample[..sample.len().min(MAX_SAMPLE_BYTES)]).0
}

/// The likeliest code page, and whether that is doubtful. On thin evidence it is Windows-1252, by far the most common.
fn guess(bytes: &[u8]) -> (&'static Encoding, bool) {
    let first = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or_default();
    let sample = &bytes[first.saturating_sub(1000)..];
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample[..sample.len().min(MAX_SAMPLE_BYTES)], sample.len() <= MAX_SAMPLE_BYTES);
    let detected = detector.guess(None, Utf8Detection::Deny);

    let western = decode(WINDOWS_1252, sample);
    let as_detected = decode(detected, sample);
    let words = as_detected.split(|character: char| !character.is_alphabetic());
    let words: HashSet<_> = words.filter(|word| !word.is_ascii() && word.chars().count() > 1).collect();
    let is_thin = words.len() < ENOUGH_WORDS;
    if is_thin && oddities(&western) == 0 {
        return (WINDOWS_1252, true);
    }
    // The detector knows no code page of DOS or the Mac but the Russian one, and takes them for others.
    let is_latin =
        words.iter().filter(|word| word.contains(|letter: char| letter.is_ascii())).count() * 2 > words.len();
    let odd = if is_latin { oddities(&as_detected) } else { 0 };
    let foreign = as_detected.chars().filter(|character| !character.is_ascii()).count();
    (detected, is_thin || odd * 20 > foreign)
}

/// Counts what text in a Latin alphabet does not have: signs inside words, capitals after small letters,
/// and runs of letters outside ASCII.
fn oddities(text: &str) -> usize {
    let characters: Vec<char> = [' '].into_iter().chain(text.chars()).chain([' ']).collect();
    let is_odd = |three: &&[char]| match **three {
        [_, this, _] if this.is_ascii() => false,
        [_, this, _] if this.is_control() || this == char::REPLACEMENT_CHARACTER => true,
        [before, this, after] if this.is_alphabetic() => {
            (before.is_lowercase() && this.is_uppercase())
                || (before.is_ascii_alphabetic() && !matches!(this, '\0'..='\u{2ff}' | '\u{1e00}'..='\u{1eff}'))
                || [before, after].iter().all(|other| other.is_alphabetic() && !other.is_ascii())
        }
        [before, this, _] if "¿¡£¥¹±¶¯¬¦¼¾‚„†‡".contains(this) && before.is_alphabetic() => true,
        [_, '£' | '¥', after] => after.is_alphabetic(),
        [before, this, after] => {
            before.is_alphabetic() && after.is_alphabetic() && !"’‘´…–—·\u{a0}\u{ad}".contains(this)
        }
        _ => false,
    };
    characters.windows(3).filter(is_odd).count()
}

/// The code page in which `stray` has the most letters of the lines around it.
fn guess_beside(stray: &[u8], sound: &[&str]) -> &'static Encoding {
    let known: HashSet<char> = sound.iter().flat_map(|line| line.chars()).flat_map(char::to_lowercase).collect();
    let shared = |&encoding: &&'static Encoding| {
        let text = decode(encoding, stray).to_lowercase();
        std::cmp::Reverse(text.chars().filter(|letter| !letter.is_ascii() && known.contains(letter)).count())
    };
    let others = [WINDOWS_1252, WINDOWS_1250, ISO_8859_2, WINDOWS_1251, WINDOWS_1253, WINDOWS_1254, WINDOWS_1257];
    [guess(stray).0].into_iter().chain(others).min_by_key(shared).unwrap_or(WINDOWS_1252)
}
