//! The stamps of video in a transport stream, for readers that place each picture.

use ivtv_vbi_mpeg::clock::Stamps;
use ivtv_vbi_mpeg::video::Track;

/// Gives `track` the stamps of the packet at `offset`.
///
/// After a jump, a segment starts at the latest clock reference, as that is in the packet's own pack in a program
/// stream. Here it may be some pictures old, and those belong to the segment before. So it is given again.
#[inline]
pub(crate) fn stamp_picture(track: &mut Track, offset: u64, stamps: Stamps) {
    if let Some(reference) = track.clock.last_reference() {
        track.clock.reference(offset, reference);
    }
    track.stamp(offset, stamps, std::iter::empty());
}
