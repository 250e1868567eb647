//! The layout of reports for people.

use ivtv_vbi::Position;

use crate::quoting::printable;

#[derive(Default)]
pub(crate) struct Table(pub String);

impl Table {
    /// Adds a row for each value, with the label before the first.
    pub(crate) fn rows(&mut self, mut label: &str, values: impl IntoIterator<Item = impl ToString>) {
        for value in values {
            self.0 += &format!("{:13}{}\n", std::mem::take(&mut label), printable(&value.to_string()));
        }
    }
}

/// Such as "field 1: 7-10, 12; field 2: 8".
pub(crate) fn ranges(positions: &[Position]) -> String {
    let run = |run: &[Position]| match (run[0].line(), run[run.len() - 1].line()) {
        (first, last) if first == last => first.to_string(),
        (first, last) => format!("{first}-{last}"),
    };
    let field = |field: &[Position]| {
        let runs: Vec<_> = field.chunk_by(|a, b| b.line() - a.line() <= 1).map(run).collect();
        format!("field {}: {}", field[0].field().number(), runs.join(", "))
    };
    positions.chunk_by(|a, b| a.field() == b.field()).map(field).collect::<Vec<_>>().join("; ")
}
