//! Which services go on which lines.

use ivtv_vbi::{Position, Service};

use crate::abi;

pub(crate) fn flag(service: Service) -> u16 {
    service.v4l2_flag().unwrap_or_default()
}

fn services_in(flags: u16) -> impl Iterator<Item = Service> {
    Service::KNOWN.iter().copied().filter(move |&service| flags & flag(service) != 0)
}

/// A table of the services on each line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ServiceLines(pub(crate) abi::LineTable);

impl ServiceLines {
    /// Adds a service on a line. An unknown service has no effect.
    pub fn insert(&mut self, position: Position, service: Service) {
        self.0[usize::from(position.field().number() - 1)][usize::from(position.line())] |= flag(service);
    }

    /// The services on a line.
    pub fn at(&self, position: Position) -> impl Iterator<Item = Service> + use<> {
        services_in(self.0[usize::from(position.field().number() - 1)][usize::from(position.line())])
    }

    /// Whether `service` is on that line.
    pub fn contains(&self, position: Position, service: Service) -> bool {
        self.at(position).any(|other| other == service)
    }

    /// The services that are on any line.
    pub fn services(&self) -> impl Iterator<Item = Service> + use<> {
        services_in(self.flags())
    }

    /// Whether no line has a service.
    pub fn is_empty(&self) -> bool {
        self.services().next().is_none()
    }

    pub(crate) fn filter(&self, keep: impl Fn(Position, Service) -> bool) -> Self {
        let mut kept = Self::default();
        for position in Position::all() {
            self.at(position)
                .filter(|&service| keep(position, service))
                .for_each(|service| kept.insert(position, service));
        }
        kept
    }

    pub(crate) fn flags(&self) -> u16 {
        self.0.as_flattened().iter().fold(0, |all, flags| all | flags)
    }
}

/// The services to ask a driver for.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub(crate) flags: u16,
    pub(crate) lines: Option<ServiceLines>,
}

impl Request {
    /// Whatever the device has.
    pub fn all() -> Self {
        Self::services(Service::KNOWN)
    }

    /// These services, on the lines that the driver chooses.
    pub fn services(services: &[Service]) -> Self {
        Self { flags: services.iter().fold(0, |all, &service| all | flag(service)), lines: None }
    }

    /// These services on these lines only.
    pub fn lines(lines: ServiceLines) -> Self {
        Self { flags: lines.flags(), lines: Some(lines) }
    }

    /// Whether a captured line was asked for. Drivers send others too.
    pub(crate) fn covers(&self, position: Position, service: Service) -> bool {
        self.flags & flag(service) != 0 && self.lines.is_none_or(|lines| lines.contains(position, service))
    }

    pub(crate) fn is_all(&self) -> bool {
        self.lines.is_none() && self.flags == Self::all().flags
    }

    pub(crate) fn without(&self, service: Service) -> Self {
        Self {
            flags: self.flags & !flag(service),
            lines: self.lines.map(|lines| lines.filter(|_, other| other != service)),
        }
    }
}

/// What a driver has granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlicedFormat {
    pub(crate) lines: ServiceLines,
    pub(crate) io_size: usize,
}

impl SlicedFormat {
    /// Keeps the part of the driver's answer that was asked for. vivid grants a service without
    /// naming its lines; those are then the lines that the device `offers`.
    pub(crate) fn new(answer: &abi::SlicedVbiFormat, request: &Request, offers: &ServiceLines) -> Self {
        let mut lines = ServiceLines(answer.service_lines);
        let without_lines = answer.service_set & !lines.flags();
        for (index, flags) in lines.0.as_flattened_mut().iter_mut().enumerate() {
            *flags |= offers.0.as_flattened()[index] & without_lines;
            *flags &= request.lines.map_or(request.flags, |asked| asked.0.as_flattened()[index]);
        }
        Self { lines, io_size: answer.io_size as usize }
    }

    /// The granted services by line. It may be empty.
    pub fn lines(&self) -> &ServiceLines {
        &self.lines
    }

    /// The most bytes that one frame takes in a read, a write or a buffer.
    pub fn io_size(&self) -> usize {
        self.io_size
    }

    /// The size to use for I/O, whatever nonsense the driver gave.
    pub(crate) fn buffer_len(&self) -> usize {
        if (ivtv_vbi::SlicedData::SIZE..=1 << 16).contains(&self.io_size) {
            self.io_size
        } else {
            36 * ivtv_vbi::SlicedData::SIZE
        }
    }
}
