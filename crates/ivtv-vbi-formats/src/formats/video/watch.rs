//! Notices captions in a video that is not being read, at next to no cost.

use std::sync::LazyLock;

use ivtv_vbi_mpeg::video::user_data::Form;
use memchr::memmem::Finder;

/// So much is searched at the start, and then a sample of each stretch.
const HEAD: u64 = 1 << 20;
const SAMPLE: u64 = 64 << 10;
const STRETCH: u64 = 16 << 20;

static USER_DATA: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(&[0, 0, 1, 0xb2]));

/// Searches the bytes of any container. It misses a block that a packet header splits, but there are many.
#[derive(Debug, Default)]
pub(crate) struct Watch {
    offset: u64,
    /// Where a block is, and its form.
    pub found: Option<(u64, Form)>,
}

impl Watch {
    /// Whether any of the next `len` bytes are to be searched.
    #[inline]
    pub(crate) fn wants(&self, len: usize) -> bool {
        self.found.is_none() && self.next_sample().0 < self.offset + len as u64
    }

    /// Passes `len` bytes, which must be given if it [`wants`](Self::wants) them.
    #[inline]
    pub(crate) fn pass(&mut self, len: usize, bytes: &[u8]) {
        let (start, end) = self.next_sample();
        let within = |offset: u64| (offset - self.offset).min(bytes.len() as u64) as usize;
        let sample = &bytes[within(start)..within(end)];
        if self.found.is_none() && !sample.is_empty() {
            let block = |at: usize| Some((start + at as u64, Form::of(&sample[at + USER_DATA.needle().len()..])?));
            self.found = USER_DATA.find_iter(sample).find_map(block);
        }
        self.offset += len as u64;
    }

    fn next_sample(&self) -> (u64, u64) {
        let stretch = self.offset - self.offset % STRETCH;
        match stretch + if stretch == 0 { HEAD } else { SAMPLE } {
            end if self.offset < end => (self.offset, end),
            _ => (stretch + STRETCH, stretch + STRETCH + SAMPLE),
        }
    }
}
