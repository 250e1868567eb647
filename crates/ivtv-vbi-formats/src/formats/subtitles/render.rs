//! Cues as the text of a file.

use ivtv_vbi::Ticks;
use ivtv_vbi_services::subtitle::{Color, Cue, Span};

use super::Dialect;
use crate::support::markup::{css_color, escape_markup};

impl Dialect {
    pub(super) fn header(self) -> &'static str {
        if self == Self::Vtt { "WEBVTT\n\n" } else { "" }
    }

    /// Appends cue `number`, counted from 1.
    pub(super) fn render(self, cue: &Cue, number: u64, text: &mut String) {
        let start = cue.start().max(Ticks::ZERO);
        let timing = format!("{start} --> {}", cue.end().max(start + Ticks::from_millis(1)));
        *text += &match (self, cue.placement().map(|placement| (placement.top(), placement.left()))) {
            (Self::Srt, _) => format!("{number}\n{}\n", timing.replace('.', ",")),
            (Self::Vtt, None) => format!("{timing}\n"),
            (Self::Vtt, Some((top, None))) => format!("{timing} line:{top}%\n"),
            (Self::Vtt, Some((top, Some(left)))) => {
                format!("{timing} line:{top}% position:{left}% align:left\n")
            }
        };
        for row in cue.rows() {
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
