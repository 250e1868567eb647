//! Reading by outlines, which may save time and must change nothing else.

use ivtv_vbi::{Demuxer, Event, StreamInfo};
use ivtv_vbi_mpeg::ps::Outline;
use ivtv_vbi_testkit::simulator::{Container, Edit, Simulation};
use ivtv_vbi_testkit::{Video, flatten, pack_header, pes, seeded};
use proptest::prelude::*;

use crate::damage::any_harmed;
use crate::support::recording_packs;

/// All that a demuxer finds, with the fields that equality leaves out.
fn findings(feed: impl FnOnce(&mut Demuxer)) -> (String, StreamInfo) {
    let mut demuxer = Demuxer::new();
    feed(&mut demuxer);
    demuxer.finish();
    let describe = |event| match event {
        Event::Frame(frame) => format!("{frame:?} {:?}\n", frame.video_pts()),
        other => format!("{other:?}\n"),
    };
    (std::iter::from_fn(|| demuxer.pull()).map(describe).collect(), demuxer.info())
}

fn outline(piece: &[u8], offset: usize) -> Option<Outline> {
    Outline::of(piece, offset as u64, usize::MAX, |_| {})
}

fn is_same_by_outlines(stream: &[u8], piece_len: usize) -> bool {
    let by_outlines = findings(|demuxer| {
        for (index, piece) in stream.chunks(piece_len).enumerate() {
            match outline(piece, index * piece_len) {
                Some(outline) => demuxer.push_outlined(piece, &outline),
                None => demuxer.push(piece),
            }
        }
    });
    by_outlines == findings(|demuxer| demuxer.push(stream))
}

fn any_piece_len() -> impl Strategy<Value = usize> {
    prop_oneof![100..3000usize, 3000..90_000usize, 90_000..900_000usize]
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn outlines_change_nothing_in_damaged_streams((_, stream, _) in any_harmed().no_shrink(), piece_len in any_piece_len()) {
        prop_assert!(is_same_by_outlines(&[&stream[..], &stream[stream.len() / 3..], &stream].concat(), piece_len));
    }

    #[test]
    fn outlines_change_nothing_in_edited_streams(seed: u64, is_remuxed: bool, piece_len in any_piece_len()) {
        let container = if is_remuxed { Container::RemuxedToProgramStream } else { Container::Card };
        let stream = Simulation::with_edits(seed, container, &[Edit::Join, Edit::Cut, Edit::Hole]).bytes;
        prop_assert!(is_same_by_outlines(&stream, piece_len));
    }
}

#[test]
fn packs_inside_a_packet_are_not_taken() {
    let mut packs = recording_packs(Video { frame_bytes: 100, ..Video::default() });
    let other = flatten(&recording_packs(Video { frame_bytes: 100, first_pts: 900_000, ..Video::default() })[..6]);
    for pack in packs.iter_mut().filter(|pack| pack.picture.is_some()) {
        let header = pack.bytes[..pack_header(0).len()].to_vec();
        pack.bytes.extend([header, pes(0xc0, None, None, &other)].concat());
    }
    assert!((1000..30_000).step_by(1013).all(|piece_len| is_same_by_outlines(&flatten(&packs), piece_len)));
}

#[test]
fn a_sound_piece_is_not_read() {
    const PIECE_LEN: usize = 400_000;
    let stream = flatten(&recording_packs(Video { frames: 400, frame_bytes: 9000, ..Video::default() }));
    let blind = findings(|demuxer| {
        demuxer.push(&stream[..PIECE_LEN]);
        for (index, piece) in stream.chunks(PIECE_LEN).enumerate().skip(1) {
            demuxer.push_outlined(&vec![0xff; piece.len()], &outline(piece, index * PIECE_LEN).unwrap());
        }
    });
    assert_eq!(blind, findings(|demuxer| demuxer.push(&stream)));
}

#[test]
fn an_outline_keeps_to_its_room() {
    let stream = flatten(&recording_packs(Video { frame_bytes: 9000, ..Video::default() }));
    let fits = |piece: &[u8]| Outline::of(piece, 0, piece.len() / 4, |_| {}).is_some();
    assert!(fits(&stream));
    assert!(!fits(&[&stream[..], &vec![0; stream.len()]].concat()));
    assert!(!fits(&flatten(&recording_packs(Video { frame_bytes: 4, ..Video::default() }))));
}
