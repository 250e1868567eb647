//! Scenarist closed captions: the byte pairs of one field, in lines that each start at a timecode.

mod field;
mod habits;
mod read;
mod write;

use ivtv_vbi::LineSystem;

pub(crate) use self::field::sink;
pub(crate) use self::read::{sniff, source};

const SIGNATURE: &str = "Scenarist_SCC V1.0";
const SYSTEM: LineSystem = LineSystem::Lines525;
