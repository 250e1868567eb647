//! An open V4L2 node: what it can do, and how it is set up.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::node::{Call, Node};
use crate::{Error, abi};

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

/// An open V4L2 node of any kind.
pub struct Device {
    pub(crate) node: Box<dyn Node>,
    capability: abi::Capability,
    path: PathBuf,
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Device").field("driver", &self.driver()).field("card", &self.card()).finish_non_exhaustive()
    }
}

impl Device {
    /// The paths of the VBI nodes, in the order of their numbers.
    pub fn list() -> Result<Vec<PathBuf>, Error> {
        nodes_named(Path::new("/dev"), "vbi")
    }

    /// Opens a node. That alone disturbs no other user of it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { path: path.as_ref().into(), ..Self::new(open_node(path.as_ref())?)? })
    }

    pub(crate) fn new(mut node: Box<dyn Node>) -> Result<Self, Error> {
        let mut capability = abi::Capability::default();
        node.call(Call::QueryCap(&mut capability))
            .map_err(|error| Error::during("query the device")(error).or(Error::NotV4l2))?;
        Ok(Self { node, capability, path: PathBuf::new() })
    }

    /// The path that it was opened by.
    pub fn path(&self) -> &Path {
        &self.path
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

    /// Where the card is. All nodes of one encoder have the same; a PVR-500 is two encoders.
    pub fn bus(&self) -> String {
        abi::text(&self.capability.bus_info)
    }

    pub(crate) fn is_ivtv_or_cx18(&self) -> bool {
        matches!(self.driver().as_str(), "ivtv" | "cx18")
    }

    pub(crate) fn has(&self, flag: u32) -> bool {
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

/// The descriptor is non-blocking. It is for ioctls that this crate lacks, such as tuning.
#[cfg(target_os = "linux")]
impl std::os::fd::AsFd for Device {
    fn as_fd(&self) -> std::os::fd::BorrowedFd<'_> {
        self.node.descriptor()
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

/// The paths in `folder` that are `prefix` and a number.
pub(crate) fn nodes_named(folder: &Path, prefix: &str) -> Result<Vec<PathBuf>, Error> {
    if cfg!(not(target_os = "linux")) {
        return Err(Error::NeedsLinux);
    }
    let entries = std::fs::read_dir(folder).map_err(Error::during("list the devices"))?.flatten();
    let numbered = |entry: std::fs::DirEntry| {
        Some((entry.file_name().to_str()?.strip_prefix(prefix)?.parse::<u32>().ok()?, entry.path()))
    };
    let mut nodes: Vec<_> = entries.filter_map(numbered).collect();
    nodes.sort();
    Ok(nodes.into_iter().map(|(_, path)| path).collect())
}
