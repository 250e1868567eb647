#![no_main]

use ivtv_vbi_formats::Format;
use ivtv_vbi_fuzz::{check_file, multiplex_from, remux};

// The data is a stream in any container, or edits to a sound transport stream.
libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[mode, chunk_len], rest)) = data.split_first_chunk() else { return };
    let stream = if mode & 1 == 0 { rest.into() } else { multiplex_from(rest) };
    remux(&stream, usize::from(chunk_len) + 1);
    check_file(&stream, [Format::Dvb, Format::Video, Format::Ps][usize::from(mode >> 1) % 3]);
});
