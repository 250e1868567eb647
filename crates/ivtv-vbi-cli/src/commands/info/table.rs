//! The findings for people.

use std::collections::BTreeMap;
use std::path::Path;

use ivtv_vbi::Position;
use ivtv_vbi_formats::Severity;

use super::Findings;
use crate::messages::{count, describe};
use crate::table::{Table, ranges};

pub(super) fn render(findings: &Findings<'_>) -> String {
    let Findings {
        args,
        name,
        reader,
        survey,
    } = findings;
    let mut table = Table::default();
    table.rows("File", [format!("{name} ({})", reader.format())]);
    table.rows("Duration", [findings.duration()]);
    table.rows("Line system", reader.line_system());
    let span = survey
        .span()
        .map(|(first, last)| format!(", from {first} to {last}"));
    table.rows(
        "VBI frames",
        [format!("{}{}", survey.frames(), span.unwrap_or_default())],
    );

    let mut services: BTreeMap<_, (Vec<Position>, u64)> = BTreeMap::new();
    for (position, service, frames) in survey.lines() {
        let (positions, total) = services.entry(service.name()).or_default();
        positions.push(position);
        *total += frames;
    }
    table.rows(
        "Lines",
        services.iter().map(|(service, (positions, total))| {
            format!(
                "{service}: {} on {}",
                count(*total, "line"),
                ranges(positions)
            )
        }),
    );

    let notices = reader.notices();
    let described = |damage: bool| {
        notices
            .groups()
            .iter()
            .filter(move |group| (group.severity() == Severity::Damage) == damage)
            .flat_map(describe)
    };
    table.rows(
        "Damage",
        described(true).chain((!notices.has_damage()).then(|| "none".into())),
    );
    table.rows("Notes", described(false));
    let sibling = |extension| {
        quoted(&Path::new(args.input.file_name().unwrap_or_default()).with_extension(extension))
    };
    table.rows(
        "To repair",
        notices.call_for_repair().then(|| {
            format!(
                "ivtv-vbi repair {} -o {}",
                quoted(&args.input),
                sibling("repaired.mpg")
            )
        }),
    );
    table.0
}

/// A path as one word of a shell command.
fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    let text = if text.starts_with('-') && text != "-" {
        format!("./{text}")
    } else {
        text.into()
    };
    let is_plain = text
        .chars()
        .all(|character| character.is_alphanumeric() || "/._-+,:@".contains(character));
    if is_plain {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
