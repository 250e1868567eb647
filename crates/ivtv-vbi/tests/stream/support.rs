use ivtv_vbi::{Demuxer, Event, Frame, Line, MuxSummary, Muxer, Position, Rewriter, Service, Ticks};
use ivtv_vbi_testkit::{Pack, Video, driver_pack, flatten, payload, splice};
use proptest::prelude::*;

pub(crate) fn events(stream: &[u8], chunk_len: usize) -> Vec<Event> {
    let mut demuxer = Demuxer::new();
    stream.chunks(chunk_len).for_each(|chunk| demuxer.push(chunk));
    demuxer.finish();
    std::iter::from_fn(|| demuxer.pull()).collect()
}

pub(crate) fn frames(stream: &[u8]) -> Vec<Frame> {
    let found = events(stream, usize::MAX).into_iter();
    found.filter_map(|event| if let Event::Frame(frame) = event { Some(frame) } else { None }).collect()
}

/// The kinds of fault in a stream, sorted, but for the drivers' constant clock reference.
pub(crate) fn faults(stream: &[u8]) -> Vec<&'static str> {
    let found = events(stream, usize::MAX).into_iter();
    let mut kinds: Vec<_> = found
        .filter_map(|event| if let Event::Diagnostic(found) = event { Some(found.fault().kind()) } else { None })
        .collect();
    kinds.retain(|&kind| kind != "constant-scr");
    kinds.sort_unstable();
    kinds.dedup();
    kinds
}

pub(crate) fn rewrite(mut rewriter: Rewriter, stream: &[u8], chunk_len: usize) -> Vec<u8> {
    let mut out = Vec::new();
    stream.chunks(chunk_len).for_each(|chunk| rewriter.push(chunk, &mut out).unwrap());
    rewriter.finish(&mut out).unwrap();
    out
}

pub(crate) fn strip(stream: &[u8]) -> Vec<u8> {
    rewrite(Rewriter::strip(), stream, usize::MAX)
}

pub(crate) fn repair(stream: &[u8]) -> Vec<u8> {
    rewrite(Rewriter::repair(), stream, usize::MAX)
}

/// Embeds as a recorder would, giving frames only when they are wanted.
pub(crate) fn embed(mut muxer: Muxer, video: &[u8], frames: &[Frame], chunk_len: usize) -> (Vec<u8>, MuxSummary) {
    let mut frames = frames.iter().cloned();
    let mut out = Vec::new();
    for chunk in video.chunks(chunk_len) {
        muxer.push_video(chunk).unwrap();
        while muxer.wants_frame() {
            match frames.next() {
                Some(frame) => muxer.push_frame(frame).unwrap(),
                None => muxer.end_frames(),
            }
        }
        muxer.write_to(&mut out).unwrap();
    }
    frames.for_each(|frame| muxer.push_frame(frame).unwrap());
    let summary = muxer.finish(&mut out).unwrap();
    (out, summary)
}

/// A payload whose one line holds `index`. Its id is unknown, so it fits both line systems.
pub(crate) fn numbered(index: u64) -> Vec<u8> {
    payload(&[(33, 2, &index.to_le_bytes())])
}

pub(crate) fn numbered_frame(index: u64, period: u64) -> Frame {
    ivtv_vbi::Payload::parse(&numbered(index)).unwrap().to_frame(Ticks::new((index * period) as i64))
}

pub(crate) fn number_of(frame: &Frame) -> Option<u64> {
    Some(u64::from_le_bytes(*frame.lines().next()?.data().first_chunk()?))
}

/// Each numbered frame with its time in frames, which must be whole.
pub(crate) fn timing(stream: &[u8], period: u64) -> Vec<(u64, i64)> {
    let timed = |frame: &Frame| {
        assert_eq!(frame.time().get() % period as i64, 0, "{frame:?}");
        (number_of(frame).unwrap(), frame.time().get() / period as i64)
    };
    frames(stream).iter().map(timed).collect()
}

pub(crate) fn on_time(indexes: impl IntoIterator<Item = u64>) -> Vec<(u64, i64)> {
    indexes.into_iter().map(|index| (index, index as i64)).collect()
}

pub(crate) fn recording_packs(video: Video) -> Vec<Pack> {
    splice(video, |index| Some(driver_pack(video.pts(index), &numbered(index)))).collect()
}

/// A driver's recording of numbered frames with the stamps that `stamp` gives; `None` drops a frame.
pub(crate) fn recording(video: Video, stamp: impl Fn(u64) -> Option<u64>) -> Vec<u8> {
    flatten(&splice(video, |index| Some(driver_pack(stamp(index)?, &numbered(index)))).collect::<Vec<_>>())
}

pub(crate) fn any_frame() -> impl Strategy<Value = Frame> {
    let mask = prop_oneof![Just(0), Just(u64::MAX), any::<u64>(), (0..36).prop_map(|bit| 1u64 << bit)];
    (mask, any::<u64>()).prop_map(|(mask, seed)| {
        let noise = ivtv_vbi_testkit::noise(seed, 36 * 43);
        let mut frame = Frame::new(Ticks::ZERO);
        for (position, record) in
            Position::all().zip(noise.chunks(43)).filter(|(position, _)| mask >> position.index() & 1 == 1)
        {
            let service = Service::from_id(record[0]);
            frame.set(Line::new(position, service, &record[1..=service.data_len()]).unwrap());
        }
        frame
    })
}

pub(crate) fn any_video() -> impl Strategy<Value = Video> {
    use ivtv_vbi_testkit::Scan;
    let first_pts = prop_oneof![Just(48600), Just((1 << 32) - 50_000), Just((1 << 33) - 50_000), 0..1u64 << 33];
    let scan = prop_oneof![Just(Scan::Frames), Just(Scan::Fields), Just(Scan::Pulldown)];
    (any::<[bool; 2]>(), 8..25u64, first_pts, 1..14usize, scan, 20..3000usize).prop_map(
        |([ntsc, open_gop], groups, first_pts, stamp_every, scan, frame_bytes)| Video {
            ntsc: ntsc || scan == Scan::Pulldown,
            frames: groups * 4,
            first_pts,
            open_gop,
            stamp_every,
            scan,
            frame_bytes,
        },
    )
}
