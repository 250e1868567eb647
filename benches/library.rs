//! The payload, the demuxer and the muxer, each beside a plain copy of the same bytes:
//! `cargo bench --bench library`.

use std::hint::black_box;
use std::io;

use criterion::{Criterion, Throughput};
use ivtv_vbi::{Demuxer, Frame, Muxer, Payload, Reader, Ticks};
use ivtv_vbi_testkit::{Video, driver_pack, flatten, noise, pack_header, payload, splice};

const CHUNK_LEN: usize = 256 * 1024;

fn teletext_payload() -> Vec<u8> {
    let data = noise(1, 42);
    payload(&(1..33).map(|bit| (bit, 1, &data[..])).collect::<Vec<_>>())
}

fn copy(stream: &[u8], buffer: &mut [u8]) {
    for chunk in stream.chunks(buffer.len()) {
        buffer[..chunk.len()].copy_from_slice(chunk);
        black_box(&buffer);
    }
}

fn demux(stream: &[u8]) -> usize {
    let (mut demuxer, mut events) = (Demuxer::new(), 0);
    for chunk in stream.chunks(CHUNK_LEN) {
        demuxer.push(chunk);
        events += std::iter::from_fn(|| demuxer.pull()).count();
    }
    events
}

fn mux(video: &[u8], frames: &[Frame]) -> Result<u64, ivtv_vbi::MuxError> {
    let mut muxer = Muxer::new();
    frames.iter().try_for_each(|frame| muxer.push_frame(frame.clone()))?;
    for chunk in video.chunks(CHUNK_LEN) {
        muxer.push_video(chunk)?;
        muxer.write_to(&mut io::sink())?;
    }
    Ok(muxer.finish(&mut io::sink())?.embedded())
}

fn payloads(criterion: &mut Criterion) {
    let bytes = teletext_payload();
    let frame = Payload::parse(&bytes).expect("the payload is sound").to_frame(Ticks::ZERO);
    let mut buffer = [0; Payload::MAX_LEN];
    let mut group = criterion.benchmark_group("payload");
    group.throughput(Throughput::Bytes(bytes.len() as u64));
    group.bench_function("baseline copy", |bencher| bencher.iter(|| copy(black_box(&bytes), &mut buffer)));
    group.bench_function("decode", |bencher| {
        bencher.iter(|| Payload::parse(black_box(&bytes)).map(|payload| payload.lines().map(black_box).count()))
    });
    group.bench_function("encode", |bencher| {
        bencher.iter(|| black_box(Payload::encode(black_box(&frame), &mut buffer)).len())
    });
}

fn streams(criterion: &mut Criterion) {
    let video = Video { frames: 1000, frame_bytes: 25_000, ..Video::default() };
    let recording =
        flatten(&splice(video, |index| Some(driver_pack(video.pts(index), &teletext_payload()))).collect::<Vec<_>>());
    let frames: Vec<_> = Reader::from_buffered(&recording[..]).frames().map_while(Result::ok).collect();
    let (bare, mut buffer) = (video.bytes(), vec![0; CHUNK_LEN]);
    let mut group = criterion.benchmark_group("stream");
    group.throughput(Throughput::Bytes(recording.len() as u64));
    group.bench_function("baseline copy", |bencher| bencher.iter(|| copy(&recording, &mut buffer)));
    group.bench_function("demux", |bencher| bencher.iter(|| demux(&recording)));
    group.bench_function("mux", |bencher| bencher.iter(|| mux(&bare, &frames)));

    group.sample_size(10);
    let false_length = |stream_id| [pack_header(0), vec![0, 0, 1, stream_id, 0xff, 0xfe]].concat();
    for (name, unit) in [("zeros", vec![0]), ("pack codes", vec![0, 0, 1, 0xba]), ("false lengths", false_length(0xc0))]
    {
        let hostile = unit.repeat(recording.len() / unit.len());
        group.bench_function(format!("demux {name}"), |bencher| bencher.iter(|| demux(&hostile)));
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    payloads(&mut criterion);
    streams(&mut criterion);
    criterion.final_summary();
}
