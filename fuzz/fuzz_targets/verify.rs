#![no_main]

use ivtv_vbi_formats::{Options, verify};
use ivtv_vbi_fuzz::{multiplex_from, remux, stream_from};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&mode, data)) = data.split_first() else { return };
    let stream =
        if mode & 1 == 0 { stream_from(data, true).map(|(_, stream)| stream) } else { Some(multiplex_from(data)) };
    let (Some(stream), options) = (stream, Options::default()) else { return };
    let compare = |copy: &[u8]| verify(&stream[..], copy, &options);
    match remux(&stream, 1 << 16).filter(|_| mode & 2 != 0) {
        Some((copy, summary)) => {
            let comparison = compare(&copy).unwrap();
            let pictures = comparison.rows().next().unwrap();
            assert_eq!(pictures.original(), summary.pictures());
            assert!(!comparison.is_whole() || comparison.rows().all(|row| row.same() == row.original()));
        }
        None => assert!(compare(&stream).ok().is_none_or(|comparison| comparison.is_whole())),
    }
});
