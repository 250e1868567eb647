//! The errors of muxing.

use std::io;

#[cfg(doc)]
use super::Muxer;
use crate::Ticks;

/// Why frames cannot be embedded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MuxError {
    /// The video holds no packs at all.
    #[error("this is not an MPEG program stream")]
    NotAProgramStream,
    /// The video is an MPEG-1 system stream, which cannot hold MPEG-2 packs.
    #[error("this is an MPEG-1 system stream, and IVTV VBI needs an MPEG-2 program stream")]
    Mpeg1,
    /// The stream has no video with a PTS to go by.
    #[error("the stream has no video with time stamps")]
    NoVideo,
    /// The video has VBI, and the muxer was not made with [`Muxer::replacing`].
    #[error("byte {offset}: the video already has VBI")]
    #[non_exhaustive]
    AlreadyHasVbi {
        /// The offset of the first VBI packet.
        offset: u64,
    },
    /// A frame is earlier than the one before it. If that one was wrong, see [`Muxer::discard_frames_from`].
    #[error("the frame at {time} is earlier than the one before it, at {previous}")]
    #[non_exhaustive]
    OutOfOrder {
        /// The time of that frame.
        time: Ticks,
        /// The time of the one before it.
        previous: Ticks,
    },
    /// A frame was left out, because as many as [`Muxer::with_frame_limit`] allows are waiting.
    #[error("{limit} frames are waiting for video that has stalled, and no more are taken")]
    #[non_exhaustive]
    TooManyFrames {
        /// That limit.
        limit: usize,
    },
    /// Video came after its end, or a frame after [`Muxer::finish`].
    #[error("this input of the muxer has been ended, and takes no more")]
    Ended,
    /// The output could not be written.
    #[error(transparent)]
    Io(#[from] io::Error),
}
