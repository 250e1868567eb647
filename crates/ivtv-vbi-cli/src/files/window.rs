//! A window of a file mapped into memory, which survives when the file shrinks under it.

#![expect(unsafe_code, reason = "mapping a file, and handling SIGBUS")]

use std::ffi::{c_int, c_void};
use std::fs::File;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use memmap2::{Mmap, MmapOptions};

pub(super) const WINDOW_LEN: usize = 2 << 20;

/// What the signal handler knows of a window.
struct WindowSlot {
    /// Its address, or 0 if the slot is free.
    address: AtomicUsize,
    has_failed: AtomicBool,
}

/// With more windows than this at once, the others are read.
static SLOTS: [WindowSlot; 256] =
    [const { WindowSlot { address: AtomicUsize::new(0), has_failed: AtomicBool::new(false) } }; _];

pub(super) struct MappedWindow {
    map: Mmap,
    slot: &'static WindowSlot,
}

impl MappedWindow {
    /// Maps the window at `offset` if it is in the page cache. Else plain reads do better.
    pub(super) fn map_if_cached(file: &File, offset: u64) -> Option<Self> {
        if !guard_is_installed() {
            return None;
        }
        // SAFETY: another process may change the file under the map. The parsers check every index
        // against lengths of their own, so that can give wrong data but no wrong access. If the
        // file shrinks, `on_bus_error` puts zeros in its place and `has_failed` says so.
        let map = unsafe { MmapOptions::new().offset(offset).len(WINDOW_LEN).map(file) }.ok()?;
        let mut resident = 0;
        // The last page is the last that read-ahead would have fetched.
        // SAFETY: the range is one page inside the map, and `resident` has room for its one answer.
        let asked = unsafe {
            let last_page = map.as_ptr().add(WINDOW_LEN - libc::sysconf(libc::_SC_PAGESIZE) as usize);
            libc::mincore(last_page.cast_mut().cast(), 1, &mut resident)
        };
        if asked != 0 || resident & 1 == 0 {
            return None;
        }
        let claim = |slot: &&WindowSlot| {
            slot.address.compare_exchange(0, map.as_ptr().addr(), Ordering::SeqCst, Ordering::SeqCst).is_ok()
        };
        let slot = SLOTS.iter().find(claim)?;
        slot.has_failed.store(false, Ordering::SeqCst);
        Some(Self { map, slot })
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// Whether some of the bytes could not be had, and were read as zeros.
    pub(super) fn has_failed(&self) -> bool {
        self.slot.has_failed.load(Ordering::SeqCst)
    }
}

impl Drop for MappedWindow {
    fn drop(&mut self) {
        self.slot.address.store(0, Ordering::SeqCst);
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
    let holds_it = |(_, start): &(&WindowSlot, usize)| *start != 0 && address.wrapping_sub(*start) < WINDOW_LEN;
    let window = SLOTS.iter().map(|slot| (slot, slot.address.load(Ordering::SeqCst))).find(holds_it);
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED;
    // SAFETY: this replaces exactly the window that this thread is reading, and which therefore
    // lives, with readable zeros. `mmap` is a bare system call.
    let mend = |&(_, start): &(&WindowSlot, usize)| unsafe {
        libc::mmap(start as *mut c_void, WINDOW_LEN, libc::PROT_READ, flags, -1, 0) != libc::MAP_FAILED
    };
    if let Some((slot, _)) = window.filter(mend) {
        slot.has_failed.store(true, Ordering::SeqCst);
    } else {
        // SAFETY: `signal` may be called in a handler. The access is then tried again and ends the process.
        unsafe { libc::signal(libc::SIGBUS, libc::SIG_DFL) };
    }
}
