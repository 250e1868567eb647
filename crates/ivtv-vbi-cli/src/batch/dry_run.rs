//! Lists what a run would do, by the rules of the run itself.

use std::fs::File;
use std::path::Path;

use super::plan::BatchPlan;
use super::search::FoundFile;
use super::tally::{OUTPUT_EXISTS, SET_ASIDE};
use super::{Destination, Naming, work_through};
use crate::failure::{Failure, Outcome};
use crate::files::{Guard, OutputFile, Speed, input_name, is_standard_stream, print};
use crate::messages::{Messages, count};
use crate::quoting::printable;

/// What would become of one input.
struct Forecast {
    rows: String,
    replaces_a_file: bool,
}

pub(super) fn list(plan: &BatchPlan<'_>, messages: &Messages) -> Outcome {
    Guard::new(false).among(&plan.roles).allow_stream(Path::new("-"))?;
    for (files, cause) in [(&plan.set_aside, SET_ASIDE), (&plan.skipped, OUTPUT_EXISTS)] {
        files.iter().try_for_each(|file| print(row("pass over", &format!("{} ({cause})", input_name(file)))))?;
    }
    let [mut written, mut replaced, mut failed] = [0; 3];
    let job = |file: &FoundFile, messages: &Messages| forecast(plan, file, messages);
    work_through(&plan.work, messages, job, |file, outcome| {
        let (counter, rows) = match outcome {
            Ok(Forecast { rows, replaces_a_file: true }) => (&mut replaced, rows),
            Ok(Forecast { rows, .. }) => (&mut written, rows),
            Err(_) => (&mut failed, row("refuse", &input_name(&file.path))),
        };
        *counter += 1;
        messages.above_progress(|| print(rows))
    })?;
    let passed_over = plan.set_aside.len() + plan.skipped.len();
    let summary = format!(
        "dry run of {}: {written} to write, {replaced} to replace, {passed_over} to pass over, {failed} refused",
        count((plan.work.len() + passed_over) as u64, "file")
    );
    if failed > 0 {
        return Err(Failure::Error(summary));
    }
    messages.summary(summary);
    Ok(())
}

fn row(action: &str, text: &str) -> String {
    format!("{action:11}{}\n", printable(text))
}

fn forecast(plan: &BatchPlan<'_>, file: &FoundFile, messages: &Messages) -> Outcome<Forecast> {
    let (batch, input, plain, mut guard) = (plan.batch, input_name(&file.path), plan.output(file), plan.guard());
    if !is_standard_stream(&file.path) && file.path.is_dir() {
        guard.open(&file.path, Speed::Plain, messages)?;
    } else {
        // To open a FIFO would wait for its writer.
        if !is_standard_stream(&file.path) && (file.path.is_file() || !file.path.exists()) {
            File::open(&file.path).map_err(|error| Failure::about(&input, format_args!("cannot open: {error}")))?;
        }
        guard.add_input(&file.path, batch.copies_video);
    }
    let (output, condition) = match (batch.naming, batch.place) {
        (Naming::Tracks(_), _) => (batch.naming.tagged(&plain, Some("TRACK")), " (a file for each track)"),
        (Naming::Language(_), _) => (plain.clone(), " (or with its language in the name)"),
        (_, Destination::OverInput) => (plain.clone(), " (if it needs repair)"),
        _ => (plain.clone(), ""),
    };
    let replaces_a_file = OutputFile::foresee(&output, &guard, batch.copies_video)?;
    let action = if replaces_a_file { "replace" } else { "write" };
    let mut rows = row(action, &format!("{input} -> {}{condition}", output.display()));
    for tagged in plan.tagged_outputs(&plain) {
        let action = if OutputFile::foresee(tagged, &guard, false).is_ok() { "replace" } else { "refuse" };
        rows += &row(action, &format!("{input} -> {} (if an output gets that name)", tagged.display()));
    }
    Ok(Forecast { rows, replaces_a_file })
}
