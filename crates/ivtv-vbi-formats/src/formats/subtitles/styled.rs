//! A cue's text with all the styles that subtitle files have, which are more than the services have.

use std::rc::Rc;

use ivtv_vbi_services::subtitle::{Color, Placement, Row, Style};

const MAX_VALUE_LEN: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Tag {
    Italic,
    Underline,
    Bold,
    Strike,
    Color(Rc<str>),
    Background(Rc<str>),
    Face(Rc<str>),
    Size(Rc<str>),
    /// A WebVTT class that stands for itself.
    Class(Rc<str>),
    Voice(Rc<str>),
    Language(Rc<str>),
    Ruby,
    RubyText,
}

/// A tag's value with nothing in it that could end a tag or a style rule; `None` if nothing is left.
pub(super) fn value(text: &str) -> Option<Rc<str>> {
    let is_safe = |character: &char| character.is_alphanumeric() || " #-_+,.%()".contains(*character);
    let safe: String = text.chars().filter(is_safe).take(MAX_VALUE_LEN).collect();
    (!safe.trim().is_empty()).then(|| safe.trim().into())
}

/// The same for a colour, in the form that CSS takes.
pub(super) fn color_value(text: &str) -> Option<Rc<str>> {
    let color = value(&text.to_ascii_lowercase())?;
    let lacks_hash = color.len() == 6 && color.bytes().all(|byte| byte.is_ascii_hexdigit());
    Some(if lacks_hash { format!("#{color}").into() } else { color })
}

/// Text within the same tags, the outermost first.
#[derive(Debug)]
pub(super) struct StyledRun {
    pub tags: Vec<Tag>,
    pub text: String,
}

#[derive(Debug, Default)]
pub(super) struct Styled {
    /// None of them is blank.
    pub rows: Vec<Vec<StyledRun>>,
    /// The place on screen as on a numeric keypad, which is how ASS gives it.
    pub anchor: Option<u8>,
    /// Whether some markup has no tag here.
    pub lost_markup: bool,
}

impl Styled {
    /// The rows in the styles that captions and teletext have.
    pub(super) fn plain_rows(&self) -> Vec<Row> {
        let characters = |run: &StyledRun| {
            let style = run.tags.iter().fold(Style::default(), |style, tag| match tag {
                Tag::Italic => style.with_italic(true),
                Tag::Underline => style.with_underline(true),
                Tag::Color(name) => style.with_color(nearest_color(name).unwrap_or(style.color())),
                _ => style,
            });
            run.text.chars().map(|character| (character, style)).collect::<Vec<_>>()
        };
        self.rows.iter().map(|runs| runs.iter().flat_map(characters).collect()).collect()
    }

    pub(super) fn placement(&self) -> Option<Placement> {
        match self.anchor? {
            7.. => Some(Placement::new(10, None)),
            4.. => Some(Placement::new(45, None)),
            _ => None,
        }
    }
}

/// The nearest of the eight colours to a name or `#RRGGBB`.
pub(super) fn nearest_color(text: &str) -> Option<Color> {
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
