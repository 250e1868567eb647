//! Tells captions from what a slicer makes of a line with none.
//!
//! Parity cannot do that, since cards pass on only the pairs whose parity is right. But three
//! random pairs in ten have a byte that no sender uses in its place.

use ivtv_vbi::Field;

use super::code::is_xds;

/// Pairs are judged in blocks of this many. Noise passes about one block in a hundred.
const BLOCK: u32 = 32;
const MAX_MALFORMED: u32 = 2;
/// A tape may be mostly snow, so only one pair in this many must be in a valid block.
const VALID_ONE_IN: u64 = 20;

#[derive(Debug, Default)]
pub(super) struct NoiseMeter {
    block_len: u32,
    malformed: u32,
    channels: [Counts; 2],
}

/// The pairs of a channel.
#[derive(Clone, Copy, Debug, Default)]
struct Counts {
    all: u64,
    valid: u64,
    in_block: u64,
}

impl NoiseMeter {
    /// Takes a pair other than null, and the index of the channel that the line is on.
    pub(super) fn push(&mut self, field: Field, pair: [u8; 2], channel: Option<usize>) {
        let is_malformed = if is_xds(pair[0]) { field == Field::First } else { (1..0x20).contains(&(pair[1] & 0x7f)) };
        self.malformed += u32::from(is_malformed);
        self.block_len += 1;
        if let Some(counts) = channel.map(|channel| &mut self.channels[channel]) {
            (counts.all, counts.in_block) = (counts.all + 1, counts.in_block + 1);
        }
        if self.block_len == BLOCK {
            self.channels =
                [0, 1].map(|channel| Counts { valid: self.valid(channel), in_block: 0, ..self.channels[channel] });
            (self.block_len, self.malformed) = (0, 0);
        }
    }

    fn valid(&self, channel: usize) -> u64 {
        let counts = self.channels[channel];
        // A few pairs prove nothing, unless they are all that the channel has.
        let is_judged = self.block_len == BLOCK || counts.all == counts.in_block;
        counts.valid + if is_judged && self.malformed <= MAX_MALFORMED { counts.in_block } else { 0 }
    }

    pub(super) fn is_noise(&self, channel: usize) -> bool {
        self.valid(channel) * VALID_ONE_IN < self.channels[channel].all
    }
}
