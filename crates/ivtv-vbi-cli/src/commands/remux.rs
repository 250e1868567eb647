//! `remux`.

use std::path::Path;

use ivtv_vbi::Timeline;
use ivtv_vbi_formats::{Container, Format, Options, RemuxSummary, Remuxing};

use super::sources::{SourceSettings, check_one_pipe};
use super::verify::compare;
use crate::args::{AspectSource, ContainerName, Remux};
use crate::batch::{Batch, Destination, FileVerdict, Naming, Task};
use crate::extensions;
use crate::failure::{Failure, Outcome};
use crate::files::{InputFile, OutputFile, Speed, is_standard_stream};
use crate::messages::{Messages, check_strict, count};
use crate::quoting::shell_word;

pub(super) fn run(args: &Remux, messages: &Messages) -> Outcome {
    let place = args.outputs.place().or(args.beside.then_some(Destination::Beside));
    let place = place.ok_or_else(|| Failure::Error("name the output with -o or --out-dir, or use --beside".into()))?;
    check_one_pipe(args.vbi.iter().chain(&args.inputs))?;
    if !args.vbi.is_empty() && (args.inputs.len() > 1 || args.inputs[0].is_dir()) {
        return Err(Failure::Error("--vbi goes with one video; run the command once for each".into()));
    }
    let output = args.outputs.output.as_deref();
    let is_called_mpg = output.is_some_and(|output| extensions::has_any(output, &extensions::of(Some(Format::Ps))));
    let (container, format, extension) = match (args.format, is_called_mpg) {
        (Some(ContainerName::Mpg), _) | (None, true) => (Container::Program, Format::Ps, "mpg"),
        (Some(ContainerName::Ts), _) | (None, false) => (Container::Transport, Format::Dvb, "ts"),
    };
    match (args.keep_packs, container) {
        (false, _) => {}
        (true, Container::Program) => messages.warning(format_args!(
            "with --keep-packs the copy has each caption twice, which MythTV garbles, and it does not start on Android"
        )),
        (true, _) => {
            return Err(Failure::Error(
                "--keep-packs needs a program stream; call the output .mpg, or use -f mpg".into(),
            ));
        }
    }
    if let Some(output) = output.filter(|output| output.extension().is_some())
        && !extensions::has_any(output, &extensions::of(Some(format)))
    {
        let (output, kind) = (output.display(), if format == Format::Ps { "program" } else { "transport" });
        messages.warning(format_args!(
            "{output}: this will be an MPEG {kind} stream despite its name; call it .{extension}"
        ));
    }
    let batch = Batch {
        inputs: &args.inputs,
        search_for: extensions::of(Some(Format::Ps)),
        place,
        naming: Naming::Extension(extension),
        force: args.force,
        skip_existing: args.outputs.skip_existing,
        dry_run: args.outputs.dry_run,
        strict: args.reading.strict,
        copies_video: true,
        pid: args.reading.pid,
        flags_for_many: "--out-dir or --beside",
        nothing: "no VBI",
    };
    batch.run(messages, |task| remux(args, container, task))
}

