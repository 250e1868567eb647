//! `extract`.

use std::io::Write;
use std::path::Path;

use ivtv_vbi::Frame;
use ivtv_vbi_formats::{
    Error, Format, Language, Options, Origin, Reader, SubtitleFile, Subtitles, Writer, convert_cues,
};

use crate::args::Extract;
use crate::batch::{Batch, Destination, FileVerdict, Naming, Task, is_folder};
use crate::extensions;
use crate::failure::{Failure, Outcome};
use crate::files::{InputFile, is_standard_stream};
use crate::messages::{Messages, check_strict, count};

type Job = fn(&Extract, &mut Task<'_>, Format) -> Outcome<FileVerdict>;

pub(super) fn run(args: &Extract, messages: &Messages) -> Outcome {
    let output = args.outputs.output.as_ref();
    let is_named = args.writing.format.is_some() || output.is_some();
    let format = if (args.all || args.beside) && !is_named { Format::Srt } else { args.writing.format_for(output) };
    match output {
        Some(output) if args.all && is_standard_stream(output) => {
            return Err(Failure::Error("--all writes several files; name them with -o or --out-dir".into()));
        }
        Some(output) if args.writing.format.is_none() => extensions::warn_if_unknown(output, messages),
        _ => {}
    }
    // With one output, a folder of TTI pages is one source.
    let is_page_folder = matches!(&args.inputs[..], [folder] if is_folder(folder))
        && args.reading.from == Some(Format::Tti)
        && !(args.all || args.beside || args.outputs.out_dir.is_some());
    let (naming, job): (_, Job) = match format {
        _ if args.all => (Naming::Tracks(format.extension()), split),
        Format::Srt | Format::Vtt if args.beside => (Naming::Language(format.extension()), write_for_players),
        _ => (Naming::Extension(format.extension()), convert),
    };
    let by_default = if args.all { Destination::Folder(Path::new(".")) } else { Destination::File(Path::new("-")) };
    let batch = Batch {
        inputs: &args.inputs,
        search_for: if is_page_folder { Vec::new() } else { extensions::of(args.reading.from) },
        place: args.outputs.place().unwrap_or(if args.beside { Destination::Beside } else { by_default }),
        naming,
        force: args.writing.force,
        skip_existing: args.outputs.skip_existing,
        dry_run: args.outputs.dry_run,
        strict: args.reading.strict,
        copies_video: false,
        pid: args.reading.pid,
        flags_for_many: "--out-dir or --beside",
        nothing: "nothing to extract",
    };
    batch.run(messages, |task| job(args, task, format))
}

/// Writes each track to a file with the track before its extension.
fn split(args: &Extract, task: &mut Task<'_>, format: Format) -> Outcome<FileVerdict> {
    let mut frames = Frames::open(args, task.open()?, format)?;
    frames.start();
    let mut subtitles = Subtitles::new(format, &frames.options).map_err(|error| Failure::about("--all", error))?;
    frames.drain(task.messages, |frame, origin| {
        subtitles.push_from(frame, origin);
        Ok(())
    })?;
    let files = subtitles.finish().map_err(|error| Failure::reading(&frames.name, error))?;
    let tracks: Vec<_> = (0..files.len()).map(|index| tag(&files[index], &files[..index], args.beside)).collect();
    let tagged: Vec<_> =
        files.iter().zip(&tracks).map(|(file, track)| (Some(&**track), file.text().as_bytes())).collect();
    let mut written = Vec::new();
    for (file, to) in files.iter().zip(task.write_tagged(&tagged)?) {
        if let Some(to) = to {
            task.messages.notices(&frames.name, file.notices());
            written.push(format!("{to}: {} from {}", count(file.cues(), "cue"), file.info()));
        }
    }
    for outputs in written.chunks(if task.is_alone() { 1 } else { usize::MAX }) {
        task.messages.summary(format_args!("{} -> {}", frames.name, outputs.join("; ")));
    }
    Ok(if written.is_empty() { FileVerdict::Skipped } else { frames.verdict() })
}

/// `p888`, then its PID if an earlier file has that page too, then for players its language.
fn tag(file: &SubtitleFile, earlier: &[SubtitleFile], is_for_players: bool) -> String {
    let mut tag = file.track().to_string().to_lowercase().replace("page ", "p");
    let is_taken = earlier.iter().any(|other| other.track() == file.track());
    tag.extend(file.info().pid().filter(|_| is_taken).map(|pid| format!("-{pid}")));
    tag.extend(file.info().language().filter(|_| is_for_players).map(|language| format!(".{language}")));
    tag
}

/// Holds the subtitles back until the input has been read, since their name can depend on it.
fn write_for_players(args: &Extract, task: &mut Task<'_>, format: Format) -> Outcome<FileVerdict> {
    let mut frames = Frames::open(args, task.open()?, format)?;
    let mut text = Vec::new();
    let summary = frames.write_to(&mut text, format, "the subtitles", task.messages)?;
    let written = task.write_tagged(&[(frames.language.as_ref().map(Language::code), &text)])?;
    let Some(to) = written.into_iter().flatten().next() else { return Ok(FileVerdict::Skipped) };
    task.messages.summary(format_args!("{} -> {to}: {summary}", frames.name));
    Ok(frames.verdict())
}

fn convert(args: &Extract, task: &mut Task<'_>, format: Format) -> Outcome<FileVerdict> {
    let input = task.open()?;
    let mut output = task.create()?.for_data(format.is_text())?;
    let to = output.name.clone();
    let mut frames = Frames::open(args, if output.is_terminal { input.without_progress() } else { input }, format)?;
    let summary = frames.write_to(&mut output, format, &to, task.messages)?;
    task.commit(output)?;
    task.messages.summary(format_args!("{} -> {to}: {summary}", frames.name));
    Ok(frames.verdict())
}

/// The frames of one input, as the arguments select them.
struct Frames<'a> {
    args: &'a Extract,
    name: String,
    reader: Reader<'static>,
    first: Option<Result<Frame, Error>>,
    /// The options for a writer of these frames.
    options: Options,
    /// That of the subtitles, once they are written.
    language: Option<Language>,
}

