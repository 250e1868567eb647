//! `verify`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ivtv_vbi_formats::{Comparison, Format, Options, VerifyError};
use serde_json::{Value, json};

use super::sources::check_one_pipe;
use crate::args::Verify;
use crate::batch::{self, Batch, Destination, FoundFile, Mention, Naming};
use crate::failure::{Failure, Outcome};
use crate::files::{InputFile, InputWatch, Speed, input_name, is_same_file, print};
use crate::messages::{Messages, count};
use crate::quoting::{json_text, printable, with_exact_name};
use crate::{extensions, hints};

pub(super) fn run(args: &Verify, messages: &Messages) -> Outcome {
    let options = Options::default().hints(hints::word).timeline(args.gaps.timeline).pid(args.pid);
    match (&args.out_dir, &args.inputs[..]) {
        (Some(folder), _) => many(args, Destination::Folder(folder), Naming::Same, &options, messages),
        _ if args.beside => many(args, Destination::Beside, Naming::Extension("ts"), &options, messages),
        (None, [original, copy]) if !batch::is_folder(original) => {
            check_one_pipe(args.inputs.iter())?;
            let comparison = compare_and_watch(original, copy, &options, messages)?;
            print(if args.json {
                json_text(&to_json(original, Some((copy, &comparison))), true)
            } else {
                table(&comparison)
            })?;
            verdict(original, copy, &comparison).map(|line| messages.summary(line))
        }
        _ => Err(Failure::Error(
            "name an original and its copy, or say where the copies are with --beside or --out-dir".into(),
        )),
    }
}

/// Reads both files to their ends.
pub(crate) fn compare(original: &Path, copy: &Path, options: &Options, messages: &Messages) -> Outcome<Comparison> {
    if is_same_file(original, copy) {
        return Err(Failure::about(copy.display(), "this is the original itself, and no copy of it"));
    }
    let inputs =
        (InputFile::open(original, Speed::OneCore, messages)?, InputFile::open(copy, Speed::OneCore, messages)?);
    ivtv_vbi_formats::verify(inputs.0, inputs.1.without_progress(), options).map_err(|error| match error {
        VerifyError::Copy(error) => Failure::about(input_name(copy), error),
        error => Failure::about(input_name(original), error),
    })
}

/// Also warns if either file is still being written.
fn compare_and_watch(original: &Path, copy: &Path, options: &Options, messages: &Messages) -> Outcome<Comparison> {
    let watches = [original, copy].map(InputWatch::start);
    let comparison = compare(original, copy, options, messages)?;
    for watch in watches {
        watch.warn_if_unfinished(messages);
    }
    Ok(comparison)
}

/// A line for a whole copy, and else the failure with exit status 1.
fn verdict(original: &Path, copy: &Path, comparison: &Comparison) -> Outcome<String> {
    let (original, copy) = (input_name(original), input_name(copy));
    match comparison.first_difference() {
        None => Ok(format!("{copy} is a whole copy of {original}")),
        Some(difference) => Err(Failure::Nothing(format!("{copy} differs from {original}: {difference}"))),
    }
}

fn table(comparison: &Comparison) -> String {
    let mut text = format!("{:16}{:>12}{:>12}{:>12}\n", "", "Original", "Copy", "Same");
    for row in comparison.rows() {
        text +=
            &format!("{:16}{:>12}{:>12}{:>12}\n", row.name().replace('-', " "), row.original(), row.copy(), row.same());
    }
    text
}

fn to_json(original: &Path, compared: Option<(&Path, &Comparison)>) -> Value {
    let Some((copy, comparison)) = compared else {
        let report =
            json!({"file": input_name(original), "copy": null, "whole": false, "parts": [], "difference": null});
        return with_exact_name(report, "file", original);
    };
    let rows = comparison
        .rows()
        .map(|row| json!({"kind": row.name(), "original": row.original(), "copy": row.copy(), "same": row.same()}));
    let difference = comparison.first_difference().map(|difference| {
        json!({"time": difference.time().map(|time| time.micros() as f64 / 1e6), "message": difference.message()})
    });
    let report = json!({
        "file": input_name(original),
        "copy": input_name(copy),
        "whole": comparison.is_whole(),
        "parts": rows.collect::<Vec<_>>(),
        "difference": difference,
    });
    with_exact_name(with_exact_name(report, "file", original), "copy", copy)
}

fn many(args: &Verify, place: Destination<'_>, naming: Naming<'_>, options: &Options, messages: &Messages) -> Outcome {
    let (inputs, search_for) = (&args.inputs[..], extensions::of(Some(Format::Ps)));
    let batch = Batch {
        inputs,
        search_for,
        place,
        naming,
        force: false,
        skip_existing: false,
        dry_run: false,
        strict: false,
        copies_video: true,
        pid: args.pid,
        flags_for_many: "--beside or --out-dir",
        nothing: "",
    };
    let (listed, mut closing_list) = batch.list()?;
    let (files, outputs): (Vec<FoundFile>, Vec<PathBuf>) = listed.into_iter().unzip();
    let outputs: HashMap<&Path, PathBuf> = files.iter().map(|file| &*file.path).zip(outputs).collect();
    let examine = |file: &FoundFile, messages: &Messages| {
        // As `remux` names it, then `repair`, then `remux -f mpg`.
        let output = &outputs[&*file.path];
        let names = [output.with_extension("ts"), output.clone(), output.with_extension("mpg")];
        let copy = names.into_iter().find(|name| name.is_file() && !is_same_file(&file.path, name));
        copy.map(|copy| Ok((compare_and_watch(&file.path, &copy, options, messages)?, copy))).transpose()
    };

    let [mut whole, mut different, mut missing, mut failed] = [0; 4];
    batch::work_through(&files, messages, examine, |file, outcome| {
        let name = input_name(&file.path);
        let (tally, text, json) = match &outcome {
            Ok(Some((comparison, copy))) => {
                let json = to_json(&file.path, Some((copy, comparison)));
                match verdict(&file.path, copy, comparison) {
                    Ok(line) => (&mut whole, line, json),
                    Err(failure) => (&mut different, failure.to_string(), json),
                }
            }
            Ok(None) => (&mut missing, format!("{name} has no copy"), to_json(&file.path, None)),
            Err(failure) => (
                &mut failed,
                format!("{name} could not be compared"),
                with_exact_name(json!({"file": name, "error": failure.to_string()}), "file", &file.path),
            ),
        };
        *tally += 1;
        match &outcome {
            Ok(Some((comparison, _))) if comparison.is_whole() => {}
            Ok(Some(_)) => closing_list.add(Mention::Incomplete, &file.path, Some("its copy differs")),
            Ok(None) => closing_list.add(Mention::Incomplete, &file.path, Some("it has no copy")),
            Err(_) => closing_list.add(Mention::Failed, &file.path, None),
        }
        messages.above_progress(|| print(if args.json { json_text(&json, false) } else { printable(&text) + "\n" }))
    })?;
    closing_list.print(messages);
    let files = count(files.len() as u64, "file");
    let summary = format!(
        "{files}: {whole} with a whole copy, {different} with one that differs, {missing} with none, {failed} failed"
    );
    match (failed, different + missing) {
        (0, 0) => messages.summary(summary),
        (0, _) => return Err(Failure::Nothing(summary)),
        _ => return Err(Failure::Error(summary)),
    }
    Ok(())
}
