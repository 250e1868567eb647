//! Teletext in an MPEG transport stream (EN 300 472, and EN 301 775 for WSS and VPS).

mod data_stream;
mod descriptor;
mod feed;
mod listing;
mod multiplex;
mod read;
mod teletext_stream;
mod units;
mod write;

use ivtv_vbi::LineSystem;
use ivtv_vbi_mpeg::pes::PRIVATE_STREAM_1;
pub(crate) use ivtv_vbi_mpeg::ts::sniff;
use ivtv_vbi_mpeg::ts::{PACKET_LEN, SYNC};

pub(crate) use self::feed::Feed;
pub(crate) use self::read::source;
pub(crate) use self::teletext_stream::TeletextStream;
pub(crate) use self::write::sink;

const SYSTEM: LineSystem = LineSystem::Lines625;
const PMT_TABLE: u8 = 0x02;
