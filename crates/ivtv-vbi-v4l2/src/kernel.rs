//! A real device node. All of the crate's unsafe code is here.

#![expect(unsafe_code, reason = "ioctl and mmap")]

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::{Errno, retry_on_intr};
use rustix::ioctl::opcode::{read, read_write, write};
use rustix::ioctl::{Opcode, Updater};
use rustix::mm::{MapFlags, ProtFlags, mmap, mmap_anonymous, munmap};

use crate::node::{Call, Dequeued, Node};
use crate::{Direction, abi};

/// Defines each opcode from its argument's type, and a list of them all for the test against the header.
macro_rules! opcodes {
    ($($name:ident = $direction:ident($number:literal, $argument:ty);)*) => {
        $(const $name: Opcode = $direction::<$argument>(b'V', $number);)*
        #[cfg(test)]
        pub(crate) const OPCODES: &[(&str, Opcode)] = &[$((stringify!($name), $name)),*];
    };
}

opcodes! {
    QUERYCAP = read(0, abi::Capability);
    G_FMT = read_write(4, abi::V4l2Format);
    S_FMT = read_write(5, abi::V4l2Format);
    REQBUFS = read_write(8, abi::RequestBuffers);
    QUERYBUF = read_write(9, abi::Buffer);
    QBUF = read_write(15, abi::Buffer);
    DQBUF = read_write(17, abi::Buffer);
    STREAMON = write(18, u32);
    G_STD = read(23, u64);
    S_STD = write(24, u64);
    ENUMINPUT = read_write(26, abi::V4l2Input);
    G_TUNER = read_write(29, abi::Tuner);
    QUERYCTRL = read_write(36, abi::QueryControl);
    QUERYMENU = read_write(37, abi::QueryMenu);
    G_INPUT = read(38, u32);
    S_INPUT = read_write(39, u32);
    TRY_FMT = read_write(64, abi::V4l2Format);
    G_SLICED_VBI_CAP = read_write(69, abi::SlicedVbiCap);
    G_EXT_CTRLS = read_write(71, abi::ExtControls);
    S_EXT_CTRLS = read_write(72, abi::ExtControls);
}

/// Closing the node stops its stream, so the descriptor comes before the buffers.
pub(crate) struct KernelNode {
    fd: OwnedFd,
    path: PathBuf,
    opened: Instant,
    /// The type and the kind of memory of the buffers.
    template: abi::Buffer,
    buffers: Vec<Mapping>,
}

/// Memory that the driver shares. It is only ever copied from and to, never borrowed.
struct Mapping {
    address: *mut u8,
    len: usize,
}

// SAFETY: a mapping is owned by one node, and no thread has any claim on it.
unsafe impl Send for Mapping {}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is our own mapping, and no reference into it exists. The kernel pins what it still uses.
        let _ = unsafe { munmap(self.address.cast(), self.len) };
    }
}

impl KernelNode {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        let fd =
            rustix::fs::open(path, OFlags::RDWR | OFlags::NONBLOCK | OFlags::CLOEXEC | OFlags::NOCTTY, Mode::empty())?;
        Ok(Self {
            fd,
            path: path.into(),
            opened: Instant::now(),
            template: abi::Buffer::default(),
            buffers: Vec::new(),
        })
    }

    /// # Safety
    /// `T` must stand for the struct that `OPCODE` was defined with, and any pointer in it must be valid for the driver's use.
    unsafe fn ioctl<const OPCODE: Opcode, T>(&self, argument: &mut T) -> io::Result<()> {
        // SAFETY: by the caller's promise. Any bytes that the kernel writes are valid, as all members are integers.
        Ok(retry_on_intr(|| unsafe { rustix::ioctl::ioctl(&self.fd, Updater::<OPCODE, T>::new(argument)) })?)
    }

    fn map(&self, index: u32, len: usize) -> io::Result<Mapping> {
        let access = ProtFlags::READ | ProtFlags::WRITE;
        let mut buffer = abi::Buffer { index, ..self.template };
        // SAFETY: QUERYBUF takes this struct, and the kernel picks a fresh address for either mapping.
        unsafe {
            if buffer.memory == abi::MEMORY_USERPTR {
                return Ok(Mapping {
                    address: mmap_anonymous(std::ptr::null_mut(), len, access, MapFlags::PRIVATE)?.cast(),
                    len,
                });
            }
            self.ioctl::<QUERYBUF, abi::Buffer>(&mut buffer)?;
            let offset = buffer.m.to_ne_bytes().first_chunk().copied().map_or(0, u32::from_ne_bytes);
            let len = buffer.length as usize;
            Ok(Mapping {
                address: mmap(std::ptr::null_mut(), len, access, MapFlags::SHARED, &self.fd, offset.into())?.cast(),
                len,
            })
        }
    }

    fn mapping(&self, index: u32) -> io::Result<&Mapping> {
        Ok(self.buffers.get(index as usize).ok_or(Errno::INVAL)?)
    }
}

