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
pub(crate) use ivtv_vbi_mpeg::ts::sniff;

pub(crate) use self::feed::Feed;
pub(crate) use self::read::source;
pub(crate) use self::teletext_stream::TeletextStream;
pub(crate) use self::write::sink;

const SYSTEM: LineSystem = LineSystem::Lines625;
