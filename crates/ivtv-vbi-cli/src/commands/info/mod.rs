//! `info`.

mod json;
mod table;

use ivtv_vbi::{LineSystem, Ticks};
use ivtv_vbi_formats::{Error, Reader, Survey};

use crate::args::Info;
use crate::failure::{Failure, Outcome};
use crate::files::{Guard, Speed, print};
use crate::messages::{Messages, check_strict};

/// All that is known of a file once it has been read.
struct Findings<'a> {
    args: &'a Info,
    name: String,
    reader: Reader<'static>,
    survey: Survey,
}

impl Findings<'_> {
    /// That of the video, or with none, that of the frames.
    fn duration(&self) -> Ticks {
        let period = self.reader.line_system().unwrap_or(LineSystem::Lines625).frame_period();
        let of_frames = self.survey.span().map(|(_, last)| last + period);
        self.reader.stream_info().and_then(|info| info.video_duration()).or(of_frames).unwrap_or_default()
    }
}

pub(super) fn run(args: &Info, messages: &Messages) -> Outcome {
    let mut guard = Guard::new(false);
    let input = guard.open(&args.input, Speed::AllCores, messages)?;
    guard.allow_stream("-".as_ref())?;
    let (name, mut reader) = input.frames(args.reading.from, &args.reading.options())?;
    let survey = Survey::of(&mut reader).map_err(|error| Failure::reading(&name, error))?;
    let findings = Findings { args, name, reader, survey };
    print(if args.json { json::render(&findings) } else { table::render(&findings) })?;
    check_strict(args.reading.strict, &findings.name, findings.reader.notices())?;
    match findings.survey.frames() {
        0 => Err(Failure::reading(&findings.name, Error::no_vbi())),
        _ => Ok(()),
    }
}
