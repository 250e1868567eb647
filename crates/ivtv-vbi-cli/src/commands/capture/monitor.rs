//! Tells the user how a capture is going.

use indicatif::ProgressBar;
use ivtv_vbi_v4l2::Status;

use crate::args::CaptureArgs;
use crate::commands::device::lines_of;
use crate::messages::{Messages, count};
use crate::signals::StopRequest;

pub(super) struct Monitor<'a> {
    args: &'a CaptureArgs,
    messages: &'a Messages,
    line: Option<ProgressBar>,
    last: Status,
    pub stop: StopRequest,
}

impl<'a> Monitor<'a> {
    pub(super) fn new(args: &'a CaptureArgs, messages: &'a Messages, shows_line: bool) -> Self {
        Self {
            args,
            messages,
            line: shows_line.then(|| messages.status_line()),
            last: Status::default(),
            stop: StopRequest::install(),
        }
    }

    pub(super) fn update(&mut self, status: &Status) {
        let last = std::mem::replace(&mut self.last, *status);
        if last == *status {
            return;
        }
        let changes = [
            (
                last.has_signal() && !status.has_signal(),
                "no signal; check the cable, the channel and the input (`ivtv-vbi probe -d` lists them). The capture goes on",
            ),
            (
                !last.is_silent() && status.is_silent(),
                match self.args.driver_embed {
                    true => {
                        "the card has embedded no VBI pack for 2 seconds; check that no other program has this node open. The capture goes on"
                    }
                    false => {
                        "the device has sent nothing for 2 seconds; check that it has a signal. The capture goes on"
                    }
                },
            ),
            (
                !last.is_video_stalled() && status.is_video_stalled(),
                "the video has brought no picture for 2 seconds; check the encoder and its signal",
            ),
            (
                !last.left_controls_changed() && status.left_controls_changed(),
                "the card is still set to embed, because another stream holds its controls; when that has ended, `v4l2-ctl -c stream_vbi_format=0` switches it off",
            ),
            (
                last.overflowed() == 0 && status.overflowed() > 0,
                "the video or the output is so far behind that frames are being lost",
            ),
        ];
        changes.into_iter().filter(|&(happened, _)| happened).for_each(|(_, message)| self.warn(message));
        let intrusions = [
            (
                last.format_changed(),
                status.format_changed(),
                "changed which lines the card slices, so data may be missing",
            ),
            (last.input_changed(), status.input_changed(), "selected another input, so the data is not yours"),
        ];
        for (before, now, what) in intrusions {
            if let (None, Some(time)) = (before, now) {
                self.warn(&format!("another program has {what} from about {time} on"));
            }
        }
        for service in status.withheld().services().filter(|_| last.withheld().is_empty()) {
            let lines = lines_of(status.withheld(), service);
            self.warn(&format!("the card is in use, so its format is shared as it is, without {service} on {lines}"));
        }
        if let Some(line) = &self.line {
            line.set_message(format!("{}  {}", status.time(), describe(status)));
        }
    }

    /// Clears the status line, and warns of all that was lost.
    pub(super) fn finish(&mut self, status: Option<Status>) -> Status {
        self.line = None;
        let status = status.unwrap_or(self.last);
        self.update(&status);
        let losses = [
            (status.dropped(), "frame", "dropped by the driver; each is a gap, and the others keep their times"),
            (status.flagged(), "buffer", "flagged as an error by the driver, and left out"),
            (status.bad_packets(), "packet", "left out for a bad id, field or line number"),
            (status.overflowed(), "frame", "lost to queue overflow, because the video or the output stalled"),
            (status.late(), "frame", "embedded after their video, with their true time; players may skip them"),
            (
                status.video_overflows(),
                "overflow",
                "of the video's queue, because the output was slow; the encoder may have lost video",
            ),
        ];
        for (number, noun, what) in losses.into_iter().filter(|&(number, ..)| number > 0) {
            self.warn(&format!("{} {what}", count(number, noun)));
        }
        status
    }

    fn warn(&self, message: &str) {
        self.messages.warning(format_args!("{}: {message}", self.args.device.display()));
    }
}

pub(super) fn describe(status: &Status) -> String {
    let services: Vec<_> = status.services().map(|service| service.name()).collect();
    let services = if services.is_empty() { "no data".into() } else { services.join(", ") };
    format!("{} with {services}; {}", count(status.frames(), "frame"), losses(status))
}

pub(super) fn losses(status: &Status) -> String {
    let was_changed = status.format_changed().or(status.input_changed()).is_some();
    let doubt = if was_changed { ", but another program changed the card" } else { "" };
    format!("{} dropped{doubt}", status.dropped() + status.overflowed())
}
