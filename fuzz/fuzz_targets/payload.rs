#![no_main]

use ivtv_vbi::{Payload, Ticks};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(payload) = Payload::parse(data) else {
        return;
    };
    let frame = payload.to_frame(Ticks::ZERO);
    assert!(frame.lines().eq(payload.lines()) && payload.faults().count() < 8);
    let mut buffer = [0xff; Payload::MAX_LEN];
    let again = Payload::parse(Payload::encode(&frame, &mut buffer)).unwrap();
    assert!(again.to_frame(Ticks::ZERO) == frame && again.faults().next().is_none());
});
