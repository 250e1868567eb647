//! `probe`.

use std::path::Path;

use ivtv_vbi::{LineSystem, Position, Service};
use ivtv_vbi_v4l2::{Device, Direction, Error, Input, IoMethod, ServiceLines, Standard};
use serde_json::{Value, json};

use super::device::{explain, failure_of, lines_of};
use crate::args::Probe;
use crate::failure::{Failure, Outcome};
use crate::files::print;
use crate::table::Table;

pub(super) fn run(args: &Probe) -> Outcome {
    if let Some(path) = &args.device {
        let report = Report::new(path).map_err(failure_of(path))?;
        print(if args.json { format!("{:#}\n", report.json()) } else { report.table() })?;
        return report.offer.map(drop).map_err(failure_of(path));
    }
    let paths = Device::list().map_err(|error| Failure::Error(error.to_string()))?;
    let reports = paths.iter().map(|path| (path.display().to_string(), Report::new(path)));
    if args.json {
        let entry = |(path, report): (_, Result<Report, Error>)| {
            report.map_or_else(|error| json!({"device": path, "error": explain(&error)}), |report| report.json())
        };
        print(format!("{:#}\n", reports.map(entry).collect::<Value>()))?;
    } else {
        let mut table = Table::default();
        reports.for_each(|(path, report)| {
            table.rows(&path, [report.map_or_else(|error| explain(&error), |report| report.brief())])
        });
        print(table.0)?;
    }
    if paths.is_empty() {
        return Err(Failure::Nothing("there is no VBI device in /dev; check that the card's driver is loaded".into()));
    }
    Ok(())
}

struct Report {
    path: String,
    device: Device,
    direction: Option<Direction>,
    system: Option<LineSystem>,
    standard: Option<Standard>,
    is_in_use: bool,
    inputs: Vec<Input>,
    input: Option<Input>,
    offer: Result<ServiceLines, Error>,
    /// Whether embedding is on, if the card can embed.
    embedding: Option<bool>,
}

impl Report {
    fn new(path: &Path) -> Result<Self, Error> {
        let mut device = Device::open(path)?;
        let direction =
            [Direction::Capture, Direction::Output].into_iter().find(|&direction| device.supports(direction));
        let embedding = if device.can_embed() {
            device.is_embedding()
        } else {
            device.open_encoder().and_then(|mut encoder| encoder.is_embedding())
        };
        Ok(Self {
            path: path.display().to_string(),
            direction,
            system: device.line_system().ok(),
            standard: device.standard().ok(),
            is_in_use: device.is_in_use(),
            inputs: device.inputs(),
            input: device.input(),
            offer: device.offered_lines(direction.unwrap_or(Direction::Capture)),
            embedding: embedding.ok(),
            device,
        })
    }

    fn lines(&self) -> ServiceLines {
        self.offer.as_ref().copied().unwrap_or_default()
    }

    fn method_name(&self, method: IoMethod) -> String {
        match (method, self.direction) {
            (IoMethod::ReadWrite, Some(Direction::Output)) => "write".into(),
            (IoMethod::ReadWrite, _) => "read".into(),
            _ => method.to_string(),
        }
    }

    fn methods(&self) -> Vec<String> {
        self.device.io_methods().into_iter().map(|method| self.method_name(method)).collect()
    }

    fn role(&self) -> String {
        self.direction.map_or("no sliced VBI".into(), |direction| format!("sliced VBI {direction}"))
    }

    fn brief(&self) -> String {
        format!("{} ({}): {}", self.device.card(), self.device.driver(), self.role())
    }

    fn table(&self) -> String {
        let mut table = Table::default();
        table.rows("Device", [format!("{}: {}", self.path, self.role())]);
        table.rows("Card", [format!("{} at {}", self.device.card(), self.device.bus())]);
        table.rows("Driver", [self.device.driver()]);
        let input = |input: &Input| match &self.input {
            Some(selected) if selected.index() == input.index() => {
                format!(
                    "{}: {} (selected{})",
                    input.index(),
                    input.name(),
                    selected.signal().map_or(", signal unknown", |is_there| if is_there { "" } else { ", no signal" })
                )
            }
            _ => format!("{}: {}", input.index(), input.name()),
        };
        table.rows("Inputs", self.inputs.iter().map(input));
        table.rows(
            "Standard",
            self.system.zip(self.standard).map(|(system, standard)| format!("{standard}, {} lines", system.lines())),
        );
        table.rows("In use", [if self.is_in_use { "yes" } else { "no" }]);
        table.rows("I/O methods", [self.methods().join(", ")]);
        let lines = self.lines();
        let service = |service: Service| format!("{service:9}{}", lines_of(&lines, service));
        table.rows("Services", lines.services().map(service));
        table.rows("Can embed", [self.embedding.map_or("no", |is_on| if is_on { "yes, and it is on" } else { "yes" })]);
        table.0
    }

    fn json(&self) -> Value {
        let lines = self.lines();
        let line = |position: Position| {
            let services: Vec<_> = lines.at(position).map(Service::name).collect();
            (!services.is_empty())
                .then(|| json!({"field": position.field().number(), "line": position.line(), "services": services}))
        };
        json!({
            "device": self.path,
            "driver": self.device.driver(),
            "card": self.device.card(),
            "bus": self.device.bus(),
            "direction": self.direction.map(|direction| direction.to_string()),
            "inputs": self.inputs.iter().map(Input::name).collect::<Value>(),
            "input": self.input.as_ref().map(Input::index),
            "signal": self.input.as_ref().and_then(Input::signal),
            "line_system": self.system.map(LineSystem::lines),
            "standard": self.standard.map(|standard| standard.to_string()),
            "in_use": self.is_in_use,
            "io": self.methods(),
            "lines": Position::all().filter_map(line).collect::<Value>(),
            "can_embed": self.embedding.is_some(),
            "embedding": self.embedding == Some(true),
            "error": self.offer.as_ref().err().map(explain),
        })
    }
}
