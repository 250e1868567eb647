//! The data units in a teletext PES packet.

use ivtv_vbi::{Field, Frame, Line, Position, Service};

pub(super) const UNIT_LEN: usize = 46;
pub(super) const DATA_IDENTIFIER: u8 = 0x10;
const TELETEXT: u8 = 0x02;
const SUBTITLES: u8 = 0x03;
const VPS: u8 = 0xc3;
const WSS: u8 = 0xc4;
const STUFFING: u8 = 0xff;
const FRAMING_CODE: u8 = 0xe4;
const FIRST_FIELD: u8 = 0x20;

pub(super) const STUFFING_UNIT: [u8; UNIT_LEN] = {
    let mut unit = [STUFFING; UNIT_LEN];
    unit[1] = UNIT_LEN as u8 - 2;
    unit
};

/// Whether DVB can name the line. Others go as "line unknown".
pub(crate) fn can_name(position: Position) -> bool {
    (7..=22).contains(&position.line())
}

/// Each byte with its bits in the opposite order. Three whole vectors are faster than 42 bytes.
#[inline]
fn reversed_bits(packet: &[u8; 42]) -> [u8; 42] {
    let mut reversed = [0; 42];
    for start in [0, 16, 26] {
        let vector: [u8; 16] = std::array::from_fn(|at| packet[start + at].reverse_bits());
        reversed[start..][..16].copy_from_slice(&vector);
    }
    reversed
}

pub(super) fn encode(position: Position, packet: &[u8; 42], is_subtitles: bool) -> [u8; UNIT_LEN] {
    let mut unit = STUFFING_UNIT;
    unit[0] = if is_subtitles { SUBTITLES } else { TELETEXT };
    unit[2] = 0xc0
        | if position.field() == Field::First { FIRST_FIELD } else { 0 }
        | if can_name(position) { position.line() } else { 0 };
    unit[3] = FRAMING_CODE;
    unit[4..].copy_from_slice(&reversed_bits(packet));
    unit
}

pub(super) fn encode_wss_or_vps(line: Line<'_>) -> Option<[u8; UNIT_LEN]> {
    let (mut unit, position) = (STUFFING_UNIT, line.position());
    unit[2] = 0xc0 | if position.field() == Field::First { FIRST_FIELD } else { 0 } | position.line();
    if let Some(&[low, high]) = line.as_wss() {
        unit[0] = WSS;
        unit[3..5].copy_from_slice(&[low, high | 0xc0].map(u8::reverse_bits));
    } else {
        unit[0] = VPS;
        unit[3..16].copy_from_slice(line.as_vps()?);
    }
    Some(unit)
}

struct DataUnit {
    field: Field,
    line: u8,
    service: Service,
    /// The service's bytes, and zeros.
    data: [u8; 42],
}

/// The units that can be read, and how many bytes around their data are known to hold nothing.
fn parse(mut data: &[u8]) -> (Vec<DataUnit>, usize) {
    let (mut units, mut packing_len) = (Vec::with_capacity(data.len() / UNIT_LEN), 0);
    while let [id, len, rest @ ..] = data
        && let Some((body, next)) = rest.split_at_checked(usize::from(*len))
    {
        data = next;
        let (service, skipped) = match *id {
            TELETEXT | SUBTITLES => (Service::TELETEXT, 2),
            VPS => (Service::VPS, 1),
            WSS => (Service::WSS, 1),
            _ => {
                packing_len += if *id == STUFFING { 2 + body.len() } else { 0 };
                continue;
            }
        };
        let Some(bytes) = body.get(skipped..skipped + service.data_len()) else {
            continue;
        };
        packing_len += 2 + body.len() - bytes.len();
        // VPS is delivered with the first bit highest, as DVB has it. The others have it lowest.
        let mut data =
            bytes.as_array().copied().unwrap_or_else(|| std::array::from_fn(|at| *bytes.get(at).unwrap_or(&0)));
        if service != Service::VPS {
            data = reversed_bits(&data);
        }
        if service == Service::WSS {
            // WSS has 14 bits. DVB fills the other two with ones, and V4L2 with zeros.
            data[1] &= 0x3f;
        }
        let field = if body[0] & FIRST_FIELD != 0 { Field::First } else { Field::Second };
        units.push(DataUnit { field, line: body[0] & 0x1f, service, data });
    }
    let is_stuffing = data.iter().all(|&byte| byte == STUFFING);
    (units, packing_len + if is_stuffing { data.len() } else { 0 })
}

/// What a PES packet's data holds.
pub(super) struct Decoded {
    /// At least one.
    pub frames: Vec<Frame>,
    /// Whether any line number had to be made up.
    pub is_renumbered: bool,
    /// How many of the bytes are known to be no line's data.
    pub packing_len: usize,
}

pub(super) fn decode(data: &[u8]) -> Decoded {
    let (identifier, data) = data.split_at(data.len().min(1));
    let (units, packing_len) = parse(data);
    let (mut frames, mut renumbered, mut last) = (vec![Frame::default()], false, None);
    for run in units.chunk_by(|a, b| a.field == b.field) {
        renumbered |= run.iter().any(|unit| Position::new(unit.field, unit.line).is_none());
        let lines = lines_around_the_named(run).unwrap_or_else(|| {
            renumbered = true;
            (if run.len() > 16 { 6 } else { 7 }..=23).cycle().take(run.len()).collect()
        });
        for (unit, line) in run.iter().zip(lines) {
            let position = Position::new(unit.field, line);
            let Some(line) = position
                .and_then(|position| Line::new(position, unit.service, &unit.data[..unit.service.data_len()]).ok())
            else {
                continue;
            };
            if last.replace(line.position()) >= Some(line.position()) {
                frames.push(Frame::default());
            }
            frames.last_mut().into_iter().for_each(|frame| frame.set(line));
        }
    }
    Decoded { frames, is_renumbered: renumbered, packing_len: identifier.len() + packing_len }
}

/// The lines of one field's units, if those that name theirs can keep them. The others go into the gaps:
/// at the start from line 6 on and at the end up to line 23, as those are the two that DVB cannot name.
fn lines_around_the_named(run: &[DataUnit]) -> Option<Vec<u8>> {
    let is_named = |unit: &DataUnit| Position::new(unit.field, unit.line).is_some();
    let last_named = run.iter().rposition(is_named).filter(|_| run.len() <= 18)?;
    let mut lines: Vec<u8> = Vec::with_capacity(run.len());
    for (index, unit) in run.iter().enumerate() {
        lines.push(match lines.last() {
            _ if is_named(unit) => unit.line,
            _ if index > last_named => 24 - (run.len() - index) as u8,
            last => last.map_or(6, |last| last + 1),
        });
    }
    lines.is_sorted_by(|a, b| a < b).then_some(lines)
}

/// Whether `position` comes after all the lines that `frame` has.
pub(super) fn follows(frame: &Frame, position: Position) -> bool {
    frame.lines().all(|line| line.position() < position)
}
