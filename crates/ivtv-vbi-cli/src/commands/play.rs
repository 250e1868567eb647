//! `play`.

use ivtv_vbi::{Frame, Line, Position};
use ivtv_vbi_formats::{Error, Format};
use ivtv_vbi_v4l2::{Device, Direction};

use super::device::{failure_of, request, switch};
use crate::args::Play;
use crate::failure::{Failure, Outcome};
use crate::files::{Guard, Speed};
use crate::messages::{Messages, check_strict, count};
use crate::signals::StopRequest;

pub(super) fn run(args: &Play, messages: &Messages) -> Outcome {
    let failure = failure_of(&args.device);
    let mut guard = Guard::new(false);
    let input = guard.open(&args.source, Speed::Plain, messages)?.without_progress();
    let mut device = Device::open(&args.device).map_err(failure)?;
    // A source that cannot be read, or a node of the wrong kind, is refused before the standard is switched.
    device.offered_lines(Direction::Output).map_err(failure)?;
    let system = args.reading.line_system().map_or_else(|| device.line_system(), Ok).map_err(failure)?;
    let options = args.track.apply(args.reading.options()).line_system(system).delay(args.delay.unwrap_or_default());
    let (name, mut reader) = input.frames(args.reading.from, &options)?;
    match (reader.format(), args.repeat) {
        (Format::Tti, true) => {}
        (Format::Tti, false) => {
            messages.summary(format_args!("note: {name}: each page is sent once; --repeat keeps them on air"))
        }
        (other, true) => {
            return Err(Failure::about(&name, format_args!("--repeat is for TTI pages, and this is a {other} file")));
        }
        (_, false) => {}
    }
    switch(&mut device, args.reading.system).map_err(failure)?;
    let mut playback = device.play(&request(&args.service), args.io).map_err(failure)?;
    // Pages that cannot be sent must come to an end, for that to be told.
    reader.repeat_pages(
        args.repeat && Position::all().any(|position| playback.accepts(Line::teletext(position, &[0; 42]))),
    );

    let (stop, status) = (StopRequest::install(), messages.status_line());
    let (mut frames, mut sent, mut refused) = (0, 0, 0);
    let mut play = |mut frame: Frame| {
        let is_wanted = |service| args.service.is_empty() || args.service.contains(&service);
        refused += frame.lines().filter(|&line| is_wanted(line.service()) && !playback.accepts(line)).count() as u64;
        frame.retain(|line| playback.accepts(line));
        while playback.idle_before(&frame)? {
            if stop.is_made() {
                return Ok(());
            }
        }
        (frames, sent) = (frames + 1, sent + frame.len() as u64);
        status.set_message(format!("{}  {}", frame.time(), count(frames, "frame")));
        playback.write(&frame)
    };
    let mut outcome = Ok(());
    while outcome.is_ok()
        && !stop.is_made()
        && let Some(frame) = reader.next()
    {
        outcome = match (frame, reader.line_system()) {
            (Err(error), _) => Err(Failure::reading(&name, error)),
            (_, Some(other)) if other != system => Err(Failure::about(
                &name,
                format_args!(
                    "this is {other} data, but the device is set to {system}; --system {} switches it",
                    other.lines()
                ),
            )),
            // What the user has moved before the start is skipped.
            (Ok(frame), _)
                if system.nearest_frame(frame.time()) < 0 && (args.delay.is_some() || args.reading.start.is_some()) =>
            {
                Ok(())
            }
            (Ok(frame), _) => {
                check_strict(args.reading.strict, &name, reader.notices()).and_then(|()| play(frame).map_err(failure))
            }
        };
    }
    let drained = playback.finish().map_err(failure);
    drop(status);
    messages.notices(&name, reader.notices());
    outcome.and(drained)?;
    guard.check_finished(args.reading.strict, &name, messages)?;
    check_strict(args.reading.strict, &name, reader.notices())?;

    let device = args.device.display();
    if refused > 0 {
        messages.warning(format_args!(
            "{name}: left out {} that {device} cannot send; `ivtv-vbi probe -d {device}` shows what it can",
            count(refused, "line")
        ));
    }
    match (frames, sent) {
        _ if stop.is_made() => {}
        (0, _) => return Err(Failure::reading(&name, Error::no_vbi())),
        (_, 0) => {
            return Err(Failure::Nothing(format!("{name}: it has no line that {device} can send")));
        }
        _ => {}
    }
    messages.summary(format_args!("{name} -> {device}: {}, {}", count(frames, "frame"), count(sent, "line")));
    Ok(())
}
