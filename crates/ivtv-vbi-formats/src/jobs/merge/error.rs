//! Which of several inputs a failure is about.

use ivtv_vbi::{Position, Ticks};

use crate::report::Error;

/// Why an [`Embedding`](crate::Embedding) failed. The caller adds the names of the files.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum EmbedError {
    /// The trouble is with the video, or with the output.
    #[error(transparent)]
    Video(#[from] Error),
    /// The trouble is with the source that has this index.
    #[error("{1}")]
    Source(usize, #[source] Error),
    /// Two sources use the same line of one frame.
    #[error("both use {position} at {time}")]
    #[non_exhaustive]
    Clash {
        /// The indexes of the two sources.
        sources: [usize; 2],
        /// The line.
        position: Position,
        /// The frame.
        time: Ticks,
    },
}
