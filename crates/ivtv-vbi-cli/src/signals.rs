//! What Ctrl-C and SIGTERM do.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Temporary files that must not outlive the process.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// While this is held, no signal ends the process, so a file can be made or renamed in one step.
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

#[cfg(unix)]
mod unix {
    use std::ffi::c_int;
    use std::sync::Once;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;

    use super::Unfinished;

    /// The signals that ask us to stop. Under `nohup`, a hang-up is not one of them.
    pub(super) fn stop_signals() -> Vec<c_int> {
        #[expect(unsafe_code, reason = "no safe call reads how a signal is handled")]
        // SAFETY: with no new action given, `sigaction` only fills in `current`, for which zeros are valid.
        let hang_up_is_ignored = unsafe {
            let mut current: libc::sigaction = std::mem::zeroed();
            libc::sigaction(SIGHUP, std::ptr::null(), &mut current) == 0
                && current.sa_sigaction == libc::SIG_IGN
        };
        [SIGINT, SIGTERM]
            .into_iter()
            .chain((!hang_up_is_ignored).then_some(SIGHUP))
            .collect()
    }

    pub(super) fn clean_up_on_signal() {
        static STARTED: Once = Once::new();
        STARTED.call_once(|| {
            // Catching SIGXFSZ turns a file size limit into an ordinary write error.
            let Ok(mut signals) = Signals::new(stop_signals().into_iter().chain([SIGXFSZ])) else {
                return;
            };
            std::thread::spawn(move || {
                if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                    let unfinished = Unfinished::lock();
                    for path in unfinished.0.iter() {
                        let _ = std::fs::remove_file(path);
                    }
                    let _ = signal_hook::low_level::emulate_default_handler(signal);
                }
            });
        });
    }
}
