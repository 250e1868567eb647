//! The findings for scripts. The keys are a promise.

use ivtv_vbi::{LineSystem, Ticks};
use ivtv_vbi_formats::{Notice, NoticeGroup, Place, Severity};
use serde_json::{Value, json};

use super::Findings;

pub(super) fn render(findings: &Findings<'_>) -> String {
    let Findings {
        name,
        reader,
        survey,
        ..
    } = findings;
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
        "damaged": reader.notices().has_damage(),
        "repairable": reader.notices().call_for_repair(),
        "faults": reader.notices().groups().iter().map(fault).collect::<Value>(),
    });
    format!("{report:#}\n")
}

fn seconds(time: Ticks) -> f64 {
    time.micros() as f64 / 1e6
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
