//! A capture into a program stream, muxed here or by the card.

use std::cell::Cell;
use std::io::{self, ErrorKind};
use std::ops::ControlFlow;

use ivtv_vbi::{LineSystem, MuxError};
use ivtv_vbi_v4l2::{Bridge, BridgeError, Device, Error, Status};

use super::monitor::{Monitor, describe};
use super::video_source::VideoSource;
use super::{length, parts, tune};
use crate::args::CaptureArgs;
use crate::commands::device::{failure_of, request};
use crate::failure::{Failure, Outcome};
use crate::files::{OutputFile, input_name};
use crate::messages::Messages;

pub(super) fn run(args: &CaptureArgs, mut device: Device, output: OutputFile, messages: &Messages) -> Outcome {
    let Some(video) = args.video.as_ref().filter(|_| !args.driver_embed) else {
        return by_the_card(args, device, output, messages);
    };
    // Opening a FIFO waits for its writer, and the device should start only then.
    let mut source = VideoSource::open(video, output.replaces_a_file.then(|| parts::path(args, 1)).as_deref())?;
    if let VideoSource::Encoder(encoder) = &mut source {
        match device.check_encoder(encoder) {
            Err(Error::NotMpeg) => {
                let cause = "this node does not deliver MPEG; name the card's first video node, such as /dev/video0";
                return Err(Failure::about(input_name(video), cause));
            }
            Err(error @ Error::OtherEncoder { .. }) => messages
                .warning(format_args!("{}: {error}; check that both have the same programme", input_name(video))),
            _ => {}
        }
    }
    let own_encoder = matches!(source, VideoSource::Pipe(_)).then(|| device.open_encoder().ok()).flatten();
    let own_encoder = own_encoder.map(|encoder| encoder.path().to_owned());
    let started = tune(args, &mut device).and_then(|()| device.capture(&request(&args.writing.service), args.io));
    let capture = started.map_err(|error| match (error, own_encoder) {
        (error @ Error::Busy, Some(encoder)) => Failure::about(
            args.device.display(),
            format_args!(
                "{error}. If that is what feeds the pipe, give --video {} in its place: the card must be set up before it encodes",
                encoder.display()
            ),
        ),
        (error, _) => failure_of(&args.device)(error),
    })?;
    record(args, capture.line_system(), output, messages, |bridge, output| match source {
        VideoSource::Encoder(encoder) => bridge.record_from_encoder(capture, encoder, output),
        VideoSource::File(stream) | VideoSource::Pipe(stream) => bridge.record(capture, stream, output),
    })
}

fn by_the_card(args: &CaptureArgs, mut device: Device, output: OutputFile, messages: &Messages) -> Outcome {
    let device_failure = failure_of(&args.device);
    let mut encoder = match &args.video {
        Some(path) => Device::open(path).map_err(failure_of(path))?,
        None => device.open_encoder().map_err(device_failure)?,
    };
    device.check_encoder(&mut encoder).map_err(|error| match error {
        Error::DecoderNode => device_failure(error),
        _ => failure_of(encoder.path())(error),
    })?;
    let system = tune(args, &mut device).and_then(|()| device.line_system()).map_err(device_failure)?;
    record(args, system, output, messages, |bridge, output| {
        bridge.record_with_driver(&mut device, &request(&args.writing.service), &mut encoder, output)
    })
}

fn record(
    args: &CaptureArgs,
    system: LineSystem,
    mut output: OutputFile,
    messages: &Messages,
    run: impl FnOnce(Bridge<'_>, &mut OutputFile) -> Result<Status, BridgeError>,
) -> Outcome {
    let mut monitor = Monitor::new(args, messages, true);
    let (files, refusal) = (Cell::new(1), Cell::new(None));
    let bridge = Bridge::new()
        .delay(args.delay.unwrap_or_default())
        .duration(length(args, system))
        .replace(args.replace)
        .observe(|status| {
            monitor.update(status);
            if monitor.stop.is_made() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    let bridge = match args.split {
        Some(length) => bridge.split(length, || {
            files.set(files.get() + 1);
            OutputFile::create_live(&parts::path(args, files.get()), args.writing.force).map_err(|failure| {
                refusal.set(Some(failure));
                io::Error::from(ErrorKind::Other)
            })
        }),
        None => bridge,
    };
    let result = run(bridge, &mut output);
    let status = monitor.finish(result.as_ref().ok().copied());
    let last =
        if files.get() == 1 { output.name.clone() } else { parts::path(args, files.get()).display().to_string() };
    result.map_err(|error| refusal.take().unwrap_or_else(|| explain(args, &last, error)))?;
    let to = parts::name(args, &output.name, files.get());
    if status.frames() == 0 {
        messages.warning(format_args!("{to}: no VBI was recorded"));
    }
    messages.summary(format_args!("{} -> {to}: {}", args.device.display(), describe(&status)));
    Ok(())
}

fn explain(args: &CaptureArgs, output: &str, error: BridgeError) -> Failure {
    let video = input_name(args.video.as_ref().unwrap_or(&args.device));
    match error {
        BridgeError::Device(error) => failure_of(&args.device)(error),
        BridgeError::Write(error) => Failure::writing(output, &error),
        BridgeError::ReadVideo(error) if error.kind() == ErrorKind::ResourceBusy => Failure::about(video, Error::Busy),
        BridgeError::Video(error @ MuxError::AlreadyHasVbi { .. }) => {
            Failure::about(video, format_args!("{error}; --replace takes it out"))
        }
        BridgeError::Video(error) => Failure::about(
            video,
            format_args!("{error}; the encoder must write MPEG-2 in a program stream (for FFmpeg: -f vob)"),
        ),
        BridgeError::VideoStalled(_) => {
            Failure::about(video, format_args!("{error}; check the encoder and its signal"))
        }
        error => Failure::about(video, error),
    }
}
