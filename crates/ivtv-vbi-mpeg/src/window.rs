//! Turns chunks of any size into slices that hold whole units, copying only at the seams.

/// The number of bytes that a decision needs.
pub(crate) struct Needed(pub usize);

/// The unread input.
#[derive(Clone, Copy)]
pub(crate) struct Ahead<'a> {
    /// As much as there is yet.
    pub bytes: &'a [u8],
    /// Whether the stream ends with it.
    pub is_last: bool,
}

impl<'a> Ahead<'a> {
    /// Exactly `len` bytes, or fewer at the end of the stream.
    #[inline(always)]
    pub(crate) fn take(self, len: usize) -> Result<&'a [u8], Needed> {
        match self.bytes.get(..len) {
            Some(bytes) => Ok(bytes),
            None if self.is_last => Ok(self.bytes),
            None => Err(Needed(len)),
        }
    }
}

/// How far a walk over a slice got.
pub(crate) struct Walked {
    /// How many bytes it is done with.
    pub used: usize,
    /// How many bytes, from `used` on, it needs to go further.
    pub needed: usize,
}

/// The least that is copied to bridge a seam, so that short steps share one copy.
const SEAM_STEP: usize = 2048;

/// A look-ahead takes megabytes, but seldom.
const KEPT_CAPACITY: usize = 128 * 1024;

/// The bytes that are carried from one chunk to the next.
#[derive(Debug, Default)]
pub(crate) struct Window {
    carried: Vec<u8>,
    start: usize,
    needed: usize,
}

impl Window {
    /// Lets `walk` go over the carried bytes and `input`.
    pub(crate) fn push(&mut self, mut input: &[u8], mut walk: impl FnMut(&[u8]) -> Walked) {
        while !self.rest().is_empty() {
            let had = self.rest().len();
            let taken = self.needed.saturating_sub(had).max(SEAM_STEP).min(input.len());
            self.carried.extend_from_slice(&input[..taken]);
            if had + taken < self.needed {
                return;
            }
            let Walked { used, needed } = walk(self.rest());
            self.needed = needed;
            if used >= had {
                input = &input[used - had..];
                break;
            }
            input = &input[taken..];
            self.start += used;
            if self.start > self.carried.len() / 2 {
                self.carried.drain(..self.start);
                self.start = 0;
            }
        }
        let Walked { used, needed } = walk(input);
        self.carry(&input[used..], needed);
    }

    /// Carries `rest` in place of all before, until `needed` bytes are there.
    fn carry(&mut self, rest: &[u8], needed: usize) {
        self.carried.clear();
        self.carried.shrink_to(KEPT_CAPACITY);
        self.carried.extend_from_slice(rest);
        (self.start, self.needed) = (0, needed);
    }

    /// The bytes that no walk has used yet.
    pub(crate) fn rest(&self) -> &[u8] {
        &self.carried[self.start..]
    }
}
