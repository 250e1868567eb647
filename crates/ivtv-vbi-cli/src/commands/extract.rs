//! `extract`.

use std::io::Write;
use std::path::{Path, PathBuf};

use ivtv_vbi::Frame;
use ivtv_vbi_formats::{Error, Format, Options, Reader, Subtitles, Writer};

use super::batch;
use crate::args::Extract;
use crate::failure::{Failure, Outcome};
use crate::files::{Guard, Input, Output, Speed, is_standard_stream};
use crate::messages::{Messages, check_strict, count};

pub(super) fn run(args: &Extract, messages: &Messages) -> Outcome {
    let is_named = args.writing.format.is_some() || args.output.is_some();
    let format = if args.all && !is_named { Format::Srt } else { args.writing.format_for(args.output.as_ref()) };
    let job =
        |input: &Path, output: &Path| if args.all { split } else { convert }(args, input, output, format, messages);
    let here = (args.all && args.output.is_none()).then(|| PathBuf::from("."));
    match (args.out_dir.as_ref().or(here.as_ref()), &args.inputs[..]) {
        (Some(folder), inputs) => batch::run(inputs, folder, format.extension(), messages, job),
        (None, [input]) => job(input, args.output.as_deref().unwrap_or(Path::new("-"))),
        (None, _) => Err(Failure::Error("several inputs need --out-dir, which gives each a file of its own".into())),
    }
}

fn speed(args: &Extract) -> Speed {
    if args.inputs.len() == 1 { Speed::AllCores } else { Speed::OneCore }
}

/// Writes each track to a file whose name is `output` with the track before its extension.
fn split(args: &Extract, input: &Path, output: &Path, format: Format, messages: &Messages) -> Outcome {
    if is_standard_stream(output) {
        return Err(Failure::Error("--all writes several files; name them with -o or --out-dir".into()));
    }
    let mut guard = Guard::new(args.writing.force);
    let mut frames = Frames::open(args, guard.open(input, speed(args), messages)?, format)?;
    let mut subtitles = Subtitles::new(format, &frames.options).map_err(|error| Failure::about("--all", error))?;
    frames.drain(messages, |frame| {
        subtitles.push(frame);
        Ok(())
    })?;
    let files = subtitles.finish().map_err(|error| Failure::reading(&frames.name, error))?;
    for file in files {
        let track = file.track().to_string().to_lowercase().replace("page ", "p");
        let mut output = Output::create(&output.with_extension(format!("{track}.{}", format.extension())), &guard)?;
        let to = output.name.clone();
        output.write_all(file.text().as_bytes()).map_err(|error| Failure::writing(&to, &error))?;
        output.commit(messages)?;
        messages.summary(format_args!("{} -> {to}: {} from {}", frames.name, count(file.cues(), "cue"), file.track()));
    }
    Ok(())
}

fn convert(args: &Extract, input: &Path, output: &Path, format: Format, messages: &Messages) -> Outcome {
    let mut guard = Guard::new(args.writing.force);
    let mut input = guard.open(input, speed(args), messages)?;
    guard.trace_pipe(&mut input, output);
    let output = Output::create(output, &guard)?.for_data(format.is_text())?;
    let to = output.name.clone();
    let mut frames = Frames::open(args, if output.is_terminal { input.without_progress() } else { input }, format)?;
    let from = frames.name.clone();
    let failure = |error| Failure::converting(&from, &to, error);

    let mut writer = Writer::new(output, format, &frames.options);
    frames.drain(messages, |frame| writer.write(frame).map_err(failure))?;
    let summary = writer.finish().map_err(failure);
    messages.notices(&from, writer.notices());
    let summary = summary?;
    writer.into_inner().commit(messages)?;
    messages.summary(format_args!("{from} -> {to}: {summary}"));
    Ok(())
}

/// The frames of one input, as the arguments select them.
struct Frames<'a> {
    args: &'a Extract,
    name: String,
    reader: Reader<'static>,
    first: Option<Result<Frame, Error>>,
    /// The options for a writer of these frames.
    options: Options,
}

impl<'a> Frames<'a> {
    fn open(args: &'a Extract, input: Input, output_format: Format) -> Outcome<Self> {
        let system = args.reading.system.or(output_format.line_system());
        let options =
            args.writing.apply(args.reading.options()).line_system(system).delay(args.delay.unwrap_or_default());
        let (name, mut reader) = input.frames(args.reading.from, &options)?;
        // A recording shows its line system with its first frame.
        let first = reader.next();
        let options = options.line_system(reader.line_system().or(system));
        Ok(Self { args, name, reader, first, options })
    }

    /// Gives every frame to `take`, then tells what was noticed in the input.
    fn drain(&mut self, messages: &Messages, mut take: impl FnMut(&Frame) -> Outcome) -> Outcome {
        let (mut has_frames, mut has_selected_lines) = (false, false);
        let result = self.first.take().into_iter().chain(&mut self.reader).try_for_each(|frame| {
            let mut frame = frame.map_err(|error| Failure::reading(&self.name, error))?;
            self.args.writing.filter(&mut frame);
            has_frames = true;
            has_selected_lines |= !frame.is_empty();
            take(&frame)
        });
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
