//! The findings for people.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;

use ivtv_vbi::{Position, Ticks};
use ivtv_vbi_formats::{Severity, Survey};

use super::Findings;
use crate::messages::{count, describe};
use crate::quoting::shell_word;
use crate::table::{Table, ranges};

pub(super) fn render(findings: &Findings<'_>) -> String {
    let Findings { path, name, reader, survey } = findings;
    let mut table = Table::default();
    table.rows("File", [format!("{name} ({})", reader.format())]);
    table.rows("Duration", [findings.duration()]);
    table.rows("Line system", reader.line_system());
    let span = survey.span().map(|(first, last)| format!(", from {first} to {last}"));
    table.rows("VBI frames", [format!("{}{}", survey.frames(), span.unwrap_or_default())]);

    let mut services: BTreeMap<_, (Vec<Position>, u64)> = BTreeMap::new();
    for (position, service, frames) in survey.lines() {
        let (positions, total) = services.entry(service.name()).or_default();
        positions.push(position);
        *total += frames;
    }
    table.rows(
        "Lines",
        services.iter().map(|(service, (positions, total))| {
            format!("{service}: {} on {}", count(*total, "line"), ranges(positions))
        }),
    );

    content(&mut table, survey);

    let notices = reader.notices();
    let described = |damage: bool| {
        notices.groups().iter().filter(move |group| (group.severity() == Severity::Damage) == damage).flat_map(describe)
    };
    table.rows("Damage", described(true).chain((!notices.has_damage()).then(|| "none".into())));
    table.rows("Notes", described(false));
    let sibling = |extension| shell_word(&Path::new(path.file_name().unwrap_or_default()).with_extension(extension));
    table.rows(
        "To repair",
        notices
            .call_for_repair()
            .then(|| format!("ivtv-vbi repair {} -o {}", shell_word(path), sibling("repaired.mpg"))),
    );
    let has_pages = survey.pages().next().is_some();
    table.rows("To browse", has_pages.then(|| format!("ivtv-vbi pages {} -o {}", shell_word(path), sibling("html"))));
    // Players show the captions that the pictures have as they are.
    let has_video_captions = notices.groups().iter().any(|group| group.kind() == "unread-video-captions");
    let has_vbi_and_video =
        reader.stream_info().is_some_and(|info| info.video_duration().is_some() && info.frames() > 0);
    let is_remuxable = has_vbi_and_video && !has_video_captions;
    table.rows(
        "To watch",
        (is_remuxable && (has_pages || survey.main_track().is_some()))
            .then(|| format!("ivtv-vbi remux {} -o {}", shell_word(path), sibling("ts"))),
    );
    // Scripts take this from the last line.
    table.rows(
        "To extract",
        survey.main_track().map(|_| format!("ivtv-vbi extract {} -o {}", shell_word(path), sibling("srt"))),
    );
    table.0
}

fn content(table: &mut Table, survey: &Survey) {
    table.rows("Subtitles", survey.track_infos().map(|(track, cues, _)| format!("{track}: {}", count(cues, "cue"))));
    let pages = survey.pages().count() as u64;
    table.rows("Teletext", (pages > 0).then(|| count(pages, "page")));
    table.rows("Text errors", survey.reception());
    let network =
        [survey.network().map(|network| network.to_string()), survey.status().map(|status| format!("\"{status}\""))];
    table.rows("Network", network.into_iter().flatten().reduce(|network, status| format!("{network}, {status}")));
    table.rows("Broadcast", survey.broadcast_time().map(|(time, date_time)| format!("{date_time}, at {time}")));
    table.rows("Aspect", changes(survey.wss()));
    table.rows("Programme", changes(survey.programmes()));
    table.rows("XDS", changes(survey.xds()));
}

fn changes(list: &[(Ticks, impl Display)]) -> impl Iterator<Item = String> {
    const LISTED: usize = 20;
    let more = (list.len() > LISTED).then(|| format!("and {} more, which --json lists", list.len() - LISTED));
    list.iter().take(LISTED).map(|(time, value)| format!("{time}  {value}")).chain(more)
}
