//! The cues of one subtitle file as the text of another.

use super::blocks::CueBlock;
use super::style_sheet::{Classes, StyleSheet};
use super::styled::{Styled, StyledRun, Tag};
use super::{Dialect, markup, timing};
use crate::report::{Notices, Severity};
use crate::support::markup::escape_markup;

struct Restyler {
    from: Dialect,
    to: Dialect,
    sheet: StyleSheet,
    /// Whether the cue being written has lost some of its markup.
    has_lost: bool,
}

/// `cues` must be in order, with none before time zero.
pub(super) fn file(cues: &[CueBlock], styles: &str, from: Dialect, to: Dialect, notices: &mut Notices) -> String {
    let classes = if to == Dialect::Vtt { Classes::Kept } else { Classes::parse(styles) };
    let mut restyler = Restyler { from, to, sheet: StyleSheet::default(), has_lost: false };
    let mut text = String::new();
    for (cue, number) in cues.iter().zip(1..) {
        text += &restyler.cue(cue, &markup::parse(&cue.text, &classes), number);
        if restyler.has_lost {
            let message =
                "some markup, such as a speaker's name or an exact place, cannot be carried over; the text is all kept";
            notices.add_once(Severity::Warning, "lost-markup", Some(cue.place), message);
        }
    }
    match to {
        Dialect::Srt => text,
        Dialect::Vtt => format!("{}{}{text}", to.header(), restyler.sheet.block(styles)),
    }
}

impl Restyler {
    fn cue(&mut self, cue: &CueBlock, styled: &Styled, number: u64) -> String {
        self.has_lost = styled.lost_markup;
        let mut settings: Vec<_> = cue.settings.split_whitespace().collect();
        let count = settings.len();
        // Regions are not carried over.
        settings.retain(|setting| {
            setting.bytes().all(|byte| byte.is_ascii_alphanumeric() || b":,.%-".contains(&byte))
                && !setting.starts_with("region:")
        });
        self.has_lost |= settings.len() < count;
        let anchor = styled.anchor.or_else(|| timing::anchor(&cue.settings));
        let of_anchor = anchor.map(timing::settings).unwrap_or_default();
        if self.from != self.to {
            self.has_lost |= !settings.is_empty() && settings != of_anchor;
            settings.clear();
        }
        if self.to == Dialect::Vtt && settings.is_empty() {
            settings = of_anchor;
        }
        let settings: String = settings.iter().flat_map(|setting| [" ", setting]).collect();
        let times = format!("{} --> {}", cue.start, cue.end);
        match self.to {
            Dialect::Vtt => {
                let text = self.clear_rows(styled, |text| escape_markup(text).replace('\u{a0}', "&nbsp;"));
                format!("{times}{settings}\n{text}\n\n")
            }
            Dialect::Srt => {
                let anchor = anchor.filter(|&anchor| anchor != 2).map(|anchor| format!("{{\\an{anchor}}}"));
                let text = self.clear_rows(styled, |text| text.into());
                format!("{number}\n{}{settings}\n{}{text}\n\n", times.replace('.', ","), anchor.unwrap_or_default())
            }
        }
    }

    /// Players know few entities, so text gets more than `escape` only if it would be misread otherwise.
    fn clear_rows(&mut self, styled: &Styled, escape: fn(&str) -> String) -> String {
        let letters = |styled: &Styled| styled.plain_rows().iter().map(|row| row.text()).collect::<Vec<_>>();
        let text = self.rows(&styled.rows, escape);
        let is_clear = letters(&markup::parse(&text, &Classes::Kept)) == letters(styled)
            && !text.lines().any(|line| timing::parse(line).is_some() || timing::is_attempt(line));
        if is_clear {
            text
        } else {
            self.rows(&styled.rows, |text| escape_markup(text).replace('\\', "&#92;").replace('{', "&#123;"))
        }
    }

    /// A tag stays open for as long as it applies, across rows too.
    fn rows(&mut self, rows: &[Vec<StyledRun>], escape: fn(&str) -> String) -> String {
        let (mut text, mut open) = (String::new(), Vec::<(&Tag, String)>::new());
        for (number, row) in rows.iter().enumerate() {
            for (index, run) in row.iter().enumerate() {
                let kept = open.iter().zip(&run.tags).take_while(|((open, _), tag)| open == tag).count();
                text.extend(open.drain(kept..).rev().map(|(_, end)| end));
                text.extend((index == 0 && number > 0).then_some('\n'));
                for tag in &run.tags[kept..] {
                    let start = self.start_tag(tag);
                    let name = start.as_deref().and_then(|start| start.split([' ', '.']).next());
                    open.push((tag, name.map(|name| format!("</{name}>")).unwrap_or_default()));
                    text.extend(start.map(|start| format!("<{start}>")));
                }
                text += &escape(&run.text);
            }
        }
        text.extend(open.into_iter().rev().map(|(_, end)| end));
        text
    }

    /// What stands between the brackets.
    fn start_tag(&mut self, tag: &Tag) -> Option<String> {
        let mut class = |property, value: &str| format!("c.{}", self.sheet.class(property, value));
        Some(match (self.to, tag) {
            (_, Tag::Italic) => "i".into(),
            (_, Tag::Underline) => "u".into(),
            (_, Tag::Bold) => "b".into(),
            (Dialect::Srt, Tag::Strike) => "s".into(),
            (Dialect::Srt, Tag::Color(color)) => format!("font color=\"{color}\""),
            (Dialect::Srt, Tag::Face(face)) => format!("font face=\"{face}\""),
            (Dialect::Srt, Tag::Size(size)) => format!("font size=\"{size}\""),
            // With no rule, a class changes nothing.
            (Dialect::Srt, Tag::Class(_)) => return None,
            (Dialect::Srt, _) => {
                self.has_lost = true;
                return None;
            }
            (_, Tag::Strike) => class("text-decoration", "line-through"),
            (_, Tag::Color(color)) => class("color", color),
            (_, Tag::Background(color)) => class("background-color", color),
            (_, Tag::Face(face)) => class("font-family", face),
            (_, Tag::Size(size)) if size.bytes().all(|byte| byte.is_ascii_digit()) => {
                class("font-size", &format!("{size}px"))
            }
            (_, Tag::Size(size)) => class("font-size", size),
            (_, Tag::Class(name)) => format!("c.{name}"),
            (_, Tag::Voice(name)) => format!("v {}", name.trim_end_matches('-')),
            (_, Tag::Language(code)) => format!("lang {}", code.trim_end_matches('-')),
            (_, Tag::Ruby) => "ruby".into(),
            (_, Tag::RubyText) => "rt".into(),
        })
    }
}
