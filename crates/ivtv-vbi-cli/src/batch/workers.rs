//! Works through files on all cores, under one progress bar.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Condvar, Mutex, PoisonError};

use super::search::FoundFile;
use crate::failure::{Failure, Outcome};
use crate::messages::Messages;
use crate::progress::Share;

/// The most results that wait for a slow file before them.
const MAX_AHEAD: usize = 256;

struct Queue<T, D> {
    started: usize,
    delivered: usize,
    waiting: BTreeMap<usize, Outcome<T>>,
    deliver: D,
    /// An error from `deliver` ends the run.
    outcome: Outcome,
}

/// Runs `job` for each file, and gives the results to `deliver` in the files' order.
pub(crate) fn work_through<T: Send>(
    files: &[FoundFile],
    messages: &Messages,
    job: impl Fn(&FoundFile, &Messages) -> Outcome<T> + Sync,
    deliver: impl FnMut(&FoundFile, Outcome<T>) -> Outcome + Send,
) -> Outcome {
    let bar = messages.run_progress(files.iter().map(|file| file.len).sum());
    let show_count = |finished: usize| bar.set_message(format!("{finished}/{} files", files.len()));
    show_count(0);
    let attempt = |file: &FoundFile| {
        let messages = messages.sharing(Share::new(&bar, file.len));
        let bug =
            |_| Err(Failure::about(file.path.display(), "ivtv-vbi has a bug that this file shows; please report it"));
        let outcome = catch_unwind(AssertUnwindSafe(|| file.check().and_then(|()| job(file, &messages))));
        outcome.unwrap_or_else(bug).inspect_err(|failure| messages.failure(failure))
    };

    let queue = Mutex::new(Queue { started: 0, delivered: 0, waiting: BTreeMap::new(), deliver, outcome: Ok(()) });
    let moved_on = Condvar::new();
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let next = || {
        let is_too_far =
            |queue: &mut Queue<T, _>| queue.outcome.is_ok() && queue.started >= queue.delivered + MAX_AHEAD;
        let mut queue = moved_on.wait_while(lock(), is_too_far).ok()?;
        let index = Some(queue.started).filter(|&index| index < files.len() && queue.outcome.is_ok())?;
        queue.started += 1;
        Some(index)
    };
    let work = || {
        while let Some(index) = next() {
            let result = attempt(&files[index]);
            let Queue { delivered, waiting, deliver, outcome, .. } = &mut *lock();
            waiting.insert(index, result);
            while outcome.is_ok()
                && let Some(result) = waiting.remove(delivered)
            {
                *outcome = deliver(&files[*delivered], result);
                *delivered += 1;
            }
            show_count(*delivered + waiting.len());
            moved_on.notify_all();
        }
    };
    let threads = std::thread::available_parallelism().map_or(1, NonZero::get).min(files.len());
    std::thread::scope(|scope| {
        for _ in 1..threads {
            scope.spawn(work);
        }
        work();
    });
    queue.into_inner().unwrap_or_else(PoisonError::into_inner).outcome?;
    messages.say_postponed();
    Ok(())
}
