//! Transport streams (ISO/IEC 13818-1 section 2.4).

mod framer;
mod packet;
mod tables;

pub use framer::{Framer, Unit, sniff};
pub use packet::{Continuity, Counter, PACKET_LEN, Packet, SYNC};
pub(crate) use tables::checksum;
pub use tables::{Programme, Stream, Tables};
