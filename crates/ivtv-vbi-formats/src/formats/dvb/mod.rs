//! Teletext in an MPEG transport stream (EN 300 472, and EN 301 775 for WSS and VPS).

pub(crate) mod descriptor;
mod read;
mod teletext_stream;
mod units;
mod write;

use ivtv_vbi::LineSystem;
pub(crate) use ivtv_vbi_mpeg::ts::sniff;

pub(crate) use self::read::DvbReader;
pub(crate) use self::teletext_stream::TeletextStream;
pub(crate) use self::units::can_name;
pub(crate) use self::write::sink;

const SYSTEM: LineSystem = LineSystem::Lines625;
