//! Scenarist closed captions: the byte pairs of one field, in lines that each start at a timecode.

mod read;
mod timecode;
mod write;

use ivtv_vbi::{Field, LineSystem};

pub(crate) use self::read::{sniff, source};
pub(crate) use self::write::sink;
use crate::contract::Options;

const SIGNATURE: &str = "Scenarist_SCC V1.0";
const SYSTEM: LineSystem = LineSystem::Lines525;

fn field(options: &Options) -> Field {
    options.channel.map_or(Field::First, |channel| channel.field())
}
