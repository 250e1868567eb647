//! Notices captions in a video that is not being read, at next to no cost.

use super::consumer::Detail;
use crate::video::Item;
use crate::video::user_data::Form;

/// So much is looked at first, and then a sample of each stretch. A short run of captions can escape that.
const FIRST_SAMPLE_LEN: u64 = 1 << 20;
const SAMPLE_LEN: u64 = 64 << 10;
const STRETCH_LEN: u64 = 16 << 20;

/// A part of a [`Consumer`](super::Consumer).
#[derive(Debug)]
pub struct CaptionWatch {
    /// The offset of the first block of captions, and its form.
    pub found: Option<(u64, Form)>,
    /// The offsets of the next sample.
    start: u64,
    end: u64,
}

impl Default for CaptionWatch {
    fn default() -> Self {
        Self { found: None, start: 0, end: FIRST_SAMPLE_LEN }
    }
}

impl CaptionWatch {
    /// What it wants of the video from `offset` to the next PTS.
    #[inline]
    pub fn detail(&mut self, offset: u64) -> Detail {
        let is_in_sample = offset >= self.start && self.found.is_none();
        if offset >= self.end {
            self.start = (offset + 1).next_multiple_of(STRETCH_LEN);
            self.end = self.start + SAMPLE_LEN;
        }
        if is_in_sample { Detail::Headers } else { Detail::Nothing }
    }

    /// Takes what has been found in the video.
    #[inline]
    pub fn push(&mut self, offset: u64, item: Item<'_>) {
        if let (None, Item::UserData(data)) = (self.found, item) {
            self.found = Form::of(data.bytes).map(|form| (offset, form));
        }
    }
}
