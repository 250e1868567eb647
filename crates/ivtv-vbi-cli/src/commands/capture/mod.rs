//! `capture`.

mod monitor;

use std::fs::File;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use ivtv_vbi::{LineSystem, MuxError, Service, Ticks};
use ivtv_vbi_formats::{Error, Format, Options, Writer};
use ivtv_vbi_v4l2::{Bridge, BridgeError, Device, Request, Status};

use self::monitor::{Monitor, describe};
use crate::args::Capture;
use crate::extensions;
use crate::failure::{Failure, Outcome};
use crate::files::{Output, input_name, is_same_file, is_standard_stream};
use crate::messages::{Messages, count};

const POLL: Duration = Duration::from_millis(100);

pub(super) fn request(services: &[Service]) -> Request {
    if services.is_empty() { Request::all() } else { Request::services(services) }
}

pub(super) fn run(args: &Capture, messages: &Messages) -> Outcome {
    let failure = Failure::device(&args.device);
    let has_video = args.video.is_some() || args.driver_embed;
    if has_video && args.writing.format.or(Format::from_path(&args.output)).is_some_and(|format| format != Format::Ps) {
        return Err(Failure::Error(
            "with video, the output is a program stream; name it .mpg, and extract other formats from it afterwards"
                .into(),
        ));
    }
    let mut device = Device::open(&args.device).map_err(failure)?;
    args.input.map_or(Ok(()), |input| device.set_input(input)).map_err(failure)?;
    args.system.map_or(Ok(()), |system| device.set_line_system(system)).map_err(failure)?;
    if has_video { with_video(args, device, messages) } else { alone(args, device, messages) }
}

fn length(args: &Capture, system: LineSystem) -> Option<Ticks> {
    args.duration.or(args.frames.map(|frames| system.frame_time(frames.into())))
}

fn alone(args: &Capture, device: Device, messages: &Messages) -> Outcome {
    let device_failure = Failure::device(&args.device);
    let capture = device.capture(&request(&args.writing.service), args.io).map_err(device_failure)?;
    let system = capture.line_system();
    let mut capture = capture.in_background();
    // The output is opened last, so that a device that fails costs no existing file.
    let format = args.writing.format_for(Some(&args.output));
    if args.writing.format.is_none() {
        extensions::warn_if_unknown(&args.output, messages);
    }
    let output = Output::create_live(&args.output, args.writing.force)?.for_data(format.is_text())?;
    let (from, to) = (args.device.display(), output.name.clone());
    let failure = |error| Failure::converting(&from, &to, error);
    let mut monitor = Monitor::new(&args.device, messages, !output.is_terminal);
    let options = args.writing.apply(Options::default()).line_system(system).live(true);
    let mut writer = Writer::new(output, format, &options);

    let (length, start) = (length(args, system), Instant::now());
    let is_past = |time: Ticks| length.is_some_and(|length| time >= length);
    let (mut frames, mut stopping) = (0, false);
    let captured = loop {
        let status = capture.status();
        monitor.update(&status);
        stopping |= monitor.stop.is_made()
            || (status.is_silent() && is_past(Ticks::from_millis(start.elapsed().as_millis() as i64)));
        if stopping {
            capture.stop();
        }
        match capture.next_frame(POLL) {
            Ok(Some(frame)) if is_past(frame.time()) => break Ok(()),
            Ok(Some(frame)) => {
                writer.write(&frame).and_then(|()| writer.flush()).map_err(failure)?;
                frames += 1;
                if is_past(frame.time() + system.frame_period()) {
                    break Ok(());
                }
            }
            Ok(None) if stopping => break Ok(()),
            Ok(None) => {}
            Err(error) => break Err(device_failure(error)),
        }
    };
    capture.stop();
    let status = monitor.finish(Some(capture.status()));
    let summary = writer.finish();
    messages.notices(&from, writer.notices());
    captured?;
    let summary = match summary {
        Err(Error::NothingFound(_)) | Ok(_) if status.services().next().is_none() && !monitor.stop.is_made() => {
            let frames = count(frames, "frame");
            return Err(Failure::Nothing(format!(
                "{from}: no data in {frames}; check the signal, and that the programme carries any"
            )));
        }
        Err(Error::NothingFound(_)) if monitor.stop.is_made() => "nothing for this format".into(),
        other => other.map_err(failure)?,
    };
    messages.summary(format_args!("{from} -> {to}: {summary}; {} dropped", status.dropped() + status.overflowed()));
    Ok(())
}

fn with_video(args: &Capture, mut device: Device, messages: &Messages) -> Outcome {
    let device_failure = Failure::device(&args.device);
    let request = request(&args.writing.service);
    if args.video.as_ref().is_some_and(|video| is_same_file(video, &args.output)) {
        return Err(Failure::about(
            args.output.display(),
            "a live recording cannot overwrite its own video; name another output",
        ));
    }
    if let Some(video) = args.video.as_ref().filter(|_| !args.driver_embed) {
        // Opening a FIFO waits for its writer, and the device should start only then.
        let stream = open_video(video)?;
        let capture = device.capture(&request, args.io).map_err(device_failure)?;
        return record(args, capture.line_system(), messages, |bridge, output| bridge.record(capture, stream, output));
    }
    let mut encoder = match &args.video {
        Some(path) => Device::open(path).map_err(Failure::device(path))?,
        None => device.open_encoder().map_err(device_failure)?,
    };
    if !encoder.can_embed() {
        return Err(Failure::device(args.video.as_ref().unwrap_or(&args.device))(ivtv_vbi_v4l2::Error::CannotEmbed));
    }
    let system = device.line_system().map_err(device_failure)?;
    record(args, system, messages, |bridge, output| {
        bridge.record_with_driver(&mut device, &request, &mut encoder, output)
    })
}

fn open_video(path: &Path) -> Outcome<Box<dyn Read + Send>> {
    if is_standard_stream(path) {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(
        File::open(path).map_err(|error| Failure::about(path.display(), format_args!("cannot open: {error}")))?,
    ))
}

fn record(
    args: &Capture,
    system: LineSystem,
    messages: &Messages,
    run: impl FnOnce(Bridge<'_>, &mut Output) -> Result<Status, BridgeError>,
) -> Outcome {
    let mut output = Output::create_live_on_first_write(&args.output, args.writing.force)?.for_data(false)?;
    let mut monitor = Monitor::new(&args.device, messages, true);
    let bridge = Bridge::new()
        .delay(args.delay.unwrap_or_default())
        .duration(length(args, system))
        .replace(args.replace)
        .observe(|status| {
            monitor.update(status);
            if monitor.stop.is_made() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    let result = run(bridge, &mut output);
    let status = monitor.finish(result.as_ref().ok().copied());
    let video = input_name(args.video.as_ref().unwrap_or(&args.device));
    match result {
        Ok(_) => messages.summary(format_args!("{} -> {}: {}", args.device.display(), output.name, describe(&status))),
        Err(BridgeError::Device(error)) => return Err(Failure::device(&args.device)(error)),
        Err(BridgeError::Write(error)) => return Err(Failure::writing(&output.name, &error)),
        Err(BridgeError::Video(error @ MuxError::AlreadyHasVbi { .. })) => {
            return Err(Failure::about(video, format_args!("{error}; --replace takes it out")));
        }
        Err(BridgeError::Video(error)) => {
            return Err(Failure::about(
                video,
                format_args!("{error}; the encoder must write MPEG-2 in a program stream (for FFmpeg: -f vob)"),
            ));
        }
        Err(error) => return Err(Failure::about(video, error)),
    }
    Ok(())
}
