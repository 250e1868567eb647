//! Teletext in an MPEG transport stream (EN 300 472, and EN 301 775 for WSS and VPS).

mod packets;
mod read;
mod streams;
mod teletext_stream;
mod units;
mod write;

use ivtv_vbi::LineSystem;

pub(crate) use self::packets::sniff;
pub(crate) use self::read::source;
pub(crate) use self::write::sink;

const SYSTEM: LineSystem = LineSystem::Lines625;
const PACKET_LEN: usize = 188;
const SYNC: u8 = 0x47;
const PRIVATE_STREAM_1: u8 = 0xbd;
const PMT_TABLE: u8 = 0x02;
const TELETEXT_DESCRIPTOR: u8 = 0x56;
