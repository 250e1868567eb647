//! Agrees on services with a driver, without disturbing a recording that is running.

use ivtv_vbi::{Position, Service};

use crate::format::flag;
use crate::node::Call;
use crate::{Device, Direction, Error, Request, ServiceLines, SlicedFormat, abi};

impl Device {
    /// Whether any program is capturing from this card.
    ///
    /// On ivtv and cx18 that covers every node of the encoder, and the digital tuner of an HVR-1600.
    pub fn is_in_use(&mut self) -> bool {
        let mut control = abi::QueryControl { id: abi::CID_MPEG_STREAM_VBI_FMT, ..Default::default() };
        if self.node.call(Call::QueryControl(&mut control)).is_ok() {
            return control.flags & abi::CTRL_FLAG_GRABBED != 0;
        }
        // A streaming driver refuses even no buffers to a second user.
        self.supports(Direction::Capture)
            && self.has(abi::CAP_STREAMING)
            && (self.node.request_buffers(Direction::Capture, abi::MEMORY_MMAP, 0, 0))
                .is_err_and(|error| error.kind() == std::io::ErrorKind::ResourceBusy)
    }

    pub(crate) fn check_idle(&mut self) -> Result<(), Error> {
        if self.is_in_use() { Err(Error::Busy) } else { Ok(()) }
    }

