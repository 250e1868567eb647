//! Works through many inputs on all cores, and goes on past the bad ones.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::failure::{Failure, Outcome};
use crate::files::is_standard_stream;
use crate::messages::{Messages, count};

/// Runs `job` for each input, with an output in `folder` that is named after it.
pub(super) fn run(
    inputs: &[PathBuf],
    folder: &Path,
    extension: &str,
    messages: &Messages,
    job: impl Fn(&Path, &Path) -> Outcome + Sync,
) -> Outcome {
    std::fs::create_dir_all(folder)
        .map_err(|error| Failure::about(folder.display(), format_args!("cannot create the folder: {error}")))?;
    let queue = Mutex::new(inputs.iter().zip(output_paths(inputs, folder, extension)));
    let [done, empty, failed] = [const { AtomicU64::new(0) }; 3];
    let work = || {
        while let Some((input, output)) = queue.lock().ok().and_then(|mut queue| queue.next()) {
            let outcome =
                output.and_then(|output| job(input, &output)).inspect_err(|failure| messages.failure(failure));
            let counter = match outcome {
                Ok(()) => &done,
                Err(Failure::Nothing(_)) => &empty,
                Err(_) => &failed,
            };
            counter.fetch_add(1, Ordering::Relaxed);
        }
    };
    let threads = std::thread::available_parallelism().map_or(1, NonZero::get).min(inputs.len());
    std::thread::scope(|scope| {
        for _ in 1..threads {
            scope.spawn(work);
        }
        work();
    });

    let [done, empty, failed] = [done, empty, failed].map(AtomicU64::into_inner);
    let summary = format!(
        "{}: {done} done, {empty} with nothing to extract, {failed} failed",
        count(inputs.len() as u64, "file")
    );
    match (done, failed) {
        (_, 1..) => return Err(Failure::Error(summary)),
        (0, _) => return Err(Failure::Nothing(summary)),
        _ => messages.summary(summary),
    }
    Ok(())
}

/// Of two inputs with one name, only the first gets the output, even with `--force`.
fn output_paths(inputs: &[PathBuf], folder: &Path, extension: &str) -> Vec<Outcome<PathBuf>> {
    let mut owners: HashMap<PathBuf, &Path> = HashMap::new();
    let mut paths = Vec::new();
    for input in inputs {
        let name = input.file_name().filter(|_| !is_standard_stream(input)).unwrap_or("stdin".as_ref());
        let output = folder.join(name).with_extension(extension);
        paths.push(match owners.entry(output.clone()) {
            Entry::Occupied(owner) => {
                let cause = format_args!(
                    "{} is already the output for {}; extract this one into another folder",
                    output.display(),
                    owner.get().display()
                );
                Err(Failure::about(input.display(), cause))
            }
            Entry::Vacant(vacant) => {
                vacant.insert(input);
                Ok(output)
            }
        });
    }
    paths
}
