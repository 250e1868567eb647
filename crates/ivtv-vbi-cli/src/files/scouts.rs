//! Threads that outline the windows of a file ahead of its reader.
//!
//! Most of the work on a cached recording is to walk its pack headers, and that needs no order.
//! The reader never waits while there is a window that it could outline itself.

use std::collections::BTreeMap;
use std::fs::File;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use ivtv_vbi_mpeg::ps::Outline;

use super::helper;
use super::window::{WINDOW_LEN, Window, prefetch};

/// How many windows may be outlined ahead, which bounds the memory.
const WINDOWS_AHEAD: u64 = 4;
/// This also bounds the frames that come out of one window at once.
const MAX_OUTLINE_LEN: usize = WINDOW_LEN / 8;
/// More would wait for the reader.
const MAX_SCOUTS: usize = 2;

/// A window with any outline, or `None` if it is not in the page cache.
type Scouted = Option<(Window, Option<Outline>)>;

pub(super) struct Scouts(Arc<Shared>);

struct Shared {
    file: File,
    /// The number of whole windows in the file when it was opened.
    windows: u64,
    state: Mutex<State>,
    has_room: Condvar,
    is_ready: Condvar,
}

#[derive(Default)]
struct State {
    /// The number of the first window that the reader has not asked for, and that nobody has started on.
    unasked: u64,
    unclaimed: u64,
    ready: BTreeMap<u64, Scouted>,
    /// A signal is a system call, which is saved while nobody sleeps.
    sleepers: usize,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn scout(&self, number: u64) -> Scouted {
        let offset = number * WINDOW_LEN as u64;
        let window = Window::map_if_cached(&self.file, offset)?;
        let outline = Outline::of(window.bytes(), offset, MAX_OUTLINE_LEN, prefetch);
        Some((window, outline))
    }

    /// Outlines the next window if there is room for it, and else sleeps on `signal`.
    fn work_or_sleep<'a>(&'a self, mut state: MutexGuard<'a, State>, signal: &Condvar) -> MutexGuard<'a, State> {
        let number = state.unclaimed;
        if number >= self.windows || number >= state.unasked + WINDOWS_AHEAD {
            state.sleepers += 1;
            state = signal.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.sleepers -= 1;
            return state;
        }
        state.unclaimed += 1;
        let is_awaited = number < state.unasked;
        drop(state);
        let scouted = self.scout(number);
        scouted.iter().filter(|_| !is_awaited).for_each(|(window, _)| window.release_pages());
        let mut state = self.lock();
        state.ready.insert(number, scouted);
        if state.sleepers > 0 {
            self.is_ready.notify_one();
        }
        state
    }
}

impl Scouts {
    /// Starts at `offset`. With no `spare_cores`, the reader does all the work.
    pub(super) fn start(file: &File, len: u64, offset: u64, spare_cores: usize) -> Option<Self> {
        let asked = std::env::var("IVTV_VBI_WORKERS").ok().and_then(|count| count.parse().ok());
        let first = offset / WINDOW_LEN as u64;
        let shared = Arc::new(Shared {
            file: file.try_clone().ok()?,
            windows: len / WINDOW_LEN as u64,
            state: Mutex::new(State { unasked: first, unclaimed: first, ..State::default() }),
            has_room: Condvar::new(),
            is_ready: Condvar::new(),
        });
        for shared in std::iter::repeat_n(Arc::clone(&shared), asked.unwrap_or(spare_cores).min(MAX_SCOUTS)) {
            // It is only slower if this is refused.
            let _ = helper::spawn(move || {
                let mut state = shared.lock();
                while state.unclaimed < shared.windows {
                    state = shared.work_or_sleep(state, &shared.has_room);
                }
            });
        }
        Some(Self(shared))
    }

    /// The whole window at `offset`. It is `None` too if it was asked for before.
    pub(super) fn take(&self, offset: u64) -> Scouted {
        let (shared, number) = (&*self.0, offset / WINDOW_LEN as u64);
        let mut state = shared.lock();
        if number < state.unasked {
            return None;
        }
        (state.unasked, state.unclaimed) = (number + 1, state.unclaimed.max(number));
        state.ready.retain(|&ready, _| ready >= number);
        // Waking a core costs much, so it is done for several windows at once.
        if state.sleepers > 0 && state.unclaimed <= number + WINDOWS_AHEAD / 2 {
            shared.has_room.notify_all();
        }
        let scouted = loop {
            match state.ready.remove(&number) {
                Some(scouted) => break scouted,
                None => state = shared.work_or_sleep(state, &shared.is_ready),
            }
        };
        drop(state);
        // The kernel may have read it ahead since.
        scouted.or_else(|| shared.scout(number))
    }
}

impl Drop for Scouts {
    fn drop(&mut self) {
        self.0.lock().unclaimed = self.0.windows;
        self.0.has_room.notify_all();
    }
}
