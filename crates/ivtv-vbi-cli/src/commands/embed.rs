//! `embed`.

use ivtv_vbi::{LineSystem, Muxer};
use ivtv_vbi_formats::{EmbedError, Embedding, Format};

use crate::args::Embed;
use crate::extensions;
use crate::failure::{Failure, Outcome};
use crate::files::{Guard, Input, Output, Speed, is_standard_stream};
use crate::messages::{Messages, check_strict, count};

pub(super) fn run(args: &Embed, messages: &Messages) -> Outcome {
    if args.vbi.iter().chain([&args.video]).filter(|path| is_standard_stream(path)).count() > 1 {
        return Err(Failure::Error("only one input can be standard input; name a file for the others".into()));
    }
    extensions::warn_if_not_program_stream(&args.output, messages);
    let mut guard = Guard::new(args.force);
    let mut video = guard.open_video(&args.video, messages)?;
    let mut inputs = args
        .vbi
        .iter()
        .map(|path| guard.open(path, Speed::Plain, messages).map(Input::without_progress))
        .collect::<Outcome<Vec<_>>>()?;
    std::iter::once(&mut video).chain(&mut inputs).for_each(|input| guard.trace_pipe(input, &args.output));
    let mut output = Output::create_recording(&args.output, &guard)?;
    let (from, to) = (video.name.clone(), output.name.clone());

    let muxer = if args.replace { Muxer::replacing() } else { Muxer::new() }.with_timeline(args.reading.gaps.timeline);
    let mut embedding = Embedding::with_options(video, muxer, &args.reading.options())
        .map_err(|error| Failure::reading(&from, error))?;
    args.wss.into_iter().for_each(|aspect| embedding.set_wss(aspect.into()));
    let system = embedding.line_system().or(args.reading.line_system());
    let options = args.reading.options().line_system(system).delay(args.delay.unwrap_or_default());
    let (mut names, mut sources) = (Vec::new(), Vec::new());
    let (mut channels, mut pages) = (in_turn(&args.channel), in_turn(&args.page));
    let (mut channel, mut page) = (channels.next(), pages.next());
    for input in inputs {
        let (name, reader) = input.frames(args.reading.from, &options.clone().channel(channel).page(page))?;
        if matches!(reader.format(), Format::Scc | Format::Srt | Format::Vtt) {
            (channel, page) = (channels.next(), pages.next());
        }
        names.push(name);
        sources.push(reader);
    }

    let result = embedding.run(&mut sources, &mut output);
    let all_notices =
        || names.iter().zip(sources.iter().map(|source| source.notices())).chain([(&from, embedding.notices())]);
    all_notices().for_each(|(name, notices)| messages.notices(name, notices));
    let frames = result.map_err(|error| match error {
        EmbedError::Video(error) => Failure::converting(&from, &to, error),
        EmbedError::Source(index, error) => Failure::reading(&names[index], error),
        EmbedError::Clash { sources: [first, second], .. } => Failure::Error(format!(
            "{} and {} clash: {error}. First take that service out of one with extract --service{}",
            names[first],
            names[second],
            if system == Some(LineSystem::Lines525) {
                ", or give each a field of its own (--channel cc1 --channel cc3)"
            } else {
                ""
            },
        )),
        other => Failure::about(&from, other),
    })?;
    all_notices().try_for_each(|(name, notices)| check_strict(args.reading.strict, name, notices))?;
    output.commit(messages)?;
    messages.summary(format_args!("{from} -> {to}: embedded {}", count(frames, "frame")));
    Ok(())
}

/// The values of a repeated option for one source after another. The last serves all that are left.
fn in_turn<T: Copy>(values: &[T]) -> impl Iterator<Item = T> {
    values.iter().copied().chain(values.last().copied().into_iter().cycle())
}
