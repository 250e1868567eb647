//! The tags and entities in a cue's text: HTML-like ones, WebVTT's, and those borrowed from ASS.

use std::collections::HashSet;

use super::style_sheet::Classes;
use super::styled::{Styled, StyledRun, Tag, color_value, value};

/// Tags that are markup even if they are never closed. Any other, such as `<laughs>`, is then text.
const KNOWN_TAGS: [&str; 14] = ["b", "br", "c", "em", "font", "i", "lang", "p", "rt", "ruby", "s", "span", "u", "v"];
const MAX_TAG_LEN: usize = 300;
/// With more styles at once than this, the oldest ends.
const MAX_OPEN_TAGS: usize = 16;
/// The tag name under which ASS codes are kept open. No real tag has it.
const ASS: &str = "{";

fn entity(name: &str) -> Option<String> {
    let Some(number) = name.strip_prefix('#') else {
        let entities = &html_escape::NAMED_ENTITIES;
        return entities.binary_search_by_key(&name.as_bytes(), |entity| entity.0).ok().map(|at| entities[at].1.into());
    };
    match number.strip_prefix(['x', 'X']).map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16)).ok()? {
        // As in HTML, these mean the characters of Windows-1252.
        code @ 0x80..=0x9f => Some(encoding_rs::WINDOWS_1252.decode(&[code as u8]).0.into()),
        code => char::from_u32(code).map(String::from),
    }
}

/// What stands between `open` at the start of `text` and the next `close`, and the text after that.
fn enclosed(text: &str, open: char, close: char) -> Option<(&str, &str)> {
    let inner = text.strip_prefix(open)?;
    let (end, found) =
        inner.char_indices().take(MAX_TAG_LEN).find(|&(_, character)| [open, close, '\n'].contains(&character))?;
    (found == close).then(|| (&inner[..end], &inner[end + 1..]))
}

fn tag_name(tag: &str) -> String {
    tag.trim_start_matches(['/', ' ']).split([' ', '.', '/', '\t']).next().unwrap_or_default().to_ascii_lowercase()
}

/// The value of `name` in a tag such as `font color="red" size=2`.
fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    let after = &tag[tag.to_ascii_lowercase().find(name)? + name.len()..];
    let text = after.trim_start().strip_prefix('=')?.trim_start();
    text.strip_prefix(['"', '\'']).map_or_else(|| text.split(' ').next(), |quoted| quoted.split(['"', '\'']).next())
}

/// A tag or a code that has not been closed, and the styles that it gives.
struct Open {
    name: String,
    tags: Vec<Tag>,
}

struct MarkupParser<'a> {
    classes: &'a Classes<'a>,
    closed_tags: HashSet<String>,
    open: Vec<Open>,
    /// Whether `open` has changed since the last character.
    has_changed: bool,
    row: Vec<StyledRun>,
    styled: Styled,
}

pub(super) fn parse(mut text: &str, classes: &Classes<'_>) -> Styled {
    let closed = |rest: &str| Some(tag_name(rest.split_once('>')?.0));
    let mut parser = MarkupParser {
        classes,
        closed_tags: text.split("</").skip(1).filter_map(closed).collect(),
        open: Vec::new(),
        has_changed: false,
        row: Vec::new(),
        styled: Styled::default(),
    };
    while let Some(first) = text.chars().next() {
        text = if let Some((_, rest)) = enclosed(text, '<', '>').filter(|(tag, _)| parser.tag(tag)) {
            rest
        } else if let Some((_, rest)) = enclosed(text, '{', '}').filter(|(codes, _)| parser.override_codes(codes)) {
            rest
        } else if let Some((named, rest)) =
            enclosed(text, '&', ';').and_then(|(name, rest)| Some((entity(name)?, rest)))
        {
            named.chars().for_each(|character| parser.push(character));
            rest
        } else {
            let escaped = [("\\N", '\n'), ("\\h", '\u{a0}')]
                .iter()
                .find_map(|&(code, character)| Some((character, text.strip_prefix(code)?)));
            let (character, rest) = escaped.unwrap_or((first, &text[first.len_utf8()..]));
            parser.push(character);
            rest
        };
    }
    parser.push('\n');
    parser.styled
}

