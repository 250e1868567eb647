//! The findings for scripts. The keys are a promise.

use ivtv_vbi::{LineSystem, Ticks};
use ivtv_vbi_formats::{Notice, NoticeGroup, Place, Severity, TrackInfo};
use ivtv_vbi_services::caption::Xds;
use ivtv_vbi_services::subtitle::Track;
use ivtv_vbi_services::vps::{Audio, Programme};
use ivtv_vbi_services::wss::Wss;
use serde_json::{Value, json};

use super::Findings;
use crate::quoting::with_exact_name;

pub(super) fn report(findings: &Findings<'_>) -> Value {
    let Findings { name, reader, survey, .. } = findings;
    let line = |(position, service, frames): (ivtv_vbi::Position, ivtv_vbi::Service, u64)| json!({"field": position.field().number(), "line": position.line(), "service": service.name(), "id": service.id(), "frames": frames});
    let report = json!({
        "file": name,
        "format": reader.format().name(),
        "duration": seconds(findings.duration()),
        "line_system": reader.line_system().map(LineSystem::lines),
        "frames": survey.frames(),
        "first_time": survey.span().map(|(first, _)| seconds(first)),
        "last_time": survey.span().map(|(_, last)| seconds(last)),
        "lines": survey.lines().map(line).collect::<Value>(),
        "subtitles": survey.track_infos().map(subtitles).collect::<Value>(),
        "pages": survey.pages().count(),
        "teletext_errors": survey.reception().map(|errors| json!({"bytes": errors.bytes(), "bad_bytes": errors.bad_bytes(), "bit_error_rate": errors.bit_error_rate(), "hidden_error_rate": errors.hidden_error_rate()})),
        "network": survey.network().map(|network| json!({"cni": network.code(), "name": network.name()})),
        "status": survey.status(),
        "broadcast_time": survey.broadcast_time().map(|(time, utc)| json!({"time": seconds(time), "utc": utc.to_string()})),
        "wss": survey.wss().iter().map(wss).collect::<Value>(),
        "programmes": survey.programmes().iter().map(programme).collect::<Value>(),
        "xds": survey.xds().iter().filter_map(xds).collect::<Value>(),
        "damaged": reader.notices().has_damage(),
        "repairable": reader.notices().call_for_repair(),
        "faults": reader.notices().groups().iter().map(fault).collect::<Value>(),
    });
    with_exact_name(report, "file", findings.path)
}

fn seconds(time: Ticks) -> f64 {
    time.micros() as f64 / 1e6
}

fn subtitles((info, cues, is_main): (TrackInfo, u64, bool)) -> Value {
    let mut track = match info.track() {
        Track::Teletext(page) => json!({"page": page.to_string(), "cues": cues, "default": is_main}),
        channel => json!({"channel": channel.to_string().to_lowercase(), "cues": cues, "default": is_main}),
    };
    if let Some(pid) = info.pid() {
        track["pid"] = pid.into();
        track["language"] = info.language().map(|language| language.to_string()).into();
        track["hard_of_hearing"] = info.is_for_hard_of_hearing().into();
    }
    track
}

fn wss(&(time, wss): &(Ticks, Wss)) -> Value {
    json!({
        "time": seconds(time),
        "aspect": wss.aspect().name(),
        "film": wss.is_film(),
        "teletext_subtitles": wss.has_teletext_subtitles(),
        "open_subtitles": wss.has_open_subtitles(),
        "surround": wss.has_surround_sound(),
        "copyright": wss.asserts_copyright(),
        "copy_restricted": wss.restricts_copying(),
    })
}

fn programme(&(time, programme): &(Ticks, Programme)) -> Value {
    let audio = match programme.audio() {
        Audio::Unknown => None,
        Audio::Mono => Some("mono"),
        Audio::Stereo => Some("stereo"),
        Audio::Dual => Some("dual"),
    };
    json!({"time": seconds(time), "cni": programme.network().code(), "label": programme.label().to_string(), "audio": audio, "type": programme.programme_type()})
}

fn xds((time, packet): &(Ticks, Xds)) -> Option<Value> {
    let (kind, value) = match packet {
        Xds::ProgrammeName(name) => ("programme", name),
        Xds::Rating(rating) => ("rating", rating),
        Xds::Network(name) => ("network", name),
        Xds::CallLetters(letters) => ("call-letters", letters),
        _ => return None,
    };
    Some(json!({"time": seconds(*time), "kind": kind, "value": value}))
}

fn fault(group: &NoticeGroup) -> Value {
    let occurrence = |notice: &Notice| match notice.place() {
        Some(Place::Byte(offset)) => json!({"offset": offset, "message": notice.message()}),
        Some(Place::Line(line)) => json!({"line": line, "message": notice.message()}),
        Some(Place::Time(time)) => json!({"time": seconds(time), "message": notice.message()}),
        _ => json!({"message": notice.message()}),
    };
    json!({
        "kind": group.kind(),
        "damage": group.severity() == Severity::Damage,
        "count": group.count(),
        "occurrences": group.first().iter().map(occurrence).collect::<Value>(),
    })
}
