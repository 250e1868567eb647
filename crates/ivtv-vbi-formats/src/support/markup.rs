//! What WebVTT and HTML output share.

use ivtv_vbi_services::subtitle::Color;

/// Keeps text from a recording from being read as tags.
pub(crate) fn escape_markup(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub(crate) fn css_color(color: Color) -> String {
    let level = |bit: u8| {
        if color as u8 >> bit & 1 == 1 { "ff" } else { "00" }
    };
    format!("#{}{}{}", level(0), level(1), level(2))
}
