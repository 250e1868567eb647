//! A second thread that really runs beside the first.

use std::io;
use std::thread::JoinHandle;

/// How many cores there are beside the caller's.
pub(super) fn spare_cores() -> usize {
    std::thread::available_parallelism().map_or(0, |cores| cores.get() - 1)
}

/// Whether one of them has nothing to do just now. On a busy machine, a helper that only saves time costs some.
#[cfg(target_os = "linux")]
pub(super) fn has_idle_core() -> bool {
    // The fourth field counts the threads that can run, and then all.
    let load = std::fs::read_to_string("/proc/loadavg").unwrap_or_default();
    let runnable = load.split([' ', '/']).nth(3).and_then(|count| count.parse().ok());
    runnable.unwrap_or(1) <= spare_cores()
}

/// Runs `work` on any core but the caller's. Linux otherwise tends to keep two threads that
/// wake each other on one core, most of all in virtual machines.
pub(super) fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> io::Result<JoinHandle<T>> {
    #[cfg(target_os = "linux")]
    let busy_core = rustix::thread::sched_getcpu();
    std::thread::Builder::new().spawn(move || {
        #[cfg(target_os = "linux")]
        if let Ok(mut cores) = rustix::thread::sched_getaffinity(None) {
            cores.unset(busy_core);
            // It is only slower if this is refused.
            let _ = rustix::thread::sched_setaffinity(None, &cores);
        }
        work()
    })
}
