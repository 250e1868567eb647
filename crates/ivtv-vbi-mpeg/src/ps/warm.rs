//! Fetches the next pack headers into the cache before the walk needs them.
//!
//! Each header tells where the next is, so a walk over memory waits for one cache miss after
//! another. But most packs have one size, and reads at the likely places overlap.

use super::Stretch;
use super::scanner::USUAL_PACK_LEN;

const PACKS: usize = 12;
/// A pack header and a packet header with its stamps.
const HEADERS_LEN: usize = 32;
const CACHE_LINE_LEN: usize = 64;

/// Places are counted back from the end of the buffer.
#[derive(Debug, Default)]
pub struct Warm {
    /// The first place that has not been fetched.
    until: usize,
    is_outlined: bool,
}

impl Warm {
    /// Fetches what lies between the next stretches of an outline, in place of the packs inside them.
    /// `rest` starts at `offset`, where the walk will read next.
    #[inline]
    pub fn fetch_between<'a>(&mut self, rest: &[u8], offset: u64, outline: impl Iterator<Item = &'a Stretch> + Clone) {
        if self.is_outlined && rest.len() > self.until {
            return;
        }
        let at = |place: u64| (place.saturating_sub(offset) as usize).min(rest.len());
        let (mut all, mut reached) = (0, rest.len());
        for (before, after) in outline.clone().zip(outline.skip(1)).take(PACKS) {
            let between = rest.get(at(before.offset + before.len as u64)..at(after.offset)).unwrap_or_default();
            // Mostly that is a stamped pack, of which only the headers are read, and a small one that is read whole.
            let headers = between.iter().step_by(HEADERS_LEN).take(2);
            let small = between.iter().skip(USUAL_PACK_LEN).take(USUAL_PACK_LEN).step_by(CACHE_LINE_LEN);
            all = headers.chain(small).chain(between.last()).fold(all, |all, byte| all | byte);
            reached = at(after.offset);
        }
        std::hint::black_box(all);
        (self.until, self.is_outlined) = (rest.len() - reached, true);
    }

    /// `rest` starts where the walk will read next.
    #[inline(always)]
    pub(super) fn fetch(&mut self, rest: &[u8]) {
        if self.is_outlined {
            return;
        }
        let ahead = rest.len().wrapping_sub(self.until);
        if !(1..=PACKS * USUAL_PACK_LEN).contains(&ahead) || !ahead.is_multiple_of(USUAL_PACK_LEN) {
            let packs = rest.as_chunks::<USUAL_PACK_LEN>().0.iter().take(PACKS);
            std::hint::black_box(packs.fold(0, |all, pack| all | pack[0] | pack[HEADERS_LEN]));
            self.until = rest.len().wrapping_sub(PACKS * USUAL_PACK_LEN);
        }
    }
}
