//! The one place where text files are decoded and cut into lines.

mod encoding;
mod legacy;
mod lines;

pub(crate) use encoding::decode_head;
pub(crate) use lines::Lines;

/// A piece of input for a message: short, quoted, and with control characters escaped.
pub(crate) fn quote(text: &str) -> String {
    let short: String = text.chars().take(60).collect();
    format!("{short:?}{}", if short.len() < text.len() { "..." } else { "" })
}
