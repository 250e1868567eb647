//! A capture of VBI alone, into any format.

use std::cell::Cell;
use std::time::{Duration, Instant};

use ivtv_vbi::{Service, Ticks};
use ivtv_vbi_formats::{Error, Format, Options, Writer};
use ivtv_vbi_v4l2::{Device, Request};

use super::monitor::{Monitor, losses};
use super::probation::Probation;
use super::{length, tune};
use crate::args::{Capture, Writing};
use crate::commands::device::{explain, failure_of};
use crate::failure::{Failure, Outcome};
use crate::files::Output;
use crate::messages::{Messages, count};

const POLL: Duration = Duration::from_millis(100);

/// What the output can hold. Asking for more can cost lines: VPS takes one from teletext.
fn services_for(format: Format, writing: &Writing) -> &'static [Service] {
    match format {
        Format::Ps | Format::Text | Format::Jsonl | Format::Sliced => Service::KNOWN,
        Format::T42 | Format::Tti | Format::Dvb => &[Service::TELETEXT],
        Format::Scc => &[Service::CAPTION],
        _ if writing.track.channel.is_some() => &[Service::CAPTION],
        _ if writing.track.page.is_some() => &[Service::TELETEXT],
        _ => &[Service::TELETEXT, Service::CAPTION],
    }
}

pub(super) fn run(args: &Capture, mut device: Device, output: Output, format: Format, messages: &Messages) -> Outcome {
    let (from, to) = (args.device.display(), output.name.clone());
    let device_failure = failure_of(&args.device);
    let (held, asked) = (services_for(format, &args.writing), &args.writing.service);
    let services: Vec<_> = held.iter().copied().filter(|service| asked.is_empty() || asked.contains(service)).collect();
    let names = held.iter().map(|service| service.name()).collect::<Vec<_>>().join(" or ");
    if services.is_empty() {
        return Err(Failure::Nothing(format!("{to}: this output holds only {names}, which --service leaves out")));
    }
    tune(args, &mut device).map_err(device_failure)?;
    let capture = device.capture(&Request::services(&services), args.io).map_err(|error| match error {
        ivtv_vbi_v4l2::Error::NoServiceGranted { .. } if asked.is_empty() && held != Service::KNOWN => {
            Failure::Nothing(format!("{from}: {to} holds only {names}, and {}", explain(&error)))
        }
        other => device_failure(other),
    })?;
    let system = capture.line_system();
    let mut capture = capture.in_background();
    let failure = |error| Failure::converting(&from, &to, error);
    let mut monitor = Monitor::new(args, messages, !output.is_terminal);
    let options = args.writing.apply(Options::default()).line_system(system).live(true);
    let (has_data, replaces_a_file) = (Cell::new(false), output.replaces_a_file);
    let mut writer = Writer::new(Probation::new(output, &has_data), format, &options);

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
                has_data.set(has_data.get() || !frame.is_empty());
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
    if replaces_a_file && !has_data.get() {
        messages.warning(format_args!("{to}: the old file is left as it was, since no data came"));
    }
    captured?;
    let summary = match summary {
        Err(Error::NothingFound(_)) | Ok(_) if !has_data.get() && !monitor.stop.is_made() => {
            let (frames, signal) = (count(frames, "frame"), status.signal());
            let signal = signal.map_or("unknown", |is_there| if is_there { "present" } else { "absent" });
            return Err(Failure::Nothing(format!(
                "{from}: no data in {frames}; check the signal (it is {signal}), and that the programme carries any"
            )));
        }
        Err(Error::NothingFound(_)) if monitor.stop.is_made() => "nothing for this format".into(),
        other => other.map_err(failure)?,
    };
    messages.summary(format_args!("{from} -> {to}: {summary}; {}", losses(&status)));
    Ok(())
}