    /// The services that the hardware can do on each line, at the current standard.
    ///
    /// ivtv and cx18 claim line 6 on every card, but only some slice it. It is listed while the slicer has it on.
    pub fn offered_lines(&mut self, direction: Direction) -> Result<ServiceLines, Error> {
        if !self.supports(direction) {
            return Err(Error::NotSlicedVbi(direction));
        }
        let mut offer = abi::SlicedVbiCap { r#type: direction.buffer_type(), ..Default::default() };
        self.call("ask for the services", Call::SlicedCap(&mut offer))
            .map_err(|error| error.or(Error::InputWithoutVbi))?;
        Ok(self.without_doubtful_lines(direction, ServiceLines(offer.service_lines)))
    }

    fn without_doubtful_lines(&mut self, direction: Direction, lines: ServiceLines) -> ServiceLines {
        if direction == Direction::Output || !self.is_ivtv_or_cx18() {
            return lines;
        }
        let mut current = abi::V4l2Format { r#type: direction.buffer_type(), ..Default::default() };
        let has_line_6 = self.node.call(Call::GetFormat(&mut current)).is_ok() && current.fmt.service_lines[0][6] != 0;
        lines.filter(|position, _| has_line_6 || position.line() != 6)
    }

    /// The current format.
    pub fn format(&mut self, direction: Direction) -> Result<SlicedFormat, Error> {
        self.negotiate(direction, &Request::all(), |format| Call::GetFormat(format))
    }

    /// What [`set_format`](Self::set_format) would grant on an idle card, without changing anything.
    /// Line 6 is promised only as by [`offered_lines`](Self::offered_lines).
    pub fn try_format(&mut self, direction: Direction, request: &Request) -> Result<SlicedFormat, Error> {
        let format = self.negotiate(direction, request, |format| Call::TryFormat(format))?;
        Ok(SlicedFormat { lines: self.without_doubtful_lines(direction, format.lines), ..format })
    }

    /// Asks for services, and returns those of them that were granted. If none would be, it fails and changes nothing.
    ///
    /// The capture format of a card that [is in use](Self::is_in_use) stays as it is. It is returned if it has
    /// each service or line that was named, or anything at all for [`Request::all`]; else the card is [`Error::Busy`].
    pub fn set_format(&mut self, direction: Direction, request: &Request) -> Result<SlicedFormat, Error> {
        match self.shared_format(direction, request)? {
            Some((format, _)) => Ok(format),
            None => self.impose_format(direction, request),
        }
    }

    /// The format of a card in use, and the lines of `request` that it lacks. `None` if we may set our own.
    pub(crate) fn shared_format(
        &mut self,
        direction: Direction,
        request: &Request,
    ) -> Result<Option<(SlicedFormat, ServiceLines)>, Error> {
        let possible = self.negotiate(direction, request, |format| Call::TryFormat(format))?;
        let mut wanted = self.granted(direction, possible)?.lines;
        if direction == Direction::Output || !self.is_in_use() {
            return Ok(None);
        }
        // These refuse to leave raw mode while they capture. If only the digital tuner runs, they rightly agree.
        if self.is_ivtv_or_cx18() && self.format(direction)?.lines.is_empty() {
            return Ok(None);
        }
        let is_contested = self.is_line_16_contested(request)?;
        if is_contested {
            wanted.insert(Position::VPS, Service::TELETEXT);
        }
        let format = self.negotiate(direction, request, |format| Call::GetFormat(format))?;
        let wanted = wanted.filter(|position, service| request.lines.is_some() || is_usual(position, service));
        let present = wanted.filter(|position, service| format.lines.contains(position, service));
        let withheld = wanted.filter(|position, service| !present.contains(position, service));
        let missed = withheld.filter(|position, service| {
            let has_rival = is_contested && position == Position::VPS && present.at(position).next().is_some();
            !has_rival && (request.lines.is_some() || present.flags() & flag(service) == 0)
        });
        if present.is_empty() || !(missed.is_empty() || request.is_all()) {
            return Err(Error::Busy);
        }
        Ok(Some((format, withheld)))
    }

    /// Sets the format, whoever is using the card.
    pub(crate) fn impose_format(&mut self, direction: Direction, request: &Request) -> Result<SlicedFormat, Error> {
        let format = self.negotiate(direction, request, |format| Call::SetFormat(format))?;
        self.granted(direction, format)
    }

    /// Whether `request` wants both VPS and teletext on line 16, and the driver would give it to VPS.
    pub(crate) fn is_line_16_contested(&mut self, request: &Request) -> Result<bool, Error> {
        let mut has = |request: &Request, service| {
            self.try_format(Direction::Capture, request).map(|format| format.lines.contains(Position::VPS, service))
        };
        Ok(has(request, Service::VPS)?
            && !has(request, Service::TELETEXT)?
            && has(&request.without(Service::VPS), Service::TELETEXT)?)
    }

    fn granted(&mut self, direction: Direction, format: SlicedFormat) -> Result<SlicedFormat, Error> {
        if format.lines.is_empty() {
            return Err(Error::NoServiceGranted {
                system: self.line_system()?,
                offered: self.offered_lines(direction)?.services().collect(),
            });
        }
        Ok(format)
    }

    fn negotiate(
        &mut self,
        direction: Direction,
        request: &Request,
        call: fn(&mut abi::V4l2Format) -> Call<'_>,
    ) -> Result<SlicedFormat, Error> {
        let offers = self.offered_lines(direction)?;
        let mut ask = |fmt: abi::SlicedVbiFormat| {
            let mut format = abi::V4l2Format { r#type: direction.buffer_type(), fmt, ..Default::default() };
            self.call("negotiate the services", call(&mut format))
                .map(|()| SlicedFormat::new(&format.fmt, request, &offers))
        };
        if let Some(lines) = request.lines {
            let format = ask(abi::SlicedVbiFormat { service_lines: lines.0, ..Default::default() })?;
            // vivid ignores explicit lines, so the services are then asked for as a set.
            if !format.lines.is_empty() {
                return Ok(format);
            }
        }
        ask(abi::SlicedVbiFormat { service_set: request.flags, ..Default::default() })
    }
}

/// Whether broadcasts have `service` there. The drivers switch each on for many more lines.
fn is_usual(position: Position, service: Service) -> bool {
    match service {
        Service::CAPTION => position.line() == 21,
        Service::WSS => position == Position::WSS,
        Service::VPS => position == Position::VPS,
        _ => (7..=22).contains(&position.line()),
    }
}
