//! Sets up the slicer of an idle card, and notices when another program changes it.

use std::time::Duration;

use ivtv_vbi::{Frame, LineSystem, Service};

use super::Status;
use super::line_16::Line16;
use crate::{Device, Direction, Error, Request, ServiceLines, SlicedFormat};

const CHECK_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slicer {
    pub request: Request,
    pub format: SlicedFormat,
    pub system: LineSystem,
    withheld: ServiceLines,
    line_16: Line16,
    /// What the driver reported last.
    lines: Option<ServiceLines>,
    input: Option<u32>,
    last_check: Option<Duration>,
}

impl Slicer {
    pub(crate) fn set_up(device: &mut Device, request: &Request) -> Result<Self, Error> {
        let (format, withheld, line_16) = match device.shared_format(Direction::Capture, request)? {
            Some((format, withheld)) => (format, withheld, Line16::Settled),
            None => {
                let is_contested = device.is_line_16_contested(request)?;
                let (first, line_16) = if is_contested {
                    (request.without(Service::VPS), Line16::OPEN)
                } else {
                    (*request, Line16::Settled)
                };
                (device.impose_format(Direction::Capture, &first)?, ServiceLines::default(), line_16)
            }
        };
        Ok(Self {
            request: *request,
            format,
            system: device.line_system()?,
            withheld,
            line_16,
            lines: current_lines(device, request),
            input: device.input_index(),
            last_check: None,
        })
    }

    /// The status at the start.
    pub(crate) fn status(&self) -> Status {
        Status { withheld: self.withheld, ..Status::default() }
    }

    /// Whether line 16 may still go to another service.
    pub(crate) fn is_undecided(&self) -> bool {
        self.line_16 != Line16::Settled
    }

    /// Learns from a frame what is on line 16. `is_fresh` means that it was sliced just now.
    pub(crate) fn see(&mut self, device: &mut Device, frame: &Frame, is_fresh: bool, status: &mut Status) {
        let Some(service) = self.line_16.see(frame, is_fresh) else {
            return;
        };
        // A format that another program has set is no longer ours to change. The next check reports a failure.
        if self.check_now(device, status).is_err() || status.format_changed.is_some() {
            self.line_16 = Line16::Settled;
            return;
        }
        let request = if service == Service::VPS { self.request } else { self.request.without(Service::VPS) };
        match device.impose_format(Direction::Capture, &request) {
            Ok(format) => (self.format, self.lines) = (format, current_lines(device, &self.request)),
            // Better to lose line 16 than to end the capture.
            Err(_) => self.line_16 = Line16::Settled,
        }
    }

    /// Looks at the standard, the signal, the input and the format, once a second.
    pub(crate) fn check(&mut self, device: &mut Device, status: &mut Status) -> Result<(), Error> {
        if self.last_check.is_some_and(|last| device.node.now() - last < CHECK_INTERVAL) {
            return Ok(());
        }
        self.check_now(device, status)
    }

    pub(crate) fn check_now(&mut self, device: &mut Device, status: &mut Status) -> Result<(), Error> {
        self.last_check = Some(device.node.now());
        match device.line_system() {
            Ok(system) if system == self.system => {}
            Ok(_) | Err(Error::InputWithoutVbi) => return Err(Error::StandardChanged(self.system)),
            Err(error) => return Err(error),
        }
        let input = device.input();
        status.signal = input.as_ref().and_then(|input| input.signal());
        if input.is_some_and(|input| Some(input.index()) != self.input) {
            status.input_changed.get_or_insert(status.time);
        }
        if current_lines(device, &self.request).zip(self.lines).is_some_and(|(now, before)| now != before) {
            status.format_changed.get_or_insert(status.time);
        }
        Ok(())
    }
}

/// The lines of `request` that are being sliced. Others are no concern of ours.
fn current_lines(device: &mut Device, request: &Request) -> Option<ServiceLines> {
    let format = device.format(Direction::Capture).ok()?;
    Some(format.lines().filter(|position, service| request.covers(position, service)))
}
