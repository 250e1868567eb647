//! `strip` and `repair`.

use ivtv_vbi::Rewriter;
use ivtv_vbi_formats::{Error, Format, Options};

use crate::args::{Repair, Rewrite};
use crate::batch::{Batch, Destination, FileVerdict, Naming, Task};
use crate::failure::{Failure, Outcome};
use crate::messages::{Messages, check_strict, count};
use crate::{extensions, hints};

pub(super) fn strip(args: &Rewrite, messages: &Messages) -> Outcome {
    let place = args.outputs.place().ok_or_else(|| Failure::Error("name the output with -o or --out-dir".into()))?;
    batch(args, place, "--out-dir", messages).run(messages, |task| rewrite(args, task, Rewriter::strip(), "removed"))
}

pub(super) fn repair(Repair { rewrite: args, in_place }: &Repair, messages: &Messages) -> Outcome {
    let place = args.outputs.place().or(in_place.then_some(Destination::OverInput));
    let place =
        place.ok_or_else(|| Failure::Error("name the output with -o or --out-dir, or use --in-place".into()))?;
    batch(args, place, "--out-dir or --in-place", messages).run(messages, |task| {
        if *in_place && is_sound(args, task)? {
            return Ok(FileVerdict::Sound);
        }
        rewrite(args, task, Rewriter::repair(), "rewrote")
    })
}

fn batch<'a>(
    args: &'a Rewrite,
    place: Destination<'a>,
    flags_for_many: &'static str,
    messages: &Messages,
) -> Batch<'a> {
    if let Destination::File(output) = place {
        extensions::warn_if_not_program_stream(output, messages);
    }
    Batch {
        inputs: &args.inputs,
        search_for: extensions::of(Some(Format::Ps)),
        place,
        naming: Naming::Same,
        force: args.force,
        skip_existing: args.outputs.skip_existing,
        dry_run: args.outputs.dry_run,
        strict: args.strict,
        copies_video: true,
        pid: None,
        flags_for_many,
        nothing: "no VBI",
    }
}

fn options(args: &Rewrite) -> Options {
    Options::default().hints(hints::word).timeline(args.gaps.timeline)
}

fn rewrite(args: &Rewrite, task: &mut Task<'_>, rewriter: Rewriter, verb: &str) -> Outcome<FileVerdict> {
    let input = task.open_video()?;
    let mut output = task.create_recording()?;
    let (from, to) = (input.name.clone(), output.name.clone());
    let rewriter = rewriter.with_timeline(args.gaps.timeline);
    let (info, notices) = ivtv_vbi_formats::rewrite_with_options(input, rewriter, &options(args), &mut output)
        .map_err(|error| Failure::converting(&from, &to, error))?;
    task.messages.notices(&from, &notices);
    check_strict(args.strict, &from, &notices)?;
    task.commit(output)?;
    task.messages.summary(format_args!("{from} -> {to}: {verb} the VBI of {}", count(info.frames(), "frame")));
    Ok(if notices.has_damage() { FileVerdict::Damaged } else { FileVerdict::Done })
}

/// Reads up to the first fault that `repair` would mend, and writes nothing.
fn is_sound(args: &Rewrite, task: &mut Task<'_>) -> Outcome<bool> {
    let (name, mut reader) = task.open()?.frames(None, &options(args))?;
    let mut has_frames = false;
    // Any other format gets its error from the rewriting.
    while reader.format() == Format::Ps && !reader.notices().call_for_repair() {
        match reader.next().transpose().map_err(|error| Failure::reading(&name, error))? {
            Some(_) => has_frames = true,
            None if reader.notices().call_for_repair() => break,
            None if !has_frames => return Err(Failure::reading(&name, Error::no_vbi())),
            None => {
                task.messages.notices(&name, reader.notices());
                check_strict(args.strict, &name, reader.notices())?;
                task.messages.summary(format_args!("{name}: nothing to repair"));
                return Ok(true);
            }
        }
    }
    Ok(false)
}
