//! Tells the user how a capture is going.

use std::path::Path;

use indicatif::ProgressBar;
use ivtv_vbi_v4l2::Status;

use crate::messages::{Messages, count};
use crate::signals::StopRequest;

pub(super) struct Monitor<'a> {
    device: &'a Path,
    messages: &'a Messages,
    line: Option<ProgressBar>,
    last: Status,
    pub stop: StopRequest,
}

impl<'a> Monitor<'a> {
    pub(super) fn new(device: &'a Path, messages: &'a Messages, shows_line: bool) -> Self {
        Self {
            device,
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
                "the device has sent nothing for 2 seconds; check that it has a signal. The capture goes on",
            ),
            (
                last.overflowed() == 0 && status.overflowed() > 0,
                "the video or the output is so far behind that frames are being lost",
            ),
        ];
        changes.into_iter().filter(|&(happened, _)| happened).for_each(|(_, message)| self.warn(message));
        if let Some(line) = &self.line {
            line.set_message(format!("{}  {}", status.time(), describe(status)));
        }
    }

    /// Clears the status line, and warns of all that was lost.
    pub(super) fn finish(&mut self, status: Option<Status>) -> Status {
        self.line = None;
        let status = status.unwrap_or(self.last);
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
        self.messages.warning(format_args!("{}: {message}", self.device.display()));
    }
}

pub(super) fn describe(status: &Status) -> String {
    let services: Vec<_> = status.services().map(|service| service.name()).collect();
    let services = if services.is_empty() { "no data".into() } else { services.join(", ") };
    format!("{} with {services}; {} dropped", count(status.frames(), "frame"), status.dropped() + status.overflowed())
}
