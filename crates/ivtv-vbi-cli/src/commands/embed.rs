//! `embed`.

use ivtv_vbi::Muxer;
use ivtv_vbi_formats::Embedding;

use super::sources::{SourceSettings, check_one_pipe};
use crate::args::Embed;
use crate::extensions;
use crate::failure::{Failure, Outcome};
use crate::files::{Guard, InputFile, OutputFile, Speed};
use crate::messages::{Messages, check_strict, count};

pub(super) fn run(args: &Embed, messages: &Messages) -> Outcome {
    check_one_pipe(args.vbi.iter().chain([&args.video]))?;
    extensions::warn_if_not_program_stream(&args.output, messages);
    let mut guard = Guard::new(args.force);
    let mut video = guard.open_video(&args.video, messages)?;
    let mut inputs = args
        .vbi
        .iter()
        .map(|path| guard.open(path, Speed::Plain, messages).map(InputFile::without_progress))
        .collect::<Outcome<Vec<_>>>()?;
    std::iter::once(&mut video).chain(&mut inputs).for_each(|input| guard.trace_pipe(input, &args.output));
    let mut output = OutputFile::create_recording(&args.output, &guard)?;
    let (from, to) = (video.name.clone(), output.name.clone());

    let muxer = if args.replace { Muxer::replacing() } else { Muxer::new() }.with_timeline(args.reading.gaps.timeline);
    let mut embedding = Embedding::with_options(video, muxer, &args.reading.options())
        .map_err(|error| Failure::reading(&from, error))?;
    args.wss.into_iter().for_each(|aspect| embedding.set_wss(aspect.into()));
    let system = embedding.line_system().or(args.reading.line_system());
    let options = args.reading.options().line_system(system).delay(args.delay.unwrap_or_default());
    let settings = SourceSettings { from: args.reading.from, options, channels: &args.channel, pages: &args.page };
    let mut sources = settings.read(inputs)?;

    let result = embedding.run(&mut sources.readers, &mut output);
    let all_notices = || sources.notices().chain([(&from, embedding.notices())]);
    all_notices().for_each(|(name, notices)| messages.notices(name, notices));
    let frames = result.map_err(|error| sources.blame(error, &from, &to, system))?;
    all_notices().try_for_each(|(name, notices)| check_strict(args.reading.strict, name, notices))?;
    guard.check_finished(args.reading.strict, &to, messages)?;
    output.commit(messages)?;
    messages.summary(format_args!("{from} -> {to}: embedded {}", count(frames, "frame")));
    Ok(())
}
