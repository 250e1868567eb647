//! What a disk does to a file's bytes, with no regard for packs or packets.

use std::collections::BTreeMap;
use std::ops::Range;

use super::dice::Dice;
use super::{Edit, Judged, Truth};

/// A tape as bytes, and where each numbered picture and frame lies in them.
#[derive(Debug, Default)]
pub(super) struct StoredTape {
    pub bytes: Vec<u8>,
    pub pictures: BTreeMap<u32, Range<usize>>,
    pub frames: BTreeMap<u32, Range<usize>>,
}

impl StoredTape {
    /// Applies one of the disk's edits, and tells in `truths` what can still be judged.
    /// A foreign piece comes from `foreign`.
    pub(super) fn damage(
        &mut self,
        edit: Edit,
        foreign: impl FnOnce() -> Vec<u8>,
        truths: &mut BTreeMap<u32, Truth>,
        dice: &mut Dice,
    ) {
        let len = self.bytes.len();
        let (at, size) = (dice.index(len / 10..len / 2), dice.size(64..len as i64 / 16) as usize);
        let (mut seams, mut zeroed) = (vec![at, at + size], 0..0);
        match edit {
            Edit::BlockStoredTwice => {
                let copy = self.bytes[at..at + size].to_vec();
                self.bytes.splice(at..at, copy);
            }
            Edit::BlocksSwapped => {
                let other = at + size * dice.index(1..5);
                let (front, back) = self.bytes.split_at_mut(other);
                front[at..at + size].swap_with_slice(&mut back[..size]);
                seams.extend([other, other + size]);
            }
            Edit::BlockZeroed => {
                zeroed = at..at + size;
                self.bytes[zeroed.clone()].fill(0);
            }
            _ => {
                let foreign = foreign();
                let from = dice.index(foreign.len() / 2..foreign.len() * 3 / 4);
                self.bytes.splice(at..at, foreign[from..].iter().take(4 * size).copied());
                seams = vec![at];
            }
        }
        let is_whole = |bytes: &Range<usize>| {
            !zeroed.contains(&bytes.start) && !seams.iter().any(|&seam| bytes.start < seam && seam < bytes.end)
        };
        truths.retain(|number, truth| {
            let both = [&self.pictures[number], &self.frames[number]];
            truth.judged = match both {
                _ if both.iter().all(|bytes| bytes.end <= at) => Judged::FromTheStart,
                _ if both.iter().all(|bytes| bytes.start >= seams[seams.len() - 1]) => Judged::FromTheEnd,
                _ => Judged::ByPts,
            };
            both.into_iter().all(is_whole)
        });
    }
}
