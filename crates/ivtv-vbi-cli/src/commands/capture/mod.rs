//! `capture`.

mod alone;
mod monitor;
mod parts;
mod probation;
mod video_source;
mod with_video;

use std::path::Path;

use ivtv_vbi::{LineSystem, Ticks};
use ivtv_vbi_formats::Format;
use ivtv_vbi_v4l2::{Device, Direction, Error};

use super::device::{failure_of, switch};
use crate::args::CaptureArgs;
use crate::extensions;
use crate::failure::{Failure, Outcome};
use crate::files::{FileId, OutputFile, is_same_file, is_standard_stream};
use crate::messages::Messages;

pub(super) fn run(args: &CaptureArgs, messages: &Messages) -> Outcome {
    let has_video = args.video.is_some() || args.driver_embed;
    if has_video && args.writing.format.or(Format::from_path(&args.output)).is_some_and(|format| format != Format::Ps) {
        return Err(Failure::Error(
            "with video, the output is a program stream; name it .mpg, and extract other formats from it afterwards"
                .into(),
        ));
    }
    let format = if has_video { Format::Ps } else { args.writing.format_for(Some(&args.output)) };
    // Whatever can be refused is refused before the card is changed.
    for output in parts::existing(args)? {
        if args.video.as_ref().is_some_and(|video| leads_to(video, &output)) {
            return Err(Failure::about(output.display(), video_source::OWN_VIDEO));
        }
    }
    let device = Device::open(&args.device).map_err(failure_of(&args.device))?;
    if !device.supports(Direction::Capture) {
        return Err(failure_of(&args.device)(Error::NotSlicedVbi(Direction::Capture)));
    }
    if leads_to(&args.device, &args.output) {
        return Err(Failure::about(args.output.display(), "this is the device; -o names the file to write"));
    }
    if !has_video && args.writing.format.is_none() {
        extensions::warn_if_unknown(&args.output, messages);
    }
    let output = OutputFile::create_live(&parts::path(args, 1), args.writing.force)?.for_data(format.is_text())?;
    if has_video {
        with_video::run(args, device, output, messages)
    } else {
        alone::run(args, device, output, format, messages)
    }
}

/// Whether both are one file, node or FIFO.
fn leads_to(input: &Path, output: &Path) -> bool {
    let id = |path: &Path| Some(FileId::new(path, &path.metadata().ok().filter(|_| !is_standard_stream(path))?));
    is_same_file(input, output) || id(input).is_some_and(|input| id(output) == Some(input))
}

/// Selects the input and the standard that were asked for.
fn tune(args: &CaptureArgs, device: &mut Device) -> Result<(), Error> {
    args.input.map_or(Ok(()), |input| device.set_input(input))?;
    switch(device, args.system)
}

fn length(args: &CaptureArgs, system: LineSystem) -> Option<Ticks> {
    args.duration.or(args.frames.map(|frames| system.frame_time(frames.into())))
}
