#![no_main]

use std::io::BufReader;

use ivtv_vbi::Timeline;
use ivtv_vbi_formats::{Container, Options, Reader, Remuxing};
use ivtv_vbi_fuzz::{Bounded, stream_from};

const SUBTITLES: &[u8] = b"1\n00:00:00,000 --> 00:00:01,000\nHello\n";

/// Whatever goes in, the packets of each PID are whole and numbered in order.
fn check_packets(stream: &[u8]) {
    let (packets, rest) = stream.as_chunks::<188>();
    assert!(rest.is_empty());
    let mut counters = std::collections::BTreeMap::new();
    for packet in packets {
        let (counter, has_payload) = (packet[3] & 15, packet[3] >> 4 & 1);
        let last = counters.insert([packet[1] & 0x1f, packet[2]], counter);
        assert!(packet[0] == 0x47 && last.is_none_or(|last| (last + has_payload) % 16 == counter));
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&mode, data)) = data.split_first() else { return };
    let Some((chunk_len, video)) = stream_from(data, true) else { return };
    let container = if mode & 1 == 0 { Container::Transport } else { Container::Program };
    let timeline = [Timeline::Auto, Timeline::Stamps, Timeline::Pictures, Timeline::Ffmpeg][usize::from(mode >> 1 & 3)];
    let options = Options::default().timeline(timeline);
    let Ok(mut remuxing) = Remuxing::new(BufReader::with_capacity(chunk_len, &video[..]), container, &options) else {
        return;
    };
    remuxing.set_replacing(mode & 8 != 0);
    remuxing.set_aspect_from_wss(mode & 16 != 0);
    remuxing.set_keeping_packs(mode & 64 != 0);
    let options = options.line_system(remuxing.line_system());
    let mut sources = Vec::from_iter((mode & 32 != 0).then(|| Reader::detect(SUBTITLES, None, &options).unwrap()));
    let mut out = Bounded(Vec::new());
    if let Ok(summary) = remuxing.run(&mut sources, &mut out) {
        assert!(
            summary.pictures() > 0 && summary.ledger().is_balanced() && summary.ledger().input() == video.len() as u64
        );
        match container {
            Container::Transport => check_packets(&out.0),
            _ => assert!(out.0.starts_with(&[0, 0, 1, 0xba]) && out.0.ends_with(&[0, 0, 1, 0xb9])),
        }
    }
});
