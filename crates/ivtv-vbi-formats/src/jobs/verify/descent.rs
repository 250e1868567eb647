//! Tells a copy of a recording, whole or not, from another recording.

use std::collections::BTreeSet;
use std::io::BufRead;
use std::sync::mpsc::Receiver;

use ivtv_vbi_mpeg::demux::StreamIndex;

use super::fingerprints::{Fingerprint, PartKind};
use super::read_both;
use crate::contract::Options;

/// Whether `copy` has pictures, and `original` has them all, in the same order, and at least as many tracks of sound.
///
/// The pictures are compared as by [`verify`](crate::verify), but not their times, the frames of sound or the lines. So a
/// copy counts whichever options or release made it, and if it lacks a part. A file that cannot be read is no copy.
/// Of `options`, the PID counts, which chooses the original's programme.
pub fn is_copy_of(original: impl BufRead + Send, copy: impl BufRead + Send, options: &Options) -> bool {
    // An original that fails has fewer pictures to find, which is answer enough.
    let (is_copy, [_, copy]) = read_both(original, copy, options, |originals, copies| {
        let (mut own_tracks, mut copied_tracks) = Default::default();
        let mut own_pictures = pictures(originals, &mut own_tracks);
        let has_own_pictures = is_subsequence(pictures(copies, &mut copied_tracks), own_pictures.by_ref());
        // A track may start late, so a likely copy's original is read to its end.
        own_pictures.take_while(|_| has_own_pictures).for_each(drop);
        has_own_pictures && copied_tracks.len() <= own_tracks.len()
    });
    is_copy && copy.is_ok()
}

/// Notes the streams of sound and of other packets on the way.
fn pictures(
    batches: Receiver<Vec<Fingerprint>>,
    tracks: &mut BTreeSet<StreamIndex>,
) -> impl Iterator<Item = (u32, u32)> {
    batches.into_iter().flatten().filter_map(|part| {
        tracks.extend(part.stream.filter(|_| matches!(part.kind, PartKind::SoundFrame | PartKind::Packet)));
        (part.kind == PartKind::Picture).then_some(part.content)
    })
}

/// The last picture need not be found, since a copy of a growing recording ends in the middle of one.
fn is_subsequence<T: PartialEq>(mut copy: impl Iterator<Item = T>, mut original: impl Iterator<Item = T>) -> bool {
    let mut has_match = false;
    while let Some(picture) = copy.next() {
        if !original.any(|known| known == picture) {
            return has_match && copy.next().is_none();
        }
        has_match = true;
    }
    has_match
}