fn remux(args: &Remux, container: Container, task: &mut Task<'_>) -> Outcome<FileVerdict> {
    let video = task.open_video()?;
    let inputs = task.open_sources(&args.vbi)?;
    let mut output = task.create_recording()?;
    let (from, to, messages) = (video.name.clone(), output.name.clone(), task.messages);

    let options = args.reading.options().language(args.language);
    let mut remuxing = Remuxing::new(video, container, &options).map_err(|error| Failure::reading(&from, error))?;
    remuxing.set_replacing(args.replace);
    remuxing.set_keeping_packs(args.keep_packs);
    remuxing.set_aspect_from_wss(args.aspect == AspectSource::Wss);
    args.wss.into_iter().for_each(|aspect| remuxing.set_wss(aspect.into()));
    args.page.iter().for_each(|&page| remuxing.add_page(page));
    let settings = SourceSettings {
        from: args.reading.from,
        options: args.reading.options().line_system(remuxing.line_system()).delay(args.delay.unwrap_or_default()),
        channels: &args.channel,
        pages: &args.page,
    };
    let mut sources = settings.read(inputs)?;
    let are_pages_given = remuxing.wants_pages() && !args.page.is_empty();
    if remuxing.wants_first_pass() && !are_pages_given {
        if args.vbi.is_empty() && args.wss.is_none() {
            first_pass(&mut remuxing, task.input(), None, &options, messages);
        }
        for (path, options) in args.vbi.iter().zip(&sources.options) {
            first_pass(&mut remuxing, path, settings.from, options, messages);
        }
    }

    let result = remuxing.run(&mut sources.readers, &mut output);
    let all_notices = || sources.notices().chain([(&from, remuxing.notices())]);
    all_notices().for_each(|(name, notices)| messages.notices(name, notices));
    let summary = result.map_err(|error| sources.blame(error, &from, &to, Some(remuxing.line_system())))?;
    all_notices().try_for_each(|(name, notices)| check_strict(args.reading.strict, name, notices))?;
    let is_damaged = all_notices().any(|(_, notices)| notices.has_damage());
    if let Some(original) = task.replaced_recording() {
        check_replaceable(original, &mut output, (summary.is_complete(), is_damaged), &options, messages)?;
    }
    if !summary.is_complete() {
        let lack = match summary.ledger().lacking() {
            0 => "some of the lines that were to go into it".into(),
            bytes => format!("{} of {from}", count(bytes, "byte")),
        };
        if args.reading.strict {
            return Err(Failure::about(
                to,
                format_args!("the copy would lack {lack}, and --strict makes that an error"),
            ));
        }
        messages.warning(format_args!("{to}: the copy is incomplete: it lacks {lack}. Keep the original"));
    }
    task.commit(output)?;
    messages.summary(format_args!("{from} -> {to}: {summary}"));
    if let Some(advice) = how_to_watch(&summary).filter(|_| args.outputs.output.is_some()) {
        messages.hint(advice);
    }
    if summary.subtitle_pages().next().is_some() {
        let copies = copies_to_extract(args, task);
        messages.hint(format_args!(
            "Kodi, Android and HandBrake show no teletext subtitles; for them, run: ivtv-vbi extract {copies} --beside"
        ));
    }
    Ok(match (summary.is_complete(), is_damaged) {
        (false, _) => FileVerdict::Incomplete { is_damaged },
        (true, true) => FileVerdict::Damaged,
        (true, false) => FileVerdict::Done,
    })
}

/// Fails unless the ledger and a second reading both show that nothing is lost when `copy` replaces `original`.
fn check_replaceable(
    original: &Path,
    copy: &mut OutputFile,
    (is_complete, is_damaged): (bool, bool),
    options: &Options,
    messages: &Messages,
) -> Outcome {
    let refuse = |cause: &str| {
        Err(Failure::about(original.display(), format_args!("this is the input, and {cause}; name another output")))
    };
    match copy.flushed_path()? {
        _ if !is_complete => refuse("the copy lacks some of it"),
        // The copy has guesses in place of what was damaged, and they could not be made again.
        _ if is_damaged => refuse("it is damaged, which the copy would no longer show"),
        Some(copy) => match compare(original, copy, options, messages)?.first_difference() {
            Some(difference) => refuse(&format!("the copy differs from it ({difference})")),
            None => Ok(()),
        },
        None => refuse("the copy cannot be checked"),
    }
}

/// Only for a file that can be read twice. The second pass meets the same faults, and tells of them.
fn first_pass(
    remuxing: &mut Remuxing<'_>,
    path: &Path,
    format: Option<Format>,
    options: &Options,
    messages: &Messages,
) {
    let is_stream = is_standard_stream(path) || path.starts_with("/dev") || !path.is_file();
    if !is_stream
        && let Ok(input) = InputFile::open(path, Speed::AllCores, messages)
        && let Ok((_, mut reader)) = input.without_progress().frames(format, options)
    {
        let _ = remuxing.find_pages(&mut reader);
    }
}

/// What to name so that the subtitles come from the copies, or from originals with the same times.
fn copies_to_extract(args: &Remux, task: &Task<'_>) -> String {
    let path = match (&args.outputs.out_dir, &args.inputs[..]) {
        _ if task.is_alone() => Some(task.output()).filter(|output| !is_standard_stream(output)),
        (Some(folder), _) => Some(&**folder),
        (None, [folder]) if args.reading.gaps.timeline == Timeline::Auto && args.wss.is_none() => Some(&**folder),
        _ => None,
    };
    path.map_or("COPY.ts".into(), shell_word)
}

fn how_to_watch(summary: &RemuxSummary) -> Option<String> {
    let (vlc, mpv) = match summary.subtitle_pages().next() {
        Some(page) => (format!("Teletext subtitles (page {page})"), format!("--sid=1 --teletext-page={page}")),
        None if summary.has_captions() => ("Closed captions 1".into(), "--sub-create-cc-track=yes --sid=1".into()),
        None => return None,
    };
    Some(format!("to see them, in VLC choose Subtitle > Sub Track > {vlc}; start mpv with {mpv}"))
}
