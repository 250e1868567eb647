//! Proves that a copy of a recording is whole.
//!
//! Each file is taken apart on a thread of its own, and each picture, frame of sound and line becomes a
//! fingerprint. Every fingerprint of the original must then be found in the copy, at its time.

mod comparison;
mod descent;
mod fingerprints;
mod matching;

use std::io::BufRead;
use std::sync::mpsc::{Receiver, sync_channel};

pub use self::comparison::{Comparison, ComparisonRow, Difference};
pub use self::descent::is_copy_of;
use self::fingerprints::{Fingerprint, UncomparedParts};
use crate::contract::Options;
use crate::report::{Error, Hint};

/// How many batches of fingerprints wait for the comparison.
const WAITING_BATCHES: usize = 8;

/// Why two files could not be compared.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum VerifyError {
    /// The original cannot be read, or is no recording.
    #[error(transparent)]
    Original(Error),
    /// The copy cannot be read.
    #[error(transparent)]
    Copy(Error),
}

/// Compares a recording with what a [`Remuxing`](crate::Remuxing), an [`Embedding`](crate::Embedding) or a repair has
/// made of it. Memory does not grow with the files.
///
/// The copy must have the same coded pictures (captions and aspect aside) and the same sound, and every line that
/// carries data, all at the same times. It may have more lines. Of `options`, the timeline counts, which must be the
/// one that the copy was made with, and the PID, which chooses the original's programme.
///
/// ```no_run
/// use std::{fs::File, io::BufReader};
/// use ivtv_vbi_formats::{Options, verify};
///
/// let open = |name| File::open(name).map(BufReader::new);
/// match verify(open("show.mpg")?, open("show.ts")?, &Options::default())?.first_difference() {
///     None => println!("the copy is whole"),
///     Some(difference) => println!("{difference}"),
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verify(
    original: impl BufRead + Send,
    copy: impl BufRead + Send,
    options: &Options,
) -> Result<Comparison, VerifyError> {
    let (mut comparison, [original, copy]) = read_both(original, copy, options, |originals, copies| {
        matching::compare(originals.into_iter(), copies.into_iter(), &options.wording.0(Hint::Timeline))
    });
    let copy = match copy {
        // What is no recording at all lacks everything.
        Err(Error::Unsupported(_)) => UncomparedParts::default(),
        other => other.map_err(VerifyError::Copy)?,
    };
    comparison.add_remainders(&original.map_err(VerifyError::Original)?, &copy);
    Ok(comparison)
}

/// Gives `compare` the fingerprints of both files while they are read. Returns its result, and how each reading ended.
fn read_both<T>(
    original: impl BufRead + Send,
    copy: impl BufRead + Send,
    options: &Options,
    compare: impl FnOnce(Receiver<Vec<Fingerprint>>, Receiver<Vec<Fingerprint>>) -> T,
) -> (T, [Result<UncomparedParts, Error>; 2]) {
    let copy_options = &options.clone().pid(None);
    let ((to_original, originals), (to_copy, copies)) = (sync_channel(WAITING_BATCHES), sync_channel(WAITING_BATCHES));
    std::thread::scope(|scope| {
        let original = scope.spawn(move || fingerprints::read(original, options, &to_original));
        let copy = scope.spawn(move || fingerprints::read(copy, copy_options, &to_copy));
        let result = compare(originals, copies);
        (result, [original, copy].map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))))
    })
}
