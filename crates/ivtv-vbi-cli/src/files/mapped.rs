//! Reads a regular file through memory maps, a window at a time.
//!
//! Walking packet headers in the page cache is much faster than copying the file out of it.
//! Where the file is not cached, plain reads do better, and they also follow a growing file.

#![expect(unsafe_code, reason = "mapping a file, and surviving when it shrinks")]

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::fs::File;
use std::io::{self, BufRead, Read};
use std::os::unix::fs::FileExt;
use std::sync::OnceLock;

use memmap2::{Mmap, MmapOptions};

const WINDOW_LEN: usize = 4 << 20;
const READ_LEN: usize = 256 * 1024;
/// How many files one thread can have mapped; any more are read.
const SLOTS: usize = 2;

thread_local! {
    /// The address of each window that this thread has mapped, and whether reading it has failed.
    static WINDOWS: [(Cell<usize>, Cell<bool>); SLOTS] = const { [const { (Cell::new(0), Cell::new(false)) }; SLOTS] };
}

/// Whether to map a file of `len` bytes. `IVTV_VBI_MMAP=0` turns mapping off.
pub(super) fn is_worthwhile(len: u64) -> bool {
    len >= WINDOW_LEN as u64
        && std::env::var_os("IVTV_VBI_MMAP").is_none_or(|value| value != "0")
        && guard_is_installed()
}

/// It stays on the thread that made it, since its windows are registered there.
pub(super) struct Mapped {
    file: File,
    /// The offset of the first byte after the current window or buffer.
    offset: u64,
    window: Option<Window>,
    buffer: Vec<u8>,
    /// The part of the window or buffer that is still to be read.
    start: usize,
    end: usize,
    /// The greatest length that the file was seen to have.
    len: u64,
}

impl Mapped {
    pub(super) fn new(file: File) -> Self {
        Self {
            file,
            offset: 0,
            window: None,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            len: 0,
        }
    }

    fn advance(&mut self) -> io::Result<()> {
        self.window = None;
        (self.start, self.end) = (0, 0);
        if self.offset.is_multiple_of(WINDOW_LEN as u64) {
            self.check_len()?;
            if self.offset + WINDOW_LEN as u64 <= self.len {
                self.window = Window::map_if_cached(&self.file, self.offset);
            }
        }
        self.end = match self.window {
            Some(_) => WINDOW_LEN,
            None => {
                self.buffer.resize(READ_LEN, 0);
                let to_boundary = READ_LEN - (self.offset % READ_LEN as u64) as usize;
                self.file
                    .read_at(&mut self.buffer[..to_boundary], self.offset)?
            }
        };
        self.offset += self.end as u64;
        if self.end == 0 {
            self.check_len()
        } else {
            Ok(())
        }
    }

    fn check_len(&mut self) -> io::Result<()> {
        let len = self.file.metadata()?.len();
        if len < std::mem::replace(&mut self.len, len) {
            return Err(io::Error::other(format!(
                "the file shrank to {len} bytes while it was being read; try again when nothing else changes it"
            )));
        }
        Ok(())
    }
}

impl Read for Mapped {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for Mapped {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.window.as_ref().is_some_and(Window::has_failed) {
            self.check_len()?;
            return Err(io::Error::other(format!(
                "the file changed, or the disk failed, before byte {}",
                self.offset
            )));
        }
        if self.start == self.end {
            self.advance()?;
        }
        let bytes = self
            .window
            .as_ref()
            .map_or(&self.buffer[..], |window| &window.map);
        Ok(&bytes[self.start..self.end])
    }

    fn consume(&mut self, len: usize) {
        self.start += len;
    }
}

struct Window {
    map: Mmap,
    slot: usize,
    this_thread_only: std::marker::PhantomData<*const ()>,
}

impl Window {
    fn map_if_cached(file: &File, offset: u64) -> Option<Self> {
        let slot =
            WINDOWS.with(|windows| windows.iter().position(|(address, _)| address.get() == 0))?;
        // SAFETY: another process may change the file under the map. The parsers check every index
        // against lengths of their own, so that can give wrong data but no wrong access. If the
        // file shrinks, `on_bus_error` puts zeros in its place and the next `fill_buf` fails.
        let map = unsafe { MmapOptions::new().offset(offset).len(WINDOW_LEN).map(file) }.ok()?;
        let mut resident = 0;
        // The last page is the last that read-ahead would have fetched.
        // SAFETY: the range is one page inside the map, and `resident` has room for its one answer.
        let asked = unsafe {
            let last_page = map
                .as_ptr()
                .add(WINDOW_LEN - libc::sysconf(libc::_SC_PAGESIZE) as usize);
            libc::mincore(last_page.cast_mut().cast(), 1, &mut resident)
        };
        (asked == 0 && resident & 1 == 1).then(|| {
            WINDOWS.with(|windows| {
                windows[slot].0.set(map.as_ptr() as usize);
                windows[slot].1.set(false);
            });
            Self {
                map,
                slot,
                this_thread_only: std::marker::PhantomData,
            }
        })
    }

    fn has_failed(&self) -> bool {
        // The signal handler sets the flag behind the compiler's back.
        std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
        WINDOWS.with(|windows| windows[self.slot].1.get())
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        WINDOWS.with(|windows| windows[self.slot].0.set(0));
    }
}

fn guard_is_installed() -> bool {
    static INSTALLED: OnceLock<bool> = OnceLock::new();
    *INSTALLED.get_or_init(|| {
        // SAFETY: zeros are a valid `sigaction`, and the handler has the signature that SA_SIGINFO asks for.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = on_bus_error as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO;
            libc::sigaction(libc::SIGBUS, &action, std::ptr::null_mut()) == 0
        }
    })
}

/// Runs on the thread that touched a page which the file no longer has.
extern "C" fn on_bus_error(_: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t`, which for SIGBUS holds an address.
    let address = unsafe { (*info).si_addr() } as usize;
    let mended = WINDOWS.with(|windows| {
        let holds_address = |(start, _): &&(Cell<usize>, _)| {
            start.get() != 0 && address.wrapping_sub(start.get()) < WINDOW_LEN
        };
        windows
            .iter()
            .find(holds_address)
            .is_some_and(|(start, failed)| {
                failed.set(true);
                let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED;
                // SAFETY: this replaces exactly our own live window, with readable zeros. `mmap` is a bare system call.
                unsafe {
                    libc::mmap(
                        start.get() as *mut c_void,
                        WINDOW_LEN,
                        libc::PROT_READ,
                        flags,
                        -1,
                        0,
                    ) != libc::MAP_FAILED
                }
            })
    });
    if !mended {
        // SAFETY: `signal` may be called in a handler. The access is then tried again and ends the process.
        unsafe { libc::signal(libc::SIGBUS, libc::SIG_DFL) };
    }
}
