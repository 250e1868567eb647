//! What Ctrl-C and SIGTERM do.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Temporary files that must not outlive the process.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// While this is held, no signal ends the process, so a file can be made and listed in one step.
pub(crate) struct Unfinished(MutexGuard<'static, Vec<PathBuf>>);

impl Unfinished {
    pub(crate) fn lock() -> Self {
        Self(UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn add(&mut self, path: &Path) {
        #[cfg(unix)]
        unix::clean_up_on_signal();
        self.0.push(path.into());
    }

    pub(crate) fn forget(&mut self, path: &Path) {
        self.0.retain(|other| other != path);
    }
}

/// Makes a signal ask the command to wind up. A second signal ends the process at once.
pub(crate) struct StopRequest(Arc<AtomicBool>);

impl StopRequest {
    pub(crate) fn install() -> Self {
        let flag = Arc::new(AtomicBool::new(false));
        #[cfg(unix)]
        unix::set_on_signal(&flag);
        Self(flag)
    }

    pub(crate) fn is_made(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

#[cfg(unix)]
mod unix {
    use std::ffi::c_int;
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::sync::{Arc, Once};
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;

    use super::Unfinished;

    /// The signals that ask us to stop, but for those that we were started to ignore, as by `nohup` or a script's `&`.
    fn stop_signals() -> impl Iterator<Item = c_int> {
        [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal))
    }

    #[expect(unsafe_code, reason = "no safe call reads how a signal is handled")]
    fn is_ignored(signal: c_int) -> bool {
        // SAFETY: with no new action given, `sigaction` only fills in `current`, for which zeros are valid.
        unsafe {
            let mut current: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
        }
    }

    /// Calls `handle` on a thread of its own for each such signal.
    fn watch(mut handle: impl FnMut(c_int) + Send + 'static) {
        // Catching SIGXFSZ turns a file size limit into an ordinary write error.
        if let Ok(mut signals) = Signals::new(stop_signals().chain([SIGXFSZ])) {
            std::thread::spawn(move || signals.forever().filter(|&signal| signal != SIGXFSZ).for_each(&mut handle));
        }
    }

    fn die(signal: c_int) {
        let unfinished = Unfinished::lock();
        for path in unfinished.0.iter() {
            let _ = std::fs::remove_file(path);
        }
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }

    pub(super) fn clean_up_on_signal() {
        static STARTED: Once = Once::new();
        STARTED.call_once(|| watch(die));
    }

    pub(super) fn set_on_signal(flag: &Arc<AtomicBool>) {
        let (flag, mut first) = (Arc::clone(flag), None);
        watch(move |signal| {
            flag.store(true, Ordering::Relaxed);
            // `timeout` signals both the process and its group, which is still one request.
            if first.get_or_insert_with(Instant::now).elapsed() > Duration::from_millis(500) {
                die(signal);
            }
        });
    }
}
