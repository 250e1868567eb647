//! What `ffmpeg -map 0 -c copy` does to stamps and order.

use super::{Item, SECOND, Tape, short_way};

/// Closes steps back and gaps of over 10 s, and sorts the packets by their stamps.
///
/// FFmpeg learns of a jump one picture late, so a frame in between keeps the old offset. Stamps
/// may not go back, so the frames after that one are bunched a tick apart until they catch up.
pub(super) fn remux(tape: &mut Tape) -> &Tape {
    let (mut offset, mut frames_offset, mut last_decode, mut last_stamp) = (0, 0, None, i64::MIN);
    let mut sorted = Vec::new();
    for item in std::mem::take(&mut tape.items) {
        match item {
            Item::Picture(mut picture) => {
                frames_offset = offset;
                let decode = match last_decode {
                    None => 15 * tape.period,
                    Some(last) => {
                        let jump = short_way(picture.decode + offset - last - tape.period);
                        last + tape.period + if (0..=10 * SECOND).contains(&jump) { jump } else { 0 }
                    }
                };
                offset = decode - picture.decode;
                (picture.display, picture.decode) = (picture.display + offset, decode);
                if last_decode.replace(decode).is_none() {
                    frames_offset = offset;
                }
                sorted.push((decode, Item::Picture(picture)));
            }
            Item::Frame { number, stamp: Some(stamp) } => {
                let Some(decode) = last_decode else { continue };
                let near = |offset: i64| decode + short_way(stamp + offset - decode);
                // A frame that is hours off would hold up the whole stream, and is rare enough to leave out.
                let stamp = Some(near(frames_offset)).filter(|stamp| (stamp - decode).abs() < 60 * SECOND);
                last_stamp = stamp.unwrap_or(near(offset)).max(last_stamp + 1);
                sorted.push((last_stamp, Item::Frame { number, stamp: Some(last_stamp) }));
            }
            _ => {}
        }
    }
    sorted.sort_by_key(|&(stamp, _)| stamp);
    tape.items = sorted.into_iter().map(|(_, item)| item).collect();
    tape
}
