//! WebVTT's classes, read from a style sheet and written to one.

use std::collections::{BTreeMap, HashMap};

use ivtv_vbi_services::subtitle::Color;

use super::styled::{Tag, color_value, nearest_color, value};
use crate::support::markup::css_color;

const MAX_RULE_LEN: usize = 300;

/// The class that every player knows for a colour.
fn built_in(color: Color) -> &'static str {
    if color == Color::Green { "lime" } else { color.name() }
}

/// What the classes in cues stand for.
pub(super) enum Classes<'a> {
    /// The text of the rule for each.
    Rules(HashMap<&'a str, &'a str>),
    /// The classes are copied with their style sheet, and need no meaning here.
    Kept,
}

impl<'a> Classes<'a> {
    pub(super) fn parse(sheet: &'a str) -> Self {
        let rule =
            |text: &'a str| text.split_once("::cue(.")?.1.split_once(')').filter(|(_, rule)| rule.len() < MAX_RULE_LEN);
        Self::Rules(sheet.split('}').filter_map(rule).collect())
    }

    pub(super) fn tags(&self, class: &str) -> Vec<Tag> {
        let itself = || value(class).map(Tag::Class);
        let Self::Rules(rules) = self else { return itself().into_iter().collect() };
        if let Some(rule) = rules.get(class) {
            return rule.split(['{', ';']).filter_map(declared).collect();
        }
        let color = |name: &str| match Color::ALL.into_iter().find(|&color| built_in(color) == name) {
            Some(color) => Some(css_color(color).into()),
            None => nearest_color(name).and(color_value(name)),
        };
        let background = class.strip_prefix("bg_").and_then(color).map(Tag::Background);
        background.or_else(|| color(class).map(Tag::Color)).or_else(itself).into_iter().collect()
    }
}

fn declared(declaration: &str) -> Option<Tag> {
    let (property, text) = declaration.split_once(':')?;
    match (property.trim(), text.trim()) {
        ("color", text) => color_value(text).map(Tag::Color),
        ("background" | "background-color", text) => color_value(text).map(Tag::Background),
        ("font-family", text) => value(text).map(Tag::Face),
        ("font-size", text) => value(text.strip_suffix("px").unwrap_or(text)).map(Tag::Size),
        ("font-style", "italic") => Some(Tag::Italic),
        ("font-weight", "bold") => Some(Tag::Bold),
        ("text-decoration", "underline") => Some(Tag::Underline),
        ("text-decoration", "line-through") => Some(Tag::Strike),
        _ => None,
    }
}

/// The rules for the styles that WebVTT has no tag for.
#[derive(Default)]
pub(super) struct StyleSheet(BTreeMap<String, String>);

impl StyleSheet {
    /// The class that gives `property` this value.
    pub(super) fn class(&mut self, property: &str, value: &str) -> String {
        let known = Color::ALL.into_iter().find(|&color| built_in(color) == value || css_color(color) == value);
        match (property, known) {
            ("color", Some(color)) => return built_in(color).into(),
            ("background-color", Some(color)) => return format!("bg_{}", built_in(color)),
            _ => {}
        }
        let plain = |character: char| if character.is_alphanumeric() { character } else { '-' };
        let class = format!("{property}-{}", value.trim_start_matches('#').chars().map(plain).collect::<String>());
        self.0.entry(class.clone()).or_insert_with(|| format!("{property}: {value}"));
        class
    }

    /// A STYLE block with `inherited` and these rules, or nothing if there are none.
    pub(super) fn block(&self, inherited: &str) -> String {
        let inherited: String =
            inherited.chars().filter(|&character| character == '\n' || !character.is_control()).collect();
        let rules: String = self.0.iter().map(|(class, rule)| format!("::cue(.{class}) {{ {rule} }}\n")).collect();
        if inherited.is_empty() && rules.is_empty() {
            return String::new();
        }
        format!("STYLE\n{}{rules}\n", inherited.replace("-->", "-- >"))
    }
}
