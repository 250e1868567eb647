//! `info`.

mod catalogue;
mod json;
mod table;

use std::path::Path;

use ivtv_vbi::{LineSystem, Ticks};
use ivtv_vbi_formats::{Error, Reader, Survey};
use serde_json::json;

use crate::args::Info;
use crate::batch::{self, BatchTally, FileVerdict, FoundFile};
use crate::extensions;
use crate::failure::{Failure, Outcome};
use crate::files::{FileRole, FileRoles, Guard, InputFile, InputWatch, Speed, input_name, print};
use crate::messages::{Messages, check_strict};
use crate::quoting::{json_text, with_exact_name};

/// All that is known of a file once it has been read.
struct Findings<'a> {
    path: &'a Path,
    name: String,
    reader: Reader<'static>,
    survey: Survey,
}

impl<'a> Findings<'a> {
    fn of(args: &Info, path: &'a Path, speed: Speed, messages: &Messages) -> Outcome<Self> {
        let watch = InputWatch::start(path);
        let (name, mut reader) = InputFile::open(path, speed, messages)?
            .frames(args.reading.from, &args.reading.options().all_streams(true))?;
        let survey = Survey::of_reader(&mut reader).map_err(|error| Failure::reading(&name, error))?;
        watch.warn_if_unfinished(messages);
        Ok(Self { path, name, reader, survey })
    }

    /// That of the video, or with none, that of the frames.
    fn duration(&self) -> Ticks {
        let period = self.reader.line_system().unwrap_or(LineSystem::Lines625).frame_period();
        let of_frames = self.survey.span().map(|(_, last)| last + period);
        self.reader.stream_info().and_then(|info| info.video_duration()).or(of_frames).unwrap_or_default()
    }
}

pub(super) fn run(args: &Info, messages: &Messages) -> Outcome {
    let files = batch::find(&args.inputs, &extensions::of(args.reading.from))?;
    let roles: FileRoles = files.iter().filter_map(|file| Some((file.id?, FileRole::Input))).collect();
    Guard::new(false).among(&roles).allow_stream(Path::new("-"))?;
    match &args.inputs[..] {
        [input] if !batch::is_folder(input) => report(args, input, messages),
        _ => list(args, &files, messages),
    }
}

fn report(args: &Info, input: &Path, messages: &Messages) -> Outcome {
    let findings = Findings::of(args, input, Speed::AllCores, messages)?;
    print(if args.json { json_text(&json::report(&findings), true) } else { table::render(&findings) })?;
    check_strict(args.reading.strict, &findings.name, findings.reader.notices())?;
    match findings.survey.frames() {
        0 => Err(Failure::reading(&findings.name, Error::no_vbi())),
        _ => Ok(()),
    }
}

fn list(args: &Info, files: &[FoundFile], messages: &Messages) -> Outcome {
    if !args.json {
        print(catalogue::header())?;
    }
    let examine = |file: &FoundFile, messages: &Messages| {
        let findings = Findings::of(args, &file.path, Speed::among(files.len()), messages)?;
        let line = if args.json { json_text(&json::report(&findings), false) } else { catalogue::row(&findings) };
        let notices = findings.reader.notices();
        let verdict = match findings.survey.frames() {
            0 => FileVerdict::Empty,
            _ if notices.has_damage() => FileVerdict::Damaged,
            _ => FileVerdict::Done,
        };
        let strictness = check_strict(args.reading.strict, &findings.name, notices);
        Ok((line, strictness.map(|()| verdict).inspect_err(|failure| messages.failure(failure))))
    };
    let mut tally = BatchTally::new("no VBI");
    batch::work_through(files, messages, examine, |file, examined| {
        let (line, outcome) = examined.unwrap_or_else(|failure| (line_for_failure(args, file, &failure), Err(failure)));
        tally.add(&file.path, &outcome);
        messages.above_progress(|| print(line))
    })?;
    tally.finish(messages)
}

fn line_for_failure(args: &Info, file: &FoundFile, failure: &Failure) -> String {
    let name = input_name(&file.path);
    match failure {
        Failure::Error(message) | Failure::Nothing(message) if args.json => {
            let cause = message.strip_prefix(&format!("{name}: ")).unwrap_or(message);
            json_text(&with_exact_name(json!({"file": name, "error": cause}), "file", &file.path), false)
        }
        _ => catalogue::failed(&name, matches!(failure, Failure::Nothing(_))),
    }
}
