//! Names as terminals, shells and scripts must get them.

use std::path::Path;

use serde_json::Value;

/// Control characters, and the marks that make a terminal show text in another order.
fn misleads(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// File names and device strings may hold characters that must not reach a terminal.
pub(crate) fn printable(text: &str) -> String {
    let escape = |character: char| {
        if misleads(character) { character.escape_default().collect() } else { String::from(character) }
    };
    text.chars().map(escape).collect()
}

/// A path as one word of a command for any POSIX shell.
pub(crate) fn shell_word(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let prefix = if bytes.starts_with(b"-") && bytes != b"-" { "./" } else { "" };
    let is_plain = |character: char| character.is_alphanumeric() || "/._-+,:@".contains(character);
    match path.to_str().filter(|text| !text.contains(misleads)) {
        Some(text) if text.chars().all(is_plain) => format!("{prefix}{text}"),
        Some(text) => format!("'{prefix}{}'", text.replace('\'', r"'\''")),
        None => {
            let escape = |&byte: &u8| match char::from(byte) {
                character if byte.is_ascii() && is_plain(character) => character.to_string(),
                _ => format!("\\{byte:03o}"),
            };
            format!("\"$(printf '{prefix}{}')\"", bytes.iter().map(escape).collect::<String>())
        }
    }
}

/// A JSON string cannot hold a path that is not UTF-8. For such a one, `object` gets its bytes as `KEY_hex`.
pub(crate) fn with_exact_name(mut object: Value, key: &str, path: &Path) -> Value {
    if path.to_str().is_none() {
        let bytes = path.as_os_str().as_encoded_bytes();
        object[format!("{key}_hex")] = bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into();
    }
    object
}

/// `value` with a line end, and with JSON's escapes for what must not reach a terminal.
pub(crate) fn json_text(value: &Value, is_indented: bool) -> String {
    let escape = |character: char| match character {
        // A line end in a string is escaped already.
        _ if character != '\n' && misleads(character) => format!("\\u{:04x}", u32::from(character)),
        _ => character.to_string(),
    };
    if is_indented { format!("{value:#}\n") } else { format!("{value}\n") }.chars().map(escape).collect()
}
