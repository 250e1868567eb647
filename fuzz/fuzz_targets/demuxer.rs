#![no_main]

use ivtv_vbi::{Frame, Rewriter};
use ivtv_vbi_fuzz::{events, frames, rewrite, stream_from};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((chunk_len, stream)) = stream_from(data, true) else {
        return;
    };
    let whole = events(&stream, usize::MAX);
    assert!(events(&stream, chunk_len) == whole);
    assert!(frames(&stream).is_sorted_by_key(Frame::time));
    assert!(rewrite(Rewriter::repair(), &stream, chunk_len) == rewrite(Rewriter::repair(), &stream, usize::MAX));
    assert!(rewrite(Rewriter::strip(), &stream, chunk_len).len() <= stream.len());
});
