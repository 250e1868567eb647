//! An open V4L2 node: what it can do, and how it is set up.

use std::fmt;
use std::path::{Path, PathBuf};

use ivtv_vbi::LineSystem;

use crate::node::{Call, Node};
use crate::{Error, Request, ServiceLines, SlicedFormat, abi};

/// More inputs than any card has.
const MAX_INPUTS: u32 = 64;

/// Which way the data goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From the device.
    Capture,
    /// To the device.
    Output,
}

impl Direction {
    pub(crate) fn buffer_type(self) -> u32 {
        match self {
            Self::Capture => abi::BUF_TYPE_SLICED_VBI_CAPTURE,
            Self::Output => abi::BUF_TYPE_SLICED_VBI_OUTPUT,
        }
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Capture { "capture" } else { "output" })
    }
}

/// How data passes between us and the driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IoMethod {
    /// `read()` or `write()`, which is all that ivtv and cx18 have.
    ReadWrite,
    /// Streaming through the driver's buffers.
    Mmap,
    /// Streaming through buffers of our own.
    UserPtr,
}

impl IoMethod {
    fn memory(self) -> u32 {
        if self == Self::UserPtr { abi::MEMORY_USERPTR } else { abi::MEMORY_MMAP }
    }
}

impl fmt::Display for IoMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::ReadWrite => "read/write",
            Self::Mmap => "mmap",
            Self::UserPtr => "userptr",
        })
    }
}

/// A connector or tuner that a capture device can listen to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    index: u32,
    name: String,
    has_signal: bool,
}

impl Input {
    /// Its number, for [`Device::set_input`].
    pub fn index(&self) -> u32 {
        self.index
    }

    /// The driver's name for it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// False if the driver reports no signal or no power. That is valid for the selected input only.
    pub fn has_signal(&self) -> bool {
        self.has_signal
    }
}

/// An open V4L2 node of any kind.
pub struct Device {
    pub(crate) node: Box<dyn Node>,
    capability: abi::Capability,
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Device").field("driver", &self.driver()).field("card", &self.card()).finish_non_exhaustive()
    }
}

impl Device {
    /// The paths of the VBI nodes, in the order of their numbers.
    pub fn list() -> Result<Vec<PathBuf>, Error> {
        nodes_named("vbi")
    }

