//! The calls that this crate makes to a driver. Tests answer them with a scripted card.

use std::io;
use std::time::Duration;

use crate::{Direction, abi};

/// An ioctl whose argument holds no pointer.
#[derive(Debug)]
pub(crate) enum Call<'a> {
    QueryCap(&'a mut abi::Capability),
    GetStandard(&'a mut u64),
    SetStandard(&'a mut u64),
    GetInput(&'a mut u32),
    SetInput(&'a mut u32),
    EnumInput(&'a mut abi::V4l2Input),
    GetTuner(&'a mut abi::Tuner),
    SlicedCap(&'a mut abi::SlicedVbiCap),
    GetFormat(&'a mut abi::V4l2Format),
    TryFormat(&'a mut abi::V4l2Format),
    SetFormat(&'a mut abi::V4l2Format),
    GetVideoFormat(&'a mut abi::VideoFormat),
    QueryControl(&'a mut abi::QueryControl),
    QueryMenu(&'a mut abi::QueryMenu),
    GetControl(&'a mut abi::ExtControl),
    SetControl(&'a mut abi::ExtControl),
}

/// A buffer that the driver has handed back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dequeued {
    pub index: u32,
    pub sequence: u32,
    pub has_error: bool,
    pub timestamp: Option<Duration>,
}

/// An open device node. Nothing here blocks but `wait` and `sleep`.
pub(crate) trait Node: Send {
    fn call(&mut self, call: Call<'_>) -> io::Result<()>;
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize>;
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize>;
    /// Waits until the device is ready or has failed, or for `timeout`.
    fn wait(&mut self, direction: Direction, timeout: Duration) -> io::Result<()>;

    /// Sets up about `count` buffers of `len` bytes, and returns how many. Buffers never leave the node.
    fn request_buffers(&mut self, direction: Direction, memory: u32, count: u32, len: usize) -> io::Result<u32>;
    /// Hands a buffer to the driver, for output with `data` in it.
    fn queue(&mut self, index: u32, data: &[u8]) -> io::Result<()>;
    /// Takes a buffer back, and copies its content to `data`.
    fn dequeue(&mut self, data: &mut Vec<u8>) -> io::Result<Dequeued>;
    fn stream_on(&mut self) -> io::Result<()>;

    #[cfg(target_os = "linux")]
    fn descriptor(&self) -> std::os::fd::BorrowedFd<'_>;
    /// Opens the same device again.
    fn reopen(&self) -> io::Result<Box<dyn Node>>;
    /// A steady clock.
    fn now(&self) -> Duration;
    fn sleep(&mut self, duration: Duration);
}

/// The result of a call that may have nothing to give yet.
pub(crate) fn unless_blocked<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => Ok(None),
        other => other.map(Some),
    }
}
