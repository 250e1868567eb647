//! The tags and entities in a cue's text: HTML-like ones, WebVTT's, and those borrowed from ASS.

use std::collections::{HashMap, HashSet};

use ivtv_vbi_services::subtitle::{Color, Placement, Row, Style};

/// Tags that are markup even if they are never closed. Any other, such as `<laughs>`, is then text.
const KNOWN_TAGS: [&str; 14] = ["b", "br", "c", "em", "font", "i", "lang", "p", "rt", "ruby", "s", "span", "u", "v"];
const MAX_TAG_LEN: usize = 300;

/// The text of the rule for each class in a WebVTT style sheet.
pub(super) struct Classes<'a>(HashMap<&'a str, &'a str>);

impl<'a> Classes<'a> {
    pub(super) fn parse(sheet: &'a str) -> Self {
        let rule =
            |text: &'a str| text.split_once("::cue(.")?.1.split_once(')').filter(|(_, rule)| rule.len() < MAX_TAG_LEN);
        Self(sheet.split('}').filter_map(rule).collect())
    }

    fn apply(&self, class: &str, style: Style) -> Style {
        let Some(rule) = self.0.get(class) else {
            return color(class).map_or(style, |color| style.with_color(color));
        };
        let declared = |name: &str| {
            rule.split(['{', ';'])
                .find_map(|part| Some(part.trim().strip_prefix(name)?.trim_start().strip_prefix(':')?.trim()))
        };
        let style = style.with_color(declared("color").and_then(color).unwrap_or(style.color()));
        style.with_italic(style.is_italic() || declared("font-style") == Some("italic"))
    }
}

/// The nearest of the eight colours to a name or `#RRGGBB`.
fn color(text: &str) -> Option<Color> {
    let text = text.trim_matches(['"', '\'', '#']).to_ascii_lowercase();
    let name = [("lime", "green"), ("aqua", "cyan"), ("fuchsia", "magenta")]
        .iter()
        .find(|alias| alias.0 == text)
        .map_or(&*text, |alias| alias.1);
    Color::ALL.into_iter().find(|color| color.name() == name).or_else(|| {
        let [_, red, green, blue] = u32::from_str_radix(text.get(..6)?, 16).ok()?.to_be_bytes();
        let half = red.max(green).max(blue) / 2;
        Some(Color::ALL[usize::from(red > half) | usize::from(green > half) << 1 | usize::from(blue > half) << 2])
    })
}

fn entity(name: &str) -> Option<char> {
    let named = [
        ("amp", '&'),
        ("lt", '<'),
        ("gt", '>'),
        ("quot", '"'),
        ("apos", '\''),
        ("nbsp", '\u{a0}'),
        ("lrm", '\u{200e}'),
        ("rlm", '\u{200f}'),
    ];
    match name.strip_prefix('#') {
        Some(number) => char::from_u32(
            number.strip_prefix(['x', 'X']).map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16)).ok()?,
        ),
        None => named.iter().find(|entity| entity.0 == name).map(|entity| entity.1),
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

struct Parser<'a> {
    classes: &'a Classes<'a>,
    closed_tags: HashSet<String>,
    /// The open tags, each with the style outside it.
    open: Vec<(String, Style)>,
    style: Style,
    rows: Vec<Row>,
    placement: Option<Placement>,
}

/// The styled rows of a cue, and its place if the markup gives one.
pub(super) fn parse(mut text: &str, classes: &Classes<'_>) -> (Vec<Row>, Option<Placement>) {
    let closed_tags = text.split("</").skip(1).filter_map(|rest| Some(tag_name(rest.split_once('>')?.0))).collect();
    let mut parser = Parser {
        classes,
        closed_tags,
        open: Vec::new(),
        style: Style::default(),
        rows: vec![Row::default()],
        placement: None,
    };
    while let Some(first) = text.chars().next() {
        text = if let Some((_, rest)) = enclosed(text, '<', '>').filter(|(tag, _)| parser.tag(tag)) {
            rest
        } else if let Some((_, rest)) = enclosed(text, '{', '}').filter(|(codes, _)| parser.override_codes(codes)) {
            rest
        } else {
            let named = enclosed(text, '&', ';').and_then(|(name, rest)| Some((entity(name)?, rest)));
            let escaped = [("\\N", '\n'), ("\\h", '\u{a0}')]
                .iter()
                .find_map(|&(code, character)| Some((character, text.strip_prefix(code)?)));
            let (character, rest) = named.or(escaped).unwrap_or((first, &text[first.len_utf8()..]));
            parser.push(character);
            rest
        };
    }
    parser.rows.retain(|row| !row.text().trim().is_empty());
    (parser.rows, parser.placement)
}

impl Parser<'_> {
    fn push(&mut self, character: char) {
        match self.rows.last_mut() {
            Some(row) if character != '\n' => row.push(character, self.style),
            _ => self.rows.push(Row::default()),
        }
    }

    /// Applies a tag. False if it is text after all.
    fn tag(&mut self, tag: &str) -> bool {
        let name = tag_name(tag);
        if tag.contains(':') && tag.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte)) {
            return true;
        }
        let is_known = KNOWN_TAGS.contains(&&*name) && (!tag.starts_with(' ') || tag.trim().len() <= 2);
        let is_closed = self.closed_tags.contains(&name) && name.starts_with(char::is_alphabetic);
        if !is_known && !is_closed {
            return false;
        }
        if name == "br" {
            self.push('\n');
        } else if tag.trim_start().starts_with('/') {
            if let Some(index) = self.open.iter().rposition(|(open, _)| *open == name) {
                let outside = self.open.remove(index).1;
                self.style = match &*name {
                    "i" | "em" => self.style.with_italic(outside.is_italic()),
                    "u" => self.style.with_underline(outside.is_underlined()),
                    "font" => self.style.with_color(outside.color()),
                    "b" | "s" => self.style,
                    _ => outside,
                };
            }
        } else {
            let font_color = || {
                color(tag.to_ascii_lowercase().split_once("color")?.1.trim_start_matches([' ', '=']).split(' ').next()?)
            };
            let style = match &*name {
                "i" | "em" => self.style.with_italic(true),
                "u" => self.style.with_underline(true),
                "font" => self.style.with_color(font_color().unwrap_or(self.style.color())),
                _ => self.style,
            };
            self.open.push((name, self.style));
            self.style = tag
                .split(' ')
                .next()
                .unwrap_or_default()
                .split('.')
                .skip(1)
                .fold(style, |style, class| self.classes.apply(class, style));
        }
        true
    }

    /// Applies the codes between braces. False if they are text after all.
    fn override_codes(&mut self, codes: &str) -> bool {
        if !codes.starts_with('\\') && !matches!(codes.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', ..]) {
            return false;
        }
        for code in codes.split('\\') {
            match code {
                "i0" | "i1" | "Y:i" | "y:i" => self.style = self.style.with_italic(code != "i0"),
                "u0" | "u1" => self.style = self.style.with_underline(code == "u1"),
                "an7" | "an8" | "an9" => _ = self.placement.get_or_insert(Placement::new(10, None)),
                "an4" | "an5" | "an6" => _ = self.placement.get_or_insert(Placement::new(45, None)),
                _ => {}
            }
        }
        true
    }
}
