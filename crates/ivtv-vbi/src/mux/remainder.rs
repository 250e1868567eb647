//! The input without its VBI, held until it can be written.

use ivtv_vbi_mpeg::ps::PackHeader;

use crate::stream::Role;

/// Whether the current pack stays in the output.
#[derive(Clone, Copy, Debug, Default)]
enum PackState {
    /// Its header is at this position, and stays unless only VBI follows.
    Undecided { start: u64, header: PackHeader, has_vbi: bool },
    #[default]
    Kept,
}

/// Positions count the bytes kept since the start of the stream.
#[derive(Debug, Default)]
pub(super) struct Remainder {
    held: Vec<u8>,
    /// The position of `held[0]`.
    base: u64,
    written: u64,
    pack: PackState,
}

impl Remainder {
    /// Takes the next unit. Returns the position and header of a pack when it proves to stay.
    ///
    /// A pack that holds only VBI, and perhaps padding after it, goes whole. From any other pack
    /// only the VBI packet goes.
    #[inline]
    pub(super) fn push(&mut self, role: Role, bytes: &[u8]) -> Option<(u64, PackHeader)> {
        let kept = match (role, &mut self.pack) {
            (Role::Vbi, PackState::Undecided { has_vbi, .. }) => {
                *has_vbi = true;
                return None;
            }
            (Role::Vbi, _) | (Role::Padding(_), PackState::Undecided { has_vbi: true, .. }) => {
                return None;
            }
            (Role::Padding(_) | Role::OtherPacket(_), _) => self.decide(true),
            (Role::PackHeader(_) | Role::EndCode | Role::Junk, _) => self.end_pack(),
        };
        if let Role::PackHeader(header) = role {
            self.pack = PackState::Undecided { start: self.end(), header, has_vbi: false };
        }
        self.held.extend_from_slice(bytes);
        kept
    }

    pub(super) fn end_pack(&mut self) -> Option<(u64, PackHeader)> {
        self.decide(matches!(self.pack, PackState::Undecided { has_vbi: false, .. }))
    }

    fn decide(&mut self, keep: bool) -> Option<(u64, PackHeader)> {
        let PackState::Undecided { start, header, .. } = std::mem::take(&mut self.pack) else {
            return None;
        };
        if !keep {
            self.held.truncate((start - self.base) as usize);
        }
        keep.then_some((start, header))
    }

    /// The position up to which the bytes are sure to stay.
    pub(super) fn decided(&self) -> u64 {
        match self.pack {
            PackState::Undecided { start, .. } => start,
            PackState::Kept => self.end(),
        }
    }

    pub(super) fn end(&self) -> u64 {
        self.base + self.held.len() as u64
    }

    /// The bytes up to `position` that have not been taken yet.
    pub(super) fn take_up_to(&mut self, position: u64) -> &[u8] {
        let start = self.written;
        self.written = position.max(start);
        &self.held[(start - self.base) as usize..(self.written - self.base) as usize]
    }

    pub(super) fn waiting_len(&self) -> u64 {
        self.end() - self.written
    }

    /// Frees what has been written once that is a third of the buffer, so that bytes are seldom moved.
    pub(super) fn compact(&mut self) {
        let done = (self.written - self.base) as usize;
        if done >= self.held.len() / 3 {
            self.held.drain(..done);
            self.base = self.written;
        }
    }
}