impl Node for KernelNode {
    fn call(&mut self, call: Call<'_>) -> io::Result<()> {
        let one_control = |control: &mut abi::ExtControl| {
            control.size = 0;
            abi::ExtControls {
                which: abi::CTRL_CLASS_MPEG,
                count: 1,
                controls: std::ptr::from_mut(control).expose_provenance(),
                ..Default::default()
            }
        };
        // SAFETY: each opcode gets the type that it is defined with. The only pointer is to one
        // control that outlives the call, and whose size of 0 says that it points nowhere itself.
        unsafe {
            match call {
                Call::QueryCap(argument) => self.ioctl::<QUERYCAP, abi::Capability>(argument),
                Call::GetStandard(argument) => self.ioctl::<G_STD, u64>(argument),
                Call::SetStandard(argument) => self.ioctl::<S_STD, u64>(argument),
                Call::GetInput(argument) => self.ioctl::<G_INPUT, u32>(argument),
                Call::SetInput(argument) => self.ioctl::<S_INPUT, u32>(argument),
                Call::EnumInput(argument) => self.ioctl::<ENUMINPUT, abi::V4l2Input>(argument),
                Call::SlicedCap(argument) => self.ioctl::<G_SLICED_VBI_CAP, abi::SlicedVbiCap>(argument),
                Call::GetFormat(argument) => self.ioctl::<G_FMT, abi::V4l2Format>(argument),
                Call::TryFormat(argument) => self.ioctl::<TRY_FMT, abi::V4l2Format>(argument),
                Call::SetFormat(argument) => self.ioctl::<S_FMT, abi::V4l2Format>(argument),
                Call::GetVideoFormat(argument) => self.ioctl::<G_FMT, abi::VideoFormat>(argument),
                Call::GetTuner(argument) => self.ioctl::<G_TUNER, abi::Tuner>(argument),
                Call::QueryControl(argument) => self.ioctl::<QUERYCTRL, abi::QueryControl>(argument),
                Call::QueryMenu(argument) => self.ioctl::<QUERYMENU, abi::QueryMenu>(argument),
                Call::GetControl(control) => self.ioctl::<G_EXT_CTRLS, abi::ExtControls>(&mut one_control(control)),
                Call::SetControl(control) => self.ioctl::<S_EXT_CTRLS, abi::ExtControls>(&mut one_control(control)),
            }
        }
    }

    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(rustix::io::read(&self.fd, buffer)?)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(rustix::io::write(&self.fd, bytes)?)
    }

    fn wait(&mut self, direction: Direction, timeout: Duration) -> io::Result<()> {
        let wanted = if direction == Direction::Capture { PollFlags::IN } else { PollFlags::OUT };
        let mut polled = [PollFd::new(&self.fd, wanted)];
        match poll(&mut polled, Timespec::try_from(timeout).ok().as_ref()) {
            // The next call names the failure. If it does not, this keeps the caller from spinning.
            Ok(1..) if !polled[0].revents().contains(wanted) => self.sleep(timeout.min(Duration::from_millis(5))),
            Ok(_) | Err(Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }

    fn request_buffers(&mut self, direction: Direction, memory: u32, count: u32, len: usize) -> io::Result<u32> {
        let r#type = direction.buffer_type();
        let mut request = abi::RequestBuffers { count, r#type, memory, ..Default::default() };
        self.buffers.clear();
        // SAFETY: REQBUFS takes this struct.
        unsafe { self.ioctl::<REQBUFS, abi::RequestBuffers>(&mut request) }?;
        self.template = abi::Buffer { r#type, memory, ..Default::default() };
        self.buffers = (0..request.count).map(|index| self.map(index, len)).collect::<io::Result<_>>()?;
        Ok(request.count)
    }

    fn queue(&mut self, index: u32, data: &[u8]) -> io::Result<()> {
        let mapping = self.mapping(index)?;
        let len = data.len().min(mapping.len);
        let mut buffer = abi::Buffer { index, bytesused: len as u32, length: mapping.len as u32, ..self.template };
        if buffer.memory == abi::MEMORY_USERPTR {
            buffer.m = mapping.address.expose_provenance();
        }
        // SAFETY: the copy stays inside the mapping. QBUF takes this struct, and its pointer is to that mapping.
        unsafe {
            mapping.address.copy_from_nonoverlapping(data.as_ptr(), len);
            self.ioctl::<QBUF, abi::Buffer>(&mut buffer)
        }
    }

    fn dequeue(&mut self, data: &mut Vec<u8>) -> io::Result<Dequeued> {
        let mut buffer = self.template;
        // SAFETY: DQBUF takes this struct.
        unsafe { self.ioctl::<DQBUF, abi::Buffer>(&mut buffer) }?;
        let mapping = self.mapping(buffer.index)?;
        data.resize(mapping.len.min(buffer.bytesused as usize), 0);
        // SAFETY: both sides have this many bytes, and the driver leaves a dequeued buffer alone.
        unsafe { mapping.address.copy_to_nonoverlapping(data.as_mut_ptr(), data.len()) };
        Ok(Dequeued {
            index: buffer.index,
            sequence: buffer.sequence,
            has_error: buffer.flags & abi::BUF_FLAG_ERROR != 0,
            timestamp: buffer.time(),
        })
    }

    fn stream_on(&mut self) -> io::Result<()> {
        let mut buffer_type = self.template.r#type;
        // SAFETY: STREAMON takes an integer.
        unsafe { self.ioctl::<STREAMON, u32>(&mut buffer_type) }
    }

    fn descriptor(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }

    fn reopen(&self) -> io::Result<Box<dyn Node>> {
        Ok(Box::new(Self::open(&self.path)?))
    }

    fn now(&self) -> Duration {
        self.opened.elapsed()
    }

    fn sleep(&mut self, duration: Duration) {
        std::thread::sleep(duration);
    }
}
