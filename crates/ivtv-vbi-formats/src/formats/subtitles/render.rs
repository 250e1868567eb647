//! Cues as the text of a file.

use ivtv_vbi::Ticks;
use ivtv_vbi_services::subtitle::{Color, Cue, Row, Span};

use super::Dialect;
use crate::support::markup::{css_color, escape_markup};

/// A cue that starts above this much of the height is at the top, for a format that knows no other place.
const TOP_PERCENT: u8 = 40;

impl Dialect {
    pub(super) fn header(self) -> &'static str {
        if self == Self::Vtt { "WEBVTT\n\n" } else { "" }
    }

    /// Appends cue `number`, counted from 1.
    pub(super) fn render(self, cue: &Cue, number: u64, text: &mut String) {
        let start = cue.start().max(Ticks::ZERO);
        let timing = format!("{start} --> {}", cue.end().max(start + Ticks::from_millis(1)));
        match self {
            Self::Srt => {
                let is_at_top = cue.placement().is_some_and(|placement| placement.top() < TOP_PERCENT);
                *text += &format!("{number}\n{}\n{}", timing.replace('.', ","), if is_at_top { "{\\an8}" } else { "" });
                self.rows(cue.rows(), text);
            }
            // Rows that are far apart become cues of their own, with the same times.
            Self::Vtt => {
                for (rows, placement) in cue.blocks() {
                    *text += &match placement.map(|placement| (placement.top(), placement.left())) {
                        None => format!("{timing}\n"),
                        Some((top, None)) => format!("{timing} line:{top}%\n"),
                        Some((top, Some(left))) => format!("{timing} line:{top}% position:{left}% align:left\n"),
                    };
                    self.rows(rows, text);
                }
            }
        }
    }

    fn rows(self, rows: &[Row], text: &mut String) {
        for row in rows {
            text.extend(row.spans().iter().map(|span| self.span(span)));
            text.push('\n');
        }
        text.push('\n');
    }

    fn span(self, span: &Span) -> String {
        let style = span.style();
        let mut text = if self == Self::Vtt { escape_markup(span.text()) } else { span.text().into() };
        for (applies, tag) in [(style.is_underlined(), "u"), (style.is_italic(), "i")] {
            if applies {
                text = format!("<{tag}>{text}</{tag}>");
            }
        }
        match (self, style.color()) {
            (_, Color::White) => text,
            (Self::Srt, color) => {
                format!("<font color=\"{}\">{text}</font>", css_color(color))
            }
            (Self::Vtt, Color::Green) => format!("<c.lime>{text}</c>"),
            (Self::Vtt, color) => format!("<c.{}>{text}</c>", color.name()),
        }
    }
}
