//! The parts of a remultiplexer. [`Pictures`] and each [`Sound`] cut a stream into units and put them on the
//! video clock's timeline; a [`TransportWriter`] or a [`ProgramWriter`] packs those anew.

mod a53;
mod audio_frames;
mod buffer;
mod packet;
mod pictures;
mod pid;
mod program;
mod sound;
mod tables;
mod transport;

pub use a53::{a53_block, a53_count};
pub use buffer::{DecoderBuffer, Delivery};
pub use packet::{MAX_PES_HEADER_LEN, ScatteredBytes, StreamId};
pub use pictures::{DisplayPeriod, Due, Mark, Pictures, VideoBytes};
pub use pid::PidWriter;
pub use program::ProgramWriter;
pub use sound::{Sound, SoundBytes, SoundUnit};
pub use tables::{programme_association, programme_map};
pub use transport::TransportWriter;

use crate::Ticks;

/// That of DVB. MPEG allows 100 ms.
const MAX_PCR_INTERVAL: Ticks = Ticks::from_millis(40);
/// A writer's clock runs through an hour of gaps, and through a second more for every so many bytes of payload.
/// Past that it jumps, so that a few broken PTSs or a slide show cannot fill a disk.
const FREE_IDLE: Ticks = Ticks::from_millis(3_600_000);
const BYTES_FOR_IDLE_SECOND: i64 = 4096;

/// Decides whether a gap is filled with PCR packets or padding packs, or the PCR or SCR jumps.
#[derive(Debug, Default)]
struct IdleBudget {
    spent: Ticks,
    payload_bytes: i64,
    /// The end of the latest gap that was allowed.
    allowed_until: Ticks,
}

impl IdleBudget {
    fn earn(&mut self, payload_len: usize) {
        self.payload_bytes += payload_len as i64;
    }

    /// `interval` is the step that needs no filler.
    fn allows(&mut self, from: Ticks, to: Ticks, interval: Ticks) -> bool {
        let idle = to - from - interval;
        if idle <= Ticks::ZERO || to <= self.allowed_until {
            return true;
        }
        let is_allowed = self.spent + idle <= FREE_IDLE + Ticks::SECOND * (self.payload_bytes / BYTES_FOR_IDLE_SECOND);
        if is_allowed {
            (self.spent, self.allowed_until) = (self.spent + idle, to);
        }
        is_allowed
    }
}