    /// Opens a node. That alone disturbs no other user of it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::new(open_node(path.as_ref())?)
    }

    pub(crate) fn new(mut node: Box<dyn Node>) -> Result<Self, Error> {
        let mut capability = abi::Capability::default();
        node.call(Call::QueryCap(&mut capability))
            .map_err(|error| Error::during("query the device")(error).or(Error::NotV4l2))?;
        Ok(Self { node, capability })
    }

    pub(crate) fn call(&mut self, action: &'static str, call: Call<'_>) -> Result<(), Error> {
        self.node.call(call).map_err(Error::during(action))
    }

    /// The driver's name, such as `ivtv`.
    pub fn driver(&self) -> String {
        abi::text(&self.capability.driver)
    }

    /// The card's name.
    pub fn card(&self) -> String {
        abi::text(&self.capability.card)
    }

    /// Where the card is. All its nodes have the same.
    pub fn bus(&self) -> String {
        abi::text(&self.capability.bus_info)
    }

    fn has(&self, flag: u32) -> bool {
        // `capabilities` covers all nodes of the card, and is all that old kernels give.
        let abi::Capability { capabilities, device_caps, .. } = self.capability;
        flag & if capabilities & abi::CAP_DEVICE_CAPS != 0 { device_caps } else { capabilities } != 0
    }

    /// Whether this node does sliced VBI in `direction`.
    pub fn supports(&self, direction: Direction) -> bool {
        self.has(if direction == Direction::Capture { abi::CAP_SLICED_VBI_CAPTURE } else { abi::CAP_SLICED_VBI_OUTPUT })
    }

    /// The I/O methods that the node announces, the best first. V4L2 has one flag for both kinds of streaming.
    pub fn io_methods(&self) -> Vec<IoMethod> {
        let methods = [
            (IoMethod::Mmap, abi::CAP_STREAMING),
            (IoMethod::UserPtr, abi::CAP_STREAMING),
            (IoMethod::ReadWrite, abi::CAP_READWRITE),
        ];
        methods.into_iter().filter(|&(_, flag)| self.has(flag)).map(|(method, _)| method).collect()
    }

    /// The line system of the current video standard.
    pub fn line_system(&mut self) -> Result<LineSystem, Error> {
        let mut standard = 0;
        self.call("get the standard", Call::GetStandard(&mut standard))
            .map_err(|error| error.or(Error::InputWithoutVbi))?;
        match standard {
            _ if standard & abi::STD_525_60 != 0 => Ok(LineSystem::Lines525),
            _ if standard & abi::STD_625_50 != 0 => Ok(LineSystem::Lines625),
            _ => Err(Error::InputWithoutVbi),
        }
    }

    /// Switches to NTSC-M or PAL, unless the current standard has that line system already.
    pub fn set_line_system(&mut self, system: LineSystem) -> Result<(), Error> {
        if self.line_system()? == system {
            return Ok(());
        }
        let mut standard = if system == LineSystem::Lines525 { abi::STD_NTSC_M } else { abi::STD_PAL };
        self.call("set the standard", Call::SetStandard(&mut standard))
    }

    /// The inputs of a capture device.
    pub fn inputs(&mut self) -> Vec<Input> {
        (0..MAX_INPUTS).map_while(|index| self.input_at(index)).collect()
    }

    /// The selected input, if the device has any.
    pub fn input(&mut self) -> Option<Input> {
        let mut index = 0;
        self.node.call(Call::GetInput(&mut index)).ok()?;
        self.input_at(index)
    }

    /// Selects an input, which may change the standard.
    pub fn set_input(&mut self, mut index: u32) -> Result<(), Error> {
        self.call("select that input", Call::SetInput(&mut index))
    }

    fn input_at(&mut self, index: u32) -> Option<Input> {
        let mut input = abi::Input { index, ..Default::default() };
        self.node.call(Call::EnumInput(&mut input)).ok()?;
        Some(Input {
            index,
            name: abi::text(&input.name),
            has_signal: input.status & (abi::IN_ST_NO_POWER | abi::IN_ST_NO_SIGNAL) == 0,
        })
    }

    /// The services that the hardware can do on each line, at the current standard.
    pub fn offered_lines(&mut self, direction: Direction) -> Result<ServiceLines, Error> {
        if !self.supports(direction) {
            return Err(Error::NotSlicedVbi(direction));
        }
        let mut offer = abi::SlicedVbiCap { r#type: direction.buffer_type(), ..Default::default() };
        self.call("ask for the services", Call::SlicedCap(&mut offer))
            .map_err(|error| error.or(Error::InputWithoutVbi))?;
        Ok(ServiceLines(offer.service_lines))
    }

    /// The current format.
    pub fn format(&mut self, direction: Direction) -> Result<SlicedFormat, Error> {
        self.negotiate(direction, &Request::all(), |format| Call::GetFormat(format))
    }

    /// What [`set_format`](Self::set_format) would grant, without changing anything.
    pub fn try_format(&mut self, direction: Direction, request: &Request) -> Result<SlicedFormat, Error> {
        self.negotiate(direction, request, |format| Call::TryFormat(format))
    }

    /// Asks for services, and returns those of them that were granted. Fails if none was.
    pub fn set_format(&mut self, direction: Direction, request: &Request) -> Result<SlicedFormat, Error> {
        let format = self.negotiate(direction, request, |format| Call::SetFormat(format))?;
        if format.lines().services().next().is_none() {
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
        call: fn(&mut abi::Format) -> Call<'_>,
    ) -> Result<SlicedFormat, Error> {
        let offers = self.offered_lines(direction)?;
        let mut ask = |fmt: abi::SlicedVbiFormat| {
            let mut format = abi::Format { r#type: direction.buffer_type(), fmt, ..Default::default() };
            self.call("negotiate the services", call(&mut format))
                .map(|()| SlicedFormat::new(&format.fmt, request, &offers))
        };
        if let Some(lines) = request.lines {
            let format = ask(abi::SlicedVbiFormat { service_lines: lines.0, ..Default::default() })?;
            // vivid ignores explicit lines, so the services are then asked for as a set.
            if format.lines().services().next().is_some() {
                return Ok(format);
            }
        }
        ask(abi::SlicedVbiFormat { service_set: request.flags, ..Default::default() })
    }

    /// Sets up the method asked for, or the best that works. Returns it with the number of buffers.
    pub(crate) fn set_up_io(
        &mut self,
        direction: Direction,
        asked: Option<IoMethod>,
        buffers: u32,
        len: usize,
    ) -> Result<(IoMethod, u32), Error> {
        for method in self.io_methods().into_iter().filter(|&method| asked.is_none_or(|asked| asked == method)) {
            let streams = method != IoMethod::ReadWrite;
            if !streams && !self.has(abi::CAP_STREAMING) {
                return Ok((method, 0));
            }
            // Without a request for no buffers, vivid's read() gives raw samples whatever the format.
            let granted = self.node.request_buffers(direction, method.memory(), if streams { buffers } else { 0 }, len);
            match granted.map_err(Error::during("set up buffers")) {
                Ok(count) if count > 0 || !streams => return Ok((method, count)),
                Err(Error::Driver { .. }) if !streams => return Ok((method, 0)),
                Ok(_) | Err(Error::Driver { .. }) => {}
                Err(error) => return Err(error),
            }
        }
        Err(Error::UnsupportedIo(asked.unwrap_or(IoMethod::ReadWrite)))
    }
}

#[cfg(target_os = "linux")]
fn open_node(path: &Path) -> Result<Box<dyn Node>, Error> {
    Ok(Box::new(crate::kernel::KernelNode::open(path).map_err(Error::opening)?))
}

#[cfg(not(target_os = "linux"))]
fn open_node(_: &Path) -> Result<Box<dyn Node>, Error> {
    Err(Error::NeedsLinux)
}

/// The paths in `/dev` that are `prefix` and a number.
pub(crate) fn nodes_named(prefix: &str) -> Result<Vec<PathBuf>, Error> {
    if cfg!(not(target_os = "linux")) {
        return Err(Error::NeedsLinux);
    }
    let entries = std::fs::read_dir("/dev").map_err(Error::during("list /dev"))?.flatten();
    let numbered = |entry: std::fs::DirEntry| {
        Some((entry.file_name().to_str()?.strip_prefix(prefix)?.parse::<u32>().ok()?, entry.path()))
    };
    let mut nodes: Vec<_> = entries.filter_map(numbered).collect();
    nodes.sort();
    Ok(nodes.into_iter().map(|(_, path)| path).collect())
}
