//! The `--vbi` sources of `embed` and `remux`.

use std::path::PathBuf;

use ivtv_vbi::LineSystem;
use ivtv_vbi_formats::{EmbedError, Format, Notices, Options, Reader};
use ivtv_vbi_services::caption::Channel;
use ivtv_vbi_services::teletext::PageNumber;

use crate::failure::{Failure, Outcome};
use crate::files::{InputFile, is_standard_stream};

pub(super) fn check_one_pipe<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Outcome {
    if paths.filter(|path| is_standard_stream(path)).count() > 1 {
        return Err(Failure::Error("only one input can be standard input; name a file for the others".into()));
    }
    Ok(())
}

pub(super) struct SourceSettings<'a> {
    pub from: Option<Format>,
    pub options: Options,
    /// One for each file of subtitles, in turn.
    pub channels: &'a [Channel],
    pub pages: &'a [PageNumber],
}

#[derive(Default)]
pub(super) struct Sources {
    names: Vec<String>,
    pub readers: Vec<Reader<'static>>,
    /// What each is read with.
    pub options: Vec<Options>,
}

impl SourceSettings<'_> {
    pub(super) fn read(&self, inputs: Vec<InputFile>) -> Outcome<Sources> {
        let mut sources = Sources::default();
        let (mut channels, mut pages) = (in_turn(self.channels), in_turn(self.pages));
        let (mut channel, mut page) = (channels.next(), pages.next());
        for input in inputs {
            let options = self.options.clone().channel(channel).page(page);
            let (name, reader) = input.frames(self.from, &options)?;
            if matches!(reader.format(), Format::Scc | Format::Srt | Format::Vtt) {
                (channel, page) = (channels.next(), pages.next());
            }
            sources.names.push(name);
            sources.readers.push(reader);
            sources.options.push(options);
        }
        Ok(sources)
    }
}

impl Sources {
    pub(super) fn notices(&self) -> impl Iterator<Item = (&String, &Notices)> {
        self.names.iter().zip(self.readers.iter().map(Reader::notices))
    }

    /// Names the file that `error` is about: a source, the video `from`, or the output `to`.
    pub(super) fn blame(&self, error: EmbedError, from: &str, to: &str, system: Option<LineSystem>) -> Failure {
        match error {
            EmbedError::Video(error) => Failure::converting(from, to, error),
            EmbedError::Source(index, error) => Failure::reading(&self.names[index], error),
            EmbedError::Clash { sources: [first, second], .. } => Failure::Error(format!(
                "{} and {} clash: {error}. First take that service out of one with extract --service{}",
                self.names[first],
                self.names[second],
                if system == Some(LineSystem::Lines525) {
                    ", or give each a field of its own (--channel cc1 --channel cc3)"
                } else {
                    ""
                },
            )),
            other => Failure::about(from, other),
        }
    }
}

/// The values of a repeated option for one source after another. The last serves all that are left.
fn in_turn<T: Copy>(values: &[T]) -> impl Iterator<Item = T> {
    values.iter().copied().chain(values.last().copied().into_iter().cycle())
}
