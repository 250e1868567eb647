//! Fetches the next pack headers into the cache before the walk needs them.
//!
//! Each header tells where the next is, so a walk over memory waits for one cache miss after
//! another. But most packs have one size, and reads at the likely places overlap.

use super::header::USUAL_PACK_LEN;

const PACKS: usize = 12;
/// A pack header and a packet header with its PTSs.
const HEADERS_LEN: usize = 32;

/// Places are counted back from the end of the buffer.
#[derive(Debug, Default)]
pub(crate) struct Prefetch {
    /// The first place that has not been fetched.
    until: usize,
}

impl Prefetch {
    /// `rest` starts where the walk will read next.
    #[inline(always)]
    pub(super) fn fetch(&mut self, rest: &[u8]) {
        let ahead = rest.len().wrapping_sub(self.until);
        if !(1..=PACKS * USUAL_PACK_LEN).contains(&ahead) || !ahead.is_multiple_of(USUAL_PACK_LEN) {
            let packs = rest.as_chunks::<USUAL_PACK_LEN>().0.iter().take(PACKS);
            std::hint::black_box(packs.fold(0, |all, pack| all | pack[0] | pack[HEADERS_LEN]));
            self.until = rest.len().wrapping_sub(PACKS * USUAL_PACK_LEN);
        }
    }
}
