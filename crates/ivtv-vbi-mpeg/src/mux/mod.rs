//! The parts of a remultiplexer. [`Pictures`] and each [`Sound`] cut a stream into units and put them on the
//! video clock's timeline; a [`TransportWriter`] or a [`ProgramWriter`] packs those anew.

mod a53;
mod audio_frames;
mod packet;
mod pictures;
mod pid;
mod program;
mod sound;
mod tables;
mod transport;

pub use a53::{a53_block, a53_count};
pub use packet::{Payload, StreamId};
pub use pictures::{Due, Mark, Pictures, Slot, VideoBytes};
pub use pid::PidWriter;
pub use program::ProgramWriter;
pub use sound::{Sound, SoundBytes, SoundUnit};
pub use tables::{programme_association, programme_map};
pub use transport::TransportWriter;

use crate::Ticks;

/// How much of all gaps together a writer's clock runs through. Past that it jumps, so that
/// a few broken stamps cannot fill a disk.
const MAX_IDLE: Ticks = Ticks::from_millis(3_600_000);

/// Decides which gaps a writer's clock runs through.
#[derive(Debug, Default)]
struct IdleBudget {
    spent: Ticks,
    /// The end of the latest gap that was allowed.
    allowed_until: Ticks,
}

impl IdleBudget {
    fn allows(&mut self, from: Ticks, to: Ticks) -> bool {
        let step = to - from;
        if step <= Ticks::SECOND || to <= self.allowed_until {
            return true;
        }
        let is_allowed = self.spent + step <= MAX_IDLE;
        if is_allowed {
            (self.spent, self.allowed_until) = (self.spent + step, to);
        }
        is_allowed
    }
}
