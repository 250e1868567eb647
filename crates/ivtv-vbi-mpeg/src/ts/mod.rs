//! The syntax of transport streams (ISO/IEC 13818-1 section 2.4).

mod framer;
mod packet;
mod tables;

pub use framer::sniff;
pub(crate) use framer::{Framed, Framer};
pub(crate) use packet::{Continuity, ContinuityCounter, PAYLOAD_LEN};
pub use packet::{PACKET_LEN, SYNC, TsPacket};
pub use tables::{CAPTION_SERVICE_DESCRIPTOR, Descriptors, Pmt, PmtEntry};
pub(crate) use tables::{Tables, crc, starts_pmt};
