//! What the headers of one coded picture say.

use crate::Pts;
use crate::clock::{Sequence, frame_fields};

/// How a picture is predicted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    /// From nothing.
    I,
    /// From earlier pictures.
    P,
    /// From both sides, so it shows before the I- or P-picture that was coded before it.
    B,
}

/// How much of a frame a picture is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structure {
    /// Both fields.
    Frame,
    /// The top field.
    TopField,
    /// The bottom field.
    BottomField,
}

/// The PTS of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PesPts {
    /// The PTS.
    pub pts: Pts,
    /// The offset in the file at which the clock was given it.
    pub offset: u64,
}

/// A coded picture. Positions count the bytes of video that the walk was given.
#[derive(Clone, Copy, Debug)]
pub struct Picture {
    /// Where its start code is.
    pub position: u64,
    /// Where the start code of its first slice is, if it has one. User data goes directly before it.
    pub first_slice: Option<u64>,
    /// Its type.
    pub coding: Coding,
    /// Its temporal reference: the place of its frame in display order.
    pub temporal_reference: u16,
    /// Whether it has a picture coding extension, which MPEG-1 has not.
    pub is_mpeg2: bool,
    /// Whether it is a frame or a field.
    pub structure: Structure,
    /// Whether it completes the frame that the picture before it began.
    pub is_second_field: bool,
    /// The flag as it is stored; see [`frame_starts_with_top`](Self::frame_starts_with_top).
    pub top_field_first: bool,
    /// The flag as it is stored; see [`fields`](Self::fields).
    pub repeat_first_field: bool,
    /// Whether it is the first after a group header.
    pub starts_group: bool,
    /// The PTS of its packet, if it is the first to start there.
    pub pes_pts: Option<PesPts>,
    /// The latest sequence header, if there has been one.
    pub sequence: Option<Sequence>,
}

impl Picture {
    /// For how many halves of the sequence's picture period it shows.
    pub fn fields(&self) -> i64 {
        match self.structure {
            Structure::Frame => frame_fields(self.repeat_first_field, self.top_field_first, self.is_progressive()),
            _ => 1,
        }
    }

    /// Whether the top field of its frame shows first. A progressive sequence counts as top first.
    pub fn frame_starts_with_top(&self) -> bool {
        match self.structure {
            Structure::Frame => self.top_field_first || self.is_progressive(),
            field => (field == Structure::TopField) != self.is_second_field,
        }
    }

    /// Whether its sequence has no fields.
    fn is_progressive(&self) -> bool {
        self.sequence.is_some_and(|sequence| sequence.is_progressive)
    }

    /// Whether it is the other field of the frame that `first` began.
    pub(super) fn completes(&self, first: &Self) -> bool {
        let are_opposite = matches!(
            (first.structure, self.structure),
            (Structure::TopField, Structure::BottomField) | (Structure::BottomField, Structure::TopField)
        );
        are_opposite
            && !first.is_second_field
            && !self.starts_group
            && self.temporal_reference == first.temporal_reference
            && (self.coding == Coding::B) == (first.coding == Coding::B)
    }
}
