//! The parts of a remultiplexer. [`Pictures`] and each [`Sound`] cut a stream into units and put them on the
//! video clock's timeline; a [`TransportWriter`] or a [`ProgramWriter`] packs those anew.

mod a53;
mod audio_frames;
mod packet;
mod pictures;
mod program;
mod sound;
mod transport;

pub use a53::{a53_block, a53_count};
pub use audio_frames::Codec;
pub use packet::{Payload, StreamId};
pub use pictures::{Due, Mark, Pictures, Slot};
pub use program::ProgramWriter;
pub use sound::{Sound, SoundUnit};
pub use transport::TransportWriter;

use crate::Ticks;

/// How much of all gaps together a writer's clock runs through. Past that it jumps, so that
/// a few broken stamps cannot fill a disk.
const MAX_IDLE: Ticks = Ticks::from_millis(3_600_000);

/// What is left of [`MAX_IDLE`].
#[derive(Debug)]
struct IdleBudget(Ticks);

impl IdleBudget {
    /// Whether the clock runs through a step of this length.
    fn allows(&mut self, step: Ticks) -> bool {
        let is_allowed = step <= self.0.max(Ticks::SECOND);
        if is_allowed && step > Ticks::SECOND {
            self.0 = self.0 - step;
        }
        is_allowed
    }
}
