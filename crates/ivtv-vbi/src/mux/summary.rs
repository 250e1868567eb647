//! The count of what a muxer did.

/// What became of the frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MuxSummary {
    pub(super) embedded: u64,
    pub(super) outside: u64,
    pub(super) late: u64,
    pub(super) discarded: u64,
}

impl MuxSummary {
    /// Frames that were written, and any among the [abandoned bytes](super::Muxer::abandoned_bytes).
    pub fn embedded(&self) -> u64 {
        self.embedded
    }

    /// Frames that were left out, as they lie before the first picture or after the last.
    pub fn outside(&self) -> u64 {
        self.outside
    }

    /// Embedded frames whose place in the stream had passed. They keep their true PTS,
    /// but their pack's SCR is later, so a player may skip them.
    pub fn late(&self) -> u64 {
        self.late
    }

    /// Frames that found the queue full, or were taken back by [`Muxer::discard_frames_from`](super::Muxer::discard_frames_from).
    pub fn discarded(&self) -> u64 {
        self.discarded
    }
}
