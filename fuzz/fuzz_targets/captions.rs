#![no_main]

use ivtv_vbi::{Field, Frame, Line, LineSystem};

// Each three bytes are a frame: flags for the field, the parity and a pause, and then the pair.
libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut number = 0;
    let frame = |&[flags, first, second]: &[u8; 3]| {
        number += 1 + i64::from(flags >> 3);
        let parity = |byte: u8| {
            if flags & 6 == 6 { byte } else { byte ^ u8::from(byte.count_ones().is_multiple_of(2)) << 7 }
        };
        let mut frame = Frame::new(LineSystem::Lines525.frame_time(number));
        frame.set(Line::caption(
            if flags & 1 == 0 { Field::First } else { Field::Second },
            &[parity(first), parity(second)],
        ));
        frame
    };
    ivtv_vbi_fuzz::check_frames(&data.as_chunks().0.iter().map(frame).collect::<Vec<_>>());
});