impl MarkupParser<'_> {
    fn push(&mut self, character: char) {
        if character == '\n' {
            let row = std::mem::take(&mut self.row);
            self.styled.rows.extend(Some(row).filter(|row| row.iter().any(|run| !run.text.trim().is_empty())));
            return;
        }
        // Control characters are no text, and must not reach a terminal.
        let character = match character {
            '\t' => character,
            _ if !character.is_control() => character,
            _ if character.is_whitespace() => ' ',
            _ => return self.styled.lost_markup = true,
        };
        match self.row.last_mut().filter(|_| !std::mem::take(&mut self.has_changed)) {
            Some(run) => run.text.push(character),
            None => {
                let tags = self.open.iter().flat_map(|open| open.tags.iter().cloned()).collect();
                self.row.push(StyledRun { tags, text: character.into() });
            }
        }
    }

    fn open(&mut self, name: String, mut tags: Vec<Tag>) {
        tags.truncate(MAX_OPEN_TAGS);
        self.open.push(Open { name, tags });
        self.open.drain(..self.open.len().saturating_sub(MAX_OPEN_TAGS));
        self.has_changed = true;
    }

    /// Applies a tag. False if it is text after all.
    fn tag(&mut self, tag: &str) -> bool {
        let name = tag_name(tag);
        if tag.contains(':')
            && tag.contains('.')
            && tag.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte))
        {
            self.styled.lost_markup = true;
            return true;
        }
        let is_known = KNOWN_TAGS.contains(&&*name) && (!tag.starts_with(' ') || tag.trim().len() <= 2);
        let is_closed = self.closed_tags.contains(&name) && name.starts_with(char::is_alphabetic);
        if !is_known && !is_closed {
            return false;
        }
        if name == "br" {
            self.push('\n');
        } else if !tag.trim_start().starts_with('/') {
            let tags = self.tags_of(&name, tag.trim());
            self.open(name, tags);
        } else if let Some(index) = self.open.iter().rposition(|open| open.name == name) {
            self.open.remove(index);
            self.has_changed = true;
        }
        true
    }

    fn tags_of(&mut self, name: &str, tag: &str) -> Vec<Tag> {
        let (head, annotation) = tag.split_once([' ', '\t']).unwrap_or((tag, ""));
        let own = match name {
            "i" | "em" => vec![Some(Tag::Italic)],
            "u" => vec![Some(Tag::Underline)],
            "b" | "strong" => vec![Some(Tag::Bold)],
            "s" | "strike" => vec![Some(Tag::Strike)],
            "v" => vec![Some(Tag::Voice(
                annotation.trim().chars().filter(|letter| !letter.is_control()).collect::<String>().into(),
            ))],
            "lang" => vec![value(annotation).map(Tag::Language)],
            "ruby" => vec![Some(Tag::Ruby)],
            "rt" => vec![Some(Tag::RubyText)],
            "font" => vec![
                attribute(tag, "color").and_then(color_value).map(Tag::Color),
                attribute(tag, "face").and_then(value).map(Tag::Face),
                attribute(tag, "size").and_then(value).map(Tag::Size),
            ],
            _ => {
                self.styled.lost_markup |= name != "c";
                Vec::new()
            }
        };
        own.into_iter().flatten().chain(head.split('.').skip(1).flat_map(|class| self.classes.tags(class))).collect()
    }

    /// Applies the codes between braces, of ASS or MicroDVD. False if they are text after all.
    fn override_codes(&mut self, codes: &str) -> bool {
        let is_micro_dvd =
            matches!(codes.as_bytes(), [letter, b':', ..] if b"ycfspho".contains(&letter.to_ascii_lowercase()));
        if !codes.starts_with('\\') && !is_micro_dvd {
            return false;
        }
        for code in codes.split('\\').filter(|code| !code.is_empty()) {
            let switch = |letter: u8| match letter {
                b'i' => Some(Tag::Italic),
                b'u' => Some(Tag::Underline),
                b'b' => Some(Tag::Bold),
                b's' => Some(Tag::Strike),
                _ => None,
            };
            match *code.as_bytes() {
                [letter, b'1'] | [b'y' | b'Y', b':', letter] if let Some(tag) = switch(letter) => {
                    self.open(ASS.into(), vec![tag])
                }
                [letter, b'0'] if let Some(tag) = switch(letter) => {
                    self.open.iter_mut().for_each(|open| open.tags.retain(|other| *other != tag));
                }
                [b'a', b'n', digit @ b'1'..=b'9'] => _ = self.styled.anchor.get_or_insert(digit - b'0'),
                [b'r'] => self.open.retain(|open| open.name != ASS),
                _ if let Some(color) = ass_color(code) => self.open(ASS.into(), vec![color]),
                _ => self.styled.lost_markup = true,
            }
        }
        self.open.retain(|open| open.name != ASS || !open.tags.is_empty());
        self.has_changed = true;
        true
    }
}

/// `c&HBBGGRR&`, with blue first.
fn ass_color(code: &str) -> Option<Tag> {
    let digits = code.trim_start_matches('1').strip_prefix("c&H")?.trim_end_matches('&');
    let [_, blue, green, red] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
    Some(Tag::Color(format!("#{red:02x}{green:02x}{blue:02x}").into()))
}
