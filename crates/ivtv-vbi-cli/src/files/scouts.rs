//! Threads that map and outline the windows of a file ahead of its reader.
//!
//! Most of the work on a cached recording is to map it and to walk its pack headers, and none of
//! that needs order. The reader never waits while there is a window that it could outline itself.

use std::collections::BTreeMap;
use std::fs::File;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use ivtv_vbi_mpeg::ps::{Stretch, outline};

use super::helper;
use super::window::{WINDOW_LEN, Window};

/// How many windows may be mapped ahead, which bounds the memory.
const WINDOWS_AHEAD: u64 = 3;
const MAX_SCOUTS: usize = WINDOWS_AHEAD as usize;

/// A window with its outline, or `None` if it is not in the page cache.
type Scouted = Option<(Window, Vec<Stretch>)>;

pub(super) struct Scouts(Arc<Shared>);

struct Shared {
    file: File,
    /// The number of whole windows in the file when it was opened.
    windows: u64,
    state: Mutex<State>,
    has_changed: Condvar,
}

#[derive(Default)]
struct State {
    /// The number of the reader's window, and of the first that nobody has started on.
    reading: u64,
    unclaimed: u64,
    ready: BTreeMap<u64, Scouted>,
    sleepers: usize,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wake(&self, state: &State) {
        if state.sleepers > 0 {
            self.has_changed.notify_all();
        }
    }

    /// Outlines the next window if there is room for it, and else sleeps until something changes.
    fn work_or_sleep<'a>(&'a self, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        let number = state.unclaimed;
        if number >= self.windows || number > state.reading + WINDOWS_AHEAD {
            state.sleepers += 1;
            state = self.has_changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.sleepers -= 1;
            return state;
        }
        state.unclaimed += 1;
        drop(state);
        let offset = number * WINDOW_LEN as u64;
        let scouted = Window::map_if_cached(&self.file, offset).map(|window| {
            let stretches = outline(window.bytes(), offset);
            (window, stretches)
        });
        let mut state = self.lock();
        state.ready.insert(number, scouted);
        self.wake(&state);
        state
    }
}

impl Scouts {
    /// `None` if there is no core to spare.
    pub(super) fn start(file: &File, len: u64, offset: u64) -> Option<Self> {
        let asked = std::env::var("IVTV_VBI_WORKERS").ok().and_then(|count| count.parse().ok());
        let count = asked.unwrap_or(helper::spare_cores()).min(MAX_SCOUTS);
        let reading = offset / WINDOW_LEN as u64;
        let shared = Arc::new(Shared {
            file: file.try_clone().ok().filter(|_| count > 0)?,
            windows: len / WINDOW_LEN as u64,
            state: Mutex::new(State { reading, unclaimed: reading, ..State::default() }),
            has_changed: Condvar::new(),
        });
        for shared in std::iter::repeat_n(Arc::clone(&shared), count) {
            // Without it, the reader does the work.
            let _ = helper::spawn(move || {
                let mut state = shared.lock();
                while state.unclaimed < shared.windows {
                    state = shared.work_or_sleep(state);
                }
            });
        }
        Some(Self(shared))
    }

    /// The window at `offset`. Its outline is empty if no scout has got there.
    pub(super) fn take(&self, offset: u64) -> Scouted {
        let number = offset / WINDOW_LEN as u64;
        let mut state = self.0.lock();
        state.reading = number;
        state.ready.retain(|&ready, _| ready >= number);
        let is_claimed = state.unclaimed > number;
        state.unclaimed = state.unclaimed.max(number + 1);
        self.0.wake(&state);
        if !is_claimed {
            drop(state);
            return Some((Window::map_if_cached(&self.0.file, offset)?, Vec::new()));
        }
        loop {
            match state.ready.remove(&number) {
                Some(scouted) => return scouted,
                None => state = self.0.work_or_sleep(state),
            }
        }
    }
}

impl Drop for Scouts {
    fn drop(&mut self) {
        let mut state = self.0.lock();
        state.unclaimed = self.0.windows;
        self.0.wake(&state);
    }
}
