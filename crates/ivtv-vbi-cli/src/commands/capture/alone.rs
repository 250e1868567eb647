//! A capture of VBI alone, into any format.

use std::cell::Cell;
use std::time::{Duration, Instant};

use ivtv_vbi::{Frame, Service, Ticks};
use ivtv_vbi_formats::{Format, Options, Writer};
use ivtv_vbi_v4l2::{Device, Request};

use super::monitor::{Monitor, losses};
use super::probation::Probation;
use super::{length, parts, tune};
use crate::args::{CaptureArgs, Writing};
use crate::commands::device::{explain, failure_of};
use crate::failure::{Failure, Outcome};
use crate::files::OutputFile;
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

fn holds_cues(format: Format) -> bool {
    !matches!(
        format,
        Format::Ps | Format::Text | Format::Jsonl | Format::Sliced | Format::T42 | Format::Dvb | Format::Scc
    )
}

/// The output, or one file of `--split`. Its times count from its first frame.
struct CaptureFile<'a> {
    name: String,
    writer: Writer<Probation<'a>>,
    start: Ticks,
    has_data: &'a Cell<bool>,
    replaces_a_file: bool,
}

impl<'a> CaptureFile<'a> {
    fn new(output: OutputFile, start: Ticks, format: Format, options: &Options, has_data: &'a Cell<bool>) -> Self {
        has_data.set(false);
        let (name, replaces_a_file) = (output.name.clone(), output.replaces_a_file);
        Self {
            name,
            writer: Writer::new(Probation::new(output, has_data), format, options),
            start,
            has_data,
            replaces_a_file,
        }
    }

    fn write(&mut self, mut frame: Frame, args: &CaptureArgs) -> Outcome {
        self.has_data.set(self.has_data.get() || !frame.is_empty());
        frame.set_time(frame.time() - self.start);
        let written = self.writer.write(&frame).and_then(|()| self.writer.flush());
        written.map_err(|error| Failure::converting(args.device.display(), &self.name, error))
    }

    /// Tells what it holds.
    fn finish(&mut self, args: &CaptureArgs, messages: &Messages) -> Outcome<String> {
        let summary = self.writer.finish();
        messages.notices(args.device.display(), self.writer.notices());
        if self.replaces_a_file && !self.has_data.get() {
            messages.warning(format_args!("{}: the old file is left as it was, since no data came", self.name));
        }
        summary.map_err(|error| Failure::converting(args.device.display(), &self.name, error))
    }
}

pub(super) fn run(
    args: &CaptureArgs,
    mut device: Device,
    output: OutputFile,
    format: Format,
    messages: &Messages,
) -> Outcome {
    let (from, to) = (args.device.display(), output.name.clone());
    let device_failure = failure_of(&args.device);
    let (held, asked) = (services_for(format, &args.writing), &args.writing.service);
    let services: Vec<_> = held.iter().copied().filter(|service| asked.is_empty() || asked.contains(service)).collect();
    let names = held.iter().map(|service| service.name()).collect::<Vec<_>>().join(" or ");
    if services.is_empty() {
        return Err(Failure::Nothing(format!("{to}: this output holds only {names}, which --service leaves out")));
    }
    if args.split.is_some() && holds_cues(format) {
        let cause = "--split would cut cues in two; capture .jsonl or .mpg, and extract the subtitles afterwards";
        return Err(Failure::about(to, cause));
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
    let mut monitor = Monitor::new(args, messages, !output.is_terminal);
    let options = args.writing.apply(Options::default()).line_system(system).live(true);
    let part_has_data = Cell::new(false);
    let open = |output, start| CaptureFile::new(output, start, format, &options, &part_has_data);
    let (mut part, mut files, mut has_data) = (open(output, Ticks::ZERO), 1, false);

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
                let time = frame.time();
                if args.split.is_some_and(|every| time.get() / every.get() > part.start.get() / every.get()) {
                    match part.finish(args, messages) {
                        Ok(_) | Err(Failure::Nothing(_)) => files += 1,
                        Err(failure) => return Err(failure),
                    }
                    part = open(OutputFile::create_live(&parts::path(args, files), args.writing.force)?, time);
                }
                (frames, has_data) = (frames + 1, has_data || !frame.is_empty());
                part.write(frame, args)?;
                if is_past(time + system.frame_period()) {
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
    let summary = part.finish(args, messages);
    captured?;
    let summary = match summary {
        Err(Failure::Nothing(_)) | Ok(_) if !has_data && !monitor.stop.is_made() => {
            let (frames, signal) = (count(frames, "frame"), status.signal());
            let signal = signal.map_or("unknown", |is_there| if is_there { "present" } else { "absent" });
            return Err(Failure::Nothing(format!(
                "{from}: no data in {frames}; check the signal (it is {signal}), and that the programme carries any"
            )));
        }
        Err(Failure::Nothing(_)) | Ok(_) if files > 1 => count(frames, "frame"),
        Err(Failure::Nothing(_)) if monitor.stop.is_made() => "nothing for this format".into(),
        other => other?,
    };
    let to = parts::name(args, &to, files);
    messages.summary(format_args!("{from} -> {to}: {summary}; {}", losses(&status)));
    Ok(())
}
