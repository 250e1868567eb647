//! What the extension of a file's name leads people to expect.

use std::path::Path;

use ivtv_vbi_formats::Format;

use crate::messages::Messages;

/// Early MythTV called an ivtv card's program streams `.nuv`.
const PROGRAM_STREAMS: &[&str] = &["mpg", "mpeg", "vob", "m2p", "nuv"];
const TRANSPORT_STREAMS: &[&str] = &["ts", "m2t", "m2ts", "mts"];
const OTHER_CONTAINERS: &[&str] = &["avi", "m4v", "mkv", "mov", "mp4", "webm"];

/// The extensions of files in `format`, or with none, of all recordings.
pub(crate) fn of(format: Option<Format>) -> Vec<&'static str> {
    match format {
        None | Some(Format::Video) => [PROGRAM_STREAMS, TRANSPORT_STREAMS].concat(),
        Some(Format::Ps) => PROGRAM_STREAMS.into(),
        Some(Format::Dvb) => TRANSPORT_STREAMS.into(),
        Some(other) => vec![other.extension()],
    }
}

/// In any letter case.
pub(crate) fn has_any(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|known| found.eq_ignore_ascii_case(known)))
}

/// Whether a search for `extensions` takes in `path` as VDR's `001.vdr`, `002.vdr` and so on.
/// Its `index.vdr`, `info.vdr` and `marks.vdr` are no recordings.
pub(crate) fn is_vdr_part(path: &Path, extensions: &[&str]) -> bool {
    extensions.starts_with(PROGRAM_STREAMS)
        && has_any(path, &["vdr"])
        && path.file_stem().is_some_and(|stem| stem.as_encoded_bytes().iter().all(u8::is_ascii_digit))
}

/// For an output whose extension chooses the format.
pub(crate) fn warn_if_unknown(output: &Path, messages: &Messages) {
    let Some(extension) = output.extension().filter(|_| Format::from_path(output).is_none()) else { return };
    // Of formats that share an extension, only the one that it selects.
    let is_selected = |format: &Format| Format::from_path(&output.with_extension(format.extension())) == Some(*format);
    let describe = |format: Format| match format.extension() {
        extension if is_selected(&format) && extension != format.name() => format!("{format} (.{extension})"),
        _ => format.to_string(),
    };
    messages.warning(format_args!(
        "{}: .{} is no format that this command writes, so the file gets the text dump; -f chooses among {}",
        output.display(),
        extension.display(),
        Format::all().map(describe).collect::<Vec<_>>().join(", "),
    ));
}

/// For an output that is a program stream whatever it is called.
pub(crate) fn warn_if_not_program_stream(output: &Path, messages: &Messages) {
    let is_other_format = Format::from_path(output).is_some_and(|format| format != Format::Ps);
    if is_other_format || has_any(output, TRANSPORT_STREAMS) || has_any(output, OTHER_CONTAINERS) {
        let output = output.display();
        messages.warning(format_args!("{output}: this will be an MPEG program stream despite its name; call it .mpg"));
    }
}

/// For an output that is HTML because its extension chose nothing else.
pub(crate) fn warn_if_not_html(output: &Path, messages: &Messages) {
    if output.extension().is_some() && !has_any(output, &["html", "htm"]) {
        let output = output.display();
        messages.warning(format_args!("{output}: this will be HTML despite its name; --help names the other formats"));
    }
}
