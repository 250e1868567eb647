#![no_main]

use ivtv_vbi_formats::{Format, Options, Reader, Writer};

/// The pages of a file, written as TTI.
fn rewritten(file: &[u8]) -> Option<Vec<u8>> {
    let options = Options::default();
    let reader = Reader::new(file, Format::Tti, &options).ok()?;
    let mut writer = Writer::new(Vec::new(), Format::Tti, &reader.inform(options));
    reader.for_each(|frame| writer.write(&frame.unwrap()).unwrap());
    writer.finish().ok()?;
    Some(writer.into_inner())
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    ivtv_vbi_fuzz::check_file(data, Format::Tti);
    // What we write, we read back as the same pages.
    if let Some(once) = rewritten(data) {
        assert!(rewritten(&once) == Some(once));
    }
});