impl<'a> Frames<'a> {
    fn open(args: &'a Extract, input: InputFile, output_format: Format) -> Outcome<Self> {
        let system = args.reading.line_system().or(output_format.line_system());
        let options =
            args.writing.apply(args.reading.options()).line_system(system).delay(args.delay.unwrap_or_default());
        let options = options.all_streams(matches!(output_format, Format::Srt | Format::Vtt | Format::Transcript));
        let (name, reader) = input.frames(args.reading.from, &options)?;
        Ok(Self { args, name, reader, first: None, options, language: args.writing.track.language })
    }

    /// Reads the first frame, with which a recording shows what a writer needs to know.
    fn start(&mut self) {
        self.first = self.reader.next();
        self.options = self.reader.inform(self.options.clone());
    }

    fn verdict(&self) -> FileVerdict {
        if self.reader.notices().has_damage() { FileVerdict::Damaged } else { FileVerdict::Done }
    }

    /// Writes everything to `out`, which is called `to`, and says what that holds.
    fn write_to(&mut self, out: &mut impl Write, format: Format, to: &str, messages: &Messages) -> Outcome<String> {
        let from = self.name.clone();
        let failure = |error| Failure::converting(&from, to, error);
        if self.args.writing.service.is_empty()
            && let Some(summary) = convert_cues(&mut self.reader, format, out).map_err(failure)?
        {
            messages.notices(&from, self.reader.notices());
            check_strict(self.args.reading.strict, &from, self.reader.notices())?;
            return Ok(summary);
        }
        self.start();
        let mut writer = Writer::new(out, format, &self.options);
        self.drain(messages, |frame, origin| writer.write_from(frame, origin).map_err(failure))?;
        let summary = writer.finish().map_err(failure);
        self.language = writer.language();
        messages.notices(&from, writer.notices());
        summary
    }

    /// Gives every frame to `take`, then tells what was noticed in the input.
    fn drain(&mut self, messages: &Messages, mut take: impl FnMut(&Frame, &Origin) -> Outcome) -> Outcome {
        let (mut has_frames, mut has_selected_lines) = (false, false);
        let mut take_all = || {
            while let Some(frame) = self.first.take().or_else(|| self.reader.next()) {
                let mut frame = frame.map_err(|error| Failure::reading(&self.name, error))?;
                self.args.writing.filter(&mut frame);
                has_frames = true;
                has_selected_lines |= !frame.is_empty();
                take(&frame, self.reader.origin())?;
            }
            Ok(())
        };
        let result = take_all();
        if !matches!(result, Err(Failure::ClosedPipe)) {
            messages.notices(&self.name, self.reader.notices());
        }
        result?;
        check_strict(self.args.reading.strict, &self.name, self.reader.notices())?;
        let wanted: Vec<_> = self.args.writing.service.iter().map(|service| service.name()).collect();
        if !has_frames {
            Err(Failure::reading(&self.name, Error::no_vbi()))
        } else if !has_selected_lines && !wanted.is_empty() {
            Err(Failure::Nothing(format!(
                "{}: no {} lines found; `ivtv-vbi info` shows what is there",
                self.name,
                wanted.join(" or ")
            )))
        } else {
            Ok(())
        }
    }
}
