//! The findings of many files, a row for each.

use std::fs;
use std::time::UNIX_EPOCH;

use ivtv_vbi_formats::Severity;
use ivtv_vbi_services::caption::Xds;
use ivtv_vbi_services::subtitle::Track;

use super::Findings;
use crate::quoting::printable;

const UNKNOWN: &str = "-";
const NO_VBI: &str = "no VBI";
/// The widths are fixed, so that a row can be printed as soon as it is known.
const SUBTITLES_WIDTH: usize = 11;
const NETWORK_WIDTH: usize = 14;
const DAMAGE_WIDTH: usize = 26;

pub(super) fn header() -> String {
    line(["Duration", "System", "Subtitles", "Network", "Date", "Damage", "File"])
}

pub(super) fn failed(name: &str, is_empty: bool) -> String {
    let (subtitles, damage) = if is_empty { (NO_VBI, UNKNOWN) } else { (UNKNOWN, "unreadable") };
    line([UNKNOWN, UNKNOWN, subtitles, UNKNOWN, UNKNOWN, damage, name])
}

pub(super) fn row(findings: &Findings<'_>) -> String {
    let seconds = (findings.duration().millis() + 500) / 1000;
    let duration = format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    let system = findings.reader.line_system().map(|system| system.lines().to_string());
    let cells = [system, subtitles(findings), network(findings), date(findings)];
    let [system, subtitles, network, date] = cells.each_ref().map(|cell| cell.as_deref().unwrap_or(UNKNOWN));
    line([&duration, system, subtitles, network, date, &damage(findings), &findings.name])
}

fn line(cells: [&str; 7]) -> String {
    let [duration, system, subtitles, network, date, damage, file] = cells.map(printable);
    let (subtitles, network) = (cell(&subtitles, SUBTITLES_WIDTH), cell(&network, NETWORK_WIDTH));
    format!("{duration:>8}  {system:6}  {subtitles}  {network}  {date:17}  {}  {file}\n", cell(&damage, DAMAGE_WIDTH))
}

fn cell(text: &str, width: usize) -> String {
    if text.chars().count() > width { format!("{text:.0$}…", width - 1) } else { format!("{text:width$}") }
}

/// As many of `items` as fit `width`, and the number of the others: `888,889 +2`.
fn list(items: &[String], width: usize) -> Option<String> {
    let with = |shown: usize| match items.len() - shown {
        0 => items.join(","),
        others => format!("{} +{others}", items[..shown].join(",")),
    };
    let too_long = || (!items.is_empty()).then(|| format!("+{}", items.len()));
    (1..=items.len().min(width)).rev().map(with).find(|text| text.len() <= width).or_else(too_long)
}

fn subtitles(Findings { survey, .. }: &Findings<'_>) -> Option<String> {
    let name = |(track, _)| match track {
        Track::Teletext(page) => page.to_string(),
        channel => channel.to_string().to_lowercase(),
    };
    let tracks = list(&survey.tracks().map(name).collect::<Vec<_>>(), SUBTITLES_WIDTH);
    tracks.or_else(|| (survey.frames() == 0).then(|| NO_VBI.into()))
}

fn network(Findings { survey, .. }: &Findings<'_>) -> Option<String> {
    let by_xds = || {
        survey.xds().iter().find_map(|(_, packet)| match packet {
            Xds::Network(name) | Xds::CallLetters(name) => Some(name.clone()),
            _ => None,
        })
    };
    let by_code = survey.network().map(|network| network.name().map_or_else(|| network.to_string(), Into::into));
    by_code.or_else(by_xds)
}

/// That which was broadcast, or else the day on which the file was last written. Both are in UTC.
fn date(findings: &Findings<'_>) -> Option<String> {
    if let Some((_, sent)) = findings.survey.broadcast_time() {
        let ((year, month, day), (hour, minute, _)) = (sent.date(), sent.time());
        return Some(format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}Z"));
    }
    let file = fs::metadata(findings.path).ok().filter(|file| file.is_file() && findings.path != "-")?;
    let (year, month, day) = calendar_day(file.modified().ok()?.duration_since(UNIX_EPOCH).ok()?.as_secs() / 86_400)?;
    Some(format!("{year}-{month:02}-{day:02} (file)"))
}

fn calendar_day(mut days_since_1970: u64) -> Option<(u64, u64, u64)> {
    for (year, month) in (1970..10_000_u64).flat_map(|year| (1..=12).map(move |month| (year, month))) {
        let len = match month {
            2 => 28 + u64::from(year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400))),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        match days_since_1970.checked_sub(len) {
            Some(rest) => days_since_1970 = rest,
            None => return Some((year, month, days_since_1970 + 1)),
        }
    }
    None
}

fn damage(Findings { reader, .. }: &Findings<'_>) -> String {
    let notices = reader.notices();
    let damaged = notices.groups().iter().filter(|group| group.severity() == Severity::Damage);
    let kinds: Vec<_> = damaged.map(|group| group.kind().to_owned()).collect();
    let repair = if notices.call_for_repair() { " (repair)" } else { "" };
    format!("{}{repair}", list(&kinds, DAMAGE_WIDTH - repair.len()).as_deref().unwrap_or("none"))
}
