//! A second thread that really runs beside the first.

use std::io;
use std::thread::JoinHandle;

/// How many cores there are beside the caller's.
pub(super) fn spare_cores() -> usize {
    std::thread::available_parallelism().map_or(0, |cores| cores.get() - 1)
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
