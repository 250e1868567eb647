//! What holds for the cues of any input.

use ivtv_vbi::{Field, Frame, Ticks};
use ivtv_vbi_services::subtitle::Decoder;
use ivtv_vbi_testkit::seeded;
use proptest::prelude::*;

use crate::packets::*;

/// Checks that cues have text, do not pile up rows, and come in order without overlap. `joins` says before which frames one lies.
fn check(frames: impl IntoIterator<Item = Frame>, joins: &[usize]) -> Result<(), TestCaseError> {
    let mut decoder = Decoder::new();
    for (index, frame) in frames.into_iter().enumerate() {
        decoder.push(&if joins.contains(&index) { joined(frame) } else { frame });
    }
    decoder.finish();
    let mut last_end = Ticks::ZERO;
    while let Some((_, cue)) = decoder.pull() {
        prop_assert!(cue.start() >= last_end, "{cue:?} starts before {last_end}");
        prop_assert!(
            (1..=10).contains(&cue.rows().len()) && cue.rows().iter().all(|row| !row.text().is_empty()),
            "{cue:?}"
        );
        last_end = cue.end();
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn caption_cues_are_in_order(
        words in prop::collection::vec("142[0159cdf4]|1425|147[02]|1721|'[a_b]{2}|'[a_b]{2}|0000|-|142d!|6161!", 0..80),
        joins in prop::collection::vec(0..200usize, 0..3),
    ) {
        check(caption_frames(Field::First, &words.join(" ")), &joins)?;
    }

    #[test]
    fn teletext_cues_are_in_order(
        screens in prop::collection::vec((1..40i64, any::<[bool; 2]>(), prop::collection::vec("(one|yes|on\\?)?( two| tw\\?|\\.){0,3}", 0..4)), 0..40),
        joins in prop::collection::vec(0..100usize, 0..3),
    ) {
        let mut number = 0;
        let frames = screens.iter().map(|(step, [erases, ends], rows)| {
            let rows = rows.iter().zip([18, 20, 22]).filter(|(text, _)| !text.is_empty()).map(|(text, number)| {
                row(8, number, format!("\x0b\x0b{text}")).map(|byte| byte ^ u8::from(byte == odd(b'?')))
            });
            let start = header(0x888, 0, SUBTITLE | if *erases { ERASE } else { 0 });
            number += step;
            frame(number, &[start].into_iter().chain(rows).chain(ends.then(|| header(0x8ff, 0, 0))).collect::<Vec<_>>())
        });
        check(frames, &joins)?;
    }
}
